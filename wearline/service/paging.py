"""What every list has in common. Pages follow a cursor, so new items never shift them."""

from pydantic import Field

from wearline.engine.schema import Model, Result


class PageQuery(Model):
    """Base of a list's query parameters."""

    limit: int = Field(100, ge=1, le=1000)
    """The most items to return."""
    cursor: str | None = Field(None, max_length=2000)
    """The next_cursor of the page before. Leave it out for the first page."""


class Page(Result):
    """Base of a list's answer, which adds `items`."""

    next_cursor: str | None
    """Send this as `cursor` to get the next page. Null on the last one."""
