"""Taking a request's body apart: the history, and any parameters sent beside it."""

from typing import Any, NamedTuple

import pydantic_core
from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header

from wearline.engine.errors import InputError
from wearline.readers.models import MAX_BYTES, MAX_COLUMNS, MAX_ROWS, too_large
from wearline.readers.text import decode, is_binary
from wearline.validation import size

_MAX_PARTS = 50
_MAX_JSON_VALUES = 6 * MAX_ROWS
_LISTS = ("readings", "items", "rows", "data", "results", "member", "value", "d")


class Upload(NamedTuple):
    content: bytes | list[Any]
    """A file, or the rows of a JSON document."""
    fields: dict[str, Any]
    """The other fields of a form, or the other keys beside JSON `readings`."""


def unpack(body: bytes, content_type: str = "", encoding: str | None = None) -> Upload:
    """The content decides the format: the content type lends only a form's boundary."""
    fields: dict[str, Any] = {}
    boundary = parse_options_header(content_type)[1].get(b"boundary")
    if boundary and body.lstrip(b"\r\n").startswith(b"--" + boundary):
        body, fields = _split_form(body, boundary)
    if len(body) > MAX_BYTES:
        raise too_large(f"The file has {len(body) / 2**20:.1f} MB.")
    start = body[:400].translate(None, b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    if is_binary(body) or not start.startswith((b"{", b"[{", b"[[", b"[]")):
        return Upload(body, fields)
    if size.count_values(body) > _MAX_JSON_VALUES:
        raise too_large(f"The JSON holds over {_MAX_JSON_VALUES:,} values.")
    text = decode(body, encoding or fields.get("encoding"))[0]
    size.check_width(text.encode(errors="replace"), MAX_COLUMNS)
    document = _parse_json(text)
    if isinstance(document, dict) and "readings" in document:
        fields |= {key: value for key, value in document.items() if key != "readings"}
    return Upload(_find_rows(document), fields)


def _split_form(body: bytes, boundary: bytes) -> tuple[bytes, dict[str, Any]]:
    parts: list[tuple[bytearray, bytearray]] = []
    complete = []

    def begin() -> None:
        if len(parts) == _MAX_PARTS:
            raise InputError("body", f"The form has over {_MAX_PARTS} parts. Send one file.")
        parts.append((bytearray(), bytearray()))

    try:
        MultipartParser(
            boundary,
            {
                "on_part_begin": begin,
                "on_header_value": lambda data, start, end: parts[-1][0].extend(data[start:end]),
                "on_header_end": lambda: parts[-1][0].extend(b";"),
                "on_part_data": lambda data, start, end: parts[-1][1].extend(data[start:end]),
                "on_end": lambda: complete.append(True),
            },
        ).write(body)
    except FormParserError as error:
        raise InputError("body", f"The multipart form is broken: {error}.") from None
    if not complete:
        raise InputError("body", "The multipart form is cut short. Send it again.")
    files, fields = [], {}
    for headers, data in parts:
        stated = parse_options_header(bytes(headers))[1]
        name = stated.get(b"name", b"").decode(errors="replace")
        if name in ("scenario", "current_policy"):  # of a backtest, also when sent as files
            fields[name] = data.decode("utf-8-sig", errors="replace")
        elif b"filename" in stated or name in ("file", "readings") or len(parts) == 1:
            files.append(bytes(data))
        elif data:
            fields[name] = data.decode(errors="replace")
    if len(files) != 1:
        raise InputError("body", f"The form holds {len(files)} files. Send one, named file.")
    return files[0], fields


def _parse_json(text: str) -> Any:
    try:
        return pydantic_core.from_json(text)
    except ValueError as error:
        try:  # one object a line
            return [pydantic_core.from_json(line) for line in text.split("\n") if line.strip()]
        except ValueError:
            raise InputError("body", f"The body is not valid JSON: {error}.") from None


def _find_rows(document: Any) -> list[Any]:
    while isinstance(document, dict):
        columns = list(document.values())
        if key := next((key for key in _LISTS if key in document), None):
            is_column = key == "value" and isinstance(document[key], list) and len(columns) > 1
            if not (is_column and all(isinstance(column, list) for column in columns)):
                document = document[key]
                continue
        if len(columns) < 2 or not all(isinstance(column, list) for column in columns):
            break
        if len(set(map(len, columns))) > 1:
            raise InputError("body", "The JSON columns differ in length. Give one value a row.")
        return [list(document), *map(list, zip(*columns, strict=True))]
    if not isinstance(document, list):
        raise InputError(
            "readings", 'Send {"readings": [{"asset": "P-1", "time": 0, "level": 12.7}, ...]}.'
        )
    return document
