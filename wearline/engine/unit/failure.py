"""The chance that a running unit fails within a time, from wear or a shock, and the time lost.

Wear is steady wear here. `refinement` counts from 0. It matters only where
shocks call for a quadrature.
"""

import math

import numpy as np

from wearline.engine.jit import Floats, kernel_on_views
from wearline.engine.wear.law import (
    NEGLIGIBLE,
    Law,
    bridge_below,
    bridge_concentration,
    mean_rate,
    support,
    tail,
)
from wearline.engine.wear.life import life_range, running_and_failed
from wearline.engine.wear.mixture import WEIGHT, chance_by, component
from wearline.engine.wear.scaled import Unit

_GAUSS = np.zeros((12, 2, 14))
for _refinement in range(len(_GAUSS)):
    _nodes, _weights = np.polynomial.legendre.leggauss(3 + _refinement)
    _GAUSS[_refinement, :, : _nodes.size] = 0.5 + 0.5 * _nodes, 0.5 * _weights

# The four-point Lobatto rule and its seven-point Kronrod extension, on [0, 1].
_POINTS = 0.5 + 0.5 * np.array([-1, -((2 / 3) ** 0.5), -(0.2**0.5), 0, 0.2**0.5, (2 / 3) ** 0.5, 1])
_LOBATTO = np.array([1, 0, 5, 0, 5, 0, 1]) / 12
_KRONROD = np.array([77, 432, 625, 672, 625, 432, 77]) / 2940


@kernel_on_views
def shock_chance(unit: Unit, wear: float, age: float, time: float) -> float:
    """The chance of a shock within `time`, at the rate that holds at `wear`."""
    rate = unit.worn_rate if wear >= unit.worn_wear else unit.shock_rate
    if rate == 0.0:
        return 0.0
    power = unit.exponent
    if power == 1.0 or age == 0.0 or time == 0.0:
        return -math.expm1(-math.pow(rate * time, power))
    new_share = -math.expm1(-power * math.log1p(time / age))
    return -math.expm1(-math.pow(rate * (age + time), power) * new_share)


@kernel_on_views
def time_to_hazard(unit: Unit, rate: float, age: float, hazard: float) -> float:
    """The time in which shocks at `rate` gather this much more cumulative hazard."""
    if unit.exponent == 1.0:
        return hazard / rate
    reached = math.pow(math.pow(rate * age, unit.exponent) + hazard, 1.0 / unit.exponent)
    return max(reached / rate - age, 0.0)


@kernel_on_views
def crossing_shock_chance(
    unit: Unit, law: Law, wear: float, age: float, time: float, growth: float, refinement: int
) -> float:
    """The chance of a shock within `time`, given a `growth` that passes the worn level.

    Averages over the moment of passing, whose law is the bridge's. Integrating by parts, with the
    chance itself as the variable, leaves a bounded integrand however high the rates are.
    """
    share = min(max((unit.worn_wear - wear) / growth, 1e-15), 1.0 - 1e-15)
    spread = 1.0 / bridge_concentration(law, time, growth)
    reach = 4.5 * math.sqrt(share * (1.0 - share) * spread) + 10.0 * spread
    power = unit.exponent
    before, after = math.pow(unit.shock_rate, power), math.pow(unit.worn_rate, power)
    start, end = math.pow(age, power), math.pow(age + time, power)
    early = math.pow(age + time * max(share - reach, 0.0), power)
    late = math.pow(age + time * min(share + reach, 1.0), power)
    if_early = before * (early - start) + after * (end - early)
    if_late = before * (late - start) + after * (end - late)
    gap = max(if_early - if_late, -500.0)
    if not if_early + if_late < math.inf:
        return 1.0
    if gap == 0.0:
        return -math.expm1(-if_early)
    # A narrow bridge is a whole S-curve within the window, which takes more nodes.
    rule = min(refinement if spread > 0.1 else 4 + 2 * refinement, len(_GAUSS) - 1)
    later = 0.0
    for k in range(3 + rule):
        clock = late + (late - early) * math.log1p(_GAUSS[rule, 0, k] * math.expm1(-gap)) / gap
        moment = min(max((math.pow(clock, 1.0 / power) - age) / time, 1e-15), 1.0 - 1e-15)
        later += _GAUSS[rule, 1, k] * bridge_below(law, time, growth, moment, share)
    return -math.expm1(-if_early) * (1.0 - later) - math.expm1(-if_late) * later


