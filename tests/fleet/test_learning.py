"""Stored assets learn their own rates, and are judged by their own limits."""

import pytest
from scipy import stats

from tests.support.fleet import (
    HALF_LIFE,
    PERIODIC,
    PUMP,
    REAL_WEAR,
    RISK_BASED,
    Asset,
    changed,
    codes,
    day,
    every,
    new_plan,
    ok,
    refused,
)

SPREAD = RISK_BASED | {"scenario": REAL_WEAR | {"indicator": PERIODIC["scenario"]["indicator"]}}
STEADY = RISK_BASED | {"scenario": PERIODIC["scenario"]}
LIFE = [(400, 12.0), (900, 11.3), (1300, 10.1), (1310, 11.5), (1800, 10.6), (2100, 10.2)]
REPAIRED = 1310


def figures(decision):
    estimate = decision["estimate"] | {"rate_factor_interval": 0}
    step = {name: decision[name] for name in ("delay", "failure_probability")}
    step[decision["action"]] = 1
    return step | decision["rul"] | estimate


def decide(client, plan, **reading):
    return ok(client.post("/decide", json={"plan": plan, "reading": reading}))


@pytest.mark.parametrize("limits", [{}, {"new_level": 12.4, "failure_level": 7.5}])
@pytest.mark.parametrize("content", [RISK_BASED, SPREAD, STEADY, HALF_LIFE])
def test_a_stored_asset_believes_what_decide_does_with_its_history(client, content, limits):
    asset, history = Asset(client, content, **limits), []
    asset.read(day(50), 9)  # of an earlier life, which leaves no trace
    asset.maintain(day(100), "replace")
    for age, level in LIFE:
        if age == REPAIRED:
            asset.maintain(day(100 + age), "repair", level_after=level)
            history.append({"age": age, "level": level, "event": "repair"})
            continue
        stored = asset.read(day(100 + age), level, occasion="inspection")
        stated = decide(client, asset.plan, age=age, level=level, history=history, **limits)
        assert figures(stored) == pytest.approx(figures(stated), rel=1e-9)
        assert figures(decide(client, asset.plan, **stored["reading"])) == figures(stored)
        history.append({"age": age, "level": level})


def test_a_stored_decision_does_not_grow_with_the_history(client):
    asset = Asset(client, RISK_BASED)
    rows = [{"asset": asset.id, "time": day(n), "level": 12.7 - n / 500} for n in range(1, 300)]
    results = ok(client.post("/readings", json=rows))["results"]
    early, late = (len(str(results[index]["decision"])) for index in (10, -1))
    assert late < 1.1 * early


def test_the_step_across_an_unrecorded_repair_is_not_wear(client):
    plan = new_plan(client, SPREAD)
    silent, told = Asset(client, plan), Asset(client, plan)
    for asset in (silent, told):
        asset.read(day(600), 9.5, occasion="inspection")
    assert "level_improved" in codes(silent.read(day(700), 12.2, occasion="inspection"))
    told.maintain(day(700), "repair", level_after=12.2)
    one, other = (a.read(day(900), 11.2, occasion="inspection")["estimate"] for a in (silent, told))
    assert one["rate_factor"] == pytest.approx(other["rate_factor"], rel=0.05)
    assert one["long_term_rate"] == pytest.approx(1 / 200)


def test_only_the_worst_point_of_a_visit_is_learnt_from(client):
    plan = new_plan(client, RISK_BASED)
    points, worst = Asset(client, plan), Asset(client, plan)
    for time, levels in ((500, [12.3, 11.8, 12.4]), (1200, [10.9, 11.9, 11.7])):
        for point, level in enumerate(levels):
            last = points.read(day(time), level, point=point)
        assert figures(last) == figures(worst.read(day(time), min(levels)))
        assert "worst_point" in codes(last)
    assert figures(points.get()["decision"]) == figures(worst.get()["decision"])


def test_a_surprising_reading_can_be_queried_before_it_is_saved(client):
    asset = Asset(client, PERIODIC)
    asset.read(day(365), 12.1)
    path, reading = f"{asset.path}/readings?dry_run=true", {"time": day(400), "level": 8.7}
    assert codes(ok(client.post(path, json=reading))) == ["faster_than_forecast"]
    assert codes(ok(client.post(path, json=reading | {"level": 12}))) == []
    assert len(asset.history()) == 1


