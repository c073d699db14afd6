"""Every applicable family at its best, ranked, with savings and the value of monitoring.

A comparison is made of parts, which workers can take side by side. The quick first parts give the
baseline. The later ones are the long searches, and the value of monitoring, which needs the first.
"""

import logging
from collections.abc import Iterable, Sequence

from wearline.engine.errors import InputError
from wearline.engine.policies import FAMILIES
from wearline.engine.policies.opportunistic import ONLY_FOR_SYSTEMS
from wearline.engine.scenario import Linear, Scenario
from wearline.engine.schema import Model, Notice
from wearline.engine.search import ranking
from wearline.engine.search.goal import Goal
from wearline.engine.search.models import (
    Baseline,
    Comparison,
    MonitoringValue,
    Optimum,
    PartialComparison,
    Progress,
    Skipped,
    stage,
)
from wearline.engine.search.requests import CompareRequest, OptimizeRequest
from wearline.engine.unit import optimize
from wearline.engine.unit.accounting import ACTIONS, FAILED, Prices
from wearline.engine.unit.evaluate import checked_rule, evaluate, mean_life
from wearline.engine.unit.family_search import FINAL_TOLERANCE
from wearline.engine.wear.scaled import ScaledAsset, is_uncertain
from wearline.engine.wording import say

log = logging.getLogger(__name__)

_UNMONITORED = ("run_to_failure", "time_based")
_CURRENT, _VALUE = "current_policy", "value_of_monitoring"
_FIRST = (*_UNMONITORED, "periodic", _CURRENT)
_WORK = {
    "risk_based": (5.0, 14.0),
    "adaptive": (2.5, 14.0),
    "multi_threshold": (4.0, 6.0),
    "fixed_threshold": (3.0, 3.1),
    _VALUE: (0.25, 3.0),
    "half_life": (1.3, 1.8),
    "optimal": (1.0, 2.5),
    "periodic": (0.15, 1.7),
    "time_based": (0.2, 1.0),
    "continuous": (0.2, 1.0),
    _CURRENT: (0.1, 0.8),
}
"""Rough ratios of the parts' times: where a reading tells all, and where it leaves a belief."""


class ComparisonPart(Model):
    """The result of one part."""

    name: str
    """A family, current_policy or value_of_monitoring."""
    optimum: Optimum | None = None
    reason: str | None = None
    """Why the family has no optimum."""
    value: MonitoringValue | None = None


def check(request: CompareRequest) -> None:
    Goal.of(request)
    optimize.check_options(request, list(request.families or FAMILIES))
    asset = ScaledAsset(request.unit)
    if request.current_policy:
        try:
            checked_rule(asset, request.current_policy, mean_life(asset))
        except InputError as error:
            raise error.renamed("policy", "current_policy") from None


def parts(request: CompareRequest, with_value: bool = True) -> tuple[list[str], list[str]]:
    """The names of the first and of the later parts, each with the longest first."""
    asked = _asked(request)
    names = {*asked, *_UNMONITORED}  # the yardstick, even when they are not ranked
    if request.current_policy:
        names.add(_CURRENT)
    if with_value and request.objective == "cost_rate" and any(FAMILIES[f].inspects for f in asked):
        names.add(_VALUE)
    order = longest_first(names, is_uncertain(ScaledAsset(request.unit).unit))
    return [n for n in order if n in _FIRST], [n for n in order if n not in _FIRST]


def longest_first(names: Iterable[str], has_belief: bool = True) -> list[str]:
    return sorted(names, key=lambda name: (-_work(name, has_belief), name))


def _work(name: str, has_belief: bool) -> float:
    return _WORK.get(name, (0.1, 0.1))[has_belief]


def _asked(request: CompareRequest) -> list[str]:
    return [family for family in FAMILIES if family in (request.families or FAMILIES)]


def compare(request: CompareRequest, progress: Progress, with_value: bool = True) -> Comparison:
    """All parts, one after another."""
    check(request)
    asset, done = ScaledAsset(request.unit), list[ComparisonPart]()
    first, later = parts(request, with_value)
    work = {name: _work(name, is_uncertain(asset.unit)) for name in first + later}
    end, total = 0.0, sum(work.values())
    for name, share in work.items():
        start, end = end, end + share / total
        done.append(compute_part(request, name, done, stage(progress, start, end)))
    return assemble(request, done)


