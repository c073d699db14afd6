"""Whole rounds, and fits from what they stored."""

import io
import uuid

import numpy as np
import openpyxl
import pytest

from tests.support.fleet import (
    PERIODIC,
    PUMP,
    THRESHOLD,
    Asset,
    changed,
    codes,
    day,
    every,
    new_plan,
    ok,
    refused,
)


def statuses(result):
    return [(row["status"], row["error"] and row["error"]["field"]) for row in result["results"]]


def send(client, text, **options):
    return ok(client.post("/readings", content=text.encode(), params=options))


def test_every_row_gets_its_result(api):
    asset = Asset(api, THRESHOLD)
    twin = Asset(api, asset.plan)
    rows = [
        {"time": day(1101), "event": "repair", "level": 11.5},
        {"time": day(1100), "level": "8.5"},
        {"time": day(1000), "level": 8.9, "event": ""},
        {"time": day(1000), "level": 8.9},
        {"time": day(1000), "level": 8.8},
        {"time": day(1), "level": "thin"},
        {"time": "yesterday", "level": 9},
        {"time": day(2), "event": "repair"},
        {"time": day(3), "level": 9, "asset": "none such"},
        {"time": day(3), "level": 9, "asset": None},
    ]
    body = {"readings": [{"asset": asset.id} | row for row in rows] + [7]}
    result = ok(api.post("/readings", json=body))
    assert statuses(result) == [
        *[("recorded", None)] * 3,
        ("repeated", None),
        ("conflict", "time"),
        *[("rejected", field) for field in ("level", "time", "level", "asset", "asset", "row")],
    ]
    assert result["counts"] == {"recorded": 3, "repeated": 1, "conflict": 1, "rejected": 6}
    one_by_one = [
        twin.read(day(1000), 8.9),
        twin.read(day(1100), 8.5),
        twin.maintain(day(1101), "repair", level_after=11.5),
    ]
    assert [row["decision"] for row in result["results"][2::-1]] == one_by_one
    again = ok(api.post("/readings", json=body))
    assert again["counts"] == {"recorded": 0, "repeated": 4, "conflict": 1, "rejected": 6}
    assert [row["decision"] for row in again["results"][2::-1]] == one_by_one
    assert ok(api.post("/readings", json={"readings": []}))["results"] == []


@pytest.mark.slow
def test_a_round_longer_than_one_transaction_and_newest_first(api):
    plan = new_plan(api, PERIODIC)
    ids = [Asset(api, plan).id for _ in range(2)]
    rows = [f"{id},{day(n)},{12.7 - n / 1000:.3f}" for n in range(1100, 0, -1) for id in ids]
    result = send(api, "\n".join(["asset,time,level", *rows]))
    assert result["counts"]["recorded"] == 2200
    assert [row["decision"]["due_at"] for row in result["results"][::2]] == [
        day(n + 365) for n in range(1100, 0, -1)
    ]
    assert [item["due_at"] for item in every(api, "/worklist", plan=plan)] == [day(1465)] * 2


def test_the_exports_of_maintenance_software(client):
    asset = Asset(client, PERIODIC, f"00{uuid.uuid4().int}", time_zone="America/Chicago")
    maximo = {"assetnum": asset.id, "newreading": "11.5", "newreadingdate": "2012-03-01T19:01:01Z"}
    assert ok(client.post("/readings", json=[maximo]))["counts"]["recorded"] == 1
    sap = "MeasuringPoint;MsmtRdngDate;MsmtRdngTime;MeasurementReading\n"
    assert send(client, f"{sap}{asset.id};2012-03-01;13:01:01;11,5")["counts"]["repeated"] == 1
    fiix = (
        f"id,Meter Reading,Unit,Date\n{asset.id},11.5,mm,03/01/2012 13:01:01\n"
        f"{asset.id},0.44,inch,04/01/2012 13:01:01\n{asset.id},,mm,05/01/2012 13:01:01\n"
    )
    assert refused(client.post("/readings", content=fiix)) == "day_first"
    result = send(client, fiix, day_first=False)
    assert statuses(result) == [("repeated", None), ("rejected", "level"), ("rejected", "row")]
    assert [row["line"] for row in result["results"]] == [2, 3, 4]
    assert refused(client.post("/readings", content="time,level\n2020-01-01,9")) == "asset_column"

    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Asset", "Date", "Wall thickness (mm)"])
    book.active.append([asset.id, "2013-03-01", 7.5])
    book.save(file)
    result = ok(client.post("/readings", files={"file": ("round.xlsx", file.getvalue())}))
    assert result["results"][0]["decision"]["action"] == "replace"


