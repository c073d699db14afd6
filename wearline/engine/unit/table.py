"""The optimal table, by dynamic programming; a constraint enters as a price on its figure."""

import math

import numpy as np

from wearline.engine.errors import InputError
from wearline.engine.jit import Floats
from wearline.engine.models.evaluations import Evaluation, Figures
from wearline.engine.policies import compile_rule
from wearline.engine.policies.optimal import Calendar, Optimal
from wearline.engine.schema import Notice
from wearline.engine.search.goal import Goal, errors_of, figures_of
from wearline.engine.search.models import Progress, stage
from wearline.engine.search.requests import OptimizeRequest
from wearline.engine.unit import simulator
from wearline.engine.unit.accounting import Prices
from wearline.engine.unit.evaluate import SHORTEST_DELAY, evaluate, mean_life
from wearline.engine.unit.table_model import ROUNDS, TableModel
from wearline.engine.wear.scaled import ScaledAsset, is_uncertain

DOES_NOT_LEARN = Notice(
    code="table_does_not_learn",
    message="A table goes by the latest level alone. Here units differ or the gauge is noisy, so "
    "earlier readings matter too: this table is a good one, not the best possible policy. Its "
    "figures hold for the full wear model. Compare it with risk_based.",
)


def _calendar(request: OptimizeRequest) -> Calendar | None:
    """The request's calendar, within its max_interval."""
    calendar, longest = request.calendar, request.constraints.max_interval
    if longest is None:
        return calendar
    calendar = calendar or Calendar()
    calendar = calendar.model_copy(update={"longest": min(calendar.longest or longest, longest)})
    low, high = calendar.limits()
    if low > high:
        raise InputError("calendar", "No delay fits both this calendar and max_interval.")
    return calendar


def check(asset: ScaledAsset, request: OptimizeRequest) -> None:
    if asset.unit.exponent != 1.0:
        raise InputError(
            "scenario.shocks.ageing_exponent",
            "The table goes by levels alone, so it cannot follow shocks that depend on age. "
            "Use another family, or an ageing_exponent of 1.",
        )
    for part in ("fixed", "bounds"):
        if getattr(request, part):
            raise InputError(part, "A table has no such fields. Limit its delays with calendar.")
    if len(Goal.of(request).limits) > 1:
        raise InputError(
            "constraints",
            "The table can keep to min_availability or to max_failure_rate, but not to both at "
            "once. Give the one that binds, and check the other in the result.",
        )
    life = mean_life(asset) * asset.time_scale
    low, high = (_calendar(request) or Calendar()).limits()
    step = request.calendar.step if request.calendar else None
    if min(high, step or high) < 1e2 * SHORTEST_DELAY * life or low > 1e4 * life:
        raise InputError(
            "calendar",
            f"These delays are out of all proportion to a life of {asset.say_time(life)}. "
            "Give them in the scenario's time unit.",
        )


def grid(asset: ScaledAsset) -> tuple[int, int]:
    """The numbers of rows and positions. Shocks that depend on wear are slow to price."""
    slow = asset.unit.worn_wear < 1.0
    if asset.scenario.repair is None:
        return 1, 128 if slow else 256
    return (14, 48) if slow else (24, 64)


def best_table(
    asset: ScaledAsset,
    request: OptimizeRequest,
    progress: Progress,
    size: tuple[int, int] | None = None,
) -> tuple[Optimal, Evaluation]:
    """The table, and its evaluation as it is returned."""
    goal = Goal.of(request)
    solved, calendar = asset, _calendar(request)
    if is_uncertain(asset.unit):
        solved = _best_stand_in(asset, request, stage(progress, 0.0, 0.5))
        progress, size = stage(progress, 0.5, 1.0), size or (12 if asset.scenario.repair else 1, 48)
    model = TableModel(solved, calendar, *(size or grid(asset)), stage(progress, 0.0, 0.3))
    correction, closest = 1.0, None
    for attempt in range(4):
        part = stage(progress, 1.0 - 0.7 * 0.3**attempt, 1.0 - 0.7 * 0.3 ** (attempt + 1))
        model.forget_refinements()
        for number in range(ROUNDS):
            _solve(model, goal, correction, 10)
            model.refine(number, stage(part, 0.2 * number, 0.2 * number + 0.2))
        expected = _solve(model, goal, correction, 14)
        policy = model.policy()
        evaluation = evaluate(asset, policy, "auto", request.seed)
        if not goal.limits:
            return policy, evaluation
        # The model's figure is near the table's own, but the table's is the one that counts.
        ((figure, limit),) = goal.limits.items()
        found = figures_of(evaluation)[figure] + errors_of(evaluation)[figure]
        binds = expected[figure] * correction > 0.98 * limit
        if found <= limit:
            closest = policy, evaluation
            if not binds or found > 0.99 * limit:
                break
        elif expected[figure] * correction > limit or (closest and attempt == 3):
            break
        correction = found / max(expected[figure], 1e-300) * (1.0 + 5e-4 * 5**attempt)
    return closest or (policy, evaluation)


