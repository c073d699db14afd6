"""Evaluations, paths and searches of systems with speed curves, rate spreads and gauge errors."""

import numpy as np
import pytest
from scipy import integrate, stats

from tests.system import plain
from tests.system.helpers import (
    REAL_PAIR,
    RUN_TO_FAILURE,
    briefly,
    component,
    evaluate,
    in_other_units,
    opportunistic,
    optimize,
    real,
)
from wearline.engine import api
from wearline.engine.requests import SimulateRequest
from wearline.engine.system.run import Run
from wearline.engine.system.space import SystemSpace
from wearline.engine.system.system import Schedule, System
from wearline.engine.system_scenario import SystemScenario

POLICY = opportunistic(2, 6, 8)
SPEEDS = {0: 0.4, 5: 1.0, 10: 3.0}
KINDS = {
    "curve": {"speeds": SPEEDS},
    "spread": {"rate_spread": 0.8},
    "gauge": {"gauge": 1.5},
    "all": {"speeds": SPEEDS, "rate_spread": 0.5, "gauge": 1.0},
}


def as_unit(part, **more):
    return {
        "indicator": part["indicator"],
        "degradation": part["degradation"],
        "preventive_replacement": {"cost": part["preventive_cost"]},
        "corrective_replacement": {"cost": part["corrective_cost"]},
        "failure_downtime_cost_rate": part["downtime_cost_rate"],
        **more,
    }


def assert_same_figures(found, expected):
    assert found.error < 0.01 * found.cost_rate
    for name, error in (
        ("cost_rate", "error"),
        ("availability", "availability_error"),
        ("failure_rate", "failure_rate_error"),
    ):
        allowed = 2 * np.hypot(getattr(found, error), getattr(expected, error))
        assert getattr(found, name) == pytest.approx(getattr(expected, name), abs=allowed), name


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("process", ["gamma", "inverse_gaussian"])
def test_one_component_is_the_single_unit_under_periodic_inspection(process, kind):
    """With a slow crew every replacement falls on an inspection, as a hidden failure's does."""
    part = real(component(process=process), **KINDS[kind])
    system = {"components": [part], "inspection_cost": 4, "lead_time": 100}
    periodic = {"family": "periodic", "inspection_interval": 2.5, "replacement_level": 6}
    expected = evaluate(as_unit(part, inspection={"cost": 4}), periodic)
    found = briefly(system, opportunistic(2.5, 6))
    assert found.method == "simulation"
    assert_same_figures(found, expected)


@pytest.mark.parametrize("process", ["gamma", "inverse_gaussian"])
def test_one_component_left_to_fail_is_the_single_unit(process):
    part = real(component(process=process), **KINDS["all"])
    unit = as_unit(part, failure_detection="immediate", lead_time=2)
    found = briefly({"components": [part], "lead_time": 2}, RUN_TO_FAILURE, work=2_000_000)
    assert_same_figures(found, evaluate(unit, RUN_TO_FAILURE))


@pytest.mark.slow
def test_agrees_with_a_plain_simulation_on_a_time_grid():
    scenario = REAL_PAIR | {"lead_time": 1.5}  # long enough for critical visits to be counted
    found = briefly(scenario, POLICY, work=3_000_000)
    half_widths = {
        "cost_rate": found.error,
        "availability": found.availability_error,
        "failure_rate": found.failure_rate_error,
        "critical_probability": found.critical_probability_upper - found.critical_probability,
    }
    for name, (value, error) in plain.simulate(scenario, POLICY, 16, 100, 3000).items():
        assert error < 0.03 * value
        allowed = 4 * np.hypot(error, half_widths[name] / 2)
        assert getattr(found, name) == pytest.approx(value, abs=allowed), name


def test_a_reward_fades_with_the_real_wear():
    """With speed 0.5 + 0.2 w, the real wear is 2.5 (exp(0.2 s) - 1) at steady wear s."""
    part = component(corrective_cost=0, reward={"extra": 5, "decay": 0.4})
    found = briefly({"components": [real(part, speeds={0: 0.5, 10: 2.5})]}, RUN_TO_FAILURE)
    end = np.log(5) / 0.2

    def time_below(steady):
        times = np.linspace(1e-9, 40, 2001)
        return integrate.simpson(stats.gamma.cdf(steady, times / 0.9, scale=0.9), x=times)

    def by_parts(wear):
        return 0.4 * np.exp(-0.4 * wear) * time_below(np.log1p(wear / 2.5) / 0.2)

    fresh = integrate.quad(by_parts, 0, 10, epsrel=1e-5)[0] / time_below(end) + np.exp(-4)
    assert found.error < 0.01 * 5 * fresh
    assert found.cost_rate == pytest.approx(-5 * fresh, abs=2 * found.error)


