from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from scipy import stats

from tests.support.engine import codes, decide
from tests.support.scenarios import UNIT_CASES
from wearline.engine import api
from wearline.engine.errors import InputError
from wearline.engine.requests import InlineBatchRequest, RulRequest

PIPE = UNIT_CASES["pipe-wall"]["scenario"]
ADAPTIVE, PERIODIC, TIME_BASED = (e["policy"] for e in UNIT_CASES["pipe-wall"]["evaluations"])
CASTANIER = UNIT_CASES["castanier-2003"]
FIXED = {
    "family": "fixed_threshold",
    "inspection_interval": 365,
    "planning_level": 8.5,
    "wait": 120,
    "repair_limit_level": 11,
}
CONTINUOUS = {"family": "continuous", "alarm_level": 7}
BEGINS = {"occasion": "maintenance"}


@pytest.mark.parametrize(
    ("policy", "reading", "action", "delay"),
    [
        (PERIODIC, {"level": 8.01}, "inspect", 365),
        (PERIODIC, {"level": 8}, "replace", 0),
        (FIXED, {"level": 8.51}, "inspect", 365),
        (FIXED, {"level": 8.5}, "wait", 120),
        (FIXED, {"level": 8, "level_after_maintenance": 11.01, **BEGINS}, "repair", 0),
        (FIXED, {"level": 8, "level_after_maintenance": 11, **BEGINS}, "replace", 0),
        (FIXED | {"wait": 0}, {"level": 8.5}, "repair", 0),
        (TIME_BASED, {"level": 9, "age": 650}, "wait", 3000),
        (TIME_BASED, {"level": 12, "age": 3650}, "replace", 0),
        (CONTINUOUS, {"level": 7.1}, "inspect", 0),
        (CONTINUOUS, {"level": 7}, "wait", 14),
        (CONTINUOUS, {"level": 6.9, **BEGINS}, "replace", 0),
    ],
)
def test_each_rule_at_its_thresholds(policy, reading, action, delay):
    decision = decide(PIPE, policy, **reading)
    assert (decision.action, decision.delay, decision.corrective) == (action, delay, False)
    assert f"{reading['level']:g}" in decision.reason or policy is TIME_BASED


@pytest.mark.parametrize(
    ("level", "action", "delay"),
    [(0.79, "inspect", 2), (0.8, "inspect", 1), (1.3, "repair", 0), (1.35, "replace", 0)],
)
def test_multi_threshold_zones(level, action, delay):
    decision = decide(CASTANIER["scenario"], CASTANIER["evaluations"][0]["policy"], level=level)
    assert (decision.action, decision.delay) == (action, delay)


def test_run_to_failure_plans_nothing():
    decision = decide(PIPE, {"family": "run_to_failure"}, level=8)
    assert (decision.action, decision.summary) == ("wait", "Run to failure")
    assert decision.failure_probability > 0.9999


@pytest.mark.parametrize("reading", [{"failed": True}, {"failed": True, "level": 12}, {"level": 1}])
def test_a_failed_unit_is_replaced(reading):
    decision = decide(PIPE, ADAPTIVE, **reading)
    assert (decision.action, decision.corrective, decision.rul.mean) == ("replace", True, 0)


def test_a_wait_runs_to_the_reliability_target_and_has_a_date():
    time = datetime(2026, 3, 1, 8, 30, tzinfo=UTC)
    decision = decide(PIPE, ADAPTIVE, level=8, time=time)
    assert decision.failure_probability == pytest.approx(0.03, rel=1e-8)
    assert decision.due_at == time + timedelta(days=decision.delay)
    assert decide(PIPE | {"time_unit": "km"}, ADAPTIVE, level=8, time=time).due_at is None


def test_a_date_past_the_calendar_is_left_out():
    decision = decide(PIPE, PERIODIC | {"inspection_interval": 1e9}, level=9, time="2026-03-01")
    assert (decision.due_at, codes(decision)) == (None, ["no_due_date"])


def test_shocks_enter_the_risk_but_not_the_wait():
    shocks = {"rate": 1e-8, "worn_rate": 3e-7, "worn_level": 7.5, "ageing_exponent": 2}
    decision = decide(PIPE | {"shocks": shocks}, ADAPTIVE, level=8, age=2000)
    assert decision.delay == decide(PIPE, ADAPTIVE, level=8).delay
    ages = 2000 + np.linspace(0, decision.delay, 101)
    shape, scale = 0.0016**2 / 0.0005 * decision.delay / 100, 0.0005 / 0.0016
    steps = np.random.default_rng(0).gamma(shape, scale, (60_000, 100))
    levels = 8 - steps.cumsum(axis=1)
    worn = 0.5 * (levels <= 7.5) + 0.5 * (levels + steps <= 7.5)
    survival = np.exp(-(1e-8 + 2.9e-7 * worn) @ np.diff(ages**2)) * (levels[:, -1] > 6.4)
    expected = pytest.approx(1 - survival.mean(), abs=4 * stats.sem(survival))
    assert decision.failure_probability == expected
    assert codes(decide(PIPE | {"shocks": shocks}, ADAPTIVE, level=8)) == ["age_missing"]


def test_gauge_noise_is_answered_with_a_warning():
    noisy = decide(PIPE, ADAPTIVE, level=10.6, level_after_maintenance=10.5)
    assert codes(noisy) == ["gauge_noise"]
    assert noisy.rul == decide(PIPE, ADAPTIVE, level=10.5, level_after_maintenance=10.5).rul


@pytest.mark.parametrize(
    ("reading", "field"),
    [
        ({}, "readings.1.level"),
        ({"level": 127}, "readings.1.level"),
        ({"level": 8, "level_after_maintenance": 0}, "readings.1.level_after_maintenance"),
    ],
)
def test_a_batch_names_its_impossible_reading(reading, field):
    request = InlineBatchRequest(scenario=PIPE, policy=ADAPTIVE, readings=[{"level": 8}, reading])
    with pytest.raises(InputError) as refusal:
        api.Decider(request.scenario, request.policy).decide_all(request.readings)
    assert refusal.value.field == field


def test_the_remaining_life_follows_the_wear_law():
    reading = {"level": 8, "level_after_maintenance": 10.7}
    life = api.remaining_life(RulRequest(scenario=PIPE, reading=reading, times=[0, 500]))

    def survival(time):
        shape = 0.0016**2 / 0.0005
        return stats.gamma.cdf(1.6, shape * time, scale=(0.0016 + 0.0001 * 2) / shape)

    assert [point.probability for point in life.survival] == pytest.approx([1, survival(500)])
    for chance, time in life.quantiles.items():
        assert survival(time) == pytest.approx(1 - float(chance))
    assert life.median == life.quantiles["0.5"]
