"""Optimising and comparing for a system, from the request to the result."""

from wearline.engine.errors import InputError
from wearline.engine.policies.base import Policy
from wearline.engine.policies.run_to_failure import RunToFailure
from wearline.engine.requests import CompareRequest, OptimizeRequest
from wearline.engine.schema import Notice
from wearline.engine.search.models import (
    Baseline,
    Comparison,
    Optimum,
    Progress,
    Ranked,
    Skipped,
    stage,
)
from wearline.engine.system.evaluate import evaluate
from wearline.engine.system.limits import Limits
from wearline.engine.system.models import SystemEvaluation
from wearline.engine.system.optimise import FINAL_WORK, optimise
from wearline.engine.system.space import Space
from wearline.engine.system.system import FAMILIES, System, for_one_unit

_RUN_TO_FAILURE = RunToFailure(family="run_to_failure")


def check(system: System, request: OptimizeRequest | CompareRequest) -> None:
    """Raise InputError for whatever would keep the search from starting."""
    for option in ("calendar", "inspection_level_count"):
        if getattr(request, option) is not None:
            raise InputError(option, "This applies only to a single unit. Leave it out.")
    if isinstance(request, CompareRequest):
        if request.current_policy:
            try:
                system.schedule(request.current_policy)
            except InputError as error:
                raise error.renamed("policy", "current_policy") from None
    elif request.family not in FAMILIES:
        raise InputError("family", for_one_unit(request.family))
    elif request.family == "opportunistic":
        Space(system, request.fixed, request.bounds)
    elif request.fixed or request.bounds:
        part = "fixed" if request.fixed else "bounds"
        raise InputError(part, "run_to_failure has no fields. Leave this out.")


def optimize(system: System, request: OptimizeRequest, progress: Progress) -> Optimum:
    check(system, request)
    if request.family == "run_to_failure":
        return _as_it_is(system, request, progress)
    space = Space(system, request.fixed, request.bounds)
    return optimise(space, request, progress)


def compare(system: System, request: CompareRequest, progress: Progress) -> Comparison:
    """The opportunistic policy at its best, against replacing only what has failed."""
    check(system, request)
    asked = list(dict.fromkeys(request.families or FAMILIES))
    limits = Limits(system, request.constraints)
    optima = {"run_to_failure": _as_it_is(system, request, stage(progress, 0.0, 0.1))}
    plain = optima["run_to_failure"]
    baseline = Baseline(
        source="best_without_monitoring", policy=plain.policy, evaluation=plain.evaluation
    )
    misses = plain.outcome == "infeasible"
    if policy := request.current_policy:
        found = _long_run(system, policy, request, stage(progress, 0.1, 0.2))
        baseline = Baseline(source="current_policy", policy=policy, evaluation=found)
        misses = not limits.met(found)
    if "opportunistic" in asked:
        space = Space(system, {}, {})
        optima["opportunistic"] = optimise(space, request, stage(progress, 0.2, 1.0))

    def merit(ranked: Ranked) -> tuple[bool, float]:
        """A difference within the error is a tie, which the simpler policy wins."""
        found, doubt = ranked.evaluation, ranked.family != "run_to_failure"
        value = found.cost_rate + doubt * found.error
        if request.objective == "availability":
            value = doubt * found.availability_error - found.availability
        return ranked.outcome == "infeasible", value

    ranking = sorted((_ranked(f, optima[f], baseline) for f in asked if f in optima), key=merit)
    warnings = [
        Notice(code=warning.code, message=f"{best.family}: {warning.message}")
        for best in ranking[:1]
        for warning in best.warnings
    ]
    if not ranking:
        message = "None of these families applies to a system. See skipped for the reasons."
        warnings.append(Notice(code="nothing_to_compare", message=message))
    elif misses:
        message = "The baseline misses the constraints, so a policy that keeps them may cost more."
        warnings.append(Notice(code="baseline_misses_constraints", message=message))
    return Comparison(
        ranking=ranking,
        skipped=[Skipped(family=f, reason=for_one_unit(f)) for f in asked if f not in FAMILIES],
        baseline=baseline,
        value_of_monitoring=None,
        warnings=warnings,
    )


def _long_run(
    system: System, policy: Policy, request: OptimizeRequest | CompareRequest, progress: Progress
) -> SystemEvaluation:
    return evaluate(system, policy, [request.seed, 2], FINAL_WORK, progress)


def _as_it_is(
    system: System, request: OptimizeRequest | CompareRequest, progress: Progress
) -> Optimum:
    """run_to_failure has nothing to choose."""
    limits = Limits(system, request.constraints)
    found = _long_run(system, _RUN_TO_FAILURE, request, progress)
    met = limits.met(found)
    return Optimum(
        policy=_RUN_TO_FAILURE,
        evaluation=found,
        outcome="optimum" if met else "infeasible",
        warnings=found.warnings if met else [limits.explain_miss(found), *found.warnings],
    )


def _ranked(family: str, optimum: Optimum, baseline: Baseline) -> Ranked:
    """Rewards can make a cost rate negative, so a share is of the baseline's size."""
    base = baseline.evaluation.cost_rate
    saving = base - optimum.evaluation.cost_rate
    share = saving / abs(base) if base else None
    return Ranked(
        **dict(optimum), family=family, saving=saving, saving_share=share, gap_to_optimal=None
    )
