"""What the repairs in a history tell about their effect."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from wearline.engine.fitting.cycles import Cycles
from wearline.engine.fitting.history import REPAIR
from wearline.engine.fitting.steps import Parameters, Steps
from wearline.engine.scenario import RepairEffect
from wearline.engine.schema import Notice
from wearline.engine.wording import say

ENOUGH = 5


class Effect(NamedTuple):
    effect: RepairEffect | None
    intervals: dict[str, tuple[float, float]]
    warnings: list[Notice]


def judge_gain(cycles: Cycles, steps: Steps) -> tuple[bool, list[Notice]]:
    """Whether rate_gain can be told from the mean rate, and if not, why."""
    if not (cycles.rows.event == REPAIR).any():
        return False, []
    left = steps.left[steps.first]
    count = np.count_nonzero(left)
    if count >= ENOUGH and left.std() > 0.05 * left.max():
        return True, []
    cause = (
        f"it takes {ENOUGH} repairs that leave some wear and are followed by readings, and the "
        f"history has {count}"
        if count < ENOUGH
        else "every cycle starts from about the same wear"
    )
    message = f"rate_gain was not estimated and is given as 0: {cause}."
    return False, [Notice(code="too_few_repairs", message=message)]


def repair_effect(cycles: Cycles, parameters: Parameters, error_variance: float) -> Effect:
    """Beta parameters by moments, which unlike the likelihood bear shares just outside 0 to 1.

    All in the user's units.
    """
    rows = cycles.rows
    every = np.flatnonzero(rows.event == REPAIR)
    if not every.size:
        return Effect(None, {}, [])
    at = every[~rows.opens_asset()[every]]
    previous, gap = cycles.left()[at - 1], rows.time[at] - rows.time[at - 1]
    unseen = (parameters.mean_rate + parameters.rate_gain * previous) * gap
    room = rows.level[at - 1] + unseen - previous
    doubt = error_variance + parameters.variance_rate * gap
    usable = (room > 4 * np.sqrt(doubt)) & (room > 2 * unseen) & ~np.isnan(rows.level[at])
    count = int(usable.sum())
    if count < ENOUGH:
        message = (
            f"The repair effect was not estimated: it takes {ENOUGH} repairs with a reading "
            f"shortly before and the level afterwards, and {count} of {every.size} have both."
        )
        return Effect(None, {}, [Notice(code="too_few_repairs", message=message)])
    after, previous, room, doubt = (
        part[usable] for part in (rows.level[at], previous, room, doubt)
    )
    shares = (after - previous) / room
    blur = (error_variance * (1 + (previous > 0) * (1 - shares) ** 2) + doubt * shares**2) / room**2
    deeper = int((shares < -0.02 - 3 * np.sqrt(blur)).sum())
    if deeper > max(1, 0.1 * np.count_nonzero(previous)):
        level = cycles.new_level + cycles.sign * float(after.max()) * (1 + 1 / count)
        message = (
            f"{deeper} of {count} repairs left less wear than the repair before, which a partial "
            f"repair cannot. Use to_level repairs, with a restart_level near {say(level)}."
        )
        return Effect(
            RepairEffect(kind="to_level"), {}, [Notice(code="deep_repairs", message=message)]
        )
    mean = float(shares.mean())
    squares = (shares - mean) ** 2 * count / (count - 1) - blur
    variance = max(float(squares.mean()), 1e-4 * mean * (1 - mean))
    if not variance < mean * (1 - mean):
        message = (
            f"The repair effect was not estimated: the {count} repairs left from "
            f"{shares.min():.0%} to {shares.max():.0%} of the wear since the last maintenance, "
            "which no partial repair describes. Check that their rows give the level afterwards."
        )
        return Effect(None, {}, [Notice(code="irregular_repairs", message=message)])
    size = mean * (1 - mean) / variance - 1
    # The delta method: each repair's influence on the logarithms of alpha and beta.
    on_size = ((1 - 2 * mean) * shares - (size + 1) * squares) / (variance * size)
    values, intervals = {}, {}
    for name, value, own in (("alpha", mean, 1 / mean), ("beta", 1 - mean, -1 / (1 - mean))):
        error = max(float(np.std(on_size + own * shares, ddof=1)), 1.3) / math.sqrt(count)
        factor = math.exp(min(special.stdtrit(count - 1, 0.975) * error, 10))
        values[name] = value = min(max(value * size, 1e-3), 1e4)
        intervals[name] = (value / factor, value * factor)
    return Effect(RepairEffect.model_validate(values), intervals, [])