def _stand_in(asset: ScaledAsset, scatter: float, caution: float) -> ScaledAsset:
    """Alike units and an exact gauge, with more variance and a faster rate to make up for it.

    Over a delay of `scatter` lives, the added variance is that of the spread and of two readings.
    """
    scenario, unit = asset.scenario, asset.unit
    added = min(unit.spread, 1.0) ** 2 * scatter + 2.0 * min(unit.noise, 1.0) ** 2 / max(
        1.0 - scatter, 0.3
    )
    wear, speed_up = scenario.degradation, math.exp(caution * unit.spread)
    steady = {
        "mean_rate": wear.mean_rate * speed_up,
        "variance_rate": wear.variance_rate * speed_up * (1.0 + added / unit.variance_rate),
        "rate_gain": wear.rate_gain * speed_up,
        "rate_spread": 0.0,
    }
    exact = scenario.indicator.model_copy(update={"measurement_std": 0.0})
    changes = {"degradation": wear.model_copy(update=steady), "indicator": exact}
    return ScaledAsset(scenario.model_copy(update=changes))


def _best_stand_in(asset: ScaledAsset, request: OptimizeRequest, progress: Progress) -> ScaledAsset:
    """The stand-in whose coarse table does best when it is simulated under the true model."""
    goal, prices = Goal.of(request), Prices(asset)
    cautions = (0.0, 0.7, 1.4) if asset.unit.spread else (0.0,)
    trials = [
        _stand_in(asset, scatter, caution) for scatter in (0.04, 0.2, 0.7) for caution in cautions
    ]
    scores = []
    for trial in trials:
        model = TableModel(
            trial, _calendar(request), 6 if asset.scenario.repair else 1, 24, lambda done: None
        )
        for number in range(2):
            _solve(model, goal, 1.0, 6)
            model.refine(number, lambda done: None)
        _solve(model, goal, 1.0, 8)
        rule, rng = compile_rule(model.policy(), asset), np.random.default_rng(request.seed)
        try:
            tallies, _ = simulator.simulate_tallies(
                asset.unit, rule, rng, simulator.BUDGET / 50, 16, True
            )
            figures = prices.figures(tallies.sum(axis=0))
            scores.append(goal.log_value(figures) + max([0.0, *goal.excesses(figures)]))
        except InputError:
            scores.append(math.inf)
        progress(len(scores) / len(trials))
    return trials[int(np.argmin(scores))]


def _solve(model: TableModel, goal: Goal, correction: float, halvings: int) -> Figures:
    """Solve for the objective, at the least price on the limited figure that keeps its limit."""
    weights: Floats = np.eye(3)[goal.objective]
    figures = model.solve(weights)
    for figure, limit in goal.limits.items():
        if figure == goal.objective or figures[figure] * correction <= limit:
            continue
        fair = (goal.value(figures) or 1.0) / figures[figure]
        low, high = -8.0, 16.0
        for _ in range(halvings):
            middle = 0.5 * (low + high)
            weights[figure] = fair * np.exp(middle)
            if model.solve(weights)[figure] * correction <= limit:
                high = middle
            else:
                low = middle
        weights[figure] = fair * np.exp(high)
        figures = model.solve(weights)
    return figures


def warm_up(asset: ScaledAsset) -> None:
    TableModel(asset, None, 2, 2, lambda done: None).solve(np.ones(3))
