"""Rounds that register their assets."""

import uuid
from concurrent.futures import ThreadPoolExecutor

from tests.support.fleet import PERIODIC, PUMP, Asset, codes, day, every, new_plan, ok, refused


def test_a_round_registers_unknown_assets_after_a_dry_run(api):
    plan, known = new_plan(api, PERIODIC), Asset(api, PERIODIC)
    rows = [
        {"asset": f"{plan}/a", "time": day(500), "level": 11.5},
        {"asset": f"{plan}/a", "time": day(100), "level": 12.9},
        {"asset": f"{plan}/b", "time": day(100), "level": 6},
        {"asset": f"{plan}/c", "time": day(100), "level": 127},
        {"asset": known.id, "time": day(100), "level": 12},
    ]
    tried = ok(api.post("/readings", json=rows, params={"plan": plan, "dry_run": True}))
    assert (every(api, "/assets", plan=plan), known.history()) == ([], [])
    result = ok(api.post("/readings", json=rows, params={"plan": plan}))
    assert result == tried | {"dry_run": False}
    assert codes(result) == ["rows_not_recorded", "assets_not_registered", "other_plan"]
    assert (result["registered"], result["summary"]) == (2, "5 rows for 4 assets, as JSON.")
    work = every(api, "/worklist", plan=plan, sort="asset")
    assert [(item["action"], item["due_at"]) for item in work] == [
        ("inspect", day(865)),
        ("replace", day(100)),
    ]
    assert [each["step"]["due_at"] for each in result["assets"] if each["registered"]] == [
        item["due_at"] for item in work
    ]
    assert ok(api.post("/readings", json=rows, params={"plan": plan}))["registered"] == 0
    assert refused(api.post("/readings?plan=none such", json=rows)) == "plan"


def test_such_an_asset_starts_at_its_first_reading_that_counts(api):
    plan = new_plan(api, PERIODIC)
    path, row = f"/assets/{plan}", {"asset": plan, "time": day(500), "level": 11.5}
    ok(api.post("/readings", json=[row], params={"plan": plan, "time_zone": "Europe/Oslo"}))

    def start():
        asset = ok(api.get(path))
        return asset["installed_at"], asset["state"]["age"], asset["installation_known"]

    assert start() == (day(500), 0, False)
    ok(api.post(f"{path}/readings", json={"time": day(100), "level": 12}))
    assert start() == (day(100), 400, False)
    ok(api.post(f"{path}/history/2/void"))
    assert ok(api.put(path, json={"plan": plan}))["time_zone"] == "Europe/Oslo"
    assert start() == (day(500), 0, False)
    unread = ok(api.post(f"{path}/history/1/void"))
    assert (unread["due_at"], codes(unread)) == (None, ["no_reading"])
    assert every(api, "/worklist", plan=plan) == []
    ok(api.post(f"{path}/readings", json={"time": day(600), "level": 11}))
    assert start() == (day(600), 0, False)
    ok(api.put(path, json={"plan": plan, "installed_at": day(0)}))
    assert start() == (day(0), 600, True)
    assert refused(api.put(f"{path}-new", json={"plan": plan})) == "installed_at"


def test_rounds_that_register_the_same_assets_at_once(api):
    plan = new_plan(api, PERIODIC)

    def send(step):
        rows = [{"asset": f"{plan}/{n}", "time": day(step), "level": 12} for n in range(20)]
        return ok(api.post("/readings", json=rows, params={"plan": plan}))

    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(send, range(4)))
    assert sum(result["registered"] for result in results) == 20
    assert {asset["state"]["age"] for asset in every(api, "/assets", plan=plan)} == {3}
    assert ok(api.get(f"/plans/{plan}"))["assets"] == 20


def test_a_system_is_registered_from_a_file(client):
    plan, pump = new_plan(client, PUMP), uuid.uuid4().hex
    text = f"asset,time,component,level\n{pump},{day(9)},bearing,3\n{pump},{day(9)},seal,2"
    assert ok(client.post("/readings", content=text, params={"plan": plan}))["registered"] == 1
    assert ok(client.get(f"/assets/{pump}"))["state"]["levels"] == {"bearing": 3, "seal": 2}


def test_a_known_asset_whose_row_cannot_be_read_is_not_called_unregistered(api):
    plan, known = new_plan(api, PERIODIC), Asset(api, PERIODIC)
    rows = [{"asset": known.id, "time": day(100), "level": "thin"}]
    result = ok(api.post("/readings", json=rows, params={"plan": plan}))
    assert codes(result) == ["rows_not_recorded"]
