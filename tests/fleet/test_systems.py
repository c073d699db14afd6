import pytest

from tests.support.fleet import PUMP, Asset, changed, codes, day, every, ok, refused


def actions(decision):
    return [part["action"] for part in decision["components"]]


def test_a_system_keeps_its_calendar_through_failures_and_replacements(api):
    asset = Asset(api, PUMP)

    def check(decision, when, **reading):
        reading |= {"age": when, "time": day(when)}
        assert ok(api.post("/decide", json=PUMP | {"reading": reading})).items() <= decision.items()
        by_plan = {"plan": asset.plan, "reading": decision["reading"]}
        assert ok(api.post("/decide", json=by_plan)).items() <= decision.items()
        assert asset.get()["decision"] == decision
        return decision["action"], decision["due_at"]

    assert check(asset.first, 0, levels=[0, 0]) == ("inspect", day(100))
    worn = asset.read(day(100), levels={"seal": 2, "bearing": 7})
    assert check(worn, 100, levels=[7, 2]) == ("replace", day(100))
    assert actions(worn) == ["replace", "inspect"]
    assert asset.read(day(100), levels=[7, 2]) == worn
    mended = asset.maintain(day(101), "replace", components=["bearing"])
    assert check(mended, 101, levels=[0, 2]) == ("inspect", day(200))
    report = asset.read(day(140), levels=[1, None], failed=["seal"])
    assert check(report, 140, levels=[1, None], failed=["seal"]) == ("wait", day(145))
    again = asset.read(day(143), sudden_failure=True)
    assert (again["due_at"], codes(again)) == (day(145), ["level_carried_over", "still_failed"])
    assert every(api, "/worklist", plan=asset.plan)[0]["due_at"] == day(145)
    crew = asset.read(day(145), levels=[1.5, None])
    assert (actions(crew), crew["replace_sudden_part"]) == (["inspect", "replace"], True)
    mended = asset.maintain(day(145), "replace", components=["seal"])
    assert check(mended, 145, levels=[1.5, 0]) == ("inspect", day(200))
    assert check(asset.maintain(day(150), "replace"), 150, levels=[0, 0]) == ("inspect", day(200))
    batch = {"plan": asset.plan, "readings": [{"levels": [7, 2]}]}
    assert actions(ok(api.post("/decide/batch", json=batch))["decisions"][0]) == actions(worn)


def test_components_may_be_reordered_but_not_renamed(client):
    asset = Asset(client, PUMP, levels=[3, 0])
    bearing, seal = PUMP["scenario"]["components"]
    path = f"/plans/{asset.plan}"
    ok(client.put(path, json=changed(PUMP, "scenario", components=[seal, bearing])))
    assert asset.get()["decision"]["reading"]["levels"] == [0, 3]
    renamed = changed(PUMP, "scenario", components=[seal, bearing | {"name": "shaft"}])
    assert "shaft" in refused(client.put(path, json=renamed), 409)


def test_a_system_that_runs_to_failure_is_listed_only_once_it_has(client):
    asset = Asset(client, PUMP | {"policy": {"family": "run_to_failure"}})
    assert every(client, "/worklist", plan=asset.plan) == []
    asset.read(day(30), levels=[10, 1])
    assert every(client, "/worklist", plan=asset.plan)[0]["due_at"] == day(35)


@pytest.mark.parametrize(
    ("suffix", "body", "field"),
    [
        ("readings", {}, "levels"),
        ("readings", {"level": 1}, "level"),
        ("readings", {"levels": [1]}, "levels"),
        ("readings", {"levels": {"shaft": 1}}, "levels"),
        ("readings", {"levels": [1, -9]}, "levels.seal"),
        ("readings", {"levels": [1, 1], "failed": True}, "failed"),
        ("maintenance", {"action": "repair"}, "action"),
        ("maintenance", {"action": "replace", "components": ["shaft"]}, "components"),
    ],
)
def test_an_event_that_does_not_fit_the_system_is_refused(client, suffix, body, field):
    assert refused(Asset(client, PUMP).post(suffix, time=day(1), **body)) == field
