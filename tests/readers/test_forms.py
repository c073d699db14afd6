"""However a history is saved, it gives the same fit."""

import json
from datetime import UTC, datetime, timedelta, timezone

import pytest

from tests.fitting.simulated import codes
from tests.readers.saving import ROWS, fit, spelt, text, workbook

HEADER = ("asset", "time", "level")
OBJECTS = [dict(zip(HEADER, (asset, str(at), level), strict=True)) for asset, at, level in ROWS]
ASSETS = list(dict.fromkeys(asset for asset, _, _ in ROWS))
WIDE = [(at, *(level if name == asset else "" for name in ASSETS)) for asset, at, level in ROWS]


def grouped(thousands, decimal):
    return lambda level: f"{level:,.2f}".translate({44: thousands, 46: decimal})


def serial(moment):
    return str((moment - datetime(1899, 12, 30)) / timedelta(days=1))


def zoned(moment):
    return (
        moment.replace(tzinfo=UTC).astimezone(timezone(timedelta(hours=moment.month))).isoformat()
    )


def lines(header, rows):
    return "\n".join((header, *(",".join(map(str, row)) for row in rows)))


FORMS = {
    **{
        name: text().encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "cp1251": text().replace("Pümpe", "Фильтр").encode("cp1251"),
    "a no-break space in a name": text().replace("P 3", "P\xa03", 2),
    "windows lines": text().replace("\n", "\r\n"),
    "old mac lines": text().replace("\n", "\r"),
    "tabs": text(delimiter="\t"),
    "bars": text(delimiter="|"),
    "spaces after commas": text(delimiter=", "),
    "stated separator": "sep=;\n" + text(delimiter=";"),
    "decimal commas": text(delimiter=";", level=grouped("", ",")),
    "quoted decimal commas": text(level=lambda level: f'"{grouped("", ",")(level)}"'),
    "thousands points": text(delimiter=";", level=grouped(".", ",")),
    "thousands commas": text(delimiter="\t", level=grouped(",", ".")),
    "thousands spaces": text(delimiter=";", level=grouped("\xa0", ",")),
    "thousands apostrophes": text(delimiter=";", level=grouped("'", ".")),
    "units in cells": text(level=lambda level: f"{level} mm"),
    "titles": "Wall survey, unit 2\nDate,2024-05-01\n\n" + text(),
    "row of units": text("asset,time,level\n,,mm"),
    "empty rows": text().replace("\n", "\n,,\n\n"),
    "totals": text() + "Total,,4000\n",
    "unsorted and repeated": text(rows=ROWS[::-1] + ROWS[3:9]),
    "header repeated": text(rows=ROWS[:9]) + text(rows=ROWS[9:]),
    "no header": text().partition("\n")[2],
    "other words": text("Pompa,Quando,Spessore"),
    "usual names": text("EQUIPMENT ID,Inspection Date,Wall Thickness (mm)"),
    "unit as the asset": text("Unit,Date,Value"),
    "asset named once": lines(
        "asset,time,level", [(a if n % 13 == 0 else "", t, v) for n, (a, t, v) in enumerate(ROWS)]
    ),
    "one column an asset": lines(f"Date,{','.join(ASSETS)}", WIDE),
    "offsets": text(time=zoned),
    "excel serials": text("asset,date,level", time=serial),
    **{
        pattern: text(delimiter=";", time=spelt(pattern))
        for pattern in (
            "%d/%m/%Y %H:%M",
            "%m/%d/%Y %I:%M:%S %p",
            "%d.%m.%y %H:%M",
            "%Y/%m/%d %H:%M",
            "%d-%b-%y %H:%M",
            "%a, %B %d, %Y %H:%M",
            "%Y%m%dT%H%M%SZ",
        )
    },
    "date and time apart": text("asset,Date,Time,level", time=spelt("%Y-%m-%d,%H:%M")),
    "sap": text(
        "MeasuringPoint,MsmtRdngDate,MsmtRdngTime,MeasurementReading", time=spelt("%Y%m%d,%H%M%S")
    ),
    "fiix": lines(
        "id,Meter Reading,Unit,Date", [(a, v, "mm", f"{t:%m/%d/%Y %H:%M:%S}") for a, t, v in ROWS]
    ),
    "maximo": json.dumps(
        [{"assetnum": a, "newreading": str(v), "newreadingdate": zoned(t)} for a, t, v in ROWS]
    ),
    "json": json.dumps({"readings": OBJECTS}).encode("utf-8-sig"),
    "json lines": "\n".join(map(json.dumps, OBJECTS)),
    "json columns": json.dumps({key: [row[key] for row in OBJECTS] for key in HEADER}),
    "xlsx": workbook(Notes=[["Invented"]], Data=[["Survey"], [], HEADER, *ROWS]),
    "xlsx, date and time apart": workbook(
        Data=[("Tag", "Date", "Time", "Wear"), *((a, t.date(), t.time(), v) for a, t, v in ROWS)]
    ),
    "xlsx, one column an asset": workbook(Data=[(None, *ASSETS), *WIDE]),
}


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_fit_of_the_clean_file(form):
    result, clean = fit(FORMS[form]), fit(text())
    assert (result.read.assets, result.read.readings, result.time_unit) == (3, len(ROWS), "day")
    assert result.degradation.model_dump() == pytest.approx(clean.degradation.model_dump())
    assert result.indicator.new_level == 1240
    assert {path.asset for path in result.plot.paths} - {"Фильтр/2"} <= set(ASSETS)


def test_dates_are_counted_in_the_time_unit():
    days, years = fit(text()), fit(text(), time_unit="year")
    assert years.degradation.mean_rate == pytest.approx(365.25 * days.degradation.mean_rate)


def test_columns_named_as_assets_may_hold_whole_numbers():
    result = fit("hours,Asset 1,Asset 2\n0,0,0\n10,113,97\n20,251,149")
    assert (result.read.assets, result.degradation.mean_rate) == (2, pytest.approx(10))


def test_doubts_about_the_assets_are_voiced():
    assert "similar_assets" in codes(fit(text().replace("P 3", "p 3", 4)))
    assert "one_asset_assumed" in codes(fit("rig,time,level\n1,0,0\n1,1,1.3\n2,2,2.1\n2,3,3.7"))


def test_units_come_from_the_headings():
    history = "Age (h),wear_mm\n0,0\n24,1.13\n48,2.51\n"
    result = fit(history)
    assert (result.time_unit, result.indicator.unit) == ("hour", "mm")
    assert fit(history, time_unit="day").degradation.mean_rate == pytest.approx(2.51 / 2)


def test_an_id_that_counts_rows_is_no_asset():
    rows = [(number, v, "mm", t) for number, (_, t, v) in enumerate(ROWS[:13], 500)]
    result = fit(lines("id,Meter Reading,Unit,Date", rows))
    assert result.degradation == fit(text(rows=ROWS[:13])).degradation


def test_operating_hours_are_a_meter_and_not_calendar_time():
    history = b"Operating hours,wear\n0,0\n100,0.4\n200,1.1\n300,1.4\n"
    assert fit(history).time_unit == "operating hour"
