"""From any supported format to a table of cells."""

from collections.abc import Iterator
from typing import Any

from wearline.engine.errors import InputError
from wearline.readers.models import MAX_ROWS, ReadOptions, Record, Table, too_large
from wearline.readers.text import read_text

_MAX_KEYS = 200


def read_table(content: bytes | list[Any], options: ReadOptions) -> Table:
    if isinstance(content, list):
        return _read_json(content)
    if content.startswith(b"PK\x03\x04"):
        from wearline.readers.workbook import read_workbook

        return read_workbook(content, options.sheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            "body", "This is an old xls workbook, or one with a password. Save it as xlsx or CSV."
        )
    return read_text(content, options.encoding)


def _read_json(items: list[Any]) -> Table:
    if len(items) > MAX_ROWS + 1:
        raise too_large(f"The JSON has {len(items):,} rows.")
    if items and all(isinstance(item, list) for item in items):
        return Table((line, _flat(item)) for line, item in enumerate(items, 1) if item)
    keys = list({key: None for item in items if isinstance(item, dict) for key in item})
    if len(keys) > _MAX_KEYS or (items and not keys):
        raise InputError("readings", "Give each row as an object with asset, time and level.")

    def records() -> Iterator[Record]:
        for line, item in enumerate(items, 1):
            yield line, _flat(list(map(item.get, keys))) if isinstance(item, dict) else ()

    return Table(records(), header=keys)


def _flat(cells: list[Any]) -> list[Any]:
    return [str(cell) if isinstance(cell, list | dict) else cell for cell in cells]
