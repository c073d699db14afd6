"""Numbers with either decimal mark, thousands separators and a trailing unit."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from wearline.engine.schema import LARGEST, Notice
from wearline.readers.models import BadCellError, ChoiceError, Uncalculated, quote
from wearline.readers.names import measure

_NUMBER = re.compile(r"([+-]?)\s?([\d.,](?:[\d.,]|[ '](?=\d{3}))*)([eE][+-]?\d+)?(-?)\s*(.*)")
_FORMS = {
    mark: re.compile(
        rf"(\d*|[1-9]\d?\d?([ '{other}]\d{{3}})+|[1-9]\d?(,\d\d)+,\d{{3}}(?=\.))([{own}]\d*)?"
    )
    for mark, own, other in (("point", ".", ","), ("comma", ",", "."))
}
_SURELY_POINT = re.compile(r"-?(0\.\d+|\d+\.(\d\d?|\d{4,}))")
_FRACTION = re.compile(
    r"(?:(\d{1,3})[ -]+)?(\d{1,3}) ?[/\u2044] ?(2|4|8|16|32|64|128)(?!\d)\s*(.*)"
)
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u2019", "--'")


def _split(text: str) -> re.Match[str] | None:
    if len(text) > 400:
        return None
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    found = _NUMBER.fullmatch(text.strip().removeprefix("'"))
    usable = found and found[2].strip(".,") and (not found[5] or measure(found[5]))
    return found if usable else None


def _fraction(text: str) -> tuple[float, str | None] | None:
    """Fractions of an inch, such as 18/32 or 1 1/2", and the unit written after them."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", re.sub("(?=[¼-¾⅛-⅞])", " ", text[:60]))
    found = _FRACTION.fullmatch(text.strip().removeprefix("'"))
    if not found or (found[4] and not measure(found[4])):
        return None
    return int(found[1] or 0) + int(found[2]) / int(found[3]), found[4] or None


def _marks(digits: str) -> list[str]:
    """The decimal marks under which these digits are a number."""
    return [mark for mark, form in _FORMS.items() if form.fullmatch(digits)]


def is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(((found := _split(cell)) and _marks(found[2])) or _fraction(cell))
    return isinstance(cell, int | float | Uncalculated) and not isinstance(cell, bool)


class Numbers:
    """Reads one column's numbers. A cell such as 1,250 is read as its neighbours show."""

    def __init__(
        self, cells: Iterable[Any], stated: str | None, *, fractions: bool = False
    ) -> None:
        self._fractions = fractions
        self.mark = self.stated = stated
        self.shown: set[str] = set()
        self.doubtful: str | None = None
        self.has_whole = False
        for cell in () if stated else dict.fromkeys(c for c in cells if isinstance(c, str)):
            if cell.isdigit():
                self.has_whole = self.has_whole or cell != "0"
            elif _SURELY_POINT.fullmatch(cell):
                self.shown.add("point")
            elif ("," in cell or "." in cell or not cell.isascii()) and (found := _split(cell)):
                marks = _marks(found[2])
                if len(marks) == 1:
                    self.shown.add(marks[0])
                elif marks and ("," in found[2] or "." in found[2]):
                    if found[3]:
                        self.shown.add("comma" if "," in found[2] else "point")
                    else:
                        self.doubtful = self.doubtful or found[2]

    def read(self, cell: Any) -> tuple[float, str | None]:
        """The number and the unit written after it."""
        unit = None
        if isinstance(cell, str):
            if self.mark == "point" and cell.isascii() and cell.replace(".", "", 1).isdigit():
                number = float(cell)
            else:
                number, unit = self._read_text(cell)
        elif isinstance(cell, Uncalculated):
            raise BadCellError(
                f"in {cell.reference} is a formula that was never calculated. Open the workbook in "
                "a spreadsheet program and save it again"
            )
        elif is_number(cell):
            number = cell
        else:
            raise BadCellError(f"{quote(cell)} is not a number")
        if not abs(number) <= LARGEST:
            raise BadCellError(f"{quote(cell)} is not a finite number below {LARGEST:g}")
        return float(number), unit

    def _read_text(self, cell: str) -> tuple[float, str | None]:
        found = _split(cell)
        if not found and self._fractions and (fraction := _fraction(cell)):
            return fraction
        marks = _marks(found[2]) if found else []
        if not found or not marks or (found[1] and found[4]):
            raise BadCellError(f"{quote(cell)} is not a number")
        if self.stated and self.stated not in marks:
            raise BadCellError(f"{quote(cell)} is not a number with a decimal {self.stated}")
        comma = (self.mark if self.mark in marks else marks[0]) == "comma"
        digits = re.sub("[ '.]" if comma else "[ ',]", "", found[2]).replace(",", ".")
        return float((found[1] or found[4]) + digits + (found[3] or "")), found[5] or None


def settle_marks(columns: Sequence[Numbers], delimiter: str | None) -> list[Notice]:
    """Give each column its decimal mark: from its own cells, the others', or the delimiter."""
    in_file = set().union(*(column.shown for column in columns))
    warnings = []
    for column in columns:
        shown = column.shown or in_file
        if column.stated:
            continue
        if not column.doubtful or len(shown) == 1:
            column.mark = min(shown) if len(shown) == 1 else "point"
            continue
        mark = "comma" if "," in column.doubtful else "point"
        if not shown and mark == "point" and delimiter in (",", None):
            column.mark = mark
            continue
        usual = delimiter == ";" if mark == "comma" else delimiter != ";"
        whole, decimal = re.sub("[.,]", "", column.doubtful), column.doubtful.replace(",", ".")
        if shown or not usual or column.has_whole:
            raise ChoiceError(
                "decimal",
                f"{quote(column.doubtful)} may be {decimal} or {whole}, and the file does not "
                "show which is its decimal mark. Set decimal to point or comma.",
                ("point", "comma"),
            )
        column.mark = mark
        message = f"{quote(column.doubtful)} was read as {decimal}. If it is {whole}, set decimal."
        warnings = [Notice(code="decimal_assumed", message=message)]
    return warnings
