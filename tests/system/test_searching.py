import functools
import itertools

import pytest

from tests.system.helpers import (
    CASES,
    PAIR,
    codes,
    component,
    evaluate,
    in_other_units,
    optimize,
)
from wearline.engine import api
from wearline.engine.errors import InputError
from wearline.engine.search.requests import CompareRequest, OptimizeRequest
from wearline.engine.system import family_search, scan
from wearline.engine.system import optimize as optimizing
from wearline.service.examples import PUMP, PUMP_POLICY

pytestmark = pytest.mark.slow


@pytest.fixture
def hasty(monkeypatch):
    """A tenth of the work, for what does not need the last tenth of a percent."""
    for name in ("_ROUGH_STEP", "_RACE", "_FINE_STEP", "FINAL_WORK", "_LONGEST_FINAL"):
        monkeypatch.setattr(family_search, name, getattr(family_search, name) // 10)
    monkeypatch.setattr(family_search, "_SCAN_TRIAL", family_search._SCAN_TRIAL // 4)
    monkeypatch.setattr(family_search, "_VALLEYS", 1)
    monkeypatch.setattr(scan, "_COARSE", 6)
    monkeypatch.setattr(scan, "_FINE", 2)
    monkeypatch.setattr(optimizing, "FINAL_WORK", family_search.FINAL_WORK)


@functools.cache
def reference_optimum(name):
    """With the progress that it reported."""
    (case,) = CASES[name]["optimizations"]
    request, reports = OptimizeRequest(scenario=CASES[name]["scenario"], **case["request"]), []
    return api.optimize(request, reports.append), reports


@pytest.mark.parametrize("name", CASES)
def test_reference_optimisations(name):
    best, _ = reference_optimum(name)
    known = CASES[name]["optimizations"][0]["must_match_or_beat"]["cost_rate"]
    allowed = 1e-3 * known["value"] + 4 * known["standard_error"] + 2 * best.evaluation.error
    assert best.outcome == "optimum"
    assert best.evaluation.cost_rate <= known["value"] + allowed
    assert best.evaluation.critical_probability_upper <= 0.05
    assert best.policy.inspection_interval > 1
    assert len(set(best.policy.replacement_levels)) == (1 if "identical" in name else 3)


@pytest.fixture(scope="module")
def free():
    """The pair's optimum, whose limit of 0.05 is far from binding."""
    return reference_optimum("bautista-2-identical")[0].evaluation


def test_a_binding_limit_holds_in_an_independent_run_and_costs_more(free, hasty):
    best = optimize(PAIR, constraints={"max_critical_probability": 5e-4})
    again = evaluate(PAIR, best.policy, seed=99)
    assert free.critical_probability > 5e-4
    assert best.outcome == "optimum"
    assert 2.5e-4 < again.critical_probability_upper <= 5e-4
    assert again.cost_rate - again.error > free.cost_rate + free.error
    assert again.cost_rate == pytest.approx(
        best.evaluation.cost_rate, abs=2 * best.evaluation.error
    )


def test_a_limit_on_availability_binds(free, hasty):
    found = optimize(PAIR, constraints={"min_availability": 0.985}).evaluation
    assert free.availability + free.availability_error < 0.985
    assert 0.985 <= found.availability - found.availability_error < 0.987


def test_limits_on_availability_and_failures_hold_too(hasty):
    found = optimize(PAIR, constraints={"min_availability": 0.98, "max_failure_rate": 0.04})
    found = found.evaluation
    assert found.availability - found.availability_error >= 0.98
    assert 0.036 < found.failure_rate + found.failure_rate_error <= 0.04


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"constraints": {"max_critical_probability": 0}}, "cannot show a bound below"),
        (
            {"constraints": {"max_critical_probability": 1e-3}, "fixed": {"replacement_levels": 6}},
            "against a limit of 0.001",
        ),
    ],
)
def test_an_impossible_limit_gets_a_clear_answer(hasty, more, words):
    best = optimize(PAIR, **more)
    assert (best.outcome, codes(best)[0]) == ("infeasible", "infeasible")
    assert words in best.warnings[0].message


