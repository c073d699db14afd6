"""Seeded random scenarios of every family: the methods agree, and units change nothing."""

from functools import cache

import numpy as np
import pytest

from tests.support.engine import assert_agree, decide, evaluate, optimize
from tests.support.scenarios import (
    LEARNING,
    PARAMETRIC,
    PROCESSES,
    in_units,
    random_policy,
    random_scenario,
    with_real_wear,
)
from wearline.engine.policies import compile_rule
from wearline.engine.policies.rule import is_monitored
from wearline.engine.requests import EvaluateRequest
from wearline.engine.unit import numeric
from wearline.engine.unit.accounting import Prices
from wearline.engine.wear.scaled import ScaledAsset

pytestmark = pytest.mark.slow

FAMILIES = [*PARAMETRIC, "optimal"]
UNITS = [
    *({unit: factor} for unit in ("time", "level", "money") for factor in (1e-6, 1e6)),
    {"level": -1.0, "origin": 7.0},
]


@cache
def drawn(family, process, seed, shocks=None):
    rng = np.random.default_rng([FAMILIES.index(family), PROCESSES.index(process), seed])
    scenario = random_scenario(rng, family, process, shocks, scatter=(3e-3, 3.0))
    if family == "optimal":
        return scenario, optimize(scenario, family).policy.model_dump(exclude_none=True)
    return scenario, random_policy(rng, family, scenario)


@pytest.mark.parametrize("process", PROCESSES)
@pytest.mark.parametrize(
    ("family", "seed"), [(f, seed) for f in FAMILIES for seed in range(1 if f == "optimal" else 4)]
)
def test_numeric_and_simulated_figures_agree(family, process, seed, short_simulations):
    scenario, policy = drawn(family, process, seed, "plain" if family == "optimal" else None)
    solved, simulated = (evaluate(scenario, policy, how) for how in ("numeric", "simulation"))
    assert_agree(solved, simulated)
    for kind, cost in solved.cost_breakdown.items():
        assert cost == pytest.approx(simulated.cost_breakdown[kind], abs=0.02 * solved.cost_rate)


@pytest.mark.parametrize("process", PROCESSES)
@pytest.mark.parametrize("family", PARAMETRIC)
def test_the_numeric_error_is_honest(family, process):
    """Against meshes much finer than the evaluation needs."""
    for seed in range(3):
        scenario, policy = drawn(family, process, seed, "none")
        request = EvaluateRequest(scenario=scenario, policy=policy)
        asset = ScaledAsset(request.scenario)
        rule = compile_rule(request.policy, asset)
        prices = Prices(asset, is_monitored(rule))
        fine = numeric.estimate(asset.unit, rule, prices, tolerance=3e-5)
        result = evaluate(scenario, policy)
        assert result.method == "numeric"
        assert result.error <= 1e-3 * result.cost_rate
        assert abs(result.cost_rate - prices.figures(fine.tally).cost_rate) <= result.error


@pytest.mark.parametrize("process", PROCESSES)
@pytest.mark.parametrize("family", FAMILIES)
def test_units_and_mirroring_change_nothing(family, process):
    worn = family in ("time_based", "run_to_failure")
    scenario, policy = drawn(family, process, 0, "ageing" if worn else "plain")
    if family == "continuous":
        scenario, policy = drawn(family, process, 0)
    reading = {"level": 0.62, "level_after_maintenance": 0.13, "age": 0.2}
    plain, decision = evaluate(scenario, policy), decide(scenario, policy, **reading)
    for units in UNITS[::3] if family == "optimal" else UNITS:
        time, money = units.get("time", 1.0), units.get("money", 1.0)
        moved = in_units(scenario, **units), in_units(policy, **units)
        result, again = evaluate(*moved), decide(*moved, **in_units(reading, **units))
        assert result.cost_rate == pytest.approx(plain.cost_rate * money / time, rel=1e-6)
        assert result.availability == pytest.approx(plain.availability, rel=1e-7)
        assert result.failure_rate == pytest.approx(plain.failure_rate / time, rel=1e-6, abs=0)
        assert again.action == decision.action
        assert again.delay == pytest.approx(decision.delay * time, rel=1e-9, abs=0)
        assert again.rul.std == pytest.approx(decision.rul.std * time, rel=1e-9, abs=0)
        assert again.failure_probability == pytest.approx(decision.failure_probability, rel=1e-7)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_optimum_does_not_depend_on_units(family):
    scenario = random_scenario(np.random.default_rng(5), family, "inverse_gaussian", "none")
    plain = optimize(scenario, family).evaluation
    moved = in_units(scenario, time=1e6, level=-1e-6, money=1e-6, origin=3e-6)
    result = optimize(moved, family).evaluation
    assert result.cost_rate * 1e12 == pytest.approx(plain.cost_rate, rel=1e-4)


