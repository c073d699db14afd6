"""Backtests on invented lives, whose outcome is known by arithmetic or by the engine's solvers."""

import json

import numpy as np
import pytest

from tests.support.backtest import backtest, submission
from tests.support.engine import codes, evaluate, optimize, unwatched
from tests.support.fleet import day
from tests.support.public_data import DATA, needs_public_data
from wearline.engine.errors import InputError
from wearline.engine.tracking.backtest.calibration import judge
from wearline.engine.tracking.backtest.stages import BacktestInput, check_fold

pytestmark = pytest.mark.slow

COSTS = {
    "time_unit": "day",
    "indicator": {"new_level": 12, "failure_level": 2},
    "failure_detection": "immediate",
    "inspection": {"cost": 1},
    "preventive_replacement": {"cost": 100},
    "corrective_replacement": {"cost": 1000},
}
WEAR = {"process": "gamma", "mean_rate": 0.1, "variance_rate": 0.03}
KNOWN = COSTS | {"degradation": WEAR}
PERIODIC = {"family": "periodic", "inspection_interval": 30, "replacement_level": 5}


def straight(asset, life, until=None, new=12, failure=2, **columns):
    times = np.linspace(0, until or life, 6)
    return [
        {"asset": asset, "time": t, "level": new + (failure - new) * t / life, **columns}
        for t in times.tolist()
    ]


def simulated(count, step, until=np.inf, spread=0.0, noise=0.0):
    rng, rows, deviation = np.random.default_rng(1), [], np.sqrt(np.log1p(spread**2))
    for asset in range(count):
        factor = rng.lognormal(-(deviation**2) / 2, deviation)
        wear = time = 0.0
        while wear < 10 + 4 * noise and time < until:
            wear, time = wear + rng.gamma(step / 3, 0.3 * factor), time + step
            rows.append({"asset": asset, "time": time, "level": 12 - rng.normal(wear, noise)})
    return rows


def replayed(readings, policy, scenario=KNOWN, **options):
    asked = {"scenario": scenario, "current_policy": policy, "families": ["run_to_failure"]}
    return backtest(asked | {"readings": readings} | options)


def test_costs_are_those_of_plain_arithmetic():
    # The first is replaced at day 90. The second shows 5.5 at day 60, and fails at day 92.
    readings = straight("a", 100) + straight("b", 92) + straight("c", 85)
    result = replayed(readings, PERIODIC | {"replacement_level": 4})
    found = result.baseline
    assert (found.is_current, found.failures, found.inspections) == (True, 1, 3 + 3 + 2)
    assert found.cost_rate == pytest.approx((8 + 200 + 1000) / (90 + 90 + 85))
    assert result.perfect_foresight_cost_rate == pytest.approx(300 / 277)


def test_a_hidden_failure_waits_for_the_next_visit():
    hidden = KNOWN | {"failure_detection": "hidden", "failure_downtime_cost_rate": 50}
    found = replayed(straight("a", 85), PERIODIC | {"replacement_level": 4}, hidden).baseline
    assert (found.failures, found.inspections) == (1, 3)
    assert found.cost_rate == pytest.approx((3 + 1000 + 5 * 50) / 90)


def test_each_asset_is_steered_by_its_own_limits():
    own = {"new_level": 22, "failure_level": 6}
    readings = straight("thick", 160, new=22, failure=6, **own)
    found = replayed(readings, PERIODIC).baseline
    # The margin of 3 puts its replacement level at 9, which it passes on day 130.
    assert (found.failures, found.inspections) == (0, 5)
    assert found.cost_rate == pytest.approx(105 / 150)


@pytest.mark.parametrize(
    ("policy", "changes"),
    [
        (
            PERIODIC | {"inspection_interval": 24},
            {"lead_time": 8, "failure_downtime_cost_rate": 40},
        ),
        ({"family": "half_life", "planning_horizon": 40}, {}),
        ({"family": "continuous", "alarm_level": 4}, {"lead_time": 12, "monitoring_cost_rate": 1}),
    ],
)
def test_lives_drawn_from_the_model_cost_what_it_promises(policy, changes):
    result = replayed(simulated(500, 2), policy, KNOWN | changes)
    found, expected = result.baseline, evaluate(KNOWN | changes, policy)
    low, high = found.cost_rate_interval
    assert found.promised_cost_rate == pytest.approx(expected.cost_rate)
    assert found.cost_rate == pytest.approx(expected.cost_rate, abs=high - low)
    assert high - low < 0.3 * expected.cost_rate
    assert result.forecasts.verdict == "hold"


@pytest.mark.parametrize(("until", "noise"), [(40, 0.0), (100, 0.3)])
def test_unfinished_lives_check_the_forecasts_without_bias(until, noise):
    readings = simulated(900, 10, until, spread=0.4, noise=noise)
    scenario = KNOWN | {"indicator": COSTS["indicator"] | {"measurement_std": noise}}

    def forecasts(rows, **wear):
        body = {"scenario": scenario | {"degradation": WEAR | wear}, "readings": rows}
        given = BacktestInput.model_validate_json(submission(body).prepared)
        return judge(check_fold(given, 0, unwatched).chances)

    right = forecasts(readings, rate_spread=0.4)
    assert (right.early_share, right.late_share) == pytest.approx((0.05, 0.05), abs=0.02)
    assert forecasts(readings[:400], mean_rate=0.06).verdict == "too_hopeful"


