"""Excel workbooks. Their size is checked first, since the library loads a whole sheet at once."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from wearline.engine.errors import InputError
from wearline.engine.schema import Notice
from wearline.readers.headings import roles_in
from wearline.readers.models import (
    MAX_BYTES,
    MAX_ROWS,
    ChoiceError,
    Padded,
    Record,
    Table,
    Uncalculated,
    quote,
    too_large,
)
from wearline.readers.workbook_cells import Changes, find_changes, serial_shift

_MAX_CELLS = 10 * MAX_ROWS
_MAX_PARTS = 5000
_FILLED_CELL = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{1,9})(\d{1,18})["'][^<>/]{0,200}>""")
_UNPLACED_CELL = re.compile(rb"<(?:\w{1,20}:)?c(?:>|\s(?![^<>]{0,200}\br=))")
_ROW = re.compile(rb"""<(?:\w{1,20}:)?row\b(?:[^<>]{0,200}?\br=["'](\d{1,18}))?""")
_SHARED_TEXT = re.compile(rb"""t=["']s["'][^<>]{0,200}>\s*<[\w:]{1,22}>(\d{1,9})<""")
_DAMAGED = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    RuntimeError,
    ValueError,
    OverflowError,
    OSError,
)


def read_workbook(data: bytes, sheet: str | None) -> Table:
    try:
        parts = _unpack(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        chosen, warnings = _choose_sheet(book, sheet)
        if chosen is None:
            return Table(iter(()))
        records = _as_shown(chosen, find_changes(parts, chosen.name))
        return Table(records, serial_shift=serial_shift(parts), warnings=warnings)
    except InputError:
        raise
    except BaseException as error:
        raise _damaged(error) from None


def _damaged(error: BaseException) -> BaseException:
    """The refusal, if the file is to blame. The library's panics have no class to import."""
    if not isinstance(error, _DAMAGED) and type(error).__name__ != "PanicException":
        return error
    return InputError("body", f"The workbook cannot be opened ({quote(error)}). Save it again.")


def _unpack(data: bytes) -> dict[str, bytes]:
    """The archive's parts, unless they are too large."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        size = sum(part.file_size for part in parts)
        if size > MAX_BYTES or len(parts) > _MAX_PARTS:
            raise too_large(f"The workbook unpacks to {size / 2**20:.0f} MB in {len(parts)} parts.")
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError("body", "This archive is not an xlsx workbook. Send xlsx or CSV.")
        # Reading a part checks its stated size, through its checksum.
        contents = {part.filename: archive.open(part).read(MAX_BYTES) for part in parts}
    shared = contents.get("xl/sharedStrings.xml", b"")
    lengths = dict(enumerate(map(len, re.split(rb"<(?:\w{1,20}:)?si\b", shared)[1:])))
    cells = text = 0
    for content in contents.values():
        if b"sheetData" in content:
            cells += _extent(content)
            text += sum(lengths.get(int(index), 0) for index in _SHARED_TEXT.findall(content))
    if cells > _MAX_CELLS:
        raise too_large(f"The sheets span {cells:,} cells; look for a stray one far from the rest.")
    if text > 4 * MAX_BYTES:
        raise too_large(f"The cells hold {text >> 20} MB of text.")
    return contents


def _extent(sheet: bytes) -> int:
    """The rectangle from A1 that holds every filled cell."""
    height, letters = 0, set()
    for found in _FILLED_CELL.finditer(sheet):
        letters.add(found[1])
        height = max(height, int(found[2]))
    width = 0
    for letter in max(letters, key=lambda name: (len(name), name.upper()), default=b"").upper():
        width = 26 * width + letter - 64
    if _UNPLACED_CELL.search(sheet):
        rows = _ROW.split(sheet)
        height += len(rows) // 2 + max((int(number or 0) for number in rows[1::2]), default=0)
        width += max(len(_UNPLACED_CELL.findall(row)) for row in rows[::2])
    return height * width


def _choose_sheet(
    book: CalamineWorkbook, wanted: str | None
) -> tuple[CalamineSheet | None, list[Notice]]:
    names = [item.name for item in book.sheets_metadata if item.visible == SheetVisibleEnum.Visible]
    if wanted:
        for name in book.sheet_names:
            if name.strip().casefold() == wanted.strip().casefold():
                return book.get_sheet_by_name(name), []
        raise ChoiceError("sheet", f"The workbook has no sheet {quote(wanted)}.", names)
    sheets = {name: sheet for name in names if (sheet := book.get_sheet_by_name(name)).end}
    tables = [name for name, sheet in sheets.items() if _has_header(sheet)] or list(sheets)
    if not tables:
        return None, []
    if len(tables) > 1:
        listed = ", ".join(map(quote, tables[:10]))
        raise ChoiceError("sheet", f"Several sheets hold tables: {listed}. Set sheet.", tables)
    message = f"Only the sheet {quote(tables[0])} was read. Set sheet to read another."
    return sheets[tables[0]], [Notice(code="sheet_assumed", message=message)] * (len(sheets) > 1)


def _has_header(sheet: CalamineSheet) -> bool:
    def is_header(cells: Sequence[Any]) -> bool:
        dates, roles = sum(hasattr(cell, "year") for cell in cells), roles_in(cells)
        return "asset" in roles if dates > 1 else "time" in roles and not dates

    return any(is_header(cells) for _, cells in islice(_records(sheet), 30))


def _records(sheet: CalamineSheet) -> Iterator[Record]:
    try:
        for line, cells in enumerate(sheet.iter_rows() if sheet.end else (), 1):
            if any(cell != "" and (not isinstance(cell, str) or cell.strip()) for cell in cells):
                yield line, cells
    except BaseException as error:
        raise _damaged(error) from None


def _as_shown(sheet: CalamineSheet, changes: Changes) -> Iterator[Record]:
    """The rows as a person sees them: a cell merged downward belongs to each of its rows."""
    merges: dict[int, list[tuple[int, int]]] = {}
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        if bottom > top:
            merges.setdefault(top + 1, []).append((column, bottom + 1))
    left = sheet.start[1] if sheet.start else 0  # the library leaves out empty columns before it
    merged: dict[int, tuple[int, Any]] = {}
    for line, record in _records(sheet):
        if not (merged or line in merges or line in changes):
            yield line, record
            continue
        cells = list(record)
        for column, change in changes.get(line, {}).items():
            if isinstance(change, Uncalculated) and column - left == len(cells):
                cells.append("")
            if 0 <= column - left < len(cells):
                cells[column - left] = _changed(cells[column - left], change)
        merged = {place: each for place, each in merged.items() if each[0] >= line}
        for place, (_, value) in merged.items():
            cells[place] = value
        for column, bottom in merges.get(line, ()):
            if 0 <= column - left < len(record):
                merged[column - left] = bottom, cells[column - left]
        yield line, cells


def _changed(cell: Any, change: Uncalculated | tuple[str, int, str]) -> Any:
    if isinstance(change, Uncalculated):
        return change
    if type(cell) not in (int, float) or not float(cell).is_integer() or cell < 0:
        return cell
    before, digits, after = change
    padded = Padded(cell)
    padded.text = f"{before}{int(cell):0{digits}d}{after}"
    return padded
