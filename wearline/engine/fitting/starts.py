"""New units that start from different levels, which would blur a speed curve."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from wearline.engine.fitting.steps import Steps
from wearline.engine.jit import Floats

_FEWEST_LIVES, _FEWEST_STEPS, _LONGEST_BLOCK = 5, 6, 10
_EARLY = 0.03
"""A first reading shows the start if it comes within this share of the first cycle."""
_LEAST_DEVIATION = 0.04
"""As a share of the usual wear. Smaller differences do no harm."""
_SIGNIFICANCE = 0.01


class Starts(NamedTuple):
    """The same steps twice. Neither takes a unit to start exactly at the new level."""

    deviation: float
    """Of the starting level between units."""
    as_read: Steps
    aligned: Steps
    """With each unit's wear counted from its own start, and the units' mean start kept."""


def different_starts(steps: Steps) -> Starts | None:
    """None unless the first readings differ by more than the gauge and the early wear explain.

    A life's first readings are averaged in two blocks. From a common start, the first block's mean
    would vary about half as much as the change to the second, or less. An F test compares the two.
    """
    cycles = np.flatnonzero(steps.first)
    ends = np.append(cycles[1:], len(steps))
    time, wear = (np.add.reduceat(part, cycles) for part in (steps.time, steps.wear))
    usable = np.diff(steps.life[cycles], prepend=-1) != 0
    usable &= (steps.left[cycles] == 0) & (ends - cycles >= _FEWEST_STEPS)
    usable &= ~steps.exact[cycles] | (steps.time[cycles] < _EARLY * time)
    if usable.sum() < _FEWEST_LIVES:
        return None
    heads, counts = cycles[usable], (ends - cycles)[usable]
    sizes, firsts = np.clip(counts // 20, 1, _LONGEST_BLOCK), heads + steps.exact[heads]
    totals = np.append(0.0, np.cumsum(steps.start))
    first, second = ((totals[at + sizes] - totals[at]) / sizes for at in (firsts, firsts + sizes))
    deviation, usual = _deviation(first), float(np.median(wear[usable]))
    ratio = special.fdtri(heads.size - 1, heads.size - 1, 1 - _SIGNIFICANCE)
    differs = deviation**2 > ratio * _deviation(second - first) ** 2 / 2
    # Units that were first read when already worn lie well past the new level, on one side.
    is_new = abs(float(np.median(first))) < 0.15 * usual
    if not (differs and is_new and deviation > _LEAST_DEVIATION * usual):
        return None
    life = steps.life_numbers()
    offsets = np.zeros(life[-1] + 1)
    offsets[life[heads]] = first - first.mean()
    places = np.delete(np.arange(len(steps)), heads[steps.exact[heads]])
    as_read = steps.take(places)
    aligned = replace(as_read, start=as_read.start - offsets[life[places]])
    return Starts(deviation, as_read, aligned)


def _deviation(values: Floats) -> float:
    """The standard deviation, with the most extreme twentieth on each side drawn in."""
    return float(np.clip(values, *np.quantile(values, [0.05, 0.95])).std(ddof=1))
