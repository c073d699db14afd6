import numpy as np
import pytest
from scipy import integrate, stats

from tests.system import plain
from tests.system.helpers import (
    CASES,
    PAIR,
    RUN_TO_FAILURE,
    briefly,
    codes,
    component,
    evaluate,
    in_other_units,
    opportunistic,
)
from wearline.engine.policies.opportunistic import Opportunistic
from wearline.engine.system import evaluate as evaluation
from wearline.engine.system.run import Run
from wearline.engine.system.system import Schedule, System
from wearline.engine.system_scenario import SystemScenario
from wearline.service.examples import PUMP, PUMP_POLICY


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_reference_evaluations(name):
    for case in CASES[name]["evaluations"]:
        found, cost = evaluate(CASES[name]["scenario"], case["policy"]), case["cost_rate"]
        allowed = 1e-3 * cost["value"] + 4 * cost["standard_error"] + 2 * found.error
        assert found.cost_rate == pytest.approx(cost["value"], abs=allowed)
        assert found.error < 3e-3 * found.cost_rate
        if critical := case.get("critical_probability"):
            width = found.critical_probability_upper - found.critical_probability
            allowed = 4 * critical["standard_error"] + 2 * width
            assert found.critical_probability == pytest.approx(critical["value"], abs=allowed)
        breakdown = found.cost_breakdown
        assert sum(breakdown.values()) == pytest.approx(found.cost_rate, rel=1e-12)
        shared = sum(breakdown[k] for k in breakdown if k.startswith(("inspection", "sudden")))
        parts = sum(part.cost_rate for part in found.components)
        assert parts + shared == pytest.approx(found.cost_rate, rel=1e-12)


@pytest.mark.slow
def test_agrees_with_a_plain_simulation_on_a_time_grid():
    scenario = {
        "components": [
            component(6, 0.4, reward={"base": 1, "extra": 9, "decay": 0.3}),
            component(9, 0.6, "inverse_gaussian", reward={"base": 0, "extra": 12, "decay": 0.1}),
        ],
        "sudden_failures": {"rate": 0.1, "cost": 40, "downtime_cost_rate": 15},
        "inspection_cost": 10,
        "lead_time": 1.5,
    }
    policy = opportunistic(4, 7, 8.5)
    found = evaluate(scenario, policy)
    for name, (value, error) in plain.simulate(scenario, policy, 32, 60, 3000).items():
        assert error < 0.01 * value
        assert getattr(found, name) == pytest.approx(value, abs=4 * error), name


@pytest.mark.parametrize("process", ["gamma", "inverse_gaussian"])
def test_one_component_left_to_fail_is_the_single_unit(process):
    part = component(process=process)
    found = evaluate({"components": [part], "lead_time": 2}, opportunistic(1e9, 10))
    unit = {
        "indicator": part["indicator"],
        "degradation": part["degradation"],
        "failure_detection": "immediate",
        "lead_time": 2,
        "corrective_replacement": {"cost": 100},
        "failure_downtime_cost_rate": 20,
    }
    exact = evaluate(unit, RUN_TO_FAILURE)
    assert exact.method == "numeric"
    assert found.error < 2e-3 * found.cost_rate
    assert found.cost_rate == pytest.approx(exact.cost_rate, abs=2 * found.error)
    assert found.availability == pytest.approx(exact.availability, abs=2 * found.availability_error)
    assert found.critical_probability == 1


def test_failures_too_rare_to_count_are_still_priced():
    """Replacing at every inspection has a closed form. A failure comes once in 10^7 lives."""
    part = component(spread=0.2, corrective_cost=1e8, downtime_cost_rate=0)
    found = briefly({"components": [part], "lead_time": 5}, opportunistic(2, 0))
    chance = stats.gamma.sf(10, 5, scale=0.4)
    assert chance < 1e-6
    assert found.failure_rate == pytest.approx(chance / 2, rel=1e-6)
    assert found.cost_rate == pytest.approx((30 + 1e8 * chance) / 2, rel=1e-5)


def test_weighing_failures_changes_the_noise_and_not_the_mean():
    parts = [component(), component(7, process="inverse_gaussian")]
    scenario = {"components": parts, "sudden_failures": {"rate": 0.3}, "lead_time": 0.4}
    system = System(SystemScenario(**scenario))
    run = Run(system, system.schedule(Opportunistic(**opportunistic(1.5, 6, 6))), [0], {"failures"})
    tally = run.stretches(40, 80_000)
    luck, counted = tally.parts["control"], tally.parts["corrective"]
    assert np.all(np.abs(luck.mean(axis=0)) < 4 * luck.std(axis=0) / np.sqrt(40))
    assert np.all((counted + luck).std(axis=0) < 0.6 * counted.std(axis=0))


