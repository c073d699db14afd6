"""Each kind of sheet in other words and languages. All hold the same invented wear."""

from datetime import date

import numpy as np
import pytest

from tests.readers.saving import fit
from wearline.readers.fit_models import FitParameters
from wearline.readers.history import read_history
from wearline.readers.models import ChoiceError
from wearline.readers.rows import read_rows

_STEPS = np.random.default_rng(1).gamma(12, 0.45 / 12, (5, 8))
WEAR = np.pad(_STEPS.cumsum(axis=1), ((0, 0), (1, 0))).round(2)
HOURS = np.arange(9) * 1000.0


def table(header, cells):
    """`cells(asset, visit, wear)` gives one row, or a list of them."""
    given = [cells(*place, wear) for place, wear in np.ndenumerate(WEAR)]
    rows = [row for each in given for row in (each if isinstance(each, list) else [each])]
    spelt = ([f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in r] for r in rows)
    return "\n".join([header, *map(",".join, spelt)])


def day(visit):
    return date(2015 + visit, 3, 1)


def read(content, **parameters):
    return read_history(content.encode(), FitParameters(**parameters))


def assert_levels(found, expected):
    history = found.history
    assert len(history.names) == len(expected)
    order = np.lexsort((history.time, history.asset))
    assert history.level[order] == pytest.approx(expected.ravel())


def asked(content):
    with pytest.raises(ChoiceError) as question:
        read(content)
    return question.value


@pytest.mark.parametrize(
    "header",
    [
        "Messstelle,Prüfdatum,Nennwanddicke,Istwanddicke,Mindestwanddicke",
        "Point de mesure,Date de contrôle,Épaisseur nominale,Épaisseur mesurée,Épaisseur mini",
        "Punto,Fecha,Espesor nominal,Espesor medido,Espesor de retiro",
        "Punkt,Data,Grubość nominalna,Grubość zmierzona,Grubość minimalna",
        "测点,检测日期,公称壁厚,实测壁厚,最小壁厚",
        "Loc,Insp,Tnom,Tact,Tmin",
        "CML,Date,Original,Min Measured,Required",
    ],
)
def test_a_survey_with_limits(header):
    found = read(table(header, lambda a, k, w: (f"C{a}", day(k), 12 + a, 12 + a - w, 6 + a / 2)))
    assert_levels(found, 12 + np.arange(5)[:, None] - WEAR)
    assert found.history.new_level.tolist() == [12, 13, 14, 15, 16]
    assert found.history.failure_level.tolist() == [6, 6.5, 7, 7.5, 8]


@pytest.mark.parametrize(
    "header",
    [
        ",,Thickness (mm),,\nCML,Date,Nominal,Actual,Minimum",
        "CML,Date,Thickness (mm),,\n,,Nominal,Actual,Minimum",
        "Messpunkt,Datum,Wanddicke,Wanddicke,Wanddicke\n,,Soll,Ist,Min",
        ",Inspection,Nominal,Measured,Minimum\nCML,Date,Thickness,Thickness,Thickness",
    ],
)
def test_a_header_of_two_rows(header):
    read = read_rows(f"{header}\nA,2020-03-01,12.7,6.1,6.4".encode(), FitParameters(), storing=True)
    [row] = read.rows
    assert (row.new_level, row.level, row.failure_level, read.skipped) == (12.7, 6.1, 6.4, [])


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Wall Thickness,Measured", "<3.0"),
        ("Wall Thickness,Measured", ""),
        ("Thickness,Last Reading", "6.1"),
        ("Level,Measured", "6.1"),
    ],
)
def test_a_round_never_falls_back_on_what_may_be_nominal(header, cell):
    content = f"CML,Date,{header}\nA,2020-03-01,12.7,{cell}".encode()
    with pytest.raises(ChoiceError) as question:
        read_rows(content, FitParameters(), storing=True)
    assert question.value.choices == header.split(",")


