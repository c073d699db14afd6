"""Excel workbooks. Their size is checked first, since the library loads a whole sheet at once."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from itertools import islice

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from wearline.engine.errors import InputError
from wearline.engine.schema import Notice
from wearline.readers.models import (
    MAX_BYTES,
    MAX_ROWS,
    ChoiceError,
    Record,
    Table,
    quote,
    too_large,
)
from wearline.readers.names import roles_in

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
        _check_size(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return _choose_sheet(book, sheet)
    except InputError:
        raise
    except BaseException as error:
        raise _damaged(error) from None


def _damaged(error: BaseException) -> BaseException:
    """The refusal, if the file is to blame. The library's panics have no class to import."""
    if not isinstance(error, _DAMAGED) and type(error).__name__ != "PanicException":
        return error
    return InputError("body", f"The workbook cannot be opened ({quote(error)}). Save it again.")


def _check_size(data: bytes) -> None:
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


def _choose_sheet(book: CalamineWorkbook, wanted: str | None) -> Table:
    names = [item.name for item in book.sheets_metadata if item.visible == SheetVisibleEnum.Visible]
    if wanted:
        for name in book.sheet_names:
            if name.strip().casefold() == wanted.strip().casefold():
                return Table(_records(book.get_sheet_by_name(name)))
        raise ChoiceError("sheet", f"The workbook has no sheet {quote(wanted)}.", names)
    sheets = {name: sheet for name in names if (sheet := book.get_sheet_by_name(name)).end}
    tables = [name for name, sheet in sheets.items() if _has_header(sheet)] or list(sheets)
    if not tables:
        return Table(iter(()))
    if len(tables) > 1:
        listed = ", ".join(map(quote, tables[:10]))
        raise ChoiceError("sheet", f"Several sheets hold tables: {listed}. Set sheet.", tables)
    table = Table(_records(sheets[tables[0]]))
    if len(sheets) > 1:
        message = f"Only the sheet {quote(tables[0])} was read. Set sheet to read another."
        table.warnings.append(Notice(code="sheet_assumed", message=message))
    return table


def _has_header(sheet: CalamineSheet) -> bool:
    return any(
        "time" in roles_in(cells) and not any(hasattr(cell, "year") for cell in cells)
        for _, cells in islice(_records(sheet), 30)
    )


def _records(sheet: CalamineSheet) -> Iterator[Record]:
    try:
        for line, cells in enumerate(sheet.iter_rows() if sheet.end else (), 1):
            if any(cell != "" and (not isinstance(cell, str) or cell.strip()) for cell in cells):
                yield line, cells
    except BaseException as error:
        raise _damaged(error) from None
