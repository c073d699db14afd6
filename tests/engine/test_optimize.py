import numpy as np
import pytest
from scipy.optimize import brentq

from tests.support.engine import codes, evaluate, optimize
from tests.support.scenarios import UNIT_CASES
from wearline.engine import api
from wearline.engine.errors import InputError
from wearline.engine.search.requests import OptimizeRequest

pytestmark = pytest.mark.slow

PIPE = UNIT_CASES["pipe-wall"]["scenario"]
HUYNH = UNIT_CASES["huynh-2021"]["scenario"]
CASTANIER = UNIT_CASES["castanier-2003"]["scenario"]


def test_a_seed_reproduces_the_result_and_progress_only_rises():
    request, seen = OptimizeRequest(scenario=PIPE, family="periodic", seed=4), []
    assert api.optimize(request, seen.append) == optimize(PIPE, "periodic", seed=4)
    assert seen == sorted(seen)
    assert len(set(seen)) > 20


def test_bounds_hold_on_a_falling_indicator_and_are_reported():
    bounds = {"replacement_level": [9, 11], "inspection_interval": [100, 5000]}
    result = optimize(PIPE, "periodic", bounds=bounds)
    assert result.policy.replacement_level == 9
    assert codes(result) == ["at_bound"]
    assert "replacement_level" in result.warnings[0].message
    best = result.policy.model_dump()
    for factor in (0.9, 1.1):
        other = best | {"inspection_interval": factor * best["inspection_interval"]}
        assert evaluate(PIPE, other).cost_rate > result.evaluation.cost_rate


def test_a_binding_limit_gives_the_best_policy_on_its_boundary():
    limit = 1e-6
    result = optimize(PIPE, "periodic", constraints={"max_failure_rate": limit})
    assert result.outcome == "optimum"
    assert 0.99 * limit < result.evaluation.failure_rate <= limit

    def on_boundary(interval):
        def priced(level):
            fields = {"inspection_interval": interval, "replacement_level": level}
            return evaluate(PIPE, {"family": "periodic", **fields})

        return priced(brentq(lambda x: np.log(priced(x).failure_rate / limit), 7, 11)).cost_rate

    cheapest = min(on_boundary(interval) for interval in range(300, 701, 25))
    assert result.evaluation.cost_rate <= 1.001 * cheapest


def test_two_limits_hold_at_once():
    limits = {"min_availability": 0.85, "max_failure_rate": 0.004}
    result = optimize(HUYNH, "adaptive", constraints=limits).evaluation
    assert result.availability >= 0.85
    assert result.failure_rate <= 0.004
    assert 6.47 < result.cost_rate < 7.5


def test_an_impossible_limit_is_named():
    result = optimize(PIPE, "periodic", constraints={"min_availability": 0.9999})
    assert result.outcome == codes(result)[0] == "infeasible"
    assert "min_availability" in result.warnings[0].message


@pytest.mark.parametrize("family", ["time_based", "periodic", "continuous", "optimal"])
def test_maintenance_that_never_pays_has_no_optimum(family):
    scenario = PIPE | {
        "repair": None,
        "lead_time": 0,
        "corrective_replacement": {"cost": 70000, "duration": 1},
    }
    result = optimize(scenario, family)
    assert result.outcome == codes(result)[0] == "no_finite_optimum"
    idle = evaluate(scenario, {"family": "run_to_failure"}).cost_rate
    assert result.evaluation.cost_rate == pytest.approx(idle, rel=1e-3)


def test_standing_still_wins_where_downtime_is_cheap():
    result = optimize(CASTANIER, "periodic")
    assert codes(result) == ["no_finite_optimum", "left_failed", "cheap_downtime"]
    limited = optimize(CASTANIER, "periodic", constraints={"min_availability": 0.3})
    assert (limited.outcome, codes(limited)) == ("optimum", ["cheap_downtime"])


def test_a_scenario_without_costs_says_so():
    bare = {name: PIPE[name] for name in ("indicator", "degradation")}
    assert codes(optimize(bare, "periodic"))[0] == "nothing_to_optimise"


def test_any_number_of_inspection_levels_stays_ordered():
    options = {"fixed": {"period": 1}, "bounds": {"restart_level": [0.2, 0.5]}}
    policy = optimize(CASTANIER, "multi_threshold", inspection_level_count=3, **options).policy
    levels = [*policy.inspection_levels, policy.repair_level, policy.replacement_level]
    assert len(levels) == 5
    assert levels == sorted(levels)
    assert 0.2 <= policy.restart_level <= min(0.5, policy.repair_level)


def test_a_search_by_simulation_finds_the_same_optimum(short_simulations):
    """Shocks too rare to matter, which still leave continuous without its solver."""
    exact = optimize(PIPE, "continuous").evaluation
    result = optimize(PIPE | {"shocks": {"rate": 1e-12}}, "continuous")
    assert result.evaluation.method == "simulation"
    assert evaluate(PIPE, result.policy).cost_rate < 1.003 * exact.cost_rate


@pytest.mark.parametrize(
    ("family", "options", "field"),
    [
        ("adaptive", {"fixed": {"interval": 3}}, "fixed.interval"),
        ("adaptive", {"fixed": {"reliability_target": 95}}, "fixed.reliability_target"),
        ("adaptive", {"bounds": {"reliability_target": [90, 99]}}, "bounds.reliability_target"),
        ("periodic", {"bounds": {"inspection_interval": [9, 3]}}, "bounds.inspection_interval"),
        ("periodic", {"bounds": {"replacement_level": [1, 3]}}, "bounds.replacement_level"),
        ("periodic", {"fixed": {"inspection_interval": 1e-9}}, "fixed.inspection_interval"),
        ("periodic", {"fixed": {"inspection_interval": None}}, "fixed.inspection_interval"),
        ("periodic", {"calendar": {"step": 7}}, "calendar"),
        ("multi_threshold", {}, "scenario.repair.effect.kind"),
        (
            "periodic",
            {"constraints": {"max_critical_probability": 0.1}},
            "constraints.max_critical_probability",
        ),
    ],
)
def test_a_search_that_cannot_start_is_refused_at_once(family, options, field):
    with pytest.raises(InputError) as refusal:
        api.check(OptimizeRequest(scenario=PIPE, family=family, **options))
    assert refusal.value.field == field
