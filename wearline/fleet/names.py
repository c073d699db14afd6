"""Users' own names for plans and assets: in bodies and in paths."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field

_LONGEST = 255
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f\ufffd]")


def _printable(text: str) -> str:
    if _UNPRINTABLE.search(text):
        raise ValueError("Use text in UTF-8, without line breaks, tabs or other control codes.")
    return text


def is_name(text: str) -> bool:
    return 0 < len(text) <= _LONGEST and not _UNPRINTABLE.search(text)


Name = Annotated[str, Field(min_length=1, max_length=_LONGEST), AfterValidator(_printable)]
Label = Annotated[
    str,
    Field(min_length=1, max_length=_LONGEST, coerce_numbers_to_str=True),
    AfterValidator(_printable),
]
"""A name that may be sent as a number."""
Text = Annotated[str, Field(max_length=1000), AfterValidator(_printable)]
Count = Annotated[int, Field(ge=0, lt=2**31)]
Serial = Annotated[int, Field(ge=0, lt=2**63)]
Ordinal = Annotated[int, Field(ge=1, lt=2**31)]