def test_too_few_whole_lives_give_no_saving_until_a_nearer_level_stands_in():
    readings = simulated(40, 10, until=70)
    short = replayed(readings, PERIODIC, families=["time_based"])
    assert short.lives.whole < 10
    assert "too_few_whole_lives" in codes(short)
    assert all(each.saving is None for each in short.policies)
    level = short.lives.suggested_stand_in_level
    nearer = replayed(readings, PERIODIC, families=["time_based"], stand_in_level=level)
    assert nearer.lives.whole >= 36
    (family,) = (each for each in nearer.policies if not each.is_current)
    assert family.saving == pytest.approx(nearer.baseline.cost_rate - family.cost_rate)
    assert nearer.baseline.policies[0].replacement_level == pytest.approx(level + 3)


def test_a_life_whose_start_is_not_on_record_is_not_replayed():
    readings = [row | {"time": day(row["time"])} for row in straight(1, 100)[1:]]
    result = replayed(readings, PERIODIC)
    assert (result.lives.whole, result.policies, result.forecasts.count) == (0, [], 3)
    assert "would add 1 whose start is not on record" in result.summary


def test_whole_lives_that_are_only_the_short_ones_give_no_saving():
    readings = [row for k in range(12) for row in straight(f"fast {k}", 50 + k)]
    readings += [row for k in range(30) for row in straight(f"slow {k}", 400, until=200)]
    result = replayed(readings, PERIODIC)
    assert (result.lives.whole, result.lives.unfinished) == (12, 30)
    assert all(each.saving is None for each in result.policies)
    assert "the short ones" in result.summary


def test_replacements_divide_an_asset_into_lives_and_a_repaired_life_is_not_replayed():
    readings = []
    for life in range(4):
        rows = [row | {"time": row["time"] + 100 * life} for row in straight("mill", 100)]
        readings += [rows[0] | {"event": "replace"}, *rows[1:]]
    readings[-2] |= {"event": "repair", "level": 8}
    result = replayed(readings, PERIODIC, KNOWN | {"repair": {"cost": 5}})
    assert (result.lives.whole, result.lives.unfinished) == (3, 1)
    assert "repairs_not_replayed" in codes(result)


def test_a_table_that_repairs_is_replayed_with_replacements():
    scenario = KNOWN | {"repair": {"cost": 20}}
    table = optimize(scenario, "optimal", calendar={"step": 10}).policy.model_dump()
    assert "repair" in table["rows"][0]["work"]
    found = replayed(straight(1, 100), table, scenario).baseline
    assert (found.family, found.failures) == ("optimal", 0)
    assert found.cost_rate > 100 / 100


def test_an_interval_allows_for_a_failure_that_was_not_seen():
    readings = [row for k in range(12) for row in straight(k, 100)]
    found = replayed(readings, PERIODIC).baseline
    assert found.failures == 0
    assert found.cost_rate_interval[1] > found.cost_rate + 900 / (12 * 90)


def test_a_policy_that_leaves_the_unit_failed_is_not_replayed():
    scenario = KNOWN | {"failure_detection": "hidden"}
    result = backtest({"scenario": scenario, "families": ["periodic"], "readings": straight(1, 90)})
    assert (codes(result)[0], result.policies) == ("left_failed", [])


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"readings": None}, "readings"),
        ({"plan": "pipes"}, "plan"),
        ({"scenario": COSTS, "readings": straight(1, 90)}, "readings"),
        ({"scenario": {"components": []}}, "scenario.components"),
        ({"scenario": KNOWN | {"indicator": {"failure_level": 30}}}, "scenario.indicator"),
        ({"stand_in_level": 1}, "stand_in_level"),
        ({"failure_level": 5}, "failure_level"),
        ({"folds": 1}, "folds"),
        ({"current_policy": PERIODIC | {"replacement_level": 1}}, "current_policy"),
    ],
)
def test_what_cannot_run_is_refused_at_once(changes, field):
    body = {"scenario": KNOWN, "readings": straight(1, 90) + straight(2, 80)}
    with pytest.raises(InputError) as refusal:
        submission(body | changes)
    assert refusal.value.field.startswith(field)


@needs_public_data
def test_virkler_s_cracks_expose_the_steady_model_and_clear_the_fitted_one():
    scenario = COSTS | {"indicator": {"new_level": 9, "failure_level": 49.8}, "time_unit": "cycle"}
    options = {"scenario": json.dumps(scenario), "families": ["periodic"], "folds": 2}
    content = (DATA / "virkler_crack.csv").read_bytes()
    steady, fitted = (backtest(content, model=model, **options) for model in ("steady", "auto"))
    assert codes(steady)[:2] == ["forecasts_too_hopeful", "promise_not_kept"]
    assert (fitted.forecasts.verdict, fitted.warnings) == ("hold", [])
    (policy,) = fitted.policies
    assert policy.cost_rate == pytest.approx(policy.promised_cost_rate, rel=0.1)
