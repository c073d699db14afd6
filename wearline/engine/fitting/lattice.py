"""The likelihood of readings from a noisy or coarse gauge.

The true wear is a hidden Markov chain. A forward filter integrates it out on a lattice that
follows the readings, so each reading costs one small convolution.

With f the density of the wear over step k and g that of the gauge's error, the forward recursion
(Rabiner, Proceedings of the IEEE 77, 1989, section III) for the readings y is

    a_k(x) = g(y_k - x) * sum over x' of a_(k-1)(x') f(x - x').

The sum of a_k is the density of y_k given the readings before it, and a_k is then scaled to sum to
1. Each a_k has one entry for each cell of a window around y_k. Inputs and densities have shape
(steps,).
"""

import math

import numpy as np
from numpy.typing import NDArray

from wearline.engine.jit import Floats, kernel
from wearline.engine.wear import inverse_gaussian
from wearline.engine.wear.law import GAMMA
from wearline.engine.wear.special import gammainc

REACH = 5.0
"""The window holds the true levels within this many deviations of a reading."""

_HALF_LOG_TWO_PI = 0.5 * math.log(2.0 * math.pi)
_LOGS = np.log(np.maximum(np.arange(512.0), 1.0))
_CUT = 2.5


@kernel
def _ramp(value: float, low: float, high: float) -> float:
    """Blends two approximations, so that the likelihood has no jumps."""
    share = (value - low) / (high - low)
    if share <= 0.0:
        return 0.0
    return 1.0 if share >= 1.0 else share * share * (3.0 - 2.0 * share)


@kernel
def _moments_below(kind: int, s: float, z: float, density: float) -> tuple[float, float, float]:
    """E[(wear / z)^k; wear <= z] for k = 0, 1, 2, in the standard process."""
    if kind == GAMMA:
        second = s * (s + 1.0) * gammainc(s + 2.0, z, 0) / (z * z)
        first = z * (second + density) / (s + 1.0)
        return z * (first + density) / s, first, second
    mass = inverse_gaussian.below(s, z)
    first = s * (math.erfc((s - z) / math.sqrt(2.0 * z)) - mass) / z
    first = min(max(first, 0.0), mass)
    second = first / z + (s / z) ** 2 * mass - 2.0 * density
    return mass, first, min(max(second, 0.0), first)


@kernel
def _fill_weights(
    kind: int, s: float, cell: float, start: float, signed: bool, weights: Floats
) -> None:
    """weights[i]: the chance that the standard process moves start + i cells in time s.

    Point densities are the trapezoid rule, whose error vanishes quickly for a smooth density. The
    density may be unbounded at 0, so cells 0 to 2 instead match the moments below 2.5 cells, less
    the Euler-Maclaurin term. A law narrower than a cell is matched by its mean and variance.
    """
    mean, deviation = s / cell, math.sqrt(s) / cell
    narrow = (1.0 - _ramp(deviation, 0.6, 0.8)) * _ramp(mean, 0.8, 1.2)
    log_mean, power = math.log(mean), s - 1.0
    if kind != GAMMA:
        power, constant = -1.5, -_HALF_LOG_TWO_PI - math.log(deviation)
    elif s > 30.0:
        constant = (1.0 / (360.0 * s * s) - 1.0 / 12.0) / s - _HALF_LOG_TWO_PI - math.log(deviation)
    else:
        constant = s * math.log(s) - s - math.lgamma(s) - log_mean
    for i in range(weights.size):
        j = start + i
        weights[i] = 0.0
        if j > 0.0 and narrow < 1.0:
            gap = cell * (j - mean)
            if kind != GAMMA:
                gap *= 0.5 * (j - mean) / j
            log_ratio = _LOGS[int(j)] - log_mean if j < 512.0 else math.log(j / mean)
            exponent = constant + power * log_ratio - gap
            if exponent > -120.0:
                weights[i] = (1.0 - narrow) * math.exp(exponent)
    if narrow < 1.0 and -weights.size < start <= 2.0:
        gap, slope = cell * (_CUT - mean), power / _CUT - cell
        if kind != GAMMA:
            gap *= 0.5 * (_CUT - mean) / _CUT
            slope += 0.5 * cell * (1.0 + (mean / _CUT) ** 2)
        rough = 1.0 - _ramp(slope, 0.8, 1.6)
        if rough > 0.0:
            density = math.exp(constant + power * (math.log(_CUT) - log_mean) - gap)
            mass, first, second = _moments_below(kind, s, _CUT * cell, density / cell)
            mass -= density * slope / 24.0
            first = _CUT * first - density * (1.0 + _CUT * slope) / 24.0
            second = _CUT * (_CUT * second - density * (2.0 + _CUT * slope) / 24.0)
            two = 0.5 * (second - first)
            if two < 0.0 and not signed:
                two = 0.0
            near = (mass - first + two, first - 2.0 * two, two)
            for k in range(3):
                i = k - int(start)
                if 0 <= i < weights.size:
                    weights[i] += rough * ((1.0 - narrow) * near[k] - weights[i])
    if narrow > 0.0 and abs(mean - start) < weights.size + 2.0:
        floor = np.floor(mean)
        up = mean - floor
        side = 0.5 * (deviation * deviation - up * (1.0 - up))
        if side < 0.0 and not signed:
            side = 0.0
        down, middle = 1.0 - up, 1.0 - 2.0 * side
        around = (down * side, down * middle + up * side, up * middle + down * side, up * side)
        for k in range(4):
            i = int(floor - start) + k - 1
            if 0 <= i < weights.size:
                weights[i] += narrow * around[k]


