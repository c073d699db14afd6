"""The belief: the joint law of a unit's rate factor and true wear, given this life's readings.

Deciding, the remaining life, the simulator and stored assets all update it here, one row at a time,
in a `memory` array. `remaining` turns it into a mixture of lives.

With an exact gauge the wear is known, and the factor's likelihood is an exponential tilt. With v
the scaled variance rate and g the speed-up by `rate_gain`, steady wear x over time t adds

    gamma:             -(t * ln f + (x / g) / f) / v
    inverse Gaussian:  ((t / g) / f - (x / g^2) / (2 f^2)) / v

to the log-likelihood of the factor f, so two sums hold all the readings (Lawless and Crowder,
Lifetime Data Analysis 10, 2004; Ye and Chen, Technometrics 56, 2014, for other priors). The
posterior is summed by the trapezoid rule in ln f, outward from its mode. `noisy` has the filter
for a gauge with errors.
"""

import math
from typing import NamedTuple

import numpy as np

from wearline.engine.jit import Floats, kernel, kernel_on_views
from wearline.engine.wear import noisy
from wearline.engine.wear.curve import steady_wear
from wearline.engine.wear.law import GAMMA, Law, deviation, mean_rate
from wearline.engine.wear.memory import (
    AGE,
    EXACT_SIZE,
    FROM_AGE,
    FROM_STEADY,
    HAS_FORGOTTEN,
    IS_EXACT,
    IS_SURPRISE,
    NODES,
    NOISY_SIZE,
    PREVIOUS,
    READ,
    START,
    SUM_TIME,
    SUM_WEAR,
    note_row,
)
from wearline.engine.wear.mixture import WEIGHT, chance_by, put
from wearline.engine.wear.noisy_life import BINS, noisy_life
from wearline.engine.wear.scaled import Unit, law_after, law_with, log_prior

SURPRISE = 1e-3
"""A reading with less chance of being reached is faster than forecast."""

_MOST_NODES = 256
_LEAST_LOG_DENSITY = -17.0


class Workspace(NamedTuple):
    """Arrays that the belief's kernels write to, so that they allocate nothing."""

    life: Floats
    """The remaining life, as `mixture` reads it."""
    factors: Floats
    """Evenly spaced log factors, and their weights in any scale."""
    nodes: Floats
    bins: Floats


@kernel
def new_workspace() -> Workspace:
    return Workspace(
        np.empty((_MOST_NODES, 4)),
        np.empty((_MOST_NODES, 2)),
        np.empty((NODES, 4)),
        np.empty((BINS, 5)),
    )


def new_memory(unit: Unit) -> Floats:
    """An array of the right size, for `begin` to fill."""
    return np.zeros(NOISY_SIZE if unit.noise else EXACT_SIZE)


@kernel_on_views
def begin(unit: Unit, memory: Floats, age: float, wear: float, is_exact: bool) -> None:
    """Know nothing but the first row: a level that maintenance left, or else a reading."""
    memory[:EXACT_SIZE] = 0.0
    memory[AGE] = age
    note_row(memory, age, wear, True)
    if not is_exact:
        memory[IS_EXACT] = memory[PREVIOUS] = 0.0
    _restart(unit, memory)


@kernel_on_views
def _restart(unit: Unit, memory: Floats) -> None:
    """Go back to the factor's prior, at the latest row."""
    memory[FROM_AGE], memory[FROM_STEADY] = memory[AGE], known_steady(unit, memory)
    memory[SUM_TIME] = memory[SUM_WEAR] = 0.0
    if unit.noise > 0.0:
        error = 0.0 if memory[IS_EXACT] else unit.noise
        low = steady_wear(unit.curve, memory[READ] - error)
        high = steady_wear(unit.curve, memory[READ] + error)
        noisy.start_filter(unit, memory, 0.5 * (low + high), (0.5 * (high - low)) ** 2)


