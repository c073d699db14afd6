"""Feeds that repeat themselves, arrive late and make mistakes."""

import uuid
from urllib.parse import quote

import pytest

from tests.support.fleet import PERIODIC, THRESHOLD, Asset, changed, codes, day, every, ok, refused


def test_a_repeat_is_stored_once_and_gets_the_same_answer(api):
    asset = Asset(api, THRESHOLD, time_zone="Europe/Oslo")
    first = asset.post("readings", time="2003-07-01T10:00:00Z", level=8.9)
    replaced = asset.maintain(day(2000), "replace")
    ok(api.put(f"/plans/{asset.plan}", json=PERIODIC))
    for spelling in ("2003-07-01T12:00:00+02:00", "2003-07-01 12:00"):
        again = asset.post("readings", time=spelling, level="8.90")
        assert (again.content, again.headers["location"]) == (
            first.content,
            f"{asset.path}/history/1",
        )
    assert asset.maintain(day(2000), "replace", level_after=12.7) == replaced
    assert len(asset.history()) == 2
    assert ok(api.get(first.headers["location"]))["decision"] == first.json()


def test_a_mistake_is_voided_corrected_and_stays_visible(api):
    asset = Asset(api, PERIODIC)
    assert asset.read(day(365), 1.21)["corrective"]
    assert "history/1/void" in refused(asset.post("readings", time=day(365), level=12.1), 409)
    assert ok(asset.post("history/1/void", reason="Slipped point")) == asset.first
    assert ok(api.post(f"{asset.path}/history/1/void")) == asset.first
    assert codes(asset.read(day(365), 1.21)) == ["voided_event"]
    assert asset.read(day(365), 12.1)["due_at"] == day(730)
    assert asset.read(day(365), 1.21)["action"] == "inspect"
    wrong, right = asset.history(limit=1)
    assert (wrong["voided"], wrong["void_reason"], right["voided"]) == (
        True,
        "Slipped point",
        False,
    )
    assert wrong["decision"]["action"] == "replace"
    assert asset.history(voided=False) == [right]
    assert asset.history(order="newest", limit=1) == [right, wrong]
    assert "Event 2" in refused(asset.post("history/1/restore"), 409)
    ok(asset.post("history/2/void"))
    assert ok(asset.post("history/1/restore"))["corrective"]
    causes = [item["cause"] for item in asset.revisions()]
    assert causes == ["installed", "voided", "voided", "restored"]
    assert asset.post(f"history/{'9' * 5000}/void").is_client_error
    assert "no event 9" in refused(asset.post("history/9/void"), 404)


def test_a_late_event_changes_the_present_but_not_what_was_said(api):
    asset = Asset(api, THRESHOLD)
    said = asset.read(day(1200), 8.5)
    late = asset.read(day(1000), 8.9)
    assert (said["action"], late["action"], codes(late)) == ("wait", "repair", ["late_event"])
    assert asset.get()["decision"] == late | {"warnings": []} == asset.revisions()[-1]["decision"]
    early, later = asset.history()
    assert (early["id"], early["late"], early["decision"]["due_at"]) == (2, True, day(1100))
    assert later["decision"] == said
    asset.maintain(day(1201), "replace")
    assert asset.read(day(1000), 8.9) == late
    assert asset.read(day(900), 6)["action"] == "inspect"
    assert asset.history()[0]["decision"]["corrective"]
    assert [item["level"] for item in asset.history()] == [6, 8.9, 8.5, 12.7]


def test_ids_are_kept_exactly(api):
    stem = uuid.uuid4().hex
    endings = [
        "",
        "/history",
        "/readings",
        "/history/1",
        "/",
        "//7",
        " 007",
        "泵/Ü",
        "%2F",
        "?#+",
        "a",
        "A",
    ]
    plan = Asset(api, PERIODIC).plan
    for index, ending in enumerate(endings, 1):
        Asset(api, plan, stem + ending).read(day(index), 12)
    for index, ending in enumerate(endings, 1):
        path = f"/assets/{quote(stem + ending, safe='')}"
        assert ok(api.get(path))["id"] == stem + ending
        assert [item["time"] for item in every(api, f"{path}/history")] == [day(index)]
    listed = [item["id"] for item in every(api, "/assets", prefix=stem, limit=5)]
    assert listed == sorted(stem + ending for ending in endings)
    assert len(every(api, "/assets", prefix=f"{stem}a")) == 1
    ok(api.post(f"/assets/{stem}泵/Ü/readings", json={"time": day(99), "level": 11}))
    assert ok(api.get(f"/assets/{stem}泵/Ü"))["state"]["level"] == 11
    assert [refused(api.get(f"/assets/{id}")) for id in ("a%00b", "a%FFb", "x" * 256)] == ["id"] * 3


