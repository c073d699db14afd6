"""Comparisons and sweeps."""

import pytest

from tests.support.engine import codes, compare, evaluate, optimize, sweep
from tests.support.scenarios import UNIT_CASES
from wearline.engine.errors import InputError
from wearline.engine.unit import optimize as optimizing

pytestmark = pytest.mark.slow

PIPE = UNIT_CASES["pipe-wall"]["scenario"]
HUYNH = UNIT_CASES["huynh-2021"]["scenario"]
TODAY = {"family": "time_based", "replacement_interval": 3650}


def test_every_family_is_ranked_or_skipped_with_its_reason():
    result = compare(PIPE)
    families = [entry.family for entry in result.ranking]
    assert families[0] == "optimal"
    assert families[-4:] == ["periodic", "half_life", "time_based", "run_to_failure"]
    assert {item.family for item in result.skipped} == {"multi_threshold", "continuous"}
    costs = [entry.evaluation.cost_rate for entry in result.ranking]
    assert costs == sorted(costs)
    assert [entry.saving for entry in result.ranking] == [costs[-2] - cost for cost in costs]
    assert [entry.gap_to_optimal for entry in result.ranking] == [c / costs[0] - 1 for c in costs]
    even = PIPE | {"inspection": {"cost": result.value_of_monitoring.break_even_inspection_cost}}
    assert optimize(even, "periodic").evaluation.cost_rate == pytest.approx(costs[-2], rel=1e-3)


def test_the_break_even_cost_is_the_same_from_above():
    dear = PIPE | {"inspection": {"cost": 1e6}}
    below, above = (compare(s, families=["periodic"]).value_of_monitoring for s in (PIPE, dear))
    assert above.break_even_inspection_cost == pytest.approx(
        below.break_even_inspection_cost, rel=0.01
    )


def test_savings_are_over_the_current_policy_and_continuous_can_be_named():
    (entry,) = compare(PIPE, families=["continuous"], current_policy=TODAY).ranking
    expected = evaluate(PIPE, TODAY).cost_rate - entry.evaluation.cost_rate
    assert entry.saving == pytest.approx(expected, rel=1e-3)


def test_a_family_that_misses_the_constraints_comes_last():
    limit = {"max_failure_rate": 1e-5}
    result = compare(PIPE, families=["run_to_failure", "time_based"], constraints=limit)
    assert [entry.outcome for entry in result.ranking] == ["optimum", "infeasible"]


def test_one_family_failing_leaves_the_rest(monkeypatch):
    def fails_for_continuous(request, progress, real=optimizing.optimize):
        if request.family == "continuous":
            raise FloatingPointError("overflow")
        return real(request, progress)

    monkeypatch.setattr(optimizing, "optimize", fails_for_continuous)
    result = compare(PIPE, families=["time_based", "continuous"])
    assert [entry.family for entry in result.ranking] == ["time_based"]
    assert "overflow" in result.skipped[0].reason


@pytest.mark.parametrize("blank", ["preventive_replacement", "corrective_replacement"])
def test_a_blank_cost_is_named_and_gives_no_absurd_saving(blank):
    scenario = {name: PIPE[name] for name in ("indicator", "degradation", "inspection")}
    scenario |= {f"{kind}_replacement": {"cost": 7e4} for kind in ("preventive", "corrective")}
    scenario |= {"failure_detection": "immediate", blank: {}}
    result = compare(scenario, families=["run_to_failure", "time_based", "periodic"])
    assert codes(result)[0] == "missing_cost"
    assert f"{blank}.cost" in result.warnings[0].message
    assert all(abs(entry.saving_share or 0) < 100 for entry in result.ranking)


def test_a_policy_that_leaves_the_unit_failed_is_never_recommended():
    prices = ("inspection", "preventive_replacement", "corrective_replacement")
    scenario = {name: PIPE[name] for name in ("indicator", "degradation", *prices)}
    result = compare(scenario, families=["time_based", "periodic"])
    assert codes(result) == ["left_failed"]
    assert (result.recommended, result.value_of_monitoring) == (None, None)
    assert [entry.saving_share for entry in result.ranking] == [None, None]
    assert compare(PIPE, families=["time_based", "periodic"]).recommended == "periodic"


def test_adaptive_is_never_worse_than_its_replace_only_and_repair_only_forms():
    options = {"family": "adaptive", "parameter": "repair.cost", "values": [3, 15, 27, 39]}
    free = sweep(HUYNH, **options).points
    for limit in (0, None):
        form = sweep(HUYNH, fixed={"max_repair_duration": limit}, **options).points
        for ours, theirs in zip(free, form, strict=True):
            errors = ours.evaluation.error + theirs.evaluation.error
            assert ours.evaluation.cost_rate <= theirs.evaluation.cost_rate + errors


def test_a_sweep_prices_keeping_the_base_policy():
    parameter = "corrective_replacement.cost.base"
    result = sweep(PIPE, family="periodic", parameter=parameter, values=[190000, 2e6])
    same, dearer = result.points
    assert same.regret == pytest.approx(0, abs=2e-3 * same.evaluation.cost_rate)
    changed = PIPE | {"corrective_replacement": {"cost": 2e6, "duration": 7}}
    assert dearer.base_evaluation == evaluate(changed, result.base.policy)
    assert dearer.regret > 1


def test_a_sweep_of_a_comparison_ranks_at_each_point():
    families = ["periodic", "time_based"]
    points = sweep(PIPE, families=families, parameter="inspection.cost", values=[1e3, 1e5]).points
    assert [point.ranking[0].family for point in points] == families


def test_a_point_without_a_result_leaves_the_others():
    options = {"family": "periodic", "fixed": {"replacement_level": 8}}
    result = sweep(PIPE, parameter="indicator.failure_level", values=[7, 9], **options)
    assert [point.error is None for point in result.points] == [True, False]
    assert codes(result) == ["points_failed"]


@pytest.mark.parametrize(
    ("parameter", "message"),
    [
        ("repair.costs", "Did you mean cost"),
        ("repair.duration", "Name a part of it"),
        ("degradation.process", "not a number"),
        ("shocks.rate", "has no shocks"),
        ("lead_time", r"values\.1"),
    ],
)
def test_a_parameter_or_value_that_cannot_be_is_refused(parameter, message):
    with pytest.raises(InputError, match=message):
        sweep(PIPE, family="periodic", parameter=parameter, values=[1, -1])