def test_new_limits_decide_afresh_and_are_on_record(api):
    asset = Asset(api, RISK_BASED)
    usual = asset.read(day(1000), 11)
    tight = ok(asset.put(failure_level=9))
    assert tight["decision"]["rul"]["median"] < 0.7 * usual["rul"]["median"]
    assert ok(asset.put())["failure_level"] == 9
    assert asset.read(day(1100), 10.9, failure_level=11)["corrective"]
    [item] = every(api, "/worklist", plan=asset.plan)
    assert (item["failure_level"], item["risk_now"], item["expected_work"]) == (11, 1, "replace")
    on_record = [(r["cause"], r["setup"]["failure_level"]) for r in asset.revisions()]
    assert on_record == [("installed", None), ("changed", 9), ("changed", 11)]
    assert not ok(asset.put(failure_level=None))["decision"]["corrective"]
    assert refused(asset.put(failure_level=13)) == "failure_level"
    assert refused(asset.post("readings", time=day(1200), level=9, new_level=5)) == "new_level"
    system = {"plan": new_plan(api, PUMP), "installed_at": day(0), "failure_level": 3}
    assert refused(api.put(f"{asset.path}-system", json=system)) == "failure_level"


def test_a_later_version_keeps_an_own_failure_level_that_it_cannot_hold(client):
    asset = Asset(client, RISK_BASED, failure_level=10)
    asset.read(day(100), 9.9)
    thin = changed(RISK_BASED, "scenario", indicator={"new_level": 9.5, "failure_level": 4})
    ok(client.put(f"/plans/{asset.plan}", json=thin))
    decision = asset.get()["decision"]
    assert (decision["corrective"], "limits_unfit" in codes(decision)) == (True, True)


@pytest.mark.parametrize("content", [RISK_BASED, SPREAD, PERIODIC, HALF_LIFE])
def test_an_asset_may_start_better_than_nominal(client, content):
    plan = new_plan(client, content)
    rows = [
        {"asset": plan, "time": day(time), "level": level}
        for time, level in ((0, 15.2), (500, 14.4), (1000, 13.7))
    ]
    first, _, last = (
        row["decision"] for row in ok(client.post(f"/readings?plan={plan}", json=rows))["results"]
    )
    assert (codes(first), codes(last)) == (["starts_better_than_new"], [])
    assert last["estimate"]["long_term_rate"] == pytest.approx(0.0015)
    assert last["estimate"]["level"] == pytest.approx(13.7, abs=0.1)
    assert figures(decide(client, plan, **last["reading"])) == figures(last)


def test_the_risk_of_today_and_the_cost_of_the_step(api):
    plan = new_plan(api, PERIODIC)
    for name, time, level in (("old", 100, 9.0), ("thin", 900, 8.2), ("sound", 900, 12.0)):
        Asset(api, plan, f"{plan}/{name}").read(day(time), level)
    Asset(api, plan, f"{plan}/unread yet").read(day(1600), 8.5)
    items = every(api, "/worklist", plan=plan, sort="risk", at=day(1500), limit=3)
    assert [item["level"] for item in items] == [9.0, 8.2, 12.0, 8.5]
    for item, days in zip(items[:3], (1400, 600, 600), strict=True):
        wear = stats.gamma(days * 0.0016**2 / 0.0005, scale=0.0005 / 0.0016)
        assert item["risk_now"] == pytest.approx(wear.sf(item["level"] - 6.4), rel=0.02)
        assert (item["expected_work"], item["expected_cost"]) == ("inspect", 1800)
    assert items[0]["instruction"] == "Inspect now, 3 years overdue"
    assert items[3]["risk_now"] == 0
    Asset(api, plan, f"{plan}/worn").read(day(900), 7)
    [worn] = every(api, "/worklist", plan=plan, action="replace")
    assert (worn["expected_work"], worn["expected_cost"]) == ("replace", 70000 + 4 * 3000)


def fan_of(client, scenario, decision, times):
    body = {"scenario": scenario, "reading": decision["reading"], "band_times": times}
    return ok(client.post("/rul", json=body))["band"]


def test_the_fan_of_a_steady_asset_follows_its_law(client):
    decision = Asset(client, PERIODIC).read(day(1000), 10.5)
    now, *later = fan_of(client, PERIODIC["scenario"], decision, [0, 200, 500, 1000])
    assert now["median"] == 10.5
    for point in later:
        wear = stats.gamma(point["time"] * 0.0016**2 / 0.0005, scale=0.0005 / 0.0016)
        shares = wear.cdf([10.5 - point[name] for name in ("high", "median", "low")])
        assert shares == pytest.approx([0.05, 0.5, 0.95], abs=0.02)


@pytest.mark.parametrize("process", ["gamma", "inverse_gaussian"])
def test_the_fan_reaches_the_own_failure_level_where_the_remaining_life_says(client, process):
    content = changed(
        RISK_BASED, "scenario", degradation=REAL_WEAR["degradation"] | {"process": process}
    )
    asset = Asset(client, content, failure_level=7.5)
    *_, decision = [asset.read(day(age), level) for age, level in LIFE[:3]]
    for name in ("low", "median"):
        times = [share * decision["rul"][name] for share in (0.97, 1.03)]
        before, after = fan_of(client, content["scenario"], decision, times)
        assert before[name] > after[name] == pytest.approx(7.5)
