"""What every list has in common. Pages follow a cursor, so new items never shift them."""

import base64
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import pydantic_core
from pydantic import Field, TypeAdapter

from wearline.engine.errors import InputError
from wearline.engine.schema import Model, Result

_Position = TypeVar("_Position")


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


def page_of(
    rows: Sequence[Any], limit: int, show: Callable[[Any], Any], place: Callable[[Any], Any]
) -> dict[str, Any]:
    """`rows` holds one more than `limit` if there is a further page."""
    cursor = write_cursor(place(rows[limit - 1])) if len(rows) > limit else None
    return {"warnings": [], "items": [show(row) for row in rows[:limit]], "next_cursor": cursor}


def write_cursor(position: Any) -> str:
    return base64.urlsafe_b64encode(pydantic_core.to_json(position)).decode().rstrip("=")


def read_cursor(cursor: str | None, shape: TypeAdapter[_Position]) -> _Position | None:
    if not cursor:
        return None
    try:
        return shape.validate_json(base64.urlsafe_b64decode(cursor + "=="))
    except ValueError:
        raise InputError(
            "cursor", "Use the next_cursor of the page before, or leave this out."
        ) from None
