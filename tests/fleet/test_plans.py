import uuid

import pytest
from pydantic_core import to_jsonable_python

from tests.support.fleet import (
    ADAPTIVE,
    PERIODIC,
    Asset,
    changed,
    codes,
    day,
    every,
    new_plan,
    ok,
    refused,
)
from tests.support.processes import until
from wearline.engine.tracking.events import Report
from wearline.fleet import following, plans, recording
from wearline.fleet.admitting import Entry
from wearline.fleet.catalog import Catalog
from wearline.fleet.plan_models import PlanRequest
from wearline.fleet.snapshot import standing_assets
from wearline.fleet.worklist import Worklist
from wearline.fleet.worklist_models import WorkQuery
from wearline.service.examples import SCENARIO
from wearline.store import tables, tallies
from wearline.workers.follower import Follower


def test_each_change_makes_a_version(api):
    name = f"{uuid.uuid4().hex}/pipe walls"
    path = f"/plans/{name}"
    first = api.put(path, json=PERIODIC)
    assert (first.status_code, ok(first)["version"], ok(first)["name"]) == (201, 1, name)
    same = api.put(path, json={part: ok(first)[part] for part in PERIODIC})
    assert (same.status_code, ok(same)) == (200, ok(first))
    assert ok(api.put(path, json=ADAPTIVE))["version"] == 2
    assert ok(api.get(path))["family"] == "adaptive"
    assert ok(api.get(path, params={"version": 1})) == ok(first)
    assert [item["version"] for item in every(api, f"{path}/versions", limit=1)] == [1, 2]
    assert [p["version"] for p in every(api, "/plans", limit=3) if p["name"] == name] == [2]
    assert name not in [item["name"] for item in every(api, "/plans", family="periodic")]
    assert "latest is 2" in refused(api.get(path, params={"version": 3}), 404)


def test_a_plan_that_cannot_decide_is_not_saved(api):
    wrong = changed(PERIODIC, "policy", replacement_level=20)
    assert refused(api.put("/plans/wrong", json=wrong)) == "policy.replacement_level"
    assert refused(api.put("/plans/wrong", json={"scenario": SCENARIO})) == "policy"
    assert "no plan" in refused(api.get("/plans/wrong"), 404)


def test_a_new_version_moves_the_worklist_and_leaves_the_history(api):
    asset = Asset(api, PERIODIC)
    asset.maintain(day(10), "replace")
    said = asset.read(day(100), 11)
    ok(api.put(f"/plans/{asset.plan}", json=changed(PERIODIC, "policy", inspection_interval=30)))
    [item] = every(api, "/worklist", plan=asset.plan)
    assert (item["due_at"], item["plan_version"]) == (day(130), 2)
    assert asset.history()[-1]["decision"] == said
    assert asset.revisions()[-1]["cause"] == "plan_version"
    assert asset.read(day(130), 11)["plan_version"] == 2


@pytest.mark.parametrize(
    "fields",
    [
        {"time_unit": "km"},
        {"indicator": {"new_level": 12.7, "failure_level": 6.4, "unit": "inch"}},
        {"indicator": {"new_level": 6.4, "failure_level": 12.7}},
    ],
)
def test_a_version_may_not_change_what_histories_mean(client, fields):
    other = changed(PERIODIC, "scenario", **fields)
    ok(client.put(f"/plans/{new_plan(client, PERIODIC)}", json=other))
    assert "another name" in refused(
        client.put(f"/plans/{Asset(client, PERIODIC).plan}", json=other), 409
    )


def test_a_version_with_other_limits_can_read_any_history(client):
    worn, fresh = Asset(client, PERIODIC), Asset(client, PERIODIC)
    worn.maintain(day(1), "repair", level_after=7)
    fresh.read(day(1), 12.6)
    narrow = changed(PERIODIC, "scenario", indicator={"new_level": 10, "failure_level": 7.5})
    for asset in (worn, fresh):
        ok(client.put(f"/plans/{asset.plan}", json=narrow))
    assert worn.get()["decision"]["corrective"]
    assert worn.read(day(2), 7.6)["action"] == "replace"
    assert "better_than_new" in codes(fresh.get()["decision"])


