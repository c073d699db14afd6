"""Replaying lives through the belief: how likely later readings were, and each life's factor."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearline.engine.fitting.life_filter import (
    CONTINUES,
    END,
    FROM_KNOWN,
    LEFT,
    OPENING,
    START,
    TIME,
    as_table,
)
from wearline.engine.fitting.steps import Steps
from wearline.engine.fitting.thinning import sample
from wearline.engine.jit import Floats, Integers, kernel_on_views
from wearline.engine.scenario import Degradation, Indicator, Scenario
from wearline.engine.wear import belief, noisy
from wearline.engine.wear.curve import steady_wear
from wearline.engine.wear.law import below
from wearline.engine.wear.memory import PREVIOUS, READ
from wearline.engine.wear.scaled import ScaledAsset, Unit, law_with

_CHECKED_STEPS = 15_000
_MARKS = 4
"""Forecasts are made at the start of a cycle, and after each such part of it."""
_MOST_AVERAGED, _STEPS_AN_AVERAGED = 9, 15

AHEAD, LATER, ERROR = range(3)
"""The columns of a table of targets, with one row a step: the time from the step's start to a later
reading, or 0 for no forecast; the wear that was read then; and the deviation of its error."""


class Replay(NamedTuple):
    chances: Floats
    """For each forecast, the chance that it gave to less wear than was later read."""
    log_factors: Floats
    """The mean and the deviation of each life's log rate factor, shape (lives, 2)."""
    factors: Floats
    """The mean of each life's rate factor."""


class Misses(NamedTuple):
    """Forecasts of later readings, and the shares that fell outside their 90% band."""

    forecasts: int
    faster: float
    slower: float
    cycles: int

    def exceed(self, share: float, limit: float, deviations: float) -> bool:
        """Whether a share is clearly above `limit`. A cycle's forecasts count as two at most."""
        count = min(self.forecasts, 2 * self.cycles)
        return share > limit + deviations * math.sqrt(limit * (1 - limit) / count)


