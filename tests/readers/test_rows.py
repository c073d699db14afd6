"""Rows, the reasons for skipping them, and refusals that name their remedy."""

import io
import zipfile
from datetime import datetime, timedelta, timezone

import pytest

from tests.readers.saving import ROWS, fit, text, workbook
from wearline.engine.errors import InputError
from wearline.readers.models import ChoiceError, HistoryRow, ReadOptions, TooLargeError
from wearline.readers.rows import read_rows

TABLE = [("asset", "time", "level"), *ROWS]


def test_rows_keep_what_the_file_says():
    read = read_rows(
        b"asset,time,level,event,failed,occasion,component\n"
        b"007,2024-03-01T08:00+02:00,12.5,,no,maintenance,seal\n\n"
        b"A/1 x,1500,,Replaced,,,\n"
        b"007,2024-03-02,,,TRUE,,\n",
        ReadOptions(),
    )
    moment = datetime(2024, 3, 1, 8, tzinfo=timezone(timedelta(hours=2)))
    assert read.rows == [
        HistoryRow(2, "007", moment, 12.5, None, False, "maintenance", "seal"),
        HistoryRow(4, "A/1 x", 1500.0, None, "replace"),
        HistoryRow(5, "007", datetime(2024, 3, 2), None, None, True),
    ]


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("P 3,2030-01-01,", "The level is empty."),
        ("P 3,2030-01-01,#DIV/0!", "The level '#DIV/0!' is not a number."),
        ("P 3,2030-01-01,NaN", "The level 'NaN' is not a number."),
        ("P 3,2030-01-01,<5", "The level '<5' is not a number."),
        ("P 3,2030-01-01,1e99", "The level '1e99' is not a finite number below 1e+30."),
        ("P 3,2030-02-30,5", "'2030-02-30' is not a date from 1900 to 2200."),
        ("P 3,soon,5", "The time 'soon' is no date or number."),
        (",2030-01-01,5", "The asset is empty."),
        ("P 3,2030-01-01,5,greased", "The event 'greased' is not repair, replace or empty."),
        ("P 3,2030-01-01,5,,X", "The reading is marked as reversed."),
        ("P 3,2030-01-01,5,,,9", "The row has 6 cells under 5 headings."),
        (text().splitlines()[3], "It repeats line 4."),
    ],
)
def test_a_bad_row_is_skipped_with_its_reason(row, reason):
    result = fit(text("asset,time,level,event,reversed") + row)
    assert [(item.line, item.reason) for item in result.read.skipped] == [(len(ROWS) + 2, reason)]
    assert result.degradation == fit(text()).degradation


@pytest.mark.parametrize(
    ("content", "field", "rates"),
    [
        (
            "date,level\n01/01/2023,0\n02/01/2023,1.3\n03/01/2023,2",
            "day_first",
            {"true": 1, "false": 2 / 59},
        ),
        ("time;level\n0;0\n1.000;1\n2.000;3", "decimal", {"point": 1.5, "comma": 0.0015}),
        ('time,level\n0,0\n1,"1,250"\n2,"3,000"', "decimal", {"point": 1500, "comma": 1.5}),
        (
            "asset,time,wear,depth\nA,0,0,0\nA,1,1,3\nA,2,3,5",
            "level_column",
            {"wear": 1.5, "depth": 2.5},
        ),
        (
            "date,hours,level\n2024-01-01,0,0\n2024-01-02,5,1\n2024-01-03,10,3",
            "time_column",
            {"date": 1.5, "hours": 0.3},
        ),
        (
            "time,level,rig\n0,0,1\n1,1,1\n2,3,1\n0,1,2\n1,2,2\n2,4,2",
            "asset_column",
            {"rig": 1.5, "none": 1.5},
        ),
        (
            "time,level,component\n0,0,a\n1,1,a\n2,3,a\n0,0,b\n1,2,b\n2,5,b",
            "component",
            {"a": 1.5, "b": 2.5, "all": 2},
        ),
    ],
)
def test_an_ambiguous_file_names_the_parameter_that_settles_it(content, field, rates):
    with pytest.raises(ChoiceError, match=field) as refusal:
        fit(content)
    assert (refusal.value.field, refusal.value.choices) == (field, list(rates))
    for choice, rate in rates.items():
        assert fit(content, **{field: choice}).degradation.mean_rate == pytest.approx(rate, 0.02)


def test_a_workbook_with_two_histories_asks_for_the_sheet():
    book = workbook(North=TABLE, South=TABLE[:14])
    with pytest.raises(ChoiceError) as refusal:
        fit(book)
    assert (refusal.value.field, refusal.value.choices) == ("sheet", ["North", "South"])
    assert fit(book, sheet="south").read.readings == 13


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("asset,time,level\n", "no rows"),
        ("just some words", "no rows"),
        ("1\n2\n3", "one column"),
        (b"%PDF-1.7 ...", "not a table"),
        (b"\xd0\xcf\x11\xe0....", "old xls"),
        (workbook(Data=TABLE)[:900], "cannot be opened"),
        ("<html><table>", "XML or HTML"),
        ('{"readings": [{"time": 1,]}', "not valid JSON"),
        ('{"readings": [], "failure_levle": 1}', "Did you mean failure_level"),
        (text().replace("P 3", '"P 3', 1), "quotation mark"),
        (text(level=lambda level: str(level).replace(".", ",")), "more cells than the header"),
        (text() + "P 3,17,5", "mix dates"),
        ("date,level\n13/01/2024,1\n01/14/2024,2", "day first"),
        ("id,Meter Reading,Unit,Date\n1,1,mm,2024-01-01\n1,2,in,2024-01-02", "mix units"),
        ("time,level\n0,1 mm\n1,2 mm\n2,0.2 in", "mix units"),
        ("time,A (mm),B (in)\n0,1,1\n1,2,3", "mix units"),
        ("time,level\n0 h,1\n1 d,2", "mix units"),
        ("time,level\n0,5\n1,5\n2,5", "never changes"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_refusal_names_its_cause(content, words):
    with pytest.raises(InputError, match=words):
        fit(content)


def rewritten(old, new):
    """A small workbook with its sheet's text changed."""
    saved = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook(Data=TABLE))) as source,
        zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return saved.getvalue()


@pytest.mark.parametrize(
    "make",
    [
        lambda: "time,level\n" + "1,2\n" * 1_002_000,
        lambda: "x" * (50 * 2**20 + 1),
        lambda: "[" + '{"time":1},' * 1_000_010 + "{}]",
        lambda: rewritten(b"<sheetData>", b"<sheetData>" + b" " * 51 * 2**20),
        lambda: rewritten(b'r="C40"', b'r="XFD1048576"'),
    ],
    ids=["rows", "bytes", "json rows", "unpacked", "stray cell"],
)
def test_limits(make):
    with pytest.raises(TooLargeError, match="50 MB and 1,000,000 rows"):
        fit(make())
