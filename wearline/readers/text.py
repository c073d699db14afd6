"""Text files: their encoding, their delimiter and their cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterator

from wearline.engine.errors import InputError
from wearline.engine.schema import Notice
from wearline.readers.headings import roles_in
from wearline.readers.models import (
    MAX_COLUMNS,
    MAX_ROWS,
    ChoiceError,
    Record,
    Table,
    quote,
    too_large,
)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 949, 950)]
_CODE_PAGES.append("gb18030")
_SIGNATURES = (
    b"PK\x03\x04",
    b"\xd0\xcf\x11\xe0",
    b"%PDF",
    b"\x89PNG",
    b"\xff\xd8\xff",
    b"\x1f\x8b",
)
_DELIMITERS = "\t;|,"  # a comma may be a decimal mark, so it loses a tie
_RARE_DELIMITERS = "^~¦§#!*@$&\\\x1f:"
_QUOTED = re.compile(r'"[^"\n]*"')


def is_binary(data: bytes) -> bool:
    return data.startswith(_SIGNATURES)


def decode(data: bytes, encoding: str | None) -> tuple[str, list[Notice]]:
    """Unicode is recognised; `encoding` is for the rest, which is otherwise a reported guess."""
    name = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if not name and max(even, odd) > max(len(data[:2000]) / 4, 4 * min(even, odd)):
        name = "utf-16-be" if even > odd else "utf-16-le"
    if not name:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            return data.decode(), []
        except UnicodeDecodeError:
            if not encoding:
                return _guess(data)
            name = encoding
    try:
        text = data.decode(name)
        text.encode()
    except (LookupError, ValueError):
        message = f"The file is not valid {quote(name)} text. Save it again as CSV UTF-8."
        raise ChoiceError("encoding", message, _CODE_PAGES) from None
    return text, []


def _guess(data: bytes) -> tuple[str, list[Notice]]:
    lines = re.split(rb"[\r\n]+", data[: 2**20])
    sample = b"\n".join(list(dict.fromkeys(line for line in lines if not line.isascii()))[:300])
    loose = sample.decode(errors="replace")
    stray = loose.count("\ufffd")
    if sum(letter > "\x7f" for letter in loose) >= 2 * stray:
        name, text = "UTF-8 with stray cp1252 bytes", data.decode(errors="surrogateescape")
        strays = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(256)}
        text = text.translate(strays)
    else:
        name = "cp1252"
        if re.search(rb"[\x80-\xff]{3}", sample):  # western words have no such runs of accents
            from charset_normalizer import from_bytes

            best = from_bytes(sample[:20000], cp_isolation=_CODE_PAGES).best()
            name = best.encoding if best else name
        text = data.decode(name, errors="replace")
    message = (
        f"The file is not Unicode and was read as {name}. If names look wrong, set encoding or "
        "save the file as CSV UTF-8."
    )
    return text, [Notice(code="encoding_assumed", message=message)]


def read_text(data: bytes, encoding: str | None) -> Table:
    text, warnings = decode(data, encoding)
    text = text.replace("\0", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if is_binary(data) or len(re.findall(r"[\x01-\x08\x0e-\x1a]", text[:2000])) > 20:
        raise InputError("body", "This file is not a table. Send CSV, TSV, xlsx or JSON.")
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text[:200], re.IGNORECASE):
        raise InputError("body", "This file is XML or HTML. Save it as xlsx or CSV.")
    if text.count("\n") > 2 * MAX_ROWS + 1000:
        raise too_large(f"The file has {text.count(chr(10)):,} lines.")
    if stated := re.match(r'"?sep=(.)"?[^\w\n]*\n', text, re.IGNORECASE):
        delimiter, text = stated[1], text[stated.end() - 1 :]
    else:
        delimiter = _find_delimiter(text[: 2**18])
    if delimiter == '"':
        raise InputError("body", "Line 1 names a quotation mark as the separator. Remove it.")
    if text.count("\n") > MAX_ROWS + 1000:
        filled = sum(1 for _ in re.finditer(r"^[^\w\n]*\w", text, re.MULTILINE))
        if filled > MAX_ROWS + 1000:
            raise too_large(f"The file has {filled:,} rows.")
    return Table(_records(text, delimiter), delimiter, warnings=warnings)


def _find_delimiter(start: str) -> str:
    """The one that yields a known header, else the one that most lines hold."""
    lines = [line for line in start.split("\n") if line.strip()][:200]
    bare = [_QUOTED.sub("", line) for line in lines]

    def score(delimiter: str) -> tuple[int, int]:
        split = (line.split(delimiter, 50)[:50] for line in lines[:30] if delimiter in line)
        named = max((len(roles_in(cells)) for cells in split), default=0)
        common = 2 * sum(delimiter in line for line in bare) >= len(bare)
        return (named if common or named > 1 else 0), common

    best = max(_DELIMITERS, key=score)
    for mark in _RARE_DELIMITERS if score(best)[0] < 2 else ():
        # It must part the header and nearly every row into the same number of cells.
        counts = [line.count(mark) for line in bare]
        usual = max(set(counts), key=counts.count, default=0)
        headed = any(
            n == usual and not re.search(r"\d", line) for n, line in zip(counts, bare, strict=True)
        )
        if (
            usual
            and headed
            and counts.count(usual) >= 0.8 * len(counts)
            and score(mark) > score(best)
        ):
            return mark
    if any(score(best)):
        return best
    best = max(_DELIMITERS, key=lambda mark: sum(mark in line for line in bare))
    return best if any(best in line for line in bare) else " "


def _records(text: str, delimiter: str) -> Iterator[Record]:
    source = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="\n")
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if len(cells) > MAX_COLUMNS:
                raise too_large(f"Line {line} has {len(cells):,} cells.")
            if reader.line_num > line and _swallows_rows(cells, delimiter):
                raise csv.Error
            if "".join(cells).strip():
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            "body",
            f"A cell on line {line} runs on over the following lines or is far too long. Look "
            "for a quotation mark that is never closed.",
        ) from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """A note may hold line breaks, but its lines do not look like rows of the table."""
    return any(
        line.count(delimiter) >= max(len(cells) - 1, 1) and any(map(str.isdigit, line))
        for cell in cells
        for line in cell.split("\n")[1:]
    )
