"""What the steps show of the gauge: its resolution, and whether it is noisy."""

import math
from typing import NamedTuple

import numpy as np

from wearline.engine.errors import InputError
from wearline.engine.fitting.steps import Steps
from wearline.engine.jit import Floats

_NOISE_SCORE = 2.33  # clean data is taken for noisy once in a hundred histories


class Gauge(NamedTuple):
    resolution: float = 0.0
    """The rounding that the likelihood allows for; 0 where it is too fine to matter."""
    noisy: bool = False
    stated: float | None = None
    """The deviation of its error, where the user gave it."""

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
        candidates = np.append(
            candidates, digit * np.gcd.reduce(np.rint(sizes / digit).astype(int))
        )
    ratios = sizes[:8] / candidates[:, None]
    likely = (np.abs(ratios - np.rint(ratios)) <= 0.01 * np.minimum(ratios, 5)).all(axis=1)
    for size in sorted(candidates[likely], reverse=True):
        for part in (sizes[:8], sizes):
            multiples = np.rint(part / size)
            size = float(part @ multiples / (multiples @ multiples))
        ratios = differences / size
        if np.abs(ratios - np.rint(ratios)).max() <= (0.01 if sizes.size > 3 else 1e-4):
            return float(size)
    return 0.0


def judge_gauge(steps: Steps, resolution: float, fuzz: float) -> Gauge:
    """Noise shows in backward steps, and in neighbouring steps that offset each other."""
    misses = steps.misses()
    products = (misses[1:] * misses[:-1])[~steps.first[1:]]
    rounding, scatter = resolution**2 / 12, float(misses @ misses) / len(steps)
    # Taking out the fitted rate offsets neighbours too, by 1/n of the scatter.
    shared = -float(products.sum()) - products.size * (rounding + scatter / len(steps))
    least = max(_NOISE_SCORE * math.sqrt(products @ products), 0.01 * scatter * len(steps), 1e-12)
    # Among many steps of zero, noise would have sent some backward.
    suspected = shared > least and np.count_nonzero(steps.wear == 0) < 50
    if suspected or steps.wear.min() < -fuzz:
        return Gauge(resolution, True)
    return quiet_gauge(steps, resolution, fuzz)


def stated_gauge(steps: Steps, resolution: float, fuzz: float, error: float) -> Gauge:
    """The gauge as the user describes it, unless the steps plainly contradict that."""
    backward = steps.wear < -fuzz
    allowed = 6 * error + (resolution if error else 0.0)
    if backward.any() and np.median(steps.wear[backward]) < -allowed:
        raise InputError(
            "measurement_std",
            f"The level goes backward, as at line {steps.line[steps.wear.argmin()]}, by far more "
            "than a gauge with this error explains. Check its unit, or leave measurement_std out "
            "to have it estimated.",
        )
    if error > 1e-9 or backward.any():
        return Gauge(resolution, True, error)
    return quiet_gauge(steps, resolution, fuzz)._replace(stated=0.0)


def quiet_gauge(steps: Steps, resolution: float, fuzz: float) -> Gauge:
    """A gauge without noise: rounded, or so fine as to count as exact."""
    rounding, scatter = resolution**2 / 12, float(np.mean(steps.misses() ** 2))
    # Rounding matters once it would shift the variance by half a standard error.
    matters = 2 * rounding > scatter * max(math.sqrt(0.5 / len(steps)), 0.005) and scatter > 1e-12
    if steps.wear.min() <= 0:
        return Gauge(resolution or fuzz)
    return Gauge(resolution if matters else 0.0)
