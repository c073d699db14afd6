"""Every applicable family at its best, ranked, with savings and the value of monitoring."""

import logging

from wearline.engine.errors import InputError
from wearline.engine.policies import FAMILIES
from wearline.engine.policies.opportunistic import ONLY_FOR_SYSTEMS
from wearline.engine.scenario import Linear, Scenario
from wearline.engine.search import ranking
from wearline.engine.search.goal import Goal
from wearline.engine.search.models import (
    Baseline,
    Comparison,
    MonitoringValue,
    Optimum,
    Progress,
    Skipped,
    stage,
)
from wearline.engine.search.requests import CompareRequest, OptimizeRequest
from wearline.engine.unit import optimize
from wearline.engine.unit.evaluate import checked_rule, evaluate, mean_life
from wearline.engine.unit.family_search import FINAL_TOLERANCE
from wearline.engine.wear.scaled import ScaledAsset
from wearline.engine.wording import say

log = logging.getLogger(__name__)

_UNMONITORED = ("run_to_failure", "time_based")
_WORK = {"run_to_failure": 0.1, "time_based": 0.3, "periodic": 1.0, "continuous": 0.3}
"""Rough shares of the time, for the progress; the other families count 4."""


def check(request: CompareRequest) -> None:
    Goal.of(request)
    optimize.check_options(request, list(request.families or FAMILIES))
    asset = ScaledAsset(request.unit)
    if request.current_policy:
        try:
            checked_rule(asset, request.current_policy, mean_life(asset))
        except InputError as error:
            raise error.renamed("policy", "current_policy") from None


def compare(request: CompareRequest, progress: Progress, with_value: bool = True) -> Comparison:
    check(request)
    goal = Goal.of(request)
    asked = [family for family in FAMILIES if family in (request.families or FAMILIES)]
    # The unmonitored families are the yardstick even when they are not ranked.
    needed = [family for family in FAMILIES if family in (*asked, *_UNMONITORED)]
    with_value &= request.objective == "cost_rate" and any(FAMILIES[f].inspects for f in asked)
    total = sum(_WORK.get(family, 4.0) for family in needed) + 3.0 * with_value
    optima: dict[str, Optimum] = {}
    skipped, done = [], 0.0
    if "opportunistic" in (request.families or ()):
        skipped.append(Skipped(family="opportunistic", reason=ONLY_FOR_SYSTEMS))
    for family in needed:
        start, done = done, done + _WORK.get(family, 4.0) / total
        found = _try(request, family, stage(progress, start, done))
        if isinstance(found, Optimum):
            optima[family] = found
        elif family in asked:
            skipped.append(Skipped(family=family, reason=found))
    order = ranking.in_order(optima, goal)
    plain = next(
        (f for f in order if f in _UNMONITORED and optima[f].outcome != "infeasible"), None
    )
    baseline = _baseline(request, optima[plain] if plain else None)
    ranked = ranking.rank(optima, asked, baseline, goal)
    value = None
    if with_value and plain:
        value = _value_of_monitoring(request, optima, plain, stage(progress, done, 1.0))
    return Comparison(
        ranking=ranked,
        skipped=skipped,
        baseline=baseline,
        value_of_monitoring=value,
        warnings=ranking.warnings(ranked, baseline, goal),
    )


def _request_for(request: CompareRequest, family: str, scenario: Scenario) -> OptimizeRequest:
    return OptimizeRequest.model_validate(
        {
            "scenario": scenario,
            "family": family,
            "objective": request.objective,
            "constraints": request.constraints,
            "seed": request.seed,
            "calendar": request.calendar if family == "optimal" else None,
            "inspection_level_count": (
                request.inspection_level_count if family == "multi_threshold" else None
            ),
        }
    )


def _try(request: CompareRequest, family: str, progress: Progress) -> Optimum | str:
    """The family's best, or the reason why there is none."""
    stated = request.unit.monitoring_cost_rate is not None
    if family == "continuous" and not stated and not request.families:
        return "It needs a sensor. State monitoring_cost_rate, 0 if it is free, to include it."
    try:
        return optimize.optimize(_request_for(request, family, request.unit), progress)
    except InputError as error:
        return error.message
    except (ArithmeticError, ValueError) as error:
        log.exception("The search of the %s family failed.", family)
        return f"Its search failed: {error}"


def _baseline(request: CompareRequest, plain: Optimum | None) -> Baseline | None:
    if policy := request.current_policy:
        asset = ScaledAsset(request.unit)
        evaluation = evaluate(asset, policy, "auto", request.seed, FINAL_TOLERANCE)
        return Baseline(source="current_policy", policy=policy, evaluation=evaluation)
    if plain is None:
        return None
    return Baseline(
        source="best_without_monitoring", policy=plain.policy, evaluation=plain.evaluation
    )


def _value_of_monitoring(
    request: CompareRequest, optima: dict[str, Optimum], against: str, progress: Progress
) -> MonitoringValue:
    """Huynh 2011, section 4.2: periodic has the same actions as its rival, and only knows more.

    The best cost rate is concave in the inspection cost, with the rate of inspections as its
    slope, so Newton's steps climb to the break-even cost from below.
    """
    scenario, target = request.unit, optima[against].evaluation
    stated = scenario.inspection.cost
    linear = stated if isinstance(stated, Linear) else Linear(base=stated)
    cost, found, break_even = linear.base, optima.get("periodic"), None
    for step in range(8):
        if found is None:
            action = scenario.inspection.model_copy(
                update={"cost": linear.model_copy(update={"base": cost})}
            )
            varied = _request_for(
                request, "periodic", scenario.model_copy(update={"inspection": action})
            )
            found = optimize.optimize(varied, stage(progress, 1 - 0.6**step, 1 - 0.6 ** (step + 1)))
        saving = target.cost_rate - found.evaluation.cost_rate
        rate = found.evaluation.event_rates["inspection"]
        pays = found.outcome == "optimum" and saving > target.error + found.evaluation.error
        if pays:
            cost = break_even = cost + saving / rate
            if saving < 3e-3 * target.cost_rate:
                break
        elif break_even is not None or cost == 0.0:
            break
        else:
            cost = max(0.9 * (cost + saving / rate), 0.0) if found.outcome == "optimum" else 0.0
        found = None
    explanation = f"Even free periodic inspections do not beat the best {against} policy."
    if break_even is not None:
        explanation = (
            f"Periodic inspection beats the best {against} policy as long as an inspection costs "
            f"less than {say(break_even, 3)}; it now costs {say(linear.base)}."
        )
    return MonitoringValue(
        break_even_inspection_cost=break_even,
        family="periodic",
        against=against,
        explanation=explanation,
    )