def test_contents_alone_tell_the_reading_from_a_property_and_the_previous_one():
    def cells(a, k, w):
        return f"C{a}", day(k), 12, 12 - WEAR[a, max(k - 1, 0)], 12 - w, 6

    found = read(table("Kohde,Pvm,Alku,Ennen,Nyt,Raja", cells))
    assert_levels(found, 12 - WEAR)
    assert "'Raja' was not used" in found.read.warnings[-1].message


@pytest.mark.parametrize("header", ["Avg Thickness,Min Thickness", "Thickness,Min Thickness"])
def test_two_columns_that_both_wear_bring_a_question(header):
    content = table(f"CML,Date,{header}", lambda a, k, w: (f"C{a}", day(k), 12 - w / 2, 12 - w))
    assert asked(content).choices == header.split(",")


@pytest.mark.parametrize(
    "header", ["Anlage,Messpunkt", "Line No,TML", "Truck,Wheel", "Laite,Kohta"]
)
def test_an_asset_named_by_two_columns(header):
    content = table(f"{header},Date,Dicke", lambda a, k, w: (f"V{a // 2}", a % 2, day(k), 12 - w))
    given = {}
    if header == "Laite,Kohta":
        assert "Laite+Kohta" in asked(content).choices
        given = {"asset_column": "Laite+Kohta"}
    assert_levels(read(content, **given), 12 - WEAR)


