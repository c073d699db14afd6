"""Evidence that the model does not suit the history, in an engineer's words."""

import math
from collections.abc import Iterable

import numpy as np
from scipy import special

from wearline.engine.fitting.steps import Residuals
from wearline.engine.schema import Notice
from wearline.engine.wording import say

_CHANCE = 0.002
"""How often a test may warn of a history that the model does suit."""


def listed(items: Iterable[object], count: int) -> str:
    shown = [str(item) for item, _ in zip(items, range(5), strict=False)]
    return ", ".join(shown) + (f" and {count - len(shown):,} more" if count > len(shown) else "")


def check_linearity(residuals: Residuals, rate_unit: float) -> list[Notice]:
    """Whether the rate moves with age, both across the fleet and within cycles.

    Alone, the first would mistake fast units that leave early for slowing wear, and the second
    would mistake the large step that often ends a cycle for faster wear.
    """
    steps = residuals.steps
    cycle = np.cumsum(steps.first) - 1
    aged = residuals.standardised(residuals.exposure * steps.age)
    scores = []
    for groups in (np.zeros_like(cycle), cycle):
        weights = np.bincount(groups, residuals.time**2)
        trend, rest = (
            values
            - residuals.time * (np.bincount(groups, residuals.time * values) / weights)[groups]
            for values in (aged, residuals.values)
        )
        freedom, size = len(steps) - weights.size - 1, float(trend @ trend)
        if freedom < 2 or size < 1e-12 * float(aged @ aged):
            return []
        slope = float(trend @ rest) / size
        scatter = max(float(rest @ rest) - slope**2 * size, 1e-12) / freedom
        scores.append(slope * math.sqrt(size / scatter))
    chance = 2 * float(special.stdtr(freedom, -abs(scores[1])))
    if chance > _CHANCE or scores[0] * math.copysign(1, scores[1]) < 2:
        return []
    middle = (np.bincount(cycle, steps.time * steps.age) / np.bincount(cycle, steps.time))[cycle]
    early, late = (
        float(steps.wear[half].sum() / residuals.exposure[half].sum())
        for half in (steps.age < middle, steps.age >= middle)
    )
    if (late - early) * math.copysign(1, slope) < 0.05 * abs(residuals.rate):
        return []
    code, verb, outcome = (
        ("wear_accelerates", "accelerates", "overstate")
        if slope > 0
        else ("wear_slows", "slows down", "understate")
    )
    message = (
        f"Wear is not linear in time: it {verb}, from a rate of {say(early * rate_unit, 3)} in "
        f"the first half of a cycle to {say(late * rate_unit, 3)} in the second ({_odds(chance)}). "
        f"A constant rate will {outcome} the life left in a worn unit. Fit only the later "
        "readings, or a transformed level, such as its logarithm, that grows evenly."
    )
    return [Notice(code=code, message=message)]


def compare_assets(
    residuals: Residuals, names: list[str], rate_unit: float, tail_weight: float
) -> tuple[list[Notice], tuple[float, int] | None]:
    """An analysis of variance. Where assets differ, also the fleet rate's error and its freedom.

    `tail_weight` is the excess kurtosis of the wear over one unit of time.
    """
    steps = residuals.steps
    weights = np.bincount(steps.asset, residuals.time**2)
    present = np.flatnonzero(weights)
    count, within = present.size, len(steps) - present.size
    if count < 2 or within < 2:
        return [], None
    sums = np.bincount(steps.asset, residuals.time * residuals.values)[present]
    weights = weights[present]
    between = float((sums**2 / weights).sum())
    scatter = max(float(residuals.values @ residuals.values) - between, 1e-12) / within
    # Wear that comes in jumps makes sums of squares vary more than normal theory allows.
    kurtosis = tail_weight * float(np.mean(1 / np.bincount(steps.asset, steps.time)[present]))
    # Dividing each asset's sum by its own time would be biased where cycles end at a threshold.
    total, squares = float(weights.sum()), float(weights @ weights)
    if total**2 <= (1 + 1e-6) * squares:  # one asset holds nearly all the time
        return [], None
    ratio = float(sums @ sums) / (total - squares / total) / scatter
    freedom = max(total**2 / squares - 1, 1) / (1 + kurtosis / 2)
    chance = float(special.fdtrc(freedom, within, ratio))
    spread = math.sqrt(max(ratio - 1, 0.0) * scatter * total / squares)
    if chance > _CHANCE or spread < 0.05 * abs(residuals.rate):
        return [], None
    rates = (residuals.rate + sums / weights) * rate_unit
    slowest, fastest = (
        f"{say(rates[place], 3)} ({names[present[place]][:40]})"
        for place in (rates.argmin(), rates.argmax())
    )
    message = (
        f"The {count} assets differ in wear rate beyond chance ({_odds(chance)}): from {slowest} "
        f"to {fastest}. One model for all units is too hopeful for the fast ones. Fit groups "
        "that share a duty separately. The interval of mean_rate allows for the differences."
    )
    error = math.sqrt(float(sums @ sums) * count / (count - 1)) / float(weights.sum())
    return [Notice(code="assets_differ", message=message)], (error, count - 1)


def _odds(chance: float) -> str:
    return "p < 0.0001" if chance < 1e-4 else f"p = {chance:.4f}"