@kernel_on_views
def known_steady(unit: Unit, memory: Floats) -> float:
    """The latest row's steady wear. A level better than maintenance left counts as that level."""
    return steady_wear(unit.curve, max(memory[READ], min(memory[START], memory[PREVIOUS])))


@kernel_on_views
def observe(
    unit: Unit, memory: Floats, work: Workspace, age: float, read: float, forgets: bool
) -> None:
    """Take in a reading, unless it repeats the last row.

    If `forgets`, a surprise drops the rows before the previous one.
    """
    time = age - memory[AGE]
    if time <= 0.0 and read == memory[READ]:
        return
    if time > 0.0:
        memory[IS_SURPRISE] = _chance_of_reading(unit, memory, work, time, read) < SURPRISE
        if memory[IS_SURPRISE] and forgets:
            memory[HAS_FORGOTTEN] = 1.0
            _restart(unit, memory)
    if unit.noise > 0.0:
        noisy.filter_reading(unit, memory, work.nodes, max(time, 0.0), read)
    note_row(memory, age, read, False)


@kernel_on_views
def repair(unit: Unit, memory: Floats, age: float, wear: float) -> None:
    """Take in the wear that a repair left."""
    steady = steady_wear(unit.curve, wear)
    if unit.noise > 0.0:
        noisy.filter_repair(unit, memory, max(age - memory[AGE], 0.0), steady)
    memory[SUM_TIME], memory[SUM_WEAR] = _sums(unit, memory)
    memory[FROM_AGE], memory[FROM_STEADY], memory[IS_SURPRISE] = age, steady, 0.0
    note_row(memory, age, wear, True)


@kernel_on_views
def remaining(unit: Unit, memory: Floats, work: Workspace) -> tuple[int, int]:
    """Fill the first rows of `work.life` and `work.factors`, and return how many of each."""
    if unit.noise > 0.0:
        return noisy_life(unit, memory, work.life, work.factors, work.bins)
    count = _exact_life(unit, memory, work, max(1.0 - known_steady(unit, memory), 0.0))
    return count, count


@kernel_on_views
def effort(unit: Unit, lives: int) -> float:
    """The work of one reading and one decision, in plain visits of a simulation."""
    filtering = 0.0 if unit.noise == 0.0 else 300.0 if unit.spread > 0.0 else 40.0
    return filtering + 10.0 + 5.0 * lives


@kernel_on_views
def _chance_of_reading(
    unit: Unit, memory: Floats, work: Workspace, time: float, read: float
) -> float:
    """The chance of reading this much wear or more after `time`, if it is anywhere near small."""
    if unit.noise > 0.0:
        return noisy.chance_of_reading(unit, memory, time, read)
    growth = steady_wear(unit.curve, read) - known_steady(unit, memory)
    factor = math.exp(_mode(unit, _sums(unit, memory))[0]) if unit.spread > 0.0 else 1.0
    law = law_with(unit, memory[PREVIOUS], factor)
    usual = mean_rate(law) * time + 2.0 * deviation(law, time)
    if growth <= 0.0 or (growth < usual and time > 0.01 * law.time_unit):
        return 1.0
    return chance_by(unit.kind, work.life[: _exact_life(unit, memory, work, growth)], time)


@kernel_on_views
def _sums(unit: Unit, memory: Floats) -> tuple[float, float]:
    """The factor's two statistics. The laws cannot give no wear, so such a stretch says nothing."""
    time, wear = memory[AGE] - memory[FROM_AGE], known_steady(unit, memory) - memory[FROM_STEADY]
    if time <= 0.0 or wear <= 1e-12:
        return memory[SUM_TIME], memory[SUM_WEAR]
    speed_up = mean_rate(law_after(unit, memory[PREVIOUS]))
    if unit.kind != GAMMA:
        time, wear = time / speed_up, wear / speed_up
    return memory[SUM_TIME] + time, memory[SUM_WEAR] + wear / speed_up


