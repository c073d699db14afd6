import uuid

import pytest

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
from wearline.service.examples import SCENARIO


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

    job = server.submit("/optimize", {"scenario": SCENARIO, "family": "optimal"})
    table = {"scenario": SCENARIO, "policy": server.result(job)["policy"]}
    ok(client.put("/plans/table", json={"job": job}))
    decision = Asset(client, "table").read(day(500), 9)
    inline = ok(client.post("/decide", json=table | {"reading": decision["reading"]}))
    assert inline.items() <= decision.items()


def test_an_unfinished_job_makes_no_plan(live, api):
    job = live.submit("/optimize", {"scenario": SCENARIO, "family": "periodic"})
    assert "queued" in refused(api.put("/plans/early", json={"job": job}), 409)
