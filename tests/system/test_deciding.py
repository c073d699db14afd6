from datetime import UTC, datetime

import numpy as np
import pytest
from scipy import integrate, stats

from tests.system.helpers import (
    RUN_TO_FAILURE,
    codes,
    component,
    decide,
    in_other_units,
    opportunistic,
)
from wearline.engine import api
from wearline.engine.errors import InputError
from wearline.engine.requests import RulRequest
from wearline.service.examples import PUMP


def bearing_survives(time, distance):
    return stats.gamma.cdf(distance, 0.016 * time, scale=0.5)


def impeller_survives(time, distance):
    mean, shape = 0.004 * time, 0.004**3 / 0.001 * time**2
    return stats.invgauss.cdf(distance, mean / shape, scale=shape)


def actions(decision):
    return [part.action for part in decision.components]


def test_a_sound_system_is_inspected_again():
    decision = decide({"levels": [4.5, 7], "time": "2026-03-01T00:00:00Z"})
    assert (decision.action, decision.delay, actions(decision)) == ("inspect", 120, ["inspect"] * 2)
    assert decision.due_at == decision.next_inspection_at == datetime(2026, 6, 29, tzinfo=UTC)
    survives = bearing_survives(120, 2.6) * impeller_survives(120, 2) * np.exp(-0.0004 * 120)
    assert decision.failure_probability == pytest.approx(1 - survives, rel=1e-8)
    assert decision.summary == "Inspect in 120 days"
    assert "bearing, which at 4.5 mm/s has not reached" in decision.reason


def test_remaining_lives_match_quadrature():
    def both(time):
        return bearing_survives(time, 2.6) * impeller_survives(time, 2)

    decision = decide({"levels": [4.5, 7]})
    lives = [
        (decision.rul, both),
        (decision.components[0].rul, lambda time: bearing_survives(time, 2.6)),
        (decision.components[1].rul, lambda time: impeller_survives(time, 2)),
    ]
    whole = api.remaining_life(RulRequest(scenario=PUMP, reading={"levels": [4.5, 7]}, times=[200]))
    for life, survival in [*lives, (whole, both), (whole.components[1], lives[2][1])]:
        mean = integrate.quad(survival, 0, 4000)[0]
        square = integrate.quad(lambda time, s=survival: 2 * time * s(time), 0, 4000)[0]
        assert (life.mean, life.std) == pytest.approx((mean, np.sqrt(square - mean**2)), rel=1e-6)
        assert survival(life.median) == pytest.approx(0.5, rel=1e-6)
    assert whole.survival[0].probability == pytest.approx(both(200))
    assert both(whole.quantiles["0.05"]) == pytest.approx(0.95)


def test_the_first_wear_out_resolves_a_steady_component_beside_an_erratic_one():
    scenario = {"components": [component(spread=1e-5), component(spread=0.5)]}
    life = decide({"levels": [0, 0]}, scenario, opportunistic(1, 5, 5)).rul
    mean = integrate.quad(lambda time: stats.gamma.cdf(10, 0.4 * time, scale=2.5), 0, 10)[0]
    assert life.mean == pytest.approx(mean, rel=1e-6)


@pytest.mark.parametrize(
    ("levels", "expected"),
    [([5, 6.01], ["replace", "inspect"]), ([4.99, 6], ["inspect", "replace"])],
)
def test_rising_and_falling_parts_are_replaced_from_their_level(levels, expected):
    decision = decide({"levels": levels})
    assert (decision.action, decision.delay, decision.corrective) == ("replace", 0, False)
    assert actions(decision) == expected
    assert decision.next_inspection_delay == 120


@pytest.mark.parametrize(
    "failure",
    [
        {"levels": [7.3, 5.5]},
        {"levels": [7.3, 5.5], "failed": True},
        {"levels": [None, 5.5], "failed": ["bearing"]},
        {"levels": [2, 5.5], "failed": [True, False]},
    ],
)
def test_a_reported_failure_waits_for_the_crew_and_then_every_part_is_decided(failure):
    report = decide(failure | {"occasion": "failure", "age": 150})
    assert (report.action, report.delay, actions(report)) == ("wait", 5, ["wait", "wait"])
    assert report.components[1].failure_probability == pytest.approx(1 - impeller_survives(5, 0.5))
    assert decide(failure | {"age": 150}) == report
    visit = decide(failure | {"occasion": "maintenance", "age": 155})
    assert (visit.action, visit.corrective, actions(visit)) == ("replace", True, ["replace"] * 2)
    assert [part.corrective for part in visit.components] == [True, False]
    assert visit.next_inspection_delay == 85