@pytest.mark.parametrize(
    ("suffix", "body", "field"),
    [
        ("readings", {"time": 1700000000, "level": 9}, "time"),
        ("readings", {"time": True, "level": 9}, "time"),
        ("readings", {"time": "03/01/2012", "level": 9}, "time"),
        ("readings", {"time": "9999-12-31T23:00-05:00", "level": 9}, "time"),
        ("readings", {"time": day(-1), "level": 9}, "time"),
        ("readings", {"time": day(1)}, "level"),
        ("readings", {"time": day(1), "level": 127}, "level"),
        ("readings", {"time": day(1), "levels": [9]}, "levels"),
        ("readings", {"time": day(1), "level": 9, "failed": "perhaps"}, "failed"),
        ("maintenance", {"time": day(1), "action": "repair"}, "level_after"),
        ("maintenance", {"time": day(1), "action": "repair", "level_after": 6}, "level_after"),
    ],
)
def test_an_impossible_event_is_refused(client, suffix, body, field):
    asset = Asset(client, PERIODIC)
    assert refused(asset.post(suffix, **body)) == field
    assert asset.history() == []


def test_changing_an_asset_keeps_its_history(api):
    asset = Asset(api, PERIODIC)
    asset.read(day(100), 8.5)
    other = Asset(api, THRESHOLD).plan
    by_meter = Asset(api, changed(PERIODIC, "scenario", time_unit="km"), installed_at=0).plan
    assert asset.put().status_code == 200
    assert "before installed_at" in refused(asset.put(installed_at=day(101)), 409)
    assert "has dates" in refused(asset.put(plan=by_meter, installed_at=0), 409)
    assert refused(asset.put(plan=by_meter)) == "installed_at"
    assert refused(asset.put(plan="none such")) == "plan"
    assert refused(asset.put(time_zone="Oslo")) == "time_zone"
    assert refused(asset.put(level=5)) == "level"
    moved = ok(asset.put(plan=other, installed_at=day(50)))
    assert (moved["decision"]["action"], moved["state"]["age"]) == ("wait", 50)
    ok(asset.put(retired=True))
    assert every(api, "/worklist", plan=asset.plan) == []
    assert [item["cause"] for item in asset.revisions()] == ["installed", "changed", "changed"]
    assert "PUT /assets" in refused(api.get("/assets/none such/history"), 404)


def test_an_event_is_corrected_in_one_step(api):
    asset = Asset(api, PERIODIC)
    asset.read(day(100), 12)
    assert "far_past_failure" in codes(asset.read(day(365), 1.21))
    tried = ok(api.post(f"{asset.path}/history/2/correct?dry_run=true", json={"level": 12.1}))
    assert asset.get()["decision"]["corrective"]
    response = asset.post("history/2/correct", level=12.1, reason="Slipped point")
    assert (ok(response), response.headers["location"]) == (tried, f"{asset.path}/history/3")
    assert (tried["due_at"], codes(tried)) == (day(730), [])
    assert ok(asset.post("history/2/correct", level=12.1)) == tried
    assert ok(asset.post("history/3/correct", level=12.1)) == tried

    assert refused(asset.post("history/3/correct", level=127)) == "level"
    assert "Event 1" in refused(asset.post("history/3/correct", time=day(100)), 409)
    assert [(e["level"], e["voided"]) for e in asset.history()] == [
        (12, False),
        (1.21, True),
        (12.1, False),
    ]
    assert ok(asset.post("history/3/correct", time=day(50)))["due_at"] == day(465)
    assert ok(asset.post("history/4/correct", time=day(365))) == tried
    assert [e["id"] for e in asset.history(voided=False)] == [1, 3]


def test_a_dry_run_gives_the_answer_and_stores_nothing(api):
    asset, body = Asset(api, THRESHOLD), {"time": day(100), "level": 8.5}
    before = asset.get()
    tried = api.post(f"{asset.path}/readings?dry_run=true", json=body)
    assert "location" not in tried.headers
    assert (asset.get(), asset.history()) == (before, [])
    assert ok(tried) == asset.read(**body)


def test_only_an_asset_without_events_is_deleted(api):
    empty = Asset(api, PERIODIC)
    used = Asset(api, empty.plan)
    used.read(day(1), 12)
    ok(used.post("history/1/void"))
    assert "retired" in refused(api.delete(used.path), 409)
    assert api.delete(empty.path).status_code == 204
    assert (api.get(empty.path).status_code, api.delete(empty.path).status_code) == (404, 404)
    assert ok(api.get("/worklist", params={"plan": used.plan}))["total"] == 1
    assert empty.put().status_code == 201
    assert [item["cause"] for item in empty.revisions()] == ["installed"]
