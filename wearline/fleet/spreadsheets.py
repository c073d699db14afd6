"""Rows as files for Excel. Dates are in UTC without an offset, and no text becomes a formula."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_PIECE = 2**16
_FORMULA = r'(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])'
# Excel set up for the other delimiter would begin a cell after each of those.
_STARTS = {
    ",": re.compile(rf"(^|[;\t\r\n]){_FORMULA}"),
    ";": re.compile(rf"(^|[,\t\r\n]){_FORMULA}"),
}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def as_csv(rows: Iterable[Sequence[Any]], decimal_comma: bool) -> Iterator[str]:
    """In pieces. The first holds the first rows, so that a fault shows before anything is sent."""
    delimiter, buffer = ";" if decimal_comma else ",", io.StringIO()
    buffer.write("\ufeff")  # without it Excel does not take the file for UTF-8
    writer = csv.writer(buffer, delimiter=delimiter)
    for row in rows:
        writer.writerow([_as_text(value, delimiter) for value in row])
        if buffer.tell() > _PIECE:
            yield buffer.getvalue()
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue()


def as_workbook(sheets: Mapping[str, Iterable[Sequence[Any]]]) -> bytes:
    """The rows of each sheet, by title. Cells have types, so an id such as 007 keeps its zeros."""
    import openpyxl  # late, to keep it out of every start

    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "B2"
        for column in "ABCH":
            sheet.column_dimensions[column].width = 24
        for row in rows:
            sheet.append([_as_cell(sheet, value) for value in row])
    book.save(file)
    return file.getvalue()


def _as_text(value: Any, delimiter: str) -> Any:
    match value:
        case bool():
            return str(value).upper()
        case float():
            return f"{value:.15g}".replace(".", "," if delimiter == ";" else ".")
        case datetime():
            return _plain(value).isoformat(" ")
        case str():
            return _STARTS[delimiter].sub(r"\1'", value)
    return value


def _as_cell(sheet: Any, value: Any) -> Any:
    if isinstance(value, str):
        from openpyxl.cell import WriteOnlyCell

        cell = WriteOnlyCell(sheet, _NOT_XML.sub(" ", value))
        cell.data_type = "s"  # openpyxl would take a leading = for a formula
        cell.quotePrefix = True  # and so would Excel, once the cell is edited
        return cell
    return _plain(value) if isinstance(value, datetime) else value


def _plain(time: datetime) -> datetime:
    return time.astimezone(UTC).replace(tzinfo=None, microsecond=0)