def test_stepping_over_idle_inspections_keeps_the_false_alarms():
    scenario = {"components": [real(component(), 0.3, 0.3, SPEEDS)]}
    system, rates = System(SystemScenario(**scenario)), []
    for skips in (True, False):
        run = Run(system, Schedule(0.005, np.array([0.6])), [0], ())
        assert run.setting.skips
        run.setting = run.setting._replace(skips=skips)
        tally = run.stretches(20, 200_000)
        rates.append(tally.parts["preventive"][:, 0] / tally.clock["elapsed"])
    error = np.sqrt(np.var(rates, axis=1).sum() / 20)
    assert error < 0.005 * rates[0].mean()
    assert rates[0].mean() == pytest.approx(rates[1].mean(), abs=4 * error)


@pytest.mark.parametrize(
    ("time", "money", "level"),
    [(86400.0, 1e-3, lambda x: 1e-6 * x), (1e-7, 1e9, lambda x: 40 - 25.4 * x)],
    ids=["rescaled", "mirrored"],
)
def test_results_do_not_depend_on_units(time, money, level):
    found = briefly(REAL_PAIR, POLICY, work=200_000)
    policy = opportunistic(2 * time, level(6), level(8))
    other = briefly(in_other_units(REAL_PAIR, time, money, level), policy, work=200_000)
    assert other.cost_rate * time / money == pytest.approx(found.cost_rate, rel=1e-8)
    assert other.availability == pytest.approx(found.availability, rel=1e-10)


@pytest.mark.parametrize(
    "part",
    [
        real(component(process="inverse_gaussian"), rate_spread=5),
        real(component(spread=1e-6), rate_spread=5, gauge=1e-5),
        real(component(spread=50), gauge=900),
        real(component(reward={"extra": 1, "decay": 50}), speeds={0: 1e-6, 5: 1e6, 10: 1e-6}),
    ],
    ids=["widest spread", "steady", "blind", "steepest curve"],
)
def test_extreme_wear_gives_finite_figures(part):
    scenario = {"components": [part, component()], "lead_time": 0.5}
    found = briefly(scenario, opportunistic(2, 7, 7), work=100_000)
    assert np.isfinite([found.cost_rate, found.error, found.failure_rate]).all()
    assert 0 <= found.availability <= 1


def test_a_path_shows_the_true_level_and_acts_on_the_reading():
    path = api.simulate(SimulateRequest(scenario=REAL_PAIR, policy=POLICY, horizon=2000))
    crack, errors = path.components[0], []
    replaced = {e.time: e for e in path.events if (e.kind, e.component) == ("replacement", "crack")}
    for event in path.events:
        if event.kind == "inspection":
            read, exact = event.readings
            level = crack.levels[crack.times.index(event.time)]
            assert exact is None
            assert (event.time in replaced) == (read >= 6 or level == 10)
            errors += [read - level] * (level < 10)
    assert np.mean(errors) == pytest.approx(0, abs=0.1)
    assert np.std(errors) == pytest.approx(0.8, rel=0.1)
    assert all(event.corrective == (event.level == 10) for event in replaced.values())
    assert any(event.level < 6 <= event.reading for event in replaced.values())


def test_only_components_that_wear_alike_share_a_level():
    parts = [component(), *(real(component(), **kind) for kind in KINDS.values())]
    system = System(SystemScenario(components=parts * 2))
    assert SystemSpace(system, {}, {}).group_of.tolist() == [0, 1, 2, 3, 4] * 2


@pytest.mark.slow
def test_the_search_finds_the_best_of_a_grid():
    scenario = {"components": [real(component(), **KINDS["all"])] * 2}
    scenario |= {"inspection_cost": 3, "lead_time": 0.2}
    best = optimize(scenario).evaluation
    grid = [(t, level) for t in (1, 1.5, 2.2, 3.3, 5) for level in (3, 4, 5, 6, 7)]
    rivals = [briefly(scenario, opportunistic(t, x, x), work=300_000) for t, x in grid]
    assert best.cost_rate < min(each.cost_rate + 2 * each.error for each in rivals)