def test_decide_takes_a_plan(client):
    plan, reading = new_plan(client, ADAPTIVE), {"level": 8, "time": day(0)}
    inline = ok(client.post("/decide", json=ADAPTIVE | {"reading": reading}))
    ok(client.put(f"/plans/{plan}", json=PERIODIC))
    first = {"plan": plan, "plan_version": 1}
    assert ok(client.post("/decide", json=first | {"reading": reading})) == inline | first
    assert ok(client.post("/decide/batch", json=first | {"readings": [reading]}))["decisions"] == [
        inline
    ]
    assert (
        ok(client.post("/decide", json={"plan": plan, "reading": reading}))["action"] == "replace"
    )
    for body, field in (
        ({"plan": "none such"}, "plan"),
        ({"plan": plan, "plan_version": 3}, "plan"),
        ({"plan": plan, "policy": ADAPTIVE["policy"]}, "policy"),
        ({}, "scenario"),
    ):
        assert refused(client.post("/decide", json=body | {"reading": reading})) == field
        assert refused(client.post("/decide/batch", json=body | {"readings": []})) == field


def test_a_job_s_plan_is_tried_on_a_round_before_it_is_saved(server, client):
    job = server.submit("/compare", {"scenario": SCENARIO, "families": ["time_based", "periodic"]})
    server.result(job)
    name, source = uuid.uuid4().hex, {"job": job, "family": "periodic", "clock": "meter"}
    rows = {
        "readings": [{"asset": name, "time": time, "level": 12 - time / 900} for time in (0, 900)]
    }
    tried = ok(client.post("/readings", params=source | {"dry_run": True}, json=rows))
    assert client.get(f"/assets/{name}").status_code == 404
    assert refused(client.post("/readings", params=source, json=rows)) == "job"
    assert refused(client.post("/readings", params={"clock": "meter"}, json=rows)) == "clock"
    ok(client.put(f"/plans/{name}", json=source))
    [stored] = ok(client.post("/readings", params={"plan": name}, json=rows))["assets"]
    assert tried["assets"][0]["step"] == stored["step"]
    assert stored["step"]["due_meter"] > 900


def test_a_plan_is_made_from_a_job(server, client):
    job = server.submit("/compare", {"scenario": SCENARIO, "families": ["time_based", "periodic"]})
    best, second = server.result(job)["ranking"]
    assert ok(client.put("/plans/compared", json={"job": job}))["policy"] == best["policy"]
    chosen = ok(client.put("/plans/compared", json={"job": job, "family": second["family"]}))
    assert (chosen["policy"], chosen["job"]) == (second["policy"], job)
    assert (
        refused(client.put("/plans/compared", json={"job": job, "family": "adaptive"})) == "family"
    )
    assert refused(client.put("/plans/compared", json={"job": "none"})) == "job"
    same, proof = {part: chosen[part] for part in PERIODIC}, {"forecasts": {"count": 3}}
    assert refused(client.put("/plans/compared", json=same | {"backtest": job})) == "backtest"
    ok(client.put("/plans/compared", json=same | {"backtest": proof}))
    kept = ok(client.get("/plans/compared"))
    assert (kept["version"], kept["backtest"]) == (chosen["version"], proof)
    assert kept["comparison"] == server.result(job)

    job = server.submit("/optimize", {"scenario": SCENARIO, "family": "optimal"})
    table = {"scenario": SCENARIO, "policy": server.result(job)["policy"]}
    ok(client.put("/plans/table", json={"job": job}))
    decision = Asset(client, "table").read(day(500), 9)
    inline = ok(client.post("/decide", json=table | {"reading": decision["reading"]}))
    assert inline.items() <= decision.items()


def test_an_unfinished_job_makes_no_plan(live, api):
    job = live.submit("/optimize", {"scenario": SCENARIO, "family": "periodic"})
    assert "queued" in refused(api.put("/plans/early", json={"job": job}), 409)


def test_a_plan_in_hours_can_go_by_a_meter(api):
    hours = changed(PERIODIC, "scenario", time_unit="hour")
    asset = Asset(api, hours)
    assert "clock" in asset.post("readings", time=250, level=12).json()["errors"][0]["message"]
    path, by_meter = f"/plans/{asset.plan}", hours | {"clock": "meter"}
    assert ok(api.get(path))["clock"] == "calendar"
    assert "delete the assets" in refused(api.put(path, json=by_meter), 409)
    api.delete(asset.path).raise_for_status()
    assert ok(api.put(path, json=by_meter))["clock"] == "meter"
    decision = Asset(api, asset.plan, installed_at=0).read(250, 12)
    assert (decision["due_at"], decision["due_meter"]) == (None, 615)
    assert '"clock": "meter"' in refused(api.put(path, json=hours), 409)
    in_km = changed(PERIODIC, "scenario", time_unit="km") | {"clock": "calendar"}
    assert refused(api.put(path, json=in_km)) == "clock"