def count_misses(groups: Sequence[tuple[Steps, Degradation, float]]) -> Misses:
    """Over groups of lives, each with the model and the gauge's error that forecast it."""
    parts, cycles = [], 0
    for steps, degradation, noise in groups:
        checked = sample(steps, _CHECKED_STEPS // len(groups))
        parts.append(replay(checked, degradation, noise, far_targets(checked, noise)).chances)
        cycles += int(checked.first.sum())
    chances = np.concatenate(parts)
    if np.isnan(chances).any():
        raise FloatingPointError("its forecasts are not finite")
    faster, slower = float(np.mean(chances > 0.95)), float(np.mean(chances < 0.05))
    return Misses(chances.size, faster, slower, cycles)


def next_targets(steps: Steps, noise: float) -> Floats:
    """Each reading, forecast from the one before."""
    return np.stack([steps.time, steps.start + steps.wear, np.full(len(steps), noise)], axis=1)


def far_targets(steps: Steps, noise: float) -> Floats:
    """A cycle's last reading, forecast from its start and from three later readings.

    These are the first past a quarter, a half and three quarters of the usual wear or time, so no
    origin depends on later readings. In a dense, noisy log the last few readings are averaged: the
    gauge's error would else hide a wrong forecast of the wear.
    """
    heads, cycle = np.flatnonzero(steps.first), np.cumsum(steps.first) - 1
    tails = np.append(heads[1:], len(steps)) - 1
    elapsed = np.cumsum(steps.time) - steps.time
    progress = np.zeros(len(steps))
    for values, change in ((elapsed, steps.time), (steps.start, steps.wear)):
        usual = float(np.quantile(np.add.reduceat(change, heads), 0.5))
        if usual > 0:
            progress = np.maximum(progress, (values - values[heads][cycle]) / usual)
    marks = np.maximum.accumulate(np.minimum(progress * _MARKS // 1, _MARKS - 1) + _MARKS * cycle)
    sizes = np.clip((tails - heads + 1) // _STEPS_AN_AVERAGED, 1, _MOST_AVERAGED if noise else 1)
    last = np.arange(len(steps)) > (tails - sizes)[cycle]
    time, wear = (
        np.bincount(cycle[last], values[last]) / sizes
        for values in (elapsed + steps.time, steps.start + steps.wear)
    )
    origins = (np.diff(marks, prepend=-1) > 0) & (
        np.arange(len(steps)) <= (tails - sizes + 1)[cycle]
    )
    ahead = np.where(origins, time[cycle] - elapsed, 0.0)
    return np.stack([ahead, wear[cycle], noise / np.sqrt(sizes)[cycle]], axis=1)


def replay(
    steps: Steps, degradation: Degradation, noise: float, targets: Floats | None = None
) -> Replay:
    """In the user's units. Every reading before a forecast counts, as it does in a decision."""
    # Readings may lie past the failure level, so failure is moved out of the way.
    span = 2 * max(float((steps.start + steps.wear).max()), float(np.abs(steps.wear).max()), noise)
    indicator = Indicator(failure_level=span, measurement_std=noise)
    asset = ScaledAsset(Scenario(indicator=indicator, degradation=degradation))
    table, edges = as_table(steps.scaled(asset.time_scale, span))
    if targets is None:
        targets = np.zeros((len(steps), 3))
    targets = targets / [asset.time_scale, span, span]
    chances, factors = np.empty(len(steps)), np.empty((edges.size - 1, 3))
    memory, work = belief.new_memory(asset.unit), belief.new_workspace()
    _replay(asset.unit, memory, work, table, edges, targets, chances, factors)
    return Replay(chances[targets[:, AHEAD] > 0], factors[:, :2], factors[:, 2])


@kernel_on_views
def _replay(
    unit: Unit,
    memory: Floats,
    work: belief.Workspace,
    table: Floats,
    edges: Integers,
    targets: Floats,
    chances: Floats,
    factors: Floats,
) -> None:
    for life in range(len(factors)):
        age = 0.0
        for step in range(edges[life], edges[life + 1]):
            if step == edges[life]:
                is_known = table[step, OPENING] == FROM_KNOWN
                belief.begin(unit, memory, age, table[step, START], is_known)
            elif table[step, OPENING] != CONTINUES:
                belief.repair(unit, memory, age, table[step, START])
            memory[PREVIOUS] = table[step, LEFT]
            if targets[step, AHEAD] > 0.0:
                ahead, later, error = (
                    targets[step, AHEAD],
                    targets[step, LATER],
                    targets[step, ERROR],
                )
                chances[step] = _chance_below(unit, memory, work, ahead, later, error)
            age += table[step, TIME]
            belief.observe(unit, memory, work, age, table[step, END], False)
        mass = first = second = mean = 0.0
        for node in range(belief.remaining(unit, memory, work)[1]):
            log_factor, weight = work.factors[node, 0], work.factors[node, 1]
            mass, mean = mass + weight, mean + weight * math.exp(log_factor)
            first, second = first + weight * log_factor, second + weight * log_factor**2
        factors[life, 0], factors[life, 2] = first / mass, mean / mass
        factors[life, 1] = math.sqrt(max(second / mass - (first / mass) ** 2, 0.0))


@kernel_on_views
def _chance_below(
    unit: Unit, memory: Floats, work: belief.Workspace, time: float, read: float, error: float
) -> float:
    """The belief's chance of reading less wear than this after `time`."""
    seen = steady_wear(unit.curve, read)
    low, high = (
        steady_wear(unit.curve, read - error),
        steady_wear(unit.curve, read + error),
    )
    mass = chance = 0.0
    for node in range(belief.remaining(unit, memory, work)[1]):
        log_factor, weight = work.factors[node, 0], work.factors[node, 1]
        law = law_with(unit, memory[PREVIOUS], math.exp(log_factor))
        if unit.noise > 0.0:
            _, mean, variance, pending = noisy.predicted(
                law, noisy.node_at(memory, log_factor), time
            )
            shape = noisy.lognormal_shape(law, variance + (0.5 * (high - low)) ** 2, pending)
            own = 0.5 * math.erfc(-noisy.normal_score(shape, seen - mean) / math.sqrt(2.0))
        else:
            own = below(law, time, seen - steady_wear(unit.curve, memory[READ]))
        mass, chance = mass + weight, chance + weight * own
    return chance / mass
