"""Keeping the errors of a large body few.

Pydantic builds every error before it reports one, at about 10 µs and 2 kB each, and holds the GIL
meanwhile. Errors multiply in two ways: by the fields of one object, and by the items of a list.
`check_width` bounds the first, and `fail_fast` the second.
"""

from functools import cache
from typing import Any

import numpy as np
from pydantic import TypeAdapter
from pydantic_core import SchemaValidator

from wearline.engine.errors import InputError

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"{}:'))
_COLLECTIONS = ("list", "tuple", "set", "frozenset", "dict")


def count_values(body: bytes) -> int:
    """An upper bound: every JSON value but the first follows a comma or an opening bracket."""
    return sum(map(body.count, b",[{"))


def check_width(body: bytes, most: int) -> None:
    """Refuse JSON in which one object, at any depth, has more than this many fields."""
    if len(body) > 4 * most and (count := widest_object(body)) > most:
        raise InputError(
            "body",
            f"One object has {count:,} fields, and the limit is {most:,}. "
            "Send only the fields that /docs lists, and send rows as a list.",
        )


def widest_object(body: bytes) -> int:
    """The most fields in any one object of UTF-8 JSON, found without parsing it.

    Outside strings each field has one colon. In a stable sort by depth, the colons of an object
    follow its opening brace with nothing between them. For invalid JSON the count means nothing.
    """
    unescaped = body.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), np.uint8)
    quotes = marks == ord('"')
    marks = marks[~(quotes | np.logical_xor.accumulate(quotes))]
    marks = marks[: 3 * count_values(body)]  # valid JSON has no more, and sorting takes memory
    opens, closes = marks == ord("{"), marks == ord("}")
    depths = np.cumsum(opens.view(np.int8) - closes.view(np.int8), dtype=np.int16)
    starts = np.flatnonzero(opens[~closes][np.argsort(depths[~closes], kind="stable")])
    ends = np.count_nonzero(~closes)
    return int(np.diff(starts, append=ends).max(initial=1)) - 1


@cache
def fail_fast(annotation: Any) -> SchemaValidator:
    """A validator of this type that leaves each list at its first wrong item."""
    schema = _failing_fast(TypeAdapter(annotation).core_schema)
    return SchemaValidator(schema, _use_prebuilt=False)  # else models bring their own validators


def _failing_fast(part: Any) -> Any:
    if type(part) in (list, tuple):
        return type(part)(map(_failing_fast, part))
    if type(part) is not dict:
        return part
    copy = {name: _failing_fast(value) for name, value in part.items()}
    return copy | {"fail_fast": True} if part.get("type") in _COLLECTIONS else copy
