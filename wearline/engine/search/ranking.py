"""Ordering the families' best policies, with their savings and what to know about the order."""

from collections.abc import Collection, Mapping, Sequence

from wearline.engine.models.evaluations import LEFT_FAILED, Evaluation
from wearline.engine.schema import Notice
from wearline.engine.search.goal import Goal, errors_of, figures_of
from wearline.engine.search.models import Baseline, Optimum, Ranked
from wearline.engine.wording import say

_LARGEST_RATIO = 100.0
"""Beside a cost rate this many times its own, a baseline is too small to take shares of."""


def leaves_failed(evaluation: Evaluation) -> bool:
    return any(warning.code == LEFT_FAILED for warning in evaluation.warnings)


def in_order(optima: Mapping[str, Optimum], goal: Goal) -> list[str]:
    """Best first; then the infeasible ones, and last those that leave the unit failed.

    A tie with run_to_failure goes to run_to_failure.
    """
    idle = optima.get("run_to_failure")

    def key(family: str) -> tuple[bool, bool, float, bool]:
        optimum = optima[family]
        value = goal.value(figures_of(optimum.evaluation))
        error = goal.value(errors_of(optimum.evaluation))
        if optimum.outcome == "no_finite_optimum":
            value += 2.0 * error
        if idle and value + error >= (unplanned := goal.value(figures_of(idle.evaluation))):
            value = max(value, unplanned)
        is_infeasible = optimum.outcome == "infeasible"
        return leaves_failed(optimum.evaluation), is_infeasible, value, optimum is not idle

    return sorted(optima, key=key)


def rank(
    optima: Mapping[str, Optimum], asked: Collection[str], baseline: Baseline | None, goal: Goal
) -> list[Ranked]:
    """The families that were asked for, in order."""
    table = optima.get("optimal")
    if table and any(warning.code == "table_does_not_learn" for warning in table.warnings):
        table = None
    if table and leaves_failed(table.evaluation):
        table = None
    least = goal.value(figures_of(table.evaluation)) if table else None

    def ranked(family: str) -> Ranked:
        optimum = optima[family]
        saving = share = None
        if baseline:
            base = baseline.evaluation.cost_rate
            saving = base - optimum.evaluation.cost_rate
            if not (leaves_failed(baseline.evaluation) or leaves_failed(optimum.evaluation)):
                share = share_of(saving, abs(base))  # rewards can make a cost rate negative
        value = goal.value(figures_of(optimum.evaluation))
        gap = value / least - 1.0 if least and value < _LARGEST_RATIO * least else None
        return Ranked(
            **dict(optimum), family=family, saving=saving, saving_share=share, gap_to_optimal=gap
        )

    return [ranked(family) for family in in_order(optima, goal) if family in asked]


def share_of(saving: float, base: float) -> float | None:
    """None if the baseline's cost rate is next to nothing beside the saving."""
    return saving / base if abs(saving) < _LARGEST_RATIO * base else None


def recommended(ranking: list[Ranked]) -> str | None:
    if not ranking or ranking[0].outcome == "infeasible" or leaves_failed(ranking[0].evaluation):
        return None
    return ranking[0].family


def warnings(
    ranking: list[Ranked], baseline: Baseline | None, goal: Goal, causes: Sequence[Notice] = ()
) -> list[Notice]:
    """`causes` are faults of the scenario, which come before what follows from them."""
    if not ranking:
        message = "None of these families applies to the scenario. See skipped for the reasons."
        return [Notice(code="nothing_to_compare", message=message)]
    best = ranking[0]
    idle = [each.family for each in ranking if leaves_failed(each.evaluation)]
    if len(idle) == len(ranking):
        return [_left_failed(idle, True), *causes]
    found = [*causes]
    found += [Notice(code=w.code, message=f"{best.family}: {w.message}") for w in best.warnings]
    if idle:
        found.insert(0, _left_failed(idle, False))
    elif baseline and leaves_failed(baseline.evaluation):
        message = (
            "The policy that savings are measured against leaves the unit standing failed most of "
            "the time, so the savings mean little. State what a standstill costs."
        )
        found.insert(0, Notice(code=LEFT_FAILED, message=message))
    if baseline is None:
        message = (
            "No policy without monitoring meets the constraints, so there is nothing to measure "
            "savings against. Give current_policy."
        )
        found.append(Notice(code="no_baseline", message=message))
    elif not goal.is_met(baseline.evaluation):
        whose = "Today's policy" if baseline.source == "current_policy" else "The baseline"
        message = (
            f"{whose} misses the constraints, with {goal.shortfall(baseline.evaluation)}, "
            "so a policy that keeps them may cost more."
        )
        found.append(Notice(code="baseline_misses_constraints", message=message))
    runner_up = next((r for r in ranking[1:] if r.family != "continuous"), None)
    gap = runner_up.gap_to_optimal if runner_up else None
    if best.family == "optimal" and runner_up and gap is not None and gap < 0.01:
        message = (
            f"The simpler {runner_up.family} policy is within {say(100 * gap, 2)}% of the optimal "
            "table, which is probably less than the uncertainty of the inputs."
        )
        found.append(Notice(code="simple_policy_suffices", message=message))
    return found


def _left_failed(families: list[str], is_every: bool) -> Notice:
    which = "every family" if is_every else ", ".join(families)
    verdict = "Use none of these policies." if is_every else "Such policies are ranked last."
    return Notice(
        code=LEFT_FAILED,
        message=f"With these costs it is cheapest to leave a failed unit standing, and the best "
        f"policy of {which} does that. {verdict} State what a standstill costs "
        "(failure_downtime_cost_rate), or that a failure shows itself (failure_detection: "
        '"immediate"), or a longest time between visits (max_interval).',
    )
