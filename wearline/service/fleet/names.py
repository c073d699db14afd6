"""Users' own names for plans and assets: in bodies, in paths and in cursors."""

import base64
import re
from collections.abc import Callable, Sequence
from typing import Annotated, Any, TypeVar

import pydantic_core
from pydantic import AfterValidator, Field, TypeAdapter
from starlette.routing import Match
from starlette.types import Scope

from wearline.engine.errors import InputError
from wearline.service.routing import JsonRoute

_Position = TypeVar("_Position")

_LONGEST = 255
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f\ufffd]")


def _printable(text: str) -> str:
    if _UNPRINTABLE.search(text):
        raise ValueError("Use text in UTF-8, without line breaks, tabs or other control codes.")
    return text


def is_name(text: str) -> bool:
    return 0 < len(text) <= _LONGEST and not _UNPRINTABLE.search(text)


Name = Annotated[str, Field(min_length=1, max_length=_LONGEST), AfterValidator(_printable)]
Text = Annotated[str, Field(max_length=1000), AfterValidator(_printable)]
Count = Annotated[int, Field(ge=0, lt=2**31)]
Serial = Annotated[int, Field(ge=0, lt=2**63)]
Ordinal = Annotated[int, Field(ge=1, lt=2**31)]


class NamedRoute(JsonRoute):
    """A route whose path holds a name that may contain slashes.

    Routing sees the decoded path, in which the asset `A%2Fhistory` looks like the history of `A`.
    So what follows the name must be spelt out in the path as it was sent.
    """

    def matches(self, scope: Scope) -> tuple[Match, Scope]:
        try:
            match, found = super().matches(scope)
        except ValueError:  # a number with too many digits for Python
            return Match.NONE, {}
        if match is not Match.NONE and (suffix := self.path.partition(":path}")[2]):
            sent = (scope.get("raw_path") or scope["path"].encode()).partition(b"?")[0]
            if any(b"%2f" in part for part in sent.lower().split(b"/")[-suffix.count("/") :]):
                return Match.NONE, {}
        return match, found


def page_of(
    rows: Sequence[Any], limit: int, show: Callable[[Any], Any], place: Callable[[Any], Any]
) -> dict[str, Any]:
    """`rows` holds one more than `limit` if there is a further page."""
    cursor = None
    if len(rows) > limit:
        position = pydantic_core.to_json(place(rows[limit - 1]))
        cursor = base64.urlsafe_b64encode(position).decode().rstrip("=")
    return {"warnings": [], "items": [show(row) for row in rows[:limit]], "next_cursor": cursor}


def read_cursor(cursor: str | None, shape: TypeAdapter[_Position]) -> _Position | None:
    if not cursor:
        return None
    try:
        return shape.validate_json(base64.urlsafe_b64decode(cursor + "=="))
    except ValueError:
        raise InputError(
            "cursor", "Use the next_cursor of the page before, or leave this out."
        ) from None
