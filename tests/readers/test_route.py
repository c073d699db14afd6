"""POST /fit on a live server."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.fitting.simulated import simulate
from tests.readers.saving import ROWS, fit, text, workbook
from tests.support.processes import ROOT
from wearline.service.examples import BODIES

BOOK = workbook(Data=[("asset", "time", "level"), *ROWS])
OBJECTS = [{"asset": asset, "time": str(at), "level": level} for asset, at, level in ROWS]
QUERY = {"params": {"failure_level": 500}}


@pytest.mark.parametrize(
    "sent",
    [
        {"content": text(), **QUERY},
        {"content": text(), "headers": {"content-type": "application/json"}, **QUERY},
        {
            "content": text(),
            "headers": {"content-type": "multipart/form-data; boundary=x"},
            **QUERY,
        },
        {"files": {"upload": ("a.csv", text())}, "data": {"failure_level": "500"}},
        {"files": {"file": ("a.xlsx", BOOK)}, **QUERY},
        {"json": {"readings": OBJECTS, "failure_level": 500}},
    ],
)
def test_each_way_of_sending_gives_the_same_fit(client, sent):
    answer = client.post("/fit", **sent).raise_for_status().json()
    assert answer["degradation"] == pytest.approx(fit(text()).degradation.model_dump())
    assert answer["indicator"] == {"new_level": 1240, "failure_level": 500, "unit": None}
    assert answer["read"]["columns"] == {"asset": "asset", "time": "time", "level": "level"}


@pytest.mark.parametrize(
    ("content", "field", "choices"),
    [
        ("date,level\n01/02/2024,1\n01/03/2024,2", "day_first", ["true", "false"]),
        (workbook(A=ROWS, B=ROWS), "sheet", ["A", "B"]),
    ],
    ids=["in a thread", "in another process"],
)
def test_an_ambiguous_file_gets_its_choices(client, content, field, choices):
    response = client.post("/fit", content=content)
    [error] = response.json()["errors"]
    assert (response.status_code, error["field"], error["choices"]) == (422, field, choices)


def test_refusals(client):
    assert client.post("/fit", content="time,level\n" + "1,2\n" * 1_002_000).status_code == 413
    assert client.post("/fit", files=[("a", ("a", "1")), ("b", ("b", "2"))]).status_code == 422
    for name, value in (("new_level", "nan"), ("proces", "gamma"), ("level_column", "depth")):
        response = client.post("/fit", content=text(), params={name: value})
        assert [error["field"] for error in response.json()["errors"]] == [name]


@pytest.mark.slow
def test_a_large_fit_runs_in_its_own_process_while_decisions_go_on(server):
    history = simulate(1, assets=400, steps=50, noise=1)
    rows = zip(history.asset, history.time, history.level, strict=True)
    content = "asset,time,level\n" + "\n".join(f"{a},{t},{v}" for a, t, v in rows)
    before, seen = set(server.children()), set()
    with ThreadPoolExecutor() as pool:
        fitting = pool.submit(server.client.post, "/fit", content=content)
        while not fitting.done():
            server.client.post("/decide", json=BODIES["decide"]).raise_for_status()
            seen |= set(server.children()) - before
    assert fitting.result().json()["degradation"]["mean_rate"] == pytest.approx(1, rel=0.03)
    assert seen
    assert not any(child.is_running() for child in seen)


def test_the_example_goes_from_its_file_to_a_decision(server):
    history = (ROOT / "examples" / "history.csv").read_bytes()
    answer = server.client.post("/fit?failure_level=6.4", content=history).json()
    drawn_from = {"mean_rate": 0.0016, "variance_rate": 0.0005, "measurement_std": 0.05}
    for name, true in drawn_from.items():
        assert answer["intervals"][name][0] < true < answer["intervals"][name][1]
    scenario = json.loads((ROOT / "examples" / "history-costs.json").read_text())
    scenario |= {name: answer[name] for name in ("time_unit", "indicator", "degradation")}
    scenario["repair"]["effect"] = answer["repair_effect"]
    best = server.result(server.submit("/optimize", {"scenario": scenario, "family": "periodic"}))
    asked = {"scenario": scenario, "policy": best["policy"], "reading": {"level": 6.5}}
    assert server.client.post("/decide", json=asked).json()["action"] == "replace"


def test_a_preview_shows_the_roles_and_how_to_change_them(client):
    content = (
        "CML,Date,Nominal,Top,Bottom,Tmin\nA,2020-03-01,12,11.5,11.1,6\nA,2021-03-01,12,11,10,6"
    )
    shown = client.post("/preview", content=content).raise_for_status().json()
    assert shown["rows"][0] == {"line": 2, "cells": content.splitlines()[1].split(",")}
    assert (shown["question"]["field"], shown["summary"]) == ("level_column", None)
    answer = {shown["options"]["level"]: shown["columns"][4]["value"]}
    shown = client.post("/preview", content=content, params=answer).json()
    roles = ["asset", "time", "new_level", None, "level", "failure_level"]
    assert ([column["role"] for column in shown["columns"]], shown["question"]) == (roles, None)
    assert shown["limits"] == {"new_level": 12, "failure_level": 6, "pairs": 1, "assets": 1}
    assert (shown["direction"], shown["clock"]) == ("falling", "calendar")
    assert client.post("/preview", content=b"%PDF-1.7").status_code == 422
