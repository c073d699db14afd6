"""Remaining useful life: the time until the wear has grown by `distance`."""

import math

import numpy as np

from wearline.engine.jit import kernel
from wearline.engine.wear import gamma, inverse_gaussian
from wearline.engine.wear.law import GAMMA, Law, above, below
from wearline.engine.wear.special import ndtri

_SMALLEST = 1e-24
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)

Search = tuple[float, float, float, float, float]
"""A root search's bracket, its last point and miss, and its slope."""


@kernel
def life_moments(law: Law, distance: float) -> tuple[float, float]:
    """The mean and the standard deviation."""
    if distance <= 0.0:
        return 0.0, 0.0
    z = max(distance / law.wear_unit, _SMALLEST)
    if law.kind == GAMMA:
        mean, variance = gamma.life_moments(z)
    else:
        mean, variance = inverse_gaussian.life_moments(z)
    return mean * law.time_unit, math.sqrt(variance) * law.time_unit


@kernel
def rough_life(law: Law, distance: float) -> float:
    """The mean life's asymptote for long distances, which stays positive for short ones."""
    return (distance / law.wear_unit + 0.5) * law.time_unit


@kernel
def deviates_less(law: Law, distance: float, limit: float) -> bool:
    """Whether the standard deviation is below `limit`."""
    # In standard units the variance lies between z - 3/4 and z + 1/4, which mostly settles it.
    gap = (limit / law.time_unit) ** 2 - distance / law.wear_unit
    if abs(gap + 0.25) > 0.51:
        return gap > 0.0
    return life_moments(law, distance)[1] < limit


@kernel
def distance_with_deviation(law: Law, limit: float) -> float:
    """The distance at which the standard deviation, which grows with it, equals `limit`."""
    square = (limit / law.time_unit) ** 2
    low, high = math.log(max(square - 0.25, _SMALLEST)), math.log(square + 0.76)
    at_low = math.log(life_moments(law, math.exp(low) * law.wear_unit)[1] / limit)
    at_high = math.log(life_moments(law, math.exp(high) * law.wear_unit)[1] / limit)
    if at_low >= 0.0 or at_high <= 0.0:
        return math.exp(low if at_low >= 0.0 else high) * law.wear_unit
    for _ in range(60):  # the Illinois method
        middle = high - at_high * (high - low) / (at_high - at_low)
        miss = math.log(life_moments(law, math.exp(middle) * law.wear_unit)[1] / limit)
        if miss * at_high < 0.0:
            low, at_low = high, at_high
        else:
            at_low *= 0.5
        high, at_high = middle, miss
        if abs(miss) < 1e-13:
            break
    return math.exp(high) * law.wear_unit


@kernel
def life_range(law: Law, distance: float, sigmas: float) -> tuple[float, float]:
    """Lives outside this range are rarer than a normal variable beyond `sigmas`."""
    z = max(distance / law.wear_unit, _SMALLEST)
    if law.kind == GAMMA:
        latest = gamma.latest_life(z, sigmas)
    else:
        latest = inverse_gaussian.latest_life(z, sigmas)
    return max(z - sigmas * math.sqrt(z), 0.0) * law.time_unit, latest * law.time_unit


@kernel
def narrow(
    point: float, miss: float, search: Search, tolerance: float
) -> tuple[bool, float, Search]:
    """One bracketed secant step toward the root of a rising function, which is `miss` at `point`.

    Returns whether it is the last, the next point, and the search's new state.
    """
    low, high, last_point, last_miss, slope = search
    if miss > 0.0:
        high = point
    else:
        low = point
    secant = (miss - last_miss) / (point - last_point)
    if 0.0 < secant < np.inf:
        slope = secant
    following = point + min(max(-miss / slope, -5.0), 5.0)
    # A secant step leaves an error of about the product of the last two.
    if abs(miss) < 100.0 * tolerance or abs(miss * last_miss) < tolerance:
        return True, following, search
    if high - low < 1e-13:
        return True, point, search
    if not low < following < high and high - low < np.inf:
        following = 0.5 * (low + high)
    return False, following, (low, high, point, miss, slope)


@kernel
def time_at_survival(law: Law, distance: float, survival: float) -> float:
    """The time at which the chance of surviving falls to `survival`.

    A bracketed secant search on the probit of that chance, which is nearly linear in log time.
    """
    if distance <= 0.0:
        return 0.0
    z = max(distance / law.wear_unit, _SMALLEST)
    distance = z * law.wear_unit
    root = math.sqrt(z)
    target = -ndtri(survival, 0)
    guess = z + target * root + ((target * target + 2.0) / 6.0 if law.kind == GAMMA else 0.55)
    if z < 1.0 or z + target * root < 0.1 * z:
        guess = -math.log(survival) * max(root, 0.05 if law.kind == GAMMA else 0.0)
    slope = max(guess / root, 0.4) if z > 1.0 else 0.5
    point, search = math.log(guess), (-np.inf, np.inf, np.nan, np.nan, slope)
    for _ in range(100):
        time = math.exp(point) * law.time_unit
        if survival > 0.5:
            miss = ndtri(above(law, time, distance), 0) - target
        else:
            miss = -ndtri(below(law, time, distance), 0) - target
        done, point, search = narrow(point, miss, search, 1e-9)
        if done:
            break
    return math.exp(point) * law.time_unit


@kernel
def distance_with_chance(law: Law, time: float, chance: float) -> float:
    """The distance that is worn within `time` with this chance, by bisection up to 1."""
    low, high = 0.0, 1.0
    for _ in range(40):
        middle = 0.5 * (low + high)
        low, high = (middle, high) if above(law, time, middle) > chance else (low, middle)
    return high


@kernel
def running_and_failed(law: Law, distance: float, time: float) -> tuple[float, float]:
    """How `time` divides, on average, into the time before and after the life ends.

    Integrates the smaller tail of the life's distribution, to about 1e-5 of that tail.
    """
    z = max(distance / law.wear_unit, _SMALLEST)
    score = (time / law.time_unit - z) / math.sqrt(z)
    mean = life_moments(law, distance)[0] if score > 0.0 else np.inf
    early = time <= mean
    if early:
        start, end = life_range(law, distance, math.sqrt(min(score, 0.0) ** 2 + 20.0))[0], time
    else:
        start, end = time, max(life_range(law, distance, 5.2)[1], time)
    half = 0.5 * (end - start)
    area = 0.0
    if half > 0.0:
        for k in range(_NODES.size):
            at = start + half * (1.0 + _NODES[k])
            area += _WEIGHTS[k] * (above(law, at, distance) if early else below(law, at, distance))
    area *= half
    return (time - area, area) if early else (mean - area, time - mean + area)