@kernel
def _fill_normal(phase: float, noise: float, chances: Floats) -> None:
    """The density of a reading `phase` cells above the middle, from each cell.

    It is lowered to reach 0 at `REACH`, so that a wider window makes no jump in the likelihood.
    """
    offset = -(chances.size // 2) - phase
    precision = 1.0 / (noise * noise)
    value = math.exp(-0.5 * offset * offset * precision - _HALF_LOG_TWO_PI) / noise
    ratio, decay = math.exp(-(offset + 0.5) * precision), math.exp(-precision)
    edge = math.exp(-0.5 * REACH * REACH - _HALF_LOG_TWO_PI) / noise
    for i in range(chances.size):
        chances[i] = value - edge if value > edge else 0.0
        value *= ratio
        ratio *= decay


@kernel
def filter_steps(
    kind: int,
    times: Floats,
    cells: Floats,
    moves: Floats,
    first: NDArray[np.bool_],
    exact: NDArray[np.bool_],
    noise: float,
    rounded: bool,
    chances: Floats,
) -> Floats:
    """The density, per cell, of each reading given the earlier ones of its cycle.

    One entry a step: `times` and `cells` (the lattice's spacing) are in the standard process's
    units, and `moves`, like `noise`, in cells. `chances` has one entry for each cell of the window,
    an odd number. If `rounded` it holds the density of a reading from each; else it is scratch.
    """
    size = chances.size
    densities = np.empty(times.size)
    state, ahead, weights = np.empty(size), np.empty(size), np.empty(2 * size - 1)
    phase, lost, signed = 0.0, False, not rounded
    for step in range(times.size):
        if first[step] or lost:
            phase = 0.0
            if not rounded:
                _fill_normal(0.0, noise, chances)
            for i in range(size):
                state[i] = (1.0 if i == size // 2 else 0.0) if exact[step] else chances[i]
        shift = np.floor(phase + moves[step] + 0.5)
        if not rounded:
            phase += moves[step] - shift
            _fill_normal(phase, noise, chances)
        _fill_weights(kind, times[step], cells[step], shift - size + 1.0, signed, weights)
        for i in range(size):
            ahead[i] = 0.0
        for source in range(size):
            mass, reach = state[source], np.uint64(size - 1 - source)
            for target in range(np.uint64(size)):  # unsigned, so that the loop is vectorised
                ahead[target] += mass * weights[reach + np.uint64(target)]
        total = 0.0
        for i in range(size):
            ahead[i] *= chances[i]
            total += ahead[i]
        lost = not total > 1e-100
        densities[step] = 0.0 if lost else total
        scale = 1.0 / total
        for i in range(size):
            state[i] = ahead[i] * scale
    return densities


@kernel
def whiten(
    values: Floats,
    variances: Floats,
    first: NDArray[np.bool_],
    exact: NDArray[np.bool_],
    error_variance: float,
) -> tuple[Floats, Floats]:
    """Steps freed of what neighbours share through a reading's error, and their variances."""
    innovations, spreads = np.empty(values.size), np.empty(values.size)
    for step in range(values.size):
        innovations[step] = values[step]
        spreads[step] = variances[step] + (1.0 if exact[step] else 2.0) * error_variance
        if step > 0 and not first[step]:
            share = error_variance / spreads[step - 1]
            innovations[step] += share * innovations[step - 1]
            spreads[step] -= share * error_variance
    return innovations, spreads