def test_a_plus_that_a_query_has_turned_into_a_space():
    content = table("Line No,Spot,Date,Wall", lambda a, k, w: (a // 2, a % 2, day(k), 12 - w))
    assert_levels(read(content, asset_column="Line No Spot"), 12 - WEAR)


@pytest.mark.parametrize("points", ["0°,120°,240°", "Top,Bottom,Left", "T1,T2,T3", "Ylä,Ala,Sivu"])
def test_points_side_by_side(points):
    content = table(
        f"CML,Date,{points}", lambda a, k, w: (f"C{a}", day(k), 12 - w / 3, 12 - w, 12 - w / 2)
    )
    given = {"level_column": asked(content).choices[-1]} if "Ala" in points else {}
    assert_levels(read(content, **given), 12 - WEAR)


@pytest.mark.parametrize(
    ("heading", "factor"),
    [
        *((h, 1e3) for h in ("Hours (x1000)", "1000 km", "Tkm", "Laufleistung [Tsd. km]", "kh")),
        *((h, 1e3) for h in ("Milliers d'heures", "Miles de horas", "10^3 cycles", "千小时")),
        ("Million cycles", 1e6),
        ("万公里", 1e4),
        ("Mill hours", 1),
        ("Hours at 1000 rpm", 1),
    ],
)
def test_a_multiplier_in_the_heading(heading, factor):
    found = read(table(f"asset,{heading},wear", lambda a, k, w: (f"C{a}", k, w)))
    assert found.history.time.max() == 8 * factor


def test_a_multiplier_of_levels_is_pointed_out():
    found = read(table("asset,hours,Wear x1000", lambda a, k, w: (f"C{a}", k, w)))
    assert [warning.code for warning in found.read.warnings] == ["level_scaled"]


@pytest.mark.parametrize(
    ("heading", "last"),
    [
        (lambda k: 2015 + k, 2922),
        (lambda k: f"Mar-{15 + k}", 2922),
        (lambda k: f"Q1 {2015 + k}", 2922),
        (lambda k: f"UT 13.03.{2015 + k}", 2922),
        (lambda k: (day(k) - date(1899, 12, 30)).days, 2922),
        (lambda k: f"{1000 * k} h", 8000),
        (lambda k: f"{k}k km", 8000),
    ],
)
def test_times_across_the_top(heading, last):
    rows = [["Kohde", *map(heading, range(9))], *([f"C{a}", *w] for a, w in enumerate(WEAR))]
    found = read("\n".join(",".join(map(str, row)) for row in rows))
    assert_levels(found, WEAR)
    assert found.history.time.max() == last


def test_a_note_beside_pairs_of_columns_is_not_the_asset():
    rows = (f"{k},{WEAR[0, k]},{k + 0.5},{WEAR[1, k]},seen" for k in range(9))
    assert_levels(read("\n".join(["A,,B,,", "Cycles,Wear,Cycles,Wear,Extra", *rows])), WEAR[:2])


def change(a, k, w):
    return f"C{a}", day(k), w - WEAR[a, max(k - 1, 0)]


@pytest.mark.parametrize(
    "heading",
    ["Wear since last", "Abtrag seit letzter Messung", "Usure depuis la dernière mesure"],
)
def test_changes_are_added_up(heading):
    assert_levels(read(table(f"asset,date,{heading}", change)), WEAR)


def test_changes_marked_row_by_row():
    content = table(
        "asset,date,Wert,Art", lambda a, k, w: (*change(a, k, w), "Differenz" if k else "Absolut")
    )
    assert_levels(read(content), WEAR)


@pytest.mark.parametrize("heading", ["Δ wear", "Lisäys"])
def test_what_looks_like_changes_brings_a_question(heading):
    content = table(f"asset,date,{heading}", change)
    assert asked(content).field == "deltas"
    assert_levels(read(content, deltas=True), WEAR)


def test_a_meter_that_rolls_over():
    found = read(table("asset,km,wear", lambda a, k, w: (a, (96_000 + 1000 * k) % 100_000, w)))
    assert found.history.time.tolist() == np.tile(96_000 + HOURS, 5).tolist()


def test_lives_on_one_meter_with_no_replacement_rows():
    result = fit(table("asset,hours,wear", lambda a, k, w: (a // 3, 1000 * k, w)), model="steady")
    assert (result.steps, result.warnings[0].code) == (40, "meter_restarted")
    assert result.degradation.mean_rate == pytest.approx(WEAR[:, -1].mean() / 8000, rel=0.01)


@pytest.mark.parametrize("visit", [4, 8])
@pytest.mark.parametrize("level", [9999, -999, 999.9, -1, 0])
def test_a_placeholder_is_named(level, visit):
    content = table(
        "asset,hours,thickness", lambda a, k, w: (a, k, level if (a, k) == (2, visit) else 12 - w)
    )
    assert [row.line for row in read(content).read.skipped] == [20 + visit]


def test_a_round_keeps_a_level_that_may_be_a_failure():
    content = b"asset,hours,vibration\nA,9,4\nB,9,99\nC,9,5\nD,9,-999"
    rows = read_rows(content, FitParameters(), storing=True).rows
    assert [row.level for row in rows] == [4, 99, 5]


@pytest.mark.parametrize(
    ("visit", "year"), [(0, 1915), (0, 2051), (4, 2009), (4, 2091), (8, 2013), (8, 2123)]
)
def test_a_mistyped_year_is_named(visit, year):
    def cells(a, k, w):
        return a, day(year - 2015 if (a, k) == (2, visit) else k), 12 - w

    skipped = read(table("asset,date,thickness", cells)).read.skipped
    assert [(row.line, "mistyped" in row.reason) for row in skipped] == [(20 + visit, True)]


@pytest.mark.parametrize(
    ("heading", "word", "otherwise"),
    [
        ("event", "Tuenta", ""),
        ("Maßnahme", "Stopfen", "Messung"),
        ("Comment", "Wheel turned on the lathe", ""),
        ("Toimenpide", "hionta", ""),
        ("Cleaned", "yes", "no"),
    ],
)
def test_maintenance_under_a_trade_name(heading, word, otherwise):
    def cells(a, k, w):
        return a, day(k), 1 + w - 1.8 * (k >= 5), word if k == 5 else otherwise

    rows = read(table(f"asset,date,level,{heading}", cells)).read.rows
    assert [(row.time.year, row.event) for row in rows if row.event] == [(2020, "repair")] * 5


@pytest.mark.parametrize("separator", "^~:! ")
def test_other_separators(separator):
    content = table("Laite,hours,Kuluma", lambda a, k, w: (f"C{a}", 1000 * k, w))
    assert_levels(read(content.replace(",", separator)), WEAR)