@pytest.mark.parametrize("process", PROCESSES)
@pytest.mark.parametrize("scatter", [1e-14, 1e-7, 1e3, 1e7])
@pytest.mark.parametrize("family", ["periodic", "adaptive", "continuous", "time_based"])
def test_from_nearly_certain_to_very_jumpy_wear(family, scatter, process, short_simulations):
    rng = np.random.default_rng(11)
    scenario = random_scenario(rng, family, process, "none", (scatter, scatter))
    policy = random_policy(rng, family, scenario)
    if scatter > 1:  # jumps are rare, so the life is far longer than the mean rate suggests
        life = decide(scenario, policy, level=0).rul.mean
        for name in ("inspection_interval", "replacement_interval"):
            if name in policy:
                policy[name] *= life
        if family == "adaptive":
            policy["rul_std_threshold"] = 0.7 * life
    result = evaluate(scenario, policy)
    assert result.error < 0.01 * result.cost_rate
    assert_agree(result, evaluate(scenario, policy, "simulation", seed=1))


@pytest.mark.parametrize(("number", "family"), list(enumerate(FAMILIES)))
def test_with_a_curve_alone_numeric_and_simulated_figures_agree(number, family, short_simulations):
    rng = np.random.default_rng([2, number])
    scenario = random_scenario(rng, family, PROCESSES[number % 2], scatter=(3e-3, 0.3))
    scenario = with_real_wear(rng, scenario, "curve")
    if "shocks" in scenario or family == "continuous":
        # No solver knows the real wear at which these end a life, so no price may depend on it.
        for action in ("inspection", "preventive_replacement", "corrective_replacement"):
            for amount in filter(None, scenario[action].values()):
                amount.pop("per_wear", None), amount.pop("per_recovery", None)
    if family == "optimal":
        policy = optimize(scenario, family).policy.model_dump(exclude_none=True)
    else:
        policy = random_policy(rng, family, scenario)
    solved = evaluate(scenario, policy)
    assert solved.method == "numeric"
    assert_agree(solved, evaluate(scenario, policy, "simulation"))


@pytest.mark.parametrize(("number", "family"), list(enumerate([*PARAMETRIC, *LEARNING])))
def test_under_real_wear_units_and_mirroring_change_nothing(number, family, short_simulations):
    rng = np.random.default_rng([3, number])
    scenario = random_scenario(rng, family, PROCESSES[number % 2], scatter=(3e-3, 0.1))
    scenario, policy = with_real_wear(rng, scenario), random_policy(rng, family, scenario)
    history = [
        {"age": 0.2, "level": 0.31},
        {"age": 0.2, "level": 0.08, "event": "repair"},
        {"age": 0.4, "level": 0.27},
    ]
    reading = {"level": 0.38, "age": 0.5, "history": history}
    plain, decision = evaluate(scenario, policy), decide(scenario, policy, **reading)
    assert plain.method == "simulation"
    units = {"time": 1e6, "level": -1e-4, "money": 1e-6, "origin": 3e-4}
    moved = in_units(scenario, **units), in_units(policy, **units)
    result, again = evaluate(*moved), decide(*moved, **in_units(reading, **units))
    # Rounding may send a simulation down another path, and then only its error bounds the gap.
    assert result.cost_rate * 1e12 == pytest.approx(plain.cost_rate, abs=3 * plain.error)
    assert again.action == decision.action
    assert again.delay == pytest.approx(decision.delay * 1e6, rel=1e-5)
    assert again.failure_probability == pytest.approx(decision.failure_probability, rel=1e-4)
    assert again.rul.low == pytest.approx(decision.rul.low * 1e6, rel=1e-5)
    assert again.estimate.rate_factor == pytest.approx(decision.estimate.rate_factor, rel=1e-6)
    assert again.estimate.level == pytest.approx(3e-4 - 1e-4 * decision.estimate.level, rel=1e-6)
