"""What the steps show of the gauge: its resolution, and whether it is noisy."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from wearline.engine.fitting.steps import Flags, Steps
from wearline.engine.jit import Floats

_NOISE_SCORE = 2.33  # clean data is taken for noisy once in a hundred histories


class Gauge(NamedTuple):
    resolution: float = 0.0
    """The rounding that the likelihood allows for; 0 where it is too fine to matter."""
    noisy: bool = False

    @property
    def is_exact(self) -> bool:
        return not (self.resolution or self.noisy)


def find_resolution(differences: Floats, fuzz: float) -> float:
    """The largest step of which all differences are multiples, or 0.

    `fuzz` is the error of floating point. A multiple may be off by 1%, as 1/64 is in print.
    """
    sizes = np.unique(np.abs(differences[:: differences.size // 20_000 + 1]))
    gaps = np.diff(sizes, prepend=0.0)
    sizes, gaps = sizes[gaps > 100 * fuzz], gaps[gaps > 100 * fuzz]
    if not sizes.size:
        return 0.0
    clear = gaps[gaps > 0.02 * sizes[0]]
    candidates = np.outer([clear.min(), gaps.min()], 1 / np.arange(1, 6)).ravel()
    if fuzz < 1e-12 * sizes[-1] < 1e300:
        digit = 10.0 ** math.ceil(math.log10(1e3 * fuzz + 1e-15 * sizes[-1]))
        candidates = np.append(candidates, digit * np.gcd.reduce(np.rint(sizes / digit).astype(int)))
    ratios = sizes[:8] / candidates[:, None]
    likely = (np.abs(ratios - np.rint(ratios)) <= 0.01 * np.minimum(ratios, 5)).all(axis=1)
    for size in sorted(candidates[likely], reverse=True):
        for part in (sizes[:8], sizes):
            multiples = np.rint(part / size)
            size = float(part @ multiples / (multiples @ multiples))
        ratios = differences / size
        if np.abs(ratios - np.rint(ratios)).max() <= (0.01 if sizes.size > 3 else 1e-4):
            return size
    return 0.0


def _misses(steps: Steps) -> Floats:
    return np.asarray(steps.wear - steps.wear.sum() / steps.time.sum() * steps.time)


def judge_gauge(steps: Steps, resolution: float, fuzz: float) -> Gauge:
    """Noise shows in backward steps, and in neighbouring steps that offset each other."""
    misses = _misses(steps)
    products = (misses[1:] * misses[:-1])[~steps.first[1:]]
    rounding, scatter = resolution**2 / 12, float(misses @ misses) / len(steps)
    # Taking out the fitted rate offsets neighbours too, by 1/n of the scatter.
    shared = -float(products.sum()) - products.size * (rounding + scatter / len(steps))
    noisy = shared > _NOISE_SCORE * math.sqrt(products @ products) + 1e-12
    if noisy or steps.wear.min() < -fuzz:
        return Gauge(resolution, True)
    return quiet_gauge(steps, resolution, fuzz)


def quiet_gauge(steps: Steps, resolution: float, fuzz: float) -> Gauge:
    """A gauge without noise: rounded, or so fine as to count as exact."""
    rounding, scatter = resolution**2 / 12, float(np.mean(_misses(steps) ** 2))
    # Rounding matters once it would shift the variance by half a standard error.
    matters = 2 * rounding > scatter * max(math.sqrt(0.5 / len(steps)), 0.005) and scatter > 1e-12
    if steps.wear.min() <= 0:
        return Gauge(resolution or fuzz)
    return Gauge(resolution if matters else 0.0)


def stalled(steps: Steps, resolution: float, fuzz: float) -> Flags:
    """Steps far closer to 0 than wear or rounding could bring them, as from a copied reading.

    Of the two processes gamma makes tiny steps more often, so it is the judge.
    """
    rate = float(steps.wear.sum() / steps.time.sum())
    sizes = np.maximum(steps.wear, max(resolution, fuzz))
    tiny = sizes < (1e-3 if resolution else 1e-4) * rate * steps.time
    if tiny.any():
        misses = _misses(steps)
        wear_unit = float(misses @ misses / steps.time.sum()) / rate
        shapes = rate * steps.time[tiny] / wear_unit
        # Where tiny steps are the rule, a sample's variance often understates how common they are.
        common = tiny.sum() > max(2, len(steps) / 20)
        chances = special.gammainc(shapes / (4 if common else 1), sizes[tiny] / wear_unit)
        tiny[tiny] = chances * len(steps) < 1e-3
    return tiny


def join(steps: Steps, stalls: Flags) -> Steps:
    """Add each stalled step to the next of its cycle, or the last. Total wear and time are kept."""
    cycle = np.cumsum(steps.first)
    places = np.arange(len(steps))
    after = np.minimum.accumulate(np.where(stalls, places[-1], places)[::-1])[::-1]
    before = np.maximum.accumulate(np.where(stalls, 0, places))
    owner = np.where((cycle[after] == cycle) & ~stalls[after], after, before)
    owner = np.where(stalls[owner] | (cycle[owner] != cycle), places, owner)
    kept, heads = np.unique(owner, return_index=True)
    return replace(
        steps.take(kept),
        time=np.bincount(owner, steps.time)[kept],
        wear=np.bincount(owner, steps.wear)[kept],
        first=steps.first[heads],
        exact=steps.exact[heads],
    )
