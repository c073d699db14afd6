"""Invented sheets in the forms that plants keep. Most hold five assets that lose 0.45 a step."""

from datetime import datetime
from pathlib import Path

import pytest

from tests.fitting.simulated import codes
from tests.readers.saving import fit
from tests.support.processes import ROOT
from wearline.readers.models import ChoiceError, ReadOptions
from wearline.readers.rows import read_rows

YEARS = {"time_unit": "year"}


def sheet(name):
    return (Path(__file__).parent / "sheets" / name).read_bytes()


def rows_of(name):
    return read_rows(sheet(name), ReadOptions(), storing=True)


def rate(result):
    return result.degradation.mean_rate


@pytest.mark.parametrize(
    ("name", "query", "assets", "expected", "skipped"),
    [
        ("previous-beside-actual", {"failure_level": 6, **YEARS}, 5, 0.45, []),
        ("nominal-measured-minimum", YEARS, 5, 0.45, []),
        ("dates-across", YEARS, 5, 0.45, []),
        ("four-points-a-location", {"failure_level": 6, **YEARS}, 5, 0.45, []),
        ("equipment-and-location", {"failure_level": 6, **YEARS}, 5, 0.45, []),
        ("thousands-of-hours", {"failure_level": 8}, 5, 0.000452, []),
        ("delta-readings", {"failure_level": 8, **YEARS}, 5, 0.45, []),
        ("meter-restarts", {"failure_level": 8}, 2, 0.00045, []),
        ("mistyped-meter", {"failure_level": 8}, 5, 0.00045, [26]),
        ("placeholder-last", {"failure_level": 6}, 5, 0.00045, [28]),
        ("negative-age", {"failure_level": 8, "new_level": 0}, 5, 0.00045, [12]),
        ("unknown-event", {"failure_level": 5, **YEARS}, 5, 0.45, []),
        ("dips", {"failure_level": 0.77}, 3, 0.001, []),
        ("time-column-each", {}, 3, 0.00024, []),
        ("column-pairs", {}, 2, 0.00165, []),
        ("fractions", {"failure_level": 0.0625}, 5, 8.4e-6, []),
        ("elapsed-hora", {}, 5, 0.0018, []),
        ("caret", {}, 1, 0.3, []),
    ],
)
def test_a_sheet_gives_its_rate(name, query, assets, expected, skipped):
    result = fit(sheet(f"{name}.csv"), **query)
    assert (result.read.assets, rate(result)) == (assets, pytest.approx(expected, rel=0.1))
    assert [row.line for row in result.read.skipped] == skipped
    assert "no_trend" not in codes(result)
    for line in skipped:
        assert f"Line {line}:" in result.warnings[0].message


def test_the_limits_come_from_the_file_and_the_answer_says_so():
    result = fit(sheet("nominal-measured-minimum.csv"))
    assert (result.indicator.new_level, result.indicator.failure_level) == (12, 6)
    assert result.read.summary == (
        "5 assets from 'CML', levels from 'Measured', minimums from 'Min Thickness', new levels "
        "from 'Nominal Thickness', times from 'Date'."
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["thickness-survey.xlsx", "thickness-survey-across.xlsx"])
def test_a_survey_gives_each_asset_its_own_limits(name):
    last = {row.asset: row for row in rows_of(name).rows}
    assert (last["CML-004"].new_level, last["CML-004"].failure_level) == (12.7, 6.4)
    assert sum(row.level <= row.failure_level for row in last.values()) == 9
    result = fit(sheet(name), **YEARS)
    assert (result.read.assets, rate(result)) == (300, pytest.approx(0.154, rel=0.1))


def test_unknown_headings_bring_a_question_that_offers_every_column():
    content = sheet("long-with-unknown-headings.csv")
    with pytest.raises(ChoiceError, match=r"'resistor' \(1, 2, 3\)") as question:
        fit(content, failure_level=8)
    assert question.value.field == "asset_column"
    assert question.value.choices == ["resistor", "percent", "celsius", "none"]
    result = fit(content, failure_level=8, asset_column="resistor")
    assert (result.read.assets, rate(result)) == (5, pytest.approx(0.000905, rel=0.1))


def test_multiplied_times_keep_their_unit():
    assert fit(sheet("thousands-of-hours.csv")).time_unit == "hour"


def test_a_meter_that_restarts_gives_five_lives():
    result = fit(sheet("meter-restarts.csv"), failure_level=8)
    assert result.steps == 5 * 8
    assert result.degradation.variance_rate == pytest.approx(2.5e-5, rel=0.3)


@pytest.mark.parametrize(
    ("content", "query", "expected"),
    [
        (sheet("unknown-event.csv"), {"failure_level": 5, **YEARS}, 0.45),
        ((ROOT / "examples" / "history.csv").read_bytes(), {"failure_level": 6.4}, 0.0016),
    ],
    ids=["tamping", "example"],
)
def test_maintenance_with_no_row_is_not_wear(content, query, expected):
    lines = content.decode().splitlines()[:130]
    result = fit("\n".join(line.rpartition(",")[0] for line in lines), **query)
    assert rate(result) == pytest.approx(expected, rel=0.1)
    assert any(code.startswith("unrecorded") for code in codes(result))


def test_very_different_rates_give_a_large_spread():
    assert fit(sheet("very-different-rates.csv"), failure_level=80).degradation.rate_spread > 0.7


def test_fractions_of_an_inch():
    assert rows_of("fractions.csv").rows[0].level == 0.5625


def test_a_formula_that_was_never_calculated_is_named():
    read = rows_of("uncalculated-formula.xlsx")
    [skipped] = read.skipped
    assert "C4 is a formula that was never calculated" in skipped.reason
    assert min(row.level for row in read.rows) > 10


def test_a_workbook_is_read_as_it_is_shown():
    assert "".join(row.asset for row in rows_of("merged-cells.xlsx").rows) == "AAABBCD"
    assert rows_of("padded-ids.xlsx").rows[0].asset == "007"
    assert rows_of("serials-1904.xlsx").rows[0].time == datetime(2020, 3, 1)
    durations = rows_of("duration-format.xlsx")
    assert ([row.time for row in durations.rows[:3]], durations.time_unit) == (
        [0, 500, 1000],
        "hour",
    )
