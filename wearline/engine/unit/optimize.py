"""The best policy of one family, and what the user should know about it."""

import math

from wearline.engine.errors import InputError
from wearline.engine.jit import Floats
from wearline.engine.models.evaluations import Evaluation, Figures
from wearline.engine.policies import FAMILIES
from wearline.engine.policies.base import Horizon
from wearline.engine.policies.opportunistic import ONLY_FOR_SYSTEMS
from wearline.engine.policies.rule import is_monitored
from wearline.engine.policies.run_to_failure import RunToFailure
from wearline.engine.schema import Notice
from wearline.engine.search.goal import Goal, errors_of, figures_of
from wearline.engine.search.models import Optimum, Outcome, Progress
from wearline.engine.search.requests import OptimizeRequest
from wearline.engine.unit import numeric, simulator, table
from wearline.engine.unit.accounting import Prices
from wearline.engine.unit.evaluate import checked_rule, evaluate, mean_life
from wearline.engine.unit.family_search import FamilySearch, valid_points
from wearline.engine.unit.space import ODDS, OPEN_ENDED, UnitSpace
from wearline.engine.unit.trial_search import TrialSearch
from wearline.engine.wear.scaled import ScaledAsset, is_uncertain
from wearline.engine.wording import say

_OPTIONS = {"calendar": "optimal", "inspection_level_count": "multi_threshold"}


def check_options(request: object, families: list[str]) -> None:
    """Refuse an option whose family takes no part."""
    for option, family in _OPTIONS.items():
        if getattr(request, option) is not None and family not in families:
            raise InputError(option, f"This applies only to the {family} family. Leave it out.")


def check(request: OptimizeRequest) -> tuple[ScaledAsset, Goal, float, UnitSpace | None]:
    """Raise InputError for whatever would keep `optimize` from starting.

    Returns the asset, the goal, the mean life and, except for a table, the search space.
    """
    asset = ScaledAsset(request.unit)
    if request.family == "opportunistic":
        raise InputError("family", ONLY_FOR_SYSTEMS)
    goal, life = Goal.of(request), mean_life(asset)
    check_options(request, [request.family])
    FAMILIES[request.family].check_scenario(asset)
    if longest := request.constraints.max_interval:
        if not FAMILIES[request.family].keeps_intervals:
            raise InputError(
                "constraints.max_interval",
                f"{request.family} schedules no visits, so it cannot keep to max_interval.",
            )
        if longest < 1e-4 * life * asset.time_scale:
            raise InputError(
                "constraints.max_interval",
                f"That is over 10,000 visits in a life of "
                f"{asset.say_time(life * asset.time_scale)}. Give it in the scenario's time unit.",
            )
    if request.family == "optimal":
        table.check(asset, request)
        return asset, goal, life, None
    space = _space(asset, request, life)
    valid_points(asset, space, life)
    return asset, goal, life, space


def optimize(request: OptimizeRequest, progress: Progress) -> Optimum:
    asset, goal, life, space = check(request)
    if space is None:
        policy, evaluation = table.best_table(asset, request, progress)
        may_idle = not (policy.calendar and policy.calendar.longest)
        warnings = [table.DOES_NOT_LEARN] * is_uncertain(asset.unit)
        return _optimum(asset, goal, policy, evaluation, warnings, may_idle)
    search = _search_for(asset, space, life)(asset, space, life, goal, request.seed, progress)
    point, found, evaluation = search.best()
    # Whether the family can come as near to doing nothing as it likes.
    ends = [axis for axis in space.axes if axis.dimension.kind in OPEN_ENDED]
    may_idle = any(not axis.bounded for axis in ends) and not (request.fixed or request.bounds)
    may_idle |= any(
        share == 1.0 and not axis.bounded and (axis in ends or request.family == "continuous")
        for axis, share in zip(space.axes, point, strict=True)
        if axis.dimension.kind not in ODDS
    )
    may_idle &= not request.constraints.max_interval
    return _optimum(asset, goal, found, evaluation, _at_bounds(space, search, point), may_idle)


def _search_for(asset: ScaledAsset, space: UnitSpace, life: float) -> type[FamilySearch]:
    rule = checked_rule(asset, space.policy(valid_points(asset, space, life)[0]), life)
    prices = Prices(asset, is_monitored(rule))
    is_solved = numeric.is_resolved(asset.unit, rule) and not numeric.lacking_solver(
        asset.unit, rule, prices, life
    )
    return (
        TrialSearch if simulator.has_controls(asset.unit, rule) and not is_solved else FamilySearch
    )


