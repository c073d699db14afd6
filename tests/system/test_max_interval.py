import pytest

from tests.system.helpers import codes, component, opportunistic, optimize
from wearline.engine import api
from wearline.engine.errors import InputError
from wearline.engine.search.requests import CompareRequest, OptimizeRequest
from wearline.engine.system import family_search

DEAR_VISITS = {"components": [component()], "inspection_cost": 500, "lead_time": 0.5}


@pytest.fixture(autouse=True)
def short_runs(monkeypatch):
    """Inspections are so dear here that a tenth of the work finds the longest interval."""
    for name in ("_SCAN_TRIAL", "_ROUGH_STEP", "_RACE", "_FINE_STEP", "FINAL_WORK"):
        monkeypatch.setattr(family_search, name, getattr(family_search, name) // 10)
    monkeypatch.setattr("wearline.engine.system.optimize.FINAL_WORK", family_search.FINAL_WORK)


@pytest.mark.parametrize("most", [3.65, 0.7], ids=["plain", "below twice the lead time"])
def test_inspections_that_do_not_pay_are_made_as_seldom_as_is_allowed(most):
    found = optimize(
        DEAR_VISITS, constraints={"max_interval": most}, fixed={"replacement_levels": 7}
    )
    assert (found.policy.inspection_interval, found.outcome) == (most, "optimum")
    assert codes(found)[0] == "at_bound"
    assert "max_interval" in found.warnings[0].message


def test_a_comparison_skips_run_to_failure_and_judges_the_current_policy():
    request = CompareRequest(
        scenario=DEAR_VISITS, constraints={"max_interval": 2}, current_policy=opportunistic(5, 7)
    )
    found = api.compare(request, lambda done: None)
    assert [each.policy.inspection_interval for each in found.ranking] == [2]
    assert [each.family for each in found.skipped] == ["run_to_failure"]
    assert "baseline_misses_constraints" in codes(found)


@pytest.mark.parametrize(
    ("more", "field"),
    [
        ({"family": "run_to_failure"}, "constraints.max_interval"),
        ({"constraints": {"max_interval": 1e-6}}, "constraints.max_interval"),
        ({"fixed": {"inspection_interval": 3}}, "fixed.inspection_interval"),
        ({"bounds": {"inspection_interval": [3, 9]}}, "bounds.inspection_interval"),
    ],
)
def test_a_search_that_cannot_keep_the_limit_is_refused(more, field):
    asked = {"family": "opportunistic", "constraints": {"max_interval": 2}} | more
    with pytest.raises(InputError) as refused:
        api.check(OptimizeRequest(scenario=DEAR_VISITS, **asked))
    assert refused.value.field == field