def test_steady_wear_is_replaced_just_before_its_cliff(hasty, monkeypatch):
    """The best is one inspection a life, at 9.5 or so, for a cost rate near 60 / 9.5."""
    monkeypatch.setattr(scan, "_FINE", 16)
    part = component(spread=0.02, corrective_cost=200)
    best = optimize({"components": [part], "inspection_cost": 30, "lead_time": 0.2})
    assert 9.3 < best.policy.inspection_interval < 9.7
    assert best.evaluation.cost_rate < 60 / 9.3


def test_inspections_that_cannot_pay_are_dropped(hasty):
    assert optimize(PAIR | {"inspection_cost": 1e4}).outcome == "no_finite_optimum"


def test_fixed_values_and_bounds_are_kept(hasty):
    best = optimize(
        PUMP,
        fixed={"replacement_levels.impeller": 6.3},
        bounds={"inspection_interval": [20, 90], "replacement_levels.0": [2, 3.3]},
    )
    assert 89.9 < best.policy.inspection_interval <= 90
    assert 3.299 < best.policy.replacement_levels[0] <= 3.3
    assert best.policy.replacement_levels[1] == 6.3
    assert "at_bound" in codes(best)


def test_the_optimum_does_not_depend_on_units(hasty):
    def level(x):
        return 1 - 0.01 * x

    best, other = optimize(PUMP), optimize(in_other_units(PUMP, 1e4, 1e-6, level))
    assert other.policy.inspection_interval == pytest.approx(1e4 * best.policy.inspection_interval)
    assert other.policy.replacement_levels == pytest.approx(
        [level(each) for each in best.policy.replacement_levels]
    )
    assert other.evaluation.cost_rate * 1e10 == pytest.approx(best.evaluation.cost_rate)


def test_progress_rises_and_cancels():
    _, reports = reference_optimum("bautista-2-identical")
    assert all(0 <= b - a < 0.05 for a, b in itertools.pairwise(reports))
    assert 0.7 < reports[-1] <= 1

    def cancel(done):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        optimize(PAIR, cancel)


def test_comparing_with_replacing_only_what_has_failed(hasty):
    comparison = api.compare(CompareRequest(scenario=PUMP), lambda done: None)
    best, plain = comparison.ranking
    assert (best.family, plain.family, plain.saving) == ("opportunistic", "run_to_failure", 0)
    assert best.saving == plain.evaluation.cost_rate - best.evaluation.cost_rate > 0
    assert plain.evaluation.event_rates["preventive_replacement"] == 0

    request = CompareRequest(
        scenario=PUMP, families=["periodic", "run_to_failure"], current_policy=PUMP_POLICY
    )
    comparison = api.compare(request, lambda done: None)
    assert [each.family for each in comparison.skipped] == ["periodic"]
    assert comparison.baseline.source == "current_policy"
    assert comparison.ranking[0].saving < 0


@pytest.mark.parametrize(
    ("more", "field"),
    [
        ({"fixed": {"wait": 1}}, "fixed.wait"),
        ({"fixed": {"replacement_levels": [3]}}, "fixed.replacement_levels"),
        ({"fixed": {"replacement_levels.1": 3}}, "fixed.replacement_levels.1"),
        ({"fixed": {"inspection_interval": None}}, "fixed.inspection_interval"),
        ({"fixed": {"inspection_interval": -1}}, "fixed.inspection_interval"),
        ({"bounds": {"inspection_interval": [1, 10]}}, "bounds.inspection_interval"),
        ({"bounds": {"inspection_interval": [90, 30]}}, "bounds.inspection_interval"),
        ({"inspection_level_count": 2}, "inspection_level_count"),
    ],
)
def test_unusable_searches_are_refused_before_they_start(more, field):
    with pytest.raises(InputError) as refused:
        api.check(OptimizeRequest(scenario=PUMP, family="opportunistic", **more))
    assert refused.value.field == field
