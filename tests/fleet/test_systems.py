import pytest

from tests.support.fleet import (
    PUMP,
    REAL_BEARING,
    REAL_PUMP,
    Asset,
    changed,
    codes,
    day,
    every,
    ok,
    refused,
)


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


def decided(client, plan, when, levels, pasts, **more):
    """By /decide, where `pasts` has each component's ages and levels, and then its age now."""
    components = [
        past
        and {"age": past[-1], "history": [{"age": age, "level": level} for age, level in past[:-1]]}
        for past in pasts
    ]
    reading = {"levels": levels, "age": when, "time": day(when), "components": components}
    return ok(client.post("/decide", json=plan | {"reading": reading | more}))


def test_each_component_learns_as_decide_does_from_its_history(client):
    asset = Asset(client, REAL_PUMP)
    assert asset.first.items() >= decided(client, REAL_PUMP, 0, [0, 0], [[0], [0]]).items()
    asset.read(day(200), levels=[6.4, 2.1])
    asset.read(day(100), levels=[2.9, 1.2])
    worn = asset.get()["decision"]
    pasts = [[(100, 2.9), 200], [(100, 1.2), 200]]
    assert worn.items() >= decided(client, REAL_PUMP, 200, [6.4, 2.1], pasts).items()
    assert worn["components"][1]["estimate"]["rate_factor"] < 0.8

    mended = asset.maintain(day(201), "replace", components=["bearing"])
    assert mended["components"][0]["estimate"]["rate_factor"] == pytest.approx(1, abs=1e-3)
    assert mended["components"][1]["estimate"] == worn["components"][1]["estimate"]
    partly = asset.read(day(260), levels={"bearing": 1.0})
    assert (codes(mended), codes(partly)) == ([], ["level_carried_over"])
    assert partly["components"][1]["estimate"] == worn["components"][1]["estimate"]
    last = asset.read(day(300), levels=[2.2, 3.3])
    pasts = [[(59, 1.0), 99], [(100, 1.2), (200, 2.1), 300]]
    assert last.items() >= decided(client, REAL_PUMP, 300, [2.2, 3.3], pasts).items()
    again = ok(client.post("/decide", json={"plan": asset.plan, "reading": last["reading"]}))
    assert again.items() <= last.items()
    assert codes(asset.maintain(day(390), "replace", components=["seal"])) == ["level_carried_over"]


def test_a_plan_that_gains_real_wear_learns_from_the_readings_on_record(client):
    asset = Asset(client, PUMP)
    asset.read(day(100), levels=[2.9, 1.2])
    asset.read(day(200), levels=[5.4, 2.1])
    mixed = changed(PUMP, "scenario", components=[REAL_BEARING, PUMP["scenario"]["components"][1]])
    ok(client.put(f"/plans/{asset.plan}", json=mixed))
    expected = decided(client, mixed, 200, [5.4, 2.1], [[(100, 2.9), 200], None])
    assert asset.get()["decision"].items() >= expected.items()


def test_no_run_of_readings_is_refused_for_what_came_before(client):
    asset = Asset(client, REAL_PUMP, levels=[5, 5])
    for when, level in enumerate([0.0, 9.99, -1.5, 500.0, 4.0, 4.0, 10.0, 0.1], 1):
        decision = asset.read(day(when), levels=[level, level])
        assert decision["corrective"] == (level >= 10)
    assert "level_improved" in codes(decision)


def test_a_system_of_unknown_age_learns_from_its_first_reading_on(client):
    plan = Asset(client, REAL_PUMP).plan
    rows = [
        {"asset": plan, "time": day(when), "levels": levels}
        for when, levels in ((500, [3.0, 4.0]), (600, [5.5, 4.6]))
    ]
    ok(client.post("/readings", params={"plan": plan}, json={"readings": rows}))
    found = ok(client.get(f"/assets/{plan}"))["decision"]
    expected = decided(client, REAL_PUMP, 100, [5.5, 4.6], [[(0, 3.0), 100], [(0, 4.0), 100]])
    assert found["components"] == expected["components"]


@pytest.mark.parametrize("plan", [PUMP, REAL_PUMP], ids=["steady", "real"])
def test_the_worklist_shows_a_systems_risk_and_its_next_work(client, plan):
    prices = {"preventive_cost": 30, "corrective_cost": 100}
    parts = [part | prices for part in plan["scenario"]["components"]]
    asset = Asset(client, changed(plan, "scenario", components=parts, inspection_cost=7))

    def listed(when):
        [item] = every(client, "/worklist", plan=asset.plan, at=day(when))
        return item["expected_work"], item["expected_cost"], item["risk_now"]

    risk = asset.read(day(100), levels=[5, 3])["failure_probability"]
    assert listed(200) == ("inspect", 7, pytest.approx(risk, rel=5e-3))
    asset.read(day(200), levels=[7, 4])
    assert listed(200) == ("replace", 30, 0)
    asset.read(day(230), failed=["seal"])
    assert listed(231) == ("replace", 130, pytest.approx(1))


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
