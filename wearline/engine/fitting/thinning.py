"""Fewer steps: dense readings at the scale of decisions, and samples of large histories."""

import numpy as np

from wearline.engine.fitting.steps import Steps

_PARTS = 10
_FEWEST_STEPS = 80


def thinned(steps: Steps, noise: float) -> Steps:
    """Keep about one reading for each tenth of a cycle's time, or of the usual wear.

    The errors of dense readings are correlated, so their tiny steps say little about months ahead.
    Each cycle is halved until its parts are small enough. Whether a reading is kept thus depends
    only on readings that are kept, which leaves the likelihood valid (Rubin, Biometrika 63, 1976).
    """
    low = np.flatnonzero(steps.first)
    high = np.append(low[1:], len(steps))
    time, wear = (np.append(0.0, np.cumsum(part)) for part in (steps.time, steps.wear))
    share = 1.5 / max(_PARTS, _FEWEST_STEPS / low.size)
    longest = share * (time[high] - time[low])
    most = share * float(np.quantile(wear[high] - wear[low], 0.75)) + 3 * noise
    opens = steps.first.copy()
    while low.size:
        large = (time[high] - time[low] > longest) | (wear[high] - wear[low] > most)
        split = large & (high - low > 1)
        low, high, longest = low[split], high[split], longest[split]
        middle = np.clip(time.searchsorted((time[low] + time[high]) / 2), low + 1, high - 1)
        opens[middle] = True
        low, high, longest = np.append(low, middle), np.append(middle, high), np.tile(longest, 2)
    return steps if opens.mean() > 0.45 else steps.joined(~np.roll(opens, -1))


def evenly_thinned(steps: Steps, every: int) -> Steps:
    """Keep each cycle's readings by their count alone, so that a step can be judged on its own."""
    places = np.arange(len(steps))
    within = places - np.maximum.accumulate(np.where(steps.first, places, 0))
    return steps.joined(np.roll(within % every != 0, -1))


def sample(steps: Steps, most: int) -> Steps:
    """About `most` steps: whole lives spread over the history, or stretches of very long ones."""
    if len(steps) <= most:
        return steps
    life = steps.life_numbers()
    share = max(most / len(steps), 8 / (life[-1] + 1))
    steps = steps.take(np.flatnonzero(life * share % 1 < share))
    if len(steps) <= 2 * most:
        return steps
    share = most / len(steps)
    return steps.take(np.flatnonzero(np.arange(len(steps)) // 100 * share % 1 < share))