def test_components_in_a_file_make_one_event_of_a_system(client):
    pump, pipe = Asset(client, PUMP), Asset(client, PERIODIC)
    rows = [
        "asset,time,component,level,event",
        f"{pump.id},{day(100)},bearing,7,",
        f"{pump.id},{day(100)},seal,2,",
        f"{pump.id},{day(101)},bearing,,replace",
        f"{pipe.id},{day(100)},wall,11,",
        f"{pipe.id},{day(101)},pressure,7,",
    ]
    result = send(client, "\n".join(rows))
    assert statuses(result) == [("recorded", None)] * 3 + [("rejected", "component")] * 2
    assert pump.get()["state"]["levels"] == {"bearing": 0, "seal": 2}
    as_json = [
        {"asset": pump.id, "time": day(100), "levels": [7, 2]},
        {"asset": pump.id, "time": day(101), "event": "replace", "components": ["bearing"]},
    ]
    assert ok(client.post("/readings", json=as_json))["counts"]["repeated"] == 2


@pytest.mark.slow
@pytest.mark.parametrize("unit", ["day", "km"])
def test_a_fit_from_a_plan_recovers_the_wear(api, unit):
    """Gamma wear with a mean of 0.003 and a variance of 0.0002 a time unit."""
    plan, random = (
        new_plan(api, changed(PERIODIC, "scenario", time_unit=unit)),
        np.random.default_rng(1),
    )
    when = day if unit == "day" else float
    assert refused(api.post("/fit", params={"plan": plan})) == "plan"
    rows, worn = [], 0.0
    for start in range(5000, 5010):
        asset = Asset(api, plan, installed_at=when(start))
        for cycle in (start, start + 1000):
            wears = random.gamma(100 * 0.003**2 / 2e-4, 2e-4 / 0.003, 10).cumsum()
            worn += wears[-1]
            rows += [
                {"asset": asset.id, "time": when(cycle + 100 * step), "level": 12.7 - wear}
                for step, wear in enumerate(wears, 1)
            ]
            rows.append({"asset": asset.id, "time": when(cycle + 1000), "event": "replace"})
    assert ok(api.post("/readings", json=rows))["counts"]["recorded"] == 220
    asset.read(when(5555), 6.5)
    spoilt = ok(api.post("/fit", params={"plan": plan}))
    assert any(f"event 23 of '{asset.id}'" in each["message"] for each in spoilt["warnings"])
    ok(asset.post("history/23/void"))
    fit = ok(api.post("/fit", params={"plan": plan, "process": "gamma"}))
    assert fit["degradation"]["mean_rate"] == pytest.approx(worn / 20_000, rel=1e-3)
    assert fit["degradation"]["variance_rate"] == pytest.approx(2e-4, rel=0.3)
    assert fit["indicator"] == PERIODIC["scenario"]["indicator"]
    assert (fit["time_unit"], fit["read"]["assets"]) == (unit, 10)
    assert refused(api.post("/fit", params={"plan": plan}, json={"readings": rows})) == "plan"


def test_a_fit_takes_one_component_of_a_system(client):
    pump, random = Asset(client, PUMP), np.random.default_rng(2)
    steps = random.gamma(5, [[0.1], [0.02]], (2, 30))
    rows = [{"asset": pump.id, "time": day(150.5), "event": "replace", "components": ["bearing"]}]
    for step in range(1, 31):
        bearing = steps[0, 15 if step > 15 else 0 : step].sum()
        levels = [bearing, steps[1, :step].sum()]
        rows.append({"asset": pump.id, "time": day(10 * step), "levels": levels})
    assert codes(ok(client.post("/readings", json=rows))) == []
    assert refused(client.post("/fit", params={"plan": pump.plan})) == "component"
    for name, wear in zip(("bearing", "seal"), steps.sum(axis=1), strict=True):
        fit = ok(client.post("/fit", params={"plan": pump.plan, "component": name}))
        assert fit["degradation"]["mean_rate"] == pytest.approx(wear / 300, rel=0.02)