@kernel_on_views
def fate(
    unit: Unit, law: Law, wear: float, age: float, time: float, refinement: int
) -> tuple[float, float]:
    """The chance of failing within `time`, and the mean growth of wear, as 0 for a failed unit."""
    distance = 1.0 - wear
    edge = unit.worn_wear - wear if wear < unit.worn_wear else distance
    beyond, excess = tail(law, time, edge)
    growth_beyond = excess + edge * beyond
    shock = shock_chance(unit, wear, age, time)
    failure = shock * (1.0 - beyond)
    growth = (1.0 - shock) * (mean_rate(law) * time - growth_beyond)
    if edge < distance and beyond > 1e-14:
        low, high = support(law, time)
        low, high = min(max(low, edge), distance), min(high, distance)
        cells = 2 << refinement
        for k in range(1, cells + 1):
            top = low + (high - low) * (k / cells) ** 2
            next_beyond, excess = tail(law, time, top)
            next_growth = excess + top * next_beyond
            mass = beyond - next_beyond
            if mass > 1e-14:
                centre = min(max((growth_beyond - next_growth) / mass, edge), top)
                shock = crossing_shock_chance(unit, law, wear, age, time, centre, refinement)
                failure += mass * shock
                growth += mass * centre * (1.0 - shock)
            edge, beyond, growth_beyond = top, next_beyond, next_growth
    return min(failure + beyond, 1.0), max(growth, 0.0)


@kernel_on_views
def failure_chance(unit: Unit, law: Law, wear: float, age: float, time: float) -> float:
    """`fate`'s chance: exact, or extrapolated to about 0.05% where the shock rate may change."""
    chance = fate(unit, law, wear, age, time, 3)[0]
    if wear < unit.worn_wear < 1.0:
        chance += (chance - fate(unit, law, wear, age, time, 2)[0]) / 3.0
    return min(max(chance, 0.0), 1.0)


@kernel_on_views
def believed_failure_chance(unit: Unit, life: Floats, age: float, time: float) -> float:
    """`failure_chance` for a mixture of lives."""
    if len(life) > 1 and unit.worn_wear >= 1.0:
        worn_out = chance_by(unit.kind, life, time)
        return worn_out + (1.0 - worn_out) * shock_chance(unit, 0.0, age, time)
    chance = 0.0
    for row in range(len(life)):
        law, distance = component(unit.kind, life, row)
        if life[row, WEIGHT] > 1e-9:
            chance += life[row, WEIGHT] * failure_chance(unit, law, 1.0 - distance, age, time)
    return min(chance, 1.0)


@kernel_on_views
def longest_life(unit: Unit, law: Law, wear: float, age: float) -> float:
    """A time by which the unit has all but certainly failed."""
    longest = life_range(law, 1.0 - wear, NEGLIGIBLE)[1]
    rate = unit.worn_rate if wear >= unit.worn_wear else min(unit.shock_rate, unit.worn_rate)
    return min(longest, time_to_hazard(unit, rate, age, 31.0)) if rate > 0.0 else longest


@kernel_on_views
def split_time(
    unit: Unit, law: Law, wear: float, age: float, time: float, refinement: int
) -> tuple[float, float, int]:
    """The mean parts of `time` before and after a failure, and how many moments were tried."""
    if unit.shock_rate + unit.worn_rate == 0.0:
        running, failed = running_and_failed(law, 1.0 - wear, time)
        return running, failed, 12
    horizon = min(time, longest_life(unit, law, wear, age))
    tolerance = 1e-2 / 4.0 ** min(refinement, 5)
    # The chance only rises, so every value of it bounds both times from below.
    least_running, least_failed = 0.0, time - horizon
    running, failed = 0.0, time - horizon
    start, width, panel = 0.0, horizon, 0
    while start < horizon:
        fine = coarse = 0.0
        for k in range(_POINTS.size):
            at = start + width * _POINTS[k]
            chance = fate(unit, law, wear, age, at, refinement)[0]
            fine += _KRONROD[k] * chance
            coarse += _LOBATTO[k] * chance
            least_running = max(least_running, at * (1.0 - chance))
            least_failed = max(least_failed, (time - at) * chance)
        panel += 1
        allowed = tolerance * min(least_running, least_failed + 1e-9 * time)
        miss = abs(fine - coarse) * width
        if miss > allowed and panel < 200:
            width *= 0.4
            continue
        running += width * (1.0 - fine)
        failed += width * fine
        if width >= horizon - start:
            break
        start += width
        width = min(width * (3.0 if miss < 0.1 * allowed else 1.5), horizon - start)
    return running, failed, panel * _POINTS.size


@kernel_on_views
def time_unattended(
    unit: Unit,
    law: Law,
    wear: float,
    age: float,
    time: float,
    response: float,
    failed: float,
    chances: tuple[float, float],
    refinement: int,
) -> float:
    """The mean time spent failed, when a failure is attended after `response` < `time`.

    `failed` is that time without a response, and `chances` are those of having failed by
    `time - response` and by `time`. Between them the difference of two integrals would cancel.
    """
    first, last = chances
    if last - first <= 0.1 * min(last, 1.0 - first) + 1e-12:
        middle = fate(unit, law, wear, age, time - 0.5 * response, refinement)[0]
        return response * (first + 4.0 * middle + last) / 6.0
    earlier = split_time(unit, law, wear, age, time - response, refinement)[1]
    return min(max(failed - earlier, response * first), response * last)
