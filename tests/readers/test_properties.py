"""Seeded: whatever arrives ends in rows or in a clear refusal, and no line is lost."""

import csv
import io
import json
import os
import zipfile

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tests.readers.saving import ROWS, fit, text, workbook
from wearline.engine.errors import InputError
from wearline.readers.models import ReadOptions
from wearline.readers.rows import read_rows
from wearline.readers.slips import is_placeholder
from wearline.readers.upload import unpack

EXAMPLES = 15 * int(os.environ.get("FUZZ_EXAMPLES", "10"))
seeded = settings(max_examples=EXAMPLES, derandomize=True, deadline=None, database=None)

HEADINGS = ["asset", "time", "date", "level", "Unit", "id", "event", "failed", "MsmtRdngTime", ""]
ODD = ["", "1,250", "1.250", "-", "2024-02-30", "1/2/24", "31.12.2023 24:00", "repair", "mm", "²"]
CELLS = st.one_of(
    st.sampled_from(ODD),
    st.integers(-5, 30),
    st.integers(),
    st.floats(),
    st.datetimes().map(str),
    st.text("0123456789.,-/: eT+Z", max_size=12),
    st.text(max_size=6),
)
BOOK = workbook(Data=[("asset", "time", "level"), *ROWS[:8]])


def assert_answered(content):
    try:
        result = fit(content)
    except InputError as error:
        message = error.message
    else:
        assert type(result).model_validate_json(result.model_dump_json()) == result
        return
    assert message.endswith((".", "?"))
    assert 20 < len(message.encode()) < 3000


def damaged(content, changes):
    content = bytearray(content)
    for place, size, new in changes:
        place %= len(content) + 1
        content[place : place + size] = new
    return bytes(content)


PIECES = st.binary(max_size=3) | st.text('",;\t\n0-.9<>', max_size=3).map(str.encode)
CHANGES = st.lists(st.tuples(st.integers(0, 10**4), st.integers(0, 9), PIECES), max_size=5)


@seeded
@given(st.binary(max_size=200))
def test_any_bytes(content):
    assert_answered(content)


@pytest.mark.slow
@seeded
@given(st.sampled_from([text().encode(), text(delimiter=";").encode("utf-16"), BOOK]), CHANGES)
def test_damaged_files(content, changes):
    assert_answered(damaged(content, changes))


@seeded
@given(CHANGES)
def test_a_damaged_sheet_in_a_sound_archive(changes):
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(BOOK)) as source, zipfile.ZipFile(saved, "w") as target:
        for name in source.namelist():
            target.writestr(name, damaged(source.read(name), changes if "sheet1" in name else []))
    assert_answered(saved.getvalue())


@pytest.mark.slow
@seeded
@given(st.lists(st.sampled_from(HEADINGS), max_size=5), st.lists(st.lists(CELLS, max_size=5)))
def test_any_table(headings, rows):
    csv.writer(saved := io.StringIO(), escapechar="\\").writerows([headings, *rows])
    assert_answered(saved.getvalue())
    assert_answered(json.dumps([dict(zip(headings, row, strict=False)) for row in rows]))


@seeded
@given(st.lists(st.tuples(CELLS, CELLS, CELLS | st.none() | st.lists(st.booleans())), min_size=1))
def test_every_row_is_read_or_skipped(rows):
    objects = [dict(zip(("asset", "time", "level"), row, strict=True)) for row in rows]
    try:
        read = read_rows(unpack(json.dumps(objects).encode()).content, ReadOptions())
    except InputError:
        return
    assert sorted(row.line for row in read.rows + read.skipped) == list(range(1, len(rows) + 1))


@seeded
@given(
    st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=6),
    st.integers(0, 4),
    st.sampled_from([",.", ".,", " ,", "'.", "_.", "_,"]),
    st.sampled_from(",;\t"),
)
def test_numbers_are_never_misread_in_silence(wholes, digits, marks, delimiter):
    levels = [whole / 10**digits for whole in wholes]
    assume(not any(level == -1 or is_placeholder(level) for level in levels))
    table = {44: marks[0].strip("_"), 46: marks[1]}
    rows = enumerate(f"{level:,.{digits}f}".translate(table) for level in levels)
    csv.writer(saved := io.StringIO(), delimiter=delimiter).writerows([("time", "level"), *rows])
    content, decimal = saved.getvalue().encode(), "point" if marks[1] == "." else "comma"
    assert [row.level for row in read_rows(content, ReadOptions(decimal=decimal)).rows] == levels
    try:
        read = read_rows(content, ReadOptions())
    except InputError as error:
        asked = error.field
    else:
        # In a file delimited by commas, 1.250 is a decimal by convention.
        by_convention = (delimiter, marks, digits) == (",", ".,", 0)
        assert [row.level for row in read.rows] == levels or read.warnings or by_convention
        return
    assert asked == "decimal"