def test_very_frequent_inspections_replace_at_the_crossing():
    part = component(corrective_cost=30, reward={"extra": 5, "decay": 0.2})
    found = briefly({"components": [part] * 2}, opportunistic(1e-9, 6, 6), work=3_000_000)

    def over_a_life(decay):
        """The integral of E[exp(-decay * wear); wear < 6], by tilting the gamma law."""
        tilt = 1 + 0.9 * decay
        return integrate.quad(
            lambda t: tilt ** (-t / 0.9) * stats.gamma.cdf(6, t / 0.9, scale=0.9 / tilt), 0, 60
        )[0]

    exact = 2 * (30 - 5 * over_a_life(0.2)) / over_a_life(0.0)
    assert found.error < 0.02 * exact
    assert found.cost_rate == pytest.approx(exact, abs=2 * found.error)


def test_the_error_covers_the_truth_about_as_often_as_it_says():
    case = CASES["bautista-2-identical"]["evaluations"][0]
    runs = [briefly(PAIR, case["policy"], seed, 60_000) for seed in range(100)]
    covered = sum(abs(run.cost_rate - case["cost_rate"]["value"]) < run.error for run in runs)
    assert covered >= 88
    assert np.mean([run.error for run in runs]) < 2.6 * np.std([run.cost_rate for run in runs])
    truth = case["critical_probability"]["value"]
    assert sum(run.critical_probability_upper > truth for run in runs) >= 90


def test_a_critical_visit_that_was_never_seen_is_not_impossible():
    case = CASES["bautista-10-identical"]
    found = briefly(case["scenario"], case["evaluations"][0]["policy"])
    assert found.critical_visits == 0
    assert 0 < found.critical_probability < found.critical_probability_upper
    assert found.critical_probability_upper == pytest.approx(3 / found.replacement_visits, rel=0.01)
    assert "critical_never_seen" in codes(found)


@pytest.mark.parametrize("count", [0, 1, 7, 400])
def test_the_bound_on_a_count_is_the_exact_poisson_one(count):
    assert stats.poisson.cdf(count, evaluation.upper_bound(count, count)) == pytest.approx(0.05)


@pytest.mark.parametrize(
    ("time", "money", "level"),
    [(86400.0, 1e-3, lambda x: 1e-6 * x), (1e-7, 1e9, lambda x: 40 - 25.4 * x)],
    ids=["rescaled", "mirrored"],
)
def test_results_do_not_depend_on_units(time, money, level):
    found = briefly(PUMP, PUMP_POLICY)
    policy = opportunistic(120 * time, *map(level, PUMP_POLICY["replacement_levels"]))
    other = briefly(in_other_units(PUMP, time, money, level), policy)
    assert other.cost_rate * time / money == pytest.approx(found.cost_rate, rel=1e-8)
    assert other.availability == pytest.approx(found.availability, rel=1e-10)
    assert other.critical_probability == pytest.approx(found.critical_probability, rel=1e-8)


def test_a_seed_fixes_the_result():
    first, again, other = (briefly(PUMP, PUMP_POLICY, seed, 60_000) for seed in (5, 5, 6))
    assert first == again
    assert first.cost_rate != other.cost_rate


def test_neighbouring_policies_share_their_luck():
    system = System(SystemScenario(**PAIR))

    def costs(interval, level):
        schedule = Schedule(interval, np.full(2, level))
        tallies = [Run(system, schedule, [seed], ()).stretches(1, 5000) for seed in range(150)]
        return [tally.cost[0] / tally.clock["elapsed"][0] for tally in tallies]

    assert np.corrcoef(costs(0.45, 0.5), costs(0.46, 0.51))[0, 1] > 0.4


@pytest.mark.parametrize(
    ("parts", "shared", "interval"),
    [
        ([component(spread=1e-7)] * 3, {"lead_time": 0}, 1e18),
        ([component(spread=5e3), component(spread=5e3, process="inverse_gaussian")], {}, 3),
        ([component()] * 50, {"lead_time": 1e20}, 1e25),
        ([component()], {"sudden_failures": {"rate": 1e20, "cost": 1}, "lead_time": 1}, 1e-9),
        ([component(1e-9), component(1e9)], {"lead_time": 1e-10}, 1),
    ],
    ids=["steady", "erratic", "never attended", "always broken", "far apart"],
)
def test_extreme_systems_give_finite_figures(parts, shared, interval):
    policy = opportunistic(interval, *[10] * len(parts))
    found = briefly({"components": parts, **shared}, policy, work=200_000)
    assert np.isfinite([found.cost_rate, found.error, found.failure_rate]).all()
    assert 0 <= found.availability <= 1
    assert 0 <= found.critical_probability <= found.critical_probability_upper <= 1


def test_a_component_that_the_run_hardly_sees_is_flagged_and_widens_the_error():
    parts = [component(1, corrective_cost=0), component(1e7, corrective_cost=1e9)]
    found = briefly({"components": parts}, opportunistic(1e9, 10, 10), work=200_000)
    assert "few_lives" in codes(found)
    assert abs(found.cost_rate - 1e9 / 1.045e7) < found.error


def test_downtime_that_is_cheaper_than_running_is_flagged():
    parts = [component(downtime_cost_rate=1), component(downtime_cost_rate=50)]
    found = briefly({"components": parts, "lead_time": 2}, opportunistic(9, 9, 9), work=60_000)
    assert codes(found) == ["cheap_downtime"]
    assert "for component-1, so" in found.warnings[0].message