@kernel_on_views
def _log_density(unit: Unit, sums: tuple[float, float], log_factor: float) -> float:
    """The log of the posterior density. The likelihood is written from its peak, so as not to
    cancel when the wear is nearly certain."""
    time, wear = sums
    density = log_prior(unit, log_factor)
    if time > 0.0:
        gap = math.log(wear / time) - log_factor
        excess = math.expm1(gap)
        loss = excess - gap if unit.kind == GAMMA else 0.5 * excess * excess * time / wear
        density -= time * loss / unit.variance_rate
    return density


@kernel_on_views
def _mode(unit: Unit, sums: tuple[float, float]) -> tuple[float, float]:
    """The posterior's mode and its deviation there, by Newton's method within a bracket."""
    time, wear = sums
    precision, centre = 1.0 / unit.spread**2, -0.5 * unit.spread**2
    if time <= 0.0:
        return centre, unit.spread
    peak = math.log(wear / time)
    information = time / unit.variance_rate * (1.0 if unit.kind == GAMMA else time / wear)
    low, high = min(centre, peak), max(centre, peak)
    mode, bend = (precision * centre + information * peak) / (precision + information), precision
    for _ in range(60):
        excess = math.expm1(peak - mode)
        slope, bend = information * excess, information * (1.0 + excess)
        if unit.kind != GAMMA:
            slope, bend = slope * (1.0 + excess), bend * (1.0 + 2.0 * excess)
        slope, bend = slope - precision * (mode - centre), max(bend, 0.0) + precision
        if slope * slope < 1e-4 * bend:
            break
        low, high = (mode, high) if slope > 0.0 else (low, mode)
        mode += slope / bend
        if not low < mode < high:
            mode = 0.5 * (low + high)
    return mode, 1.0 / math.sqrt(bend)


@kernel_on_views
def _exact_life(unit: Unit, memory: Floats, work: Workspace, distance: float) -> int:
    """The time to wear `distance` more, with one component for each node of the factor."""
    previous, factors = memory[PREVIOUS], work.factors
    if unit.spread == 0.0 or distance == 0.0:
        put(work.life, 0, 1.0, law_after(unit, previous), distance)
        factors[0, 0], factors[0, 1] = 0.0, 1.0
        return 1
    sums = _sums(unit, memory)
    mode, width = _mode(unit, sums)
    top = _log_density(unit, sums, mode)
    below = above = 4.0 * width
    least = top + _LEAST_LOG_DENSITY
    for _ in range(40):
        too_low = below < 30.0 and _log_density(unit, sums, mode - below) > least
        too_high = above < 30.0 and _log_density(unit, sums, mode + above) > least
        if not (too_low or too_high):
            break
        below, above = below * (1.0 + 0.22 * too_low), above * (1.0 + 0.22 * too_high)
    # The step must resolve the posterior, and also the scatter of the life at a known factor.
    slow = law_with(unit, previous, math.exp(mode - 1.5 * width))
    step = 1.2 / math.sqrt(1.0 / width**2 + distance / slow.wear_unit + 2.0)
    step = max(step, (below + above) / (_MOST_NODES - 2))
    count, total = 0, 0.0
    log_factor = mode - step * math.floor(below / step)
    while log_factor <= mode + above and count < _MOST_NODES:
        weight = math.exp(_log_density(unit, sums, log_factor) - top)
        law = law_with(unit, previous, math.exp(log_factor))
        # Where even the finest step is too coarse, each component is widened to fill its gap.
        wider = max((0.6 * step) ** 2 * distance / law.wear_unit, 1.0)
        law = Law(unit.kind, law.wear_unit * wider, law.time_unit * wider)
        put(work.life, count, weight, law, distance)
        factors[count, 0], factors[count, 1] = log_factor, weight
        count, total, log_factor = count + 1, total + weight, log_factor + step
    for row in range(count):
        work.life[row, WEIGHT] /= total
    return max(count, 1)