def _space(asset: ScaledAsset, request: OptimizeRequest, life: float) -> UnitSpace:
    life *= asset.time_scale
    # Under ageing shocks the solver's work grows with the number of inspections.
    ageing = asset.unit.exponent != 1.0 and FAMILIES[request.family].inspects
    horizon = Horizon(
        life,
        life * (5e-3 if ageing else 1e-5),
        life * 1e4,
        request.constraints.max_interval or math.inf,
    )
    return UnitSpace(
        asset,
        request.family,
        horizon,
        request.fixed,
        request.bounds,
        request.inspection_level_count,
    )


def _optimum(
    asset: ScaledAsset,
    goal: Goal,
    policy: object,
    evaluation: Evaluation,
    warnings: list[Notice],
    may_idle: bool,
) -> Optimum:
    outcome: Outcome = "optimum"
    value = goal.value(figures_of(evaluation))
    if not goal.is_met(evaluation):
        outcome = "infeasible"
        message = (
            f"No policy of this family meets the constraints. This one comes closest, with "
            f"{goal.shortfall(evaluation)}. Relax the limit, or try another family."
        )
        warnings.insert(0, Notice(code=outcome, message=message))
    elif value < 1e-14 * (goal.objective != 0) + 1e-190:
        message = (
            "This policy loses nothing at all, so the objective cannot tell it from others. "
            "State the costs, durations and lead time that are missing."
        )
        warnings.insert(0, Notice(code="nothing_to_optimise", message=message))
    elif may_idle and (message := _never_pays(asset, goal, evaluation)):
        outcome = "no_finite_optimum"
        warnings = [Notice(code=outcome, message=message)]
    return Optimum.model_validate(
        {
            "policy": policy,
            "evaluation": evaluation,
            "outcome": outcome,
            "warnings": warnings + evaluation.warnings,
        }
    )


def _never_pays(asset: ScaledAsset, goal: Goal, evaluation: Evaluation) -> str:
    """Why doing nothing is as good as the best policy found; empty if it is not."""
    scenario = asset.scenario
    monitoring = evaluation.cost_breakdown["monitoring"]
    if scenario.failure_detection == "immediate":
        idle = figures_of(evaluate(asset, RunToFailure(family="run_to_failure")))
        advice = "Use run_to_failure"
    else:
        idle = Figures(scenario.failure_downtime_cost_rate, 1.0, 0.0)
        advice = "A failed unit would be left standing: check failure_downtime_cost_rate"
    idle = idle._replace(cost_rate=idle.cost_rate + monitoring)
    found = goal.value(figures_of(evaluation)) + goal.value(errors_of(evaluation))
    if found < goal.value(idle) * (1.0 - 1e-4) or max(goal.excesses(idle), default=0.0) > 0.0:
        return ""
    return (
        "Planned maintenance never pays here, so there is no finite optimum: no policy of this "
        f"family beats doing nothing, at a cost rate of {say(idle.cost_rate)} and an availability "
        f"of {say(1.0 - idle.unavailability)}. The policy returned only comes near to that. "
        f"{advice}."
    )


def _at_bounds(space: UnitSpace, search: FamilySearch, point: Floats) -> list[Notice]:
    notices = []
    values = space.policy(point).model_dump()
    for index, (axis, share) in enumerate(zip(space.axes, point, strict=True)):
        field, start, end, kind, not_beyond, allows_repair, ends_inspection = axis.dimension[:7]
        if 0.0 < share < 1.0 or start == end or not search.matters(point, index, 1.0 - share):
            continue
        name, _, position = field.partition(".")
        value = values[name][int(position)] if position else values[name]
        if not_beyond and value not in (start, end):
            why = f"equal to {not_beyond}, so the zone between them is not worth using"
        elif math.isclose(value * axis.dimension.intervals, space.max_interval):
            why = "the most that max_interval allows"
        elif axis.bounded:
            why = "at the bound that you gave. A better policy may lie beyond it"
        elif allows_repair:
            why = f"at the end of its range: it is best {'always' if share else 'never'} to repair"
        elif share == ends_inspection:
            why = "at the end of its range: it is best never to inspect"
        elif field == "longest_interval" and share:
            continue
        elif kind in OPEN_ENDED and value:
            why = (
                "at the end of the range searched, and going further would be better still. "
                "Look for a cost or duration that is missing, or give bounds"
            )
        else:
            why = "at the end of the range in which it has any effect"
        notices.append(Notice(code="at_bound", message=f"{field} is {say(value, 6)}, {why}."))
    return notices