def test_a_sudden_failure_needs_no_levels_until_the_crew_is_there():
    reading = {"levels": [None, None], "sudden_failure": True, "age": 10}
    report = decide(reading)
    assert (report.action, report.replace_sudden_part) == ("wait", False)
    assert report.components[0].rul is None
    visit = decide(reading | {"levels": [2, 8], "occasion": "maintenance"})
    assert (visit.action, visit.replace_sudden_part) == ("replace", True)
    assert actions(visit) == ["inspect", "inspect"]


@pytest.mark.parametrize(
    ("reading", "delay"),
    [
        ({"age": 238}, 2),
        ({"age": 150, "waited": 3}, 2),
        ({"age": 150, "waited": 9}, 0),
        ({"age": 240}, 0),
        ({}, 5),
    ],
)
def test_the_crew_comes_after_the_lead_time_or_with_the_next_inspection(reading, delay):
    decision = decide({"levels": [8, 8], "occasion": "failure"} | reading)
    assert (decision.action, decision.delay) == ("wait" if delay else "replace", delay)
    assert ("age_missing" in codes(decision)) == (not reading)


@pytest.mark.parametrize(
    ("occasion", "age", "delay"),
    [
        ("inspection", 0, 120),
        ("inspection", 240, 120),
        ("inspection", 247, 113),
        ("inspection", 237, 123),
        ("inspection", 200, 40),
        ("maintenance", 237, 3),
        ("maintenance", 240 - 1e-11, 120),
    ],
)
def test_no_visit_moves_the_calendar(occasion, age, delay):
    assert decide({"levels": [2, 8], "occasion": occasion, "age": age}).delay == delay


def test_replacing_at_every_visit_stops_once_the_parts_are_new():
    policy = opportunistic(120, 1.5, 9)
    assert actions(decide({"levels": [1.6, 9]}, policy=policy)) == ["replace", "inspect"]


def test_run_to_failure_replaces_only_what_has_failed():
    running = decide({"levels": [7, 5.1]}, policy=RUN_TO_FAILURE)
    assert (running.action, running.next_inspection_delay) == ("wait", None)
    assert decide({"levels": [8, 5.1]}, policy=RUN_TO_FAILURE).delay == 5
    visit = decide({"levels": [8, 5.1], "occasion": "maintenance"}, policy=RUN_TO_FAILURE)
    assert actions(visit) == ["replace", "wait"]


def test_gauge_noise_is_answered_with_a_warning():
    decision = decide({"levels": [2, 9.05]})
    assert codes(decision) == ["gauge_noise"]
    assert decision.warnings[0].message.startswith("impeller")


def test_decisions_do_not_depend_on_units():
    def level(x):
        return 3 - 1000 * x

    scenario = in_other_units(PUMP, 24, 1, level)
    reading = {"levels": [level(5.2), level(7)], "occasion": "maintenance", "age": 24 * 150}
    other = decide(reading, scenario, opportunistic(24 * 120, level(5), level(6)))
    found = decide({"levels": [5.2, 7], "occasion": "maintenance", "age": 150})
    assert actions(other) == actions(found)
    assert other.next_inspection_delay == 24 * found.next_inspection_delay
    assert other.failure_probability == pytest.approx(found.failure_probability)
    assert other.rul.std == pytest.approx(24 * found.rul.std)


@pytest.mark.parametrize(
    ("reading", "field"),
    [
        ({"levels": [2]}, "levels"),
        ({"levels": [2, None]}, "levels.1"),
        ({"levels": [2, 90]}, "levels.1"),
        ({"levels": [2, 8], "failed": ["seal"]}, "failed.0"),
        ({"levels": [2, 8], "failed": [True]}, "failed"),
        ({"levels": [2, 8], "failed": True}, "failed"),
        ({"levels": [2, 8], "occasion": "failure"}, "failed"),
        ({"levels": [2, 8], "waited": 1}, "waited"),
    ],
)
def test_unusable_readings_are_refused(reading, field):
    with pytest.raises(InputError) as refused:
        decide(reading)
    assert refused.value.field == f"reading.{field}"