def compute_part(
    request: CompareRequest, name: str, first: Sequence[ComparisonPart], progress: Progress
) -> ComparisonPart:
    """`first` holds the first parts, if this is a later one."""
    if name == _CURRENT and (policy := request.current_policy):
        asset = ScaledAsset(request.unit)
        evaluation = evaluate(asset, policy, "auto", request.seed, FINAL_TOLERANCE)
        current = Optimum(policy=policy, evaluation=evaluation, outcome="optimum")
        return ComparisonPart(name=name, optimum=current)
    if name == _VALUE:
        optima = _optima(first)
        plain = _best_unmonitored(optima, Goal.of(request))
        if plain is None or ranking.leaves_failed(optima[plain].evaluation):
            return ComparisonPart(name=name)
        try:
            value = _value_of_monitoring(request, optima, plain, progress)
        except InputError:  # a search that cannot be done must not cost the ranking
            value = None
        return ComparisonPart(name=name, value=value)
    found = best_of(request, name, progress)
    if isinstance(found, str):
        return ComparisonPart(name=name, reason=found)
    return ComparisonPart(name=name, optimum=found)


def assemble(request: CompareRequest, done: Sequence[ComparisonPart]) -> Comparison:
    """The same for any order of the parts."""
    goal, asked, optima = Goal.of(request), _asked(request), _optima(done)
    by_name = {part.name: part for part in done}
    reasons = {"opportunistic": ONLY_FOR_SYSTEMS} | {part.name: part.reason for part in done}
    listed = ["opportunistic"] * ("opportunistic" in (request.families or ())) + asked
    baseline = None
    if _CURRENT in by_name and (current := by_name[_CURRENT].optimum):
        baseline = Baseline(
            source="current_policy", policy=current.policy, evaluation=current.evaluation
        )
    elif plain := _best_unmonitored(optima, goal):
        best = optima[plain]
        baseline = Baseline(
            source="best_without_monitoring", policy=best.policy, evaluation=best.evaluation
        )
    ranked = ranking.rank(optima, asked, baseline, goal)
    return Comparison(
        ranking=ranked,
        skipped=[Skipped(family=f, reason=reason) for f in listed if (reason := reasons.get(f))],
        baseline=baseline,
        value_of_monitoring=by_name[_VALUE].value if _VALUE in by_name else None,
        recommended=ranking.recommended(ranked),
        warnings=ranking.warnings(ranked, baseline, goal, missing_costs(request)),
    )


def so_far(request: CompareRequest, done: Sequence[ComparisonPart]) -> PartialComparison | None:
    """The ranking of the families that have finished, once the baseline is known."""
    names = {part.name for part in done}
    if not names.issuperset(parts(request)[0]):
        return None
    found = assemble(request, done)
    found.recommended, found.warnings = None, missing_costs(request)
    pending = [family for family in _asked(request) if family not in names]
    return PartialComparison(**dict(found), pending=pending)


def _optima(done: Sequence[ComparisonPart]) -> dict[str, Optimum]:
    """Simplest first, which settles ties."""
    found = {part.name: part.optimum for part in done if part.optimum}
    return {family: found[family] for family in FAMILIES if family in found}


def _best_unmonitored(optima: dict[str, Optimum], goal: Goal) -> str | None:
    order = ranking.in_order(optima, goal)
    return next((f for f in order if f in _UNMONITORED and optima[f].outcome != "infeasible"), None)


def missing_costs(request: CompareRequest) -> list[Notice]:
    """A blank cost makes one policy nearly free, and every saving meaningless."""
    prices = Prices(ScaledAsset(request.unit))
    costs = {name: prices.of(ACTIONS[name], 1.0, 0.0, 0.0)[0] for name in ACTIONS}
    costs["corrective_replacement"] += prices.amounts[0, FAILED]
    free = [name for name, cost in costs.items() if name.endswith("replacement") and not cost]
    if not free or request.objective != "cost_rate":
        return []
    kinds = " and ".join(name.partition("_")[0] for name in free)
    message = (
        f"In this scenario {kinds} replacements cost nothing, so the ranking and the savings mean "
        f"little. State {' and '.join(f'{name}.cost' for name in free)}."
    )
    return [Notice(code="missing_cost", message=message)]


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


def best_of(request: CompareRequest, family: str, progress: Progress) -> Optimum | str:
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
        inspects = found.outcome == "optimum" and rate > 0.0
        is_simulated = found.evaluation.method == "simulation"
        if inspects and saving > target.error + found.evaluation.error:
            cost = break_even = cost + saving / rate
            # The next step would be of the second order, which a simulation cannot resolve.
            if saving < (0.06 if is_simulated else 3e-3) * target.cost_rate:
                break
        elif break_even is not None or cost == 0.0:
            break
        else:
            cost = max(0.9 * (cost + saving / rate), 0.0) if inspects else 0.0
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
