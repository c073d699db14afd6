"""Sheets through POST /readings, on a plan that fails at 6.4 mm."""

import pytest

from tests.support.fleet import ADAPTIVE, Asset, codes, ok, refused


@pytest.fixture
def asset(client):
    return Asset(client, ADAPTIVE)


def post(asset, header, *rows):
    lines = [header, *(f"{asset.id},{row}" for row in rows)]
    return asset.client.post("/readings", content="\n".join(lines).encode())


def action(asset):
    return asset.get()["decision"]["action"]


@pytest.mark.parametrize(
    "header",
    [
        "CML,Date,Nominal Thickness,Measured",
        "Messstelle,Prüfdatum,Nennwanddicke,Istwanddicke",
        "Punto,Fecha,Espesor anterior,Espesor",
    ],
)
def test_the_measured_thickness_is_stored(asset, header):
    result = ok(post(asset, header, "2010-03-01,12.7,6.1"))
    assert f"levels from '{header.rpartition(',')[2]}'" in result["summary"]
    assert action(asset) == "replace"


@pytest.mark.parametrize("level", [6.1, 2.0])
def test_a_doubtful_sheet_stores_nothing(asset, level):
    before = asset.history()
    response = post(asset, "CML,Date,Thickness,Tulos", f"2010-03-01,12.7,{level}")
    assert (refused(response), asset.history()) == ("level_column", before)


@pytest.mark.parametrize(
    "rows",
    [
        ["2010-03-01,11.9", "2010-03-01,11.7", "2010-03-01,6.1"],
        ["2010-03-01 09:00,9.0", "2010-03-01 09:01,6.3", "2010-03-01 09:02,7.4"],
    ],
    ids=["on one day", "a minute apart"],
)
def test_the_worst_point_of_a_visit_governs(asset, rows):
    assert ok(post(asset, "CML,Date,Thickness", *rows))["counts"]["conflict"] == 0
    assert action(asset) == "replace"


def test_a_worse_point_short_of_failure_counts_and_can_be_sent_again(asset):
    rows = ["2010-03-01,11.9", "2010-03-01,6.6", "2010-03-01,11.7"]
    assert ok(post(asset, "CML,Date,Thickness", *rows))["counts"]["recorded"] == 3
    alone = Asset(asset.client, asset.plan)
    assert action(asset) == alone.read("2010-03-01", 6.6)["action"] != "inspect"
    assert ok(post(asset, "CML,Date,Thickness", *rows))["counts"]["repeated"] == 3


def test_a_reading_far_in_the_future_does_not_hide_the_next(asset):
    first = ok(post(asset, "CML,Date,Thickness", "2062-03-01,11.9"))
    assert first["counts"]["rejected"] or "future_time" in codes(first)
    ok(post(asset, "CML,Date,Thickness", "2010-03-01,6.2"))
    assert action(asset) == "replace"


@pytest.mark.parametrize("level", [-999, 9999])
def test_a_placeholder_is_rejected(asset, level):
    before = asset.get()["decision"]
    assert ok(post(asset, "CML,Date,Thickness", f"2010-03-01,{level}"))["counts"]["rejected"] == 1
    assert asset.get()["decision"] == before
