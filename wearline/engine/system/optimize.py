"""The best policy of one family for a system, from the request to the result."""

from wearline.engine.errors import InputError
from wearline.engine.models.systems import SystemEvaluation
from wearline.engine.policies.base import Policy
from wearline.engine.policies.run_to_failure import RunToFailure
from wearline.engine.search.goal import Goal
from wearline.engine.search.models import (
    Optimum,
    Progress,
)
from wearline.engine.search.requests import CompareRequest, OptimizeRequest
from wearline.engine.system.evaluate import evaluate
from wearline.engine.system.family_search import FINAL_WORK, search_family
from wearline.engine.system.space import SystemSpace
from wearline.engine.system.system import FAMILIES, System, for_one_unit
from wearline.engine.system.targets import Targets

_RUN_TO_FAILURE = RunToFailure(family="run_to_failure")
NO_VISITS = "run_to_failure schedules no visits, so it cannot keep to max_interval."


def check(system: System, request: OptimizeRequest | CompareRequest) -> None:
    """Raise InputError for whatever would keep the search from starting."""
    for option in ("calendar", "inspection_level_count"):
        if getattr(request, option) is not None:
            raise InputError(option, "This applies only to a single unit. Leave it out.")
    if isinstance(request, CompareRequest):
        SystemSpace(system, {}, {}, request.constraints.max_interval)
        if request.current_policy:
            try:
                system.schedule(request.current_policy)
            except InputError as error:
                raise error.renamed("policy", "current_policy") from None
    elif request.family not in FAMILIES:
        raise InputError("family", for_one_unit(request.family))
    elif request.family == "opportunistic":
        SystemSpace(system, request.fixed, request.bounds, request.constraints.max_interval)
    elif request.constraints.max_interval:
        raise InputError("constraints.max_interval", NO_VISITS)
    elif request.fixed or request.bounds:
        part = "fixed" if request.fixed else "bounds"
        raise InputError(part, "run_to_failure has no fields. Leave this out.")


def optimize(system: System, request: OptimizeRequest, progress: Progress) -> Optimum:
    check(system, request)
    if request.family == "run_to_failure":
        return without_maintenance(system, request, progress)
    space = SystemSpace(system, request.fixed, request.bounds, request.constraints.max_interval)
    return search_family(space, request, progress)


def long_run(
    system: System, policy: Policy, request: OptimizeRequest | CompareRequest, progress: Progress
) -> SystemEvaluation:
    return evaluate(system, policy, [request.seed, 2], FINAL_WORK, progress)


def without_maintenance(
    system: System, request: OptimizeRequest | CompareRequest, progress: Progress
) -> Optimum:
    """run_to_failure has nothing to choose."""
    limits = Targets(system, Goal.of(request))
    found = long_run(system, _RUN_TO_FAILURE, request, progress)
    met = limits.goal.is_met(found)
    return Optimum(
        policy=_RUN_TO_FAILURE,
        evaluation=found,
        outcome="optimum" if met else "infeasible",
        warnings=found.warnings if met else [limits.explain_miss(found), *found.warnings],
    )
