"""The half-life rule, each asset's own limits, max_interval, and tables under real wear."""

import pytest

from tests.support.engine import codes, compare, decide, evaluate, optimize, remaining_life
from tests.support.scenarios import REAL_WEAR_CASES
from wearline.engine.errors import InputError

PIPE = {
    "indicator": {"new_level": 12.7, "failure_level": 6.4},
    "degradation": {"process": "gamma", "mean_rate": 0.3, "variance_rate": 0.02},
    "failure_detection": "immediate",
    "inspection": {"cost": 1800},
    "preventive_replacement": {"cost": 70000},
    "corrective_replacement": {"cost": 400000},
}
HALF_LIFE = {"family": "half_life", "planning_horizon": 2, "longest_interval": 5}


@pytest.mark.parametrize(
    ("rows", "action", "delay"),
    [
        ([(8, 8.9), (10, 8.7)], "inspect", 0.5 * 2.3 / 0.4),  # the long-term rate governs
        ([(8, 10.3), (10, 8.7)], "inspect", 0.5 * 2.3 / 0.8),  # the short-term rate governs
        ([(8, 8.0), (10, 7.0)], "wait", 0.5 * 0.6 / 0.57),
        ([(10, 12.2)], "inspect", 5),
        ([(0, 8.2), (2, 8.2)], "inspect", 0.5 * 1.8 / 0.3),  # neither rate is positive
    ],
)
def test_half_life_follows_the_arithmetic_of_the_codes(rows, action, delay):
    *history, last = [{"age": age, "level": level} for age, level in rows]
    decision = decide(PIPE, HALF_LIFE, **last, history=history)
    assert (decision.action, decision.delay) == (action, pytest.approx(delay))


def test_own_limits_give_the_life_of_a_scenario_with_those_limits():
    scenario = REAL_WEAR_CASES["noisy-pipe"]["scenario"]
    limits, reading = {"new_level": 8.2, "failure_level": 3.1}, {"level": 6.5, "age": 5}
    stated = remaining_life(scenario | {"indicator": scenario["indicator"] | limits}, **reading)
    assert remaining_life(scenario, **reading, **limits) == stated


@pytest.mark.parametrize(("level", "action"), [(4.2, "inspect"), (4.0, "replace")])
def test_a_policys_level_keeps_its_margin_to_the_own_failure_level(level, action):
    policy = {"family": "periodic", "inspection_interval": 2, "replacement_level": 7.4}
    decision = decide(PIPE, policy, level=level, new_level=8.2, failure_level=3.1)
    assert (decision.action, decision.corrective) == (action, False)


def test_own_limits_that_point_the_wrong_way_are_refused():
    with pytest.raises(InputError, match="must be below"):
        decide(PIPE, HALF_LIFE, level=7, new_level=5, failure_level=9)


@pytest.mark.slow
def test_max_interval_binds_every_family(short_simulations):
    scenario = PIPE | {"repair": {"cost": 16000}}
    result = compare(scenario, constraints={"max_interval": 3})
    assert "run_to_failure" in [each.family for each in result.skipped]
    assert {"risk_based", "adaptive", "optimal"} <= {each.family for each in result.ranking}
    for ranked in result.ranking:
        policy = ranked.policy.model_dump()
        for level in (12.7, 11.5, 10, 8.5, 7.5):
            assert decide(scenario, policy, level=level, age=0.01).delay <= 3 * (1 + 1e-9)


@pytest.mark.slow
def test_a_table_under_spread_claims_no_optimum(short_simulations):
    scenario = REAL_WEAR_CASES["differing-units"]["scenario"]
    result = compare(scenario, families=["optimal", "periodic"])
    table, periodic = sorted(result.ranking, key=lambda each: each.family)
    assert "table_does_not_learn" in codes(table)
    assert table.evaluation.method == "simulation"
    assert table.gap_to_optimal is periodic.gap_to_optimal is None
    assert table.evaluation.cost_rate < periodic.evaluation.cost_rate
    again = evaluate(scenario, table.policy.model_dump(), seed=1)
    assert again.cost_rate == pytest.approx(table.evaluation.cost_rate, abs=3 * again.error)


@pytest.mark.slow
def test_with_a_curve_alone_the_table_is_exact_and_best(short_simulations):
    curve = [{"wear": 0, "speed": 0.5}, {"wear": 6.3, "speed": 2.5}]
    scenario = PIPE | {"degradation": PIPE["degradation"] | {"speed_curve": curve}}
    table = optimize(scenario, "optimal")
    assert (table.evaluation.method, codes(table)) == ("numeric", [])
    rival = optimize(scenario, "risk_based").evaluation
    least = table.evaluation.cost_rate
    assert 0.998 * least - 2 * rival.error < rival.cost_rate < 1.03 * least


def test_a_policy_that_leaves_the_unit_failed_says_so():
    scenario = PIPE | {"failure_detection": "hidden"}
    result = evaluate(scenario, {"family": "time_based", "replacement_interval": 5000})
    assert codes(result)[0] == "left_failed"