def test_a_deleted_plans_versions_are_never_used_again(api):
    asset = Asset(api, PERIODIC)
    path, asked = f"/plans/{asset.plan}", {"plan": asset.plan, "reading": {"level": 12}}
    assert asset.id in refused(api.delete(path), 409)
    ok(asset.put(plan=new_plan(api, PERIODIC)))
    assert api.delete(path).status_code == 204
    assert (api.get(path).status_code, api.delete(path).status_code) == (404, 404)
    assert refused(api.post("/decide", json=asked | {"plan_version": 1})) == "plan"
    again = api.put(path, json=changed(PERIODIC, "policy", inspection_interval=30))
    assert (again.status_code, ok(again)["version"]) == (201, 2)
    assert ok(api.post("/decide", json=asked))["delay"] == 30


def test_many_assets_follow_in_the_background_and_another_process_carries_on(database, monkeypatch):
    monkeypatch.setattr(following, "AT_ONCE", 5)
    monkeypatch.setattr(following, "_ASSETS_A_TURN", 3)
    catalog = Catalog(database)
    plans.save(catalog, "pipe", PlanRequest(**PERIODIC))
    entries = [Entry(f"P-{n}", Report("reading", day(0), 12.0)) for n in range(8)]
    recording.record(catalog, entries, plan="pipe")
    sooner = PlanRequest(**changed(PERIODIC, "policy", inspection_interval=30))
    plan, _ = plans.save(catalog, "pipe", sooner)
    assert (plan["assets"], plan["assets_behind"], plan["progress"]) == (8, 8, 0)
    assert [each.decision["delay"] for each in standing_assets(catalog)] == [30] * 8

    following.update(catalog, next(following.outstanding(catalog)))  # and then it is cut off
    late = recording.record(catalog, [Entry("P-7", Report("reading", day(0.5), 12.0))])
    assert late.accounts["P-7"].listing.plan_version == 2
    assert plans.get(database, "pipe", None)["progress"] == 0.5
    assert codes(to_jsonable_python(Worklist(catalog, WorkQuery()).page())) == ["assets_behind"]

    follower = Follower(Catalog(database))
    follower.start()
    until(lambda: plans.get(database, "pipe", None)["progress"] == 1)
    follower.stop()
    page = Worklist(catalog, WorkQuery(due_before=day(31))).page()
    assert (page["warnings"], page["total"], len(page["items"])) == ([], 8, 8)
    with database.write() as connection:
        tallies.prune(connection)
        kept = sorted(connection.execute(tables.tallies.select()))
        tallies.recount(connection)
        assert sorted(connection.execute(tables.tallies.select())) == kept


def test_a_plan_keeps_the_warnings_of_its_fit(api):
    rows = [f"A,{day(100 * n)},{level}" for n, level in enumerate([12.7, 12.5, 12.45, 12.1, 11.9])]
    history = "\n".join(["asset,time,level", *rows, "A,never,1"])
    fit = ok(api.post("/fit?failure_level=6.4&new_level=12.7", content=history))
    said = list(dict.fromkeys(codes(fit)))
    assert said
    costs = {k: v for k, v in SCENARIO.items() if k not in ("indicator", "degradation")}
    pasted = changed(PERIODIC, "scenario", degradation=fit["degradation"])
    for content in (pasted, PERIODIC | {"scenario": costs, "fit": fit}):
        asset = Asset(api, content)
        path = f"/plans/{asset.plan}"
        plan = ok(api.get(path))
        assert (codes(plan), plan["fit"], codes(asset.get())) == (said, fit, said)
        assert codes(asset.read(day(100), 12)) == said
    slower = changed(plan, "policy", inspection_interval=400)
    assert codes(ok(api.put(path, json={part: slower[part] for part in PERIODIC}))) == said
    ok(api.put(path, json=PERIODIC))  # another wear model
    assert codes(asset.get()["decision"]) == []


def test_a_policy_that_leaves_the_unit_failed_is_saved_with_a_warning(client):
    content = changed(PERIODIC, "scenario", failure_detection="hidden")
    never = content | {"policy": {"family": "time_based", "replacement_interval": 1e6}}
    assert codes(Asset(client, content).first) == []
    assert codes(Asset(client, never).first) == ["left_failed"]
