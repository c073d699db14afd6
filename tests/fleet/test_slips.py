"""Live readings that are points of one visit, or mistakes. The pipe fails at 6.4 mm."""

from datetime import UTC, datetime, timedelta
from itertools import permutations

import pytest

from tests.support.fleet import (
    PERIODIC,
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

MINUTE = 1 / 1440


def from_today(days):
    return (datetime.now(UTC) + timedelta(days=days)).date().isoformat()


def test_a_failed_point_is_no_conflict(api):
    plan = new_plan(api, PERIODIC)
    for levels in permutations([11.9, 11.7, 6.1]):
        together, apart = Asset(api, plan), Asset(api, plan)
        rows = [{"asset": together.id, "time": day(9), "level": level} for level in levels]
        results = ok(api.post("/readings", json=rows))["results"]
        assert results[levels.index(6.1)]["status"] == "recorded"
        assert {row["decision"]["action"] for row in results if row["decision"]} == {"replace"}
        assert ok(api.post("/readings", json=rows))["counts"]["recorded"] == 0
        for level in levels:
            apart.post("readings", time=day(9), level=level)
        for asset in (together, apart):
            assert (asset.get()["state"]["level"], asset.get()["decision"]["corrective"]) == (
                6.1,
                True,
            )


@pytest.mark.parametrize(("worst", "apart"), [(6.3, MINUTE), (6.3, 0.3), (7.0, MINUTE)])
def test_a_better_point_does_not_undo_a_worse_one(client, worst, apart):
    asset = Asset(client, PERIODIC)
    for step, level in enumerate([9.0, worst, 8.4]):
        decision = asset.read(day(2000 + step * apart), level)
    assert (decision["action"], decision["reading"]["level"]) == ("replace", worst)
    assert "worst_point" in codes(decision)
    assert asset.read(day(2002), 8.4)["action"] == "inspect"  # another visit


def test_named_points_are_all_kept_and_the_worst_governs(client):
    asset = Asset(client, PERIODIC)
    rows = [
        {"asset": asset.id, "time": day(2000 + hours / 24), "level": level, "point": point}
        for point, (hours, level) in enumerate([(0, 11.9), (0, 9.2), (0, 11.7), (5, 11.8)])
    ]
    result = ok(client.post("/readings", json=rows))
    assert result["counts"]["recorded"] == 4
    assert {row["decision"]["reading"]["level"] for row in result["results"]} <= {9.2, 11.9}
    assert asset.get()["state"]["level"] == 9.2
    ok(asset.post("history/2/void"))
    assert asset.get()["state"]["level"] == 11.7


def test_a_mistyped_year_does_not_hide_a_failure(client):
    asset = Asset(client, PERIODIC)
    assert refused(asset.post("readings", time=from_today(13_000), level=11.9)) == "time"
    assert "future_time" in codes(asset.read(from_today(365), 11.9))
    assert codes(asset.get()) == ["future_time"]
    assert asset.read(from_today(-1), 6.2)["action"] == "replace"
    [item] = every(client, "/worklist", plan=asset.plan)
    assert (item["corrective"], item["overdue"]) == (True, True)


@pytest.mark.parametrize("clock", ["calendar", "meter"])
def test_a_time_far_ahead_does_not_hide_the_readings_that_follow(client, clock):
    at = from_today if clock == "calendar" else lambda days: 1000 + days * (1 if days < 0 else 99)
    plan = new_plan(client, THRESHOLD | {"clock": clock})
    slipped, tidy = (Asset(client, plan, installed_at=at(-1000)) for _ in range(2))
    for asset in (slipped, tidy):
        asset.read(at(-500), 12)
    warning = "future_time" if clock == "calendar" else "meter_jumped"
    assert warning in codes(slipped.read(at(365), 11.9))
    for days, level in ((-300, 10), (-200, 8.8), (-150, 8.5), (-50, 8.2)):
        for asset in (slipped, tidy):
            asset.read(at(days), level)
        one, other = (asset.get() for asset in (slipped, tidy))
        assert one["state"] == other["state"]
        for name in ("action", "due_at", "due_meter", "failure_probability"):
            assert one["decision"][name] == pytest.approx(other["decision"][name])
        assert "reading_set_aside" in codes(one["decision"])
    assert one["decision"]["action"] in ("repair", "replace")


def test_a_trial_may_follow_the_due_dates_into_the_future(client):
    asset = Asset(client, changed(PERIODIC, "policy", inspection_interval=3650))
    decision = asset.first
    for level in (12, 11.5, 11, 10.5, 10):
        decision = asset.read(decision["due_at"], level)
    assert decision["due_at"] == day(6 * 3650)


def test_a_placeholder_is_rejected_and_a_true_failure_is_not(client):
    asset = Asset(client, PERIODIC)
    for level in (-999, -99, -9999, 9999, -500):
        assert refused(asset.post("readings", time=day(1), level=level)) == "level"
    assert asset.read(day(1), 0)["corrective"]


def test_a_meter_that_jumps_is_pointed_out(client):
    asset = Asset(client, changed(PERIODIC, "scenario", time_unit="km"), installed_at=0)
    assert codes(asset.read(2000, 11)) == []
    assert "meter_jumped" in codes(asset.read(230_000, 10.5))
