"""A system followed onward from its present state, with a tally for each period."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from wearline.engine.jit import Floats, kernel
from wearline.engine.policies.base import Policy
from wearline.engine.system.calendar import EARLY
from wearline.engine.system.run import Run, Tally
from wearline.engine.system.simulator import Records, Setting, advance, laplace_exponent
from wearline.engine.system.streams import Words
from wearline.engine.system.system import Schedule, System
from wearline.engine.wear.law import Law
from wearline.engine.wear.life import rough_life
from wearline.engine.wear.mixture import DISTANCE, TIME_UNIT, WEAR_UNIT, WEIGHT


class Pending(NamedTuple):
    """What a decision left to come, in scaled time. Infinite where there is no such visit."""

    inspection_in: float
    crew_in: float
    work_ordered: bool
    sudden_failure: bool


@kernel
def _clear_times(parts: Records, clock: Any) -> None:
    for index in range(parts.size):
        parts[index].down_time = parts[index].fresh_time = 0.0
    clock.elapsed = clock.down_time = clock.sudden_down_time = 0.0


@kernel
def _resume(parts: Records, clock: Any, truths: Floats, pending: Pending) -> None:
    """`truths` has one row of a mixture of lives for each component."""
    for index in range(parts.size):
        part = parts[index]
        law = Law(part.kind, truths[index, WEAR_UNIT], truths[index, TIME_UNIT])
        part.wear_unit, part.time_unit, part.needs_factor = law.wear_unit, law.time_unit, 0
        part.longest_step, part.fading = rough_life(law, 1.0), laplace_exponent(law, part.decay)
        part.wear = 1.0 - truths[index, DISTANCE]
        part.freshness = math.exp(-part.decay * part.wear)
    clock.inspection_in = clock.sudden_in = np.inf
    clock.crew_in = pending.crew_in
    clock.sudden_failed = clock.sudden_failures = 1.0 * pending.sudden_failure


@kernel
def _follow(
    rng: np.random.Generator,
    words: Words,
    parts: Records,
    curves: Floats,
    clocks: Records,
    setting: Setting,
    truths: Floats,
    pending: Pending,
    edges: Floats,
    part_tallies: Records,
    clock_tallies: Records,
) -> None:
    clock, row, interval = clocks[0], 0, setting.interval
    hold = edges[0] + 1.0
    held = Setting(interval, setting.lead_time + hold, setting.sudden_rate, False, False)
    for run in range(len(truths)):
        _resume(parts, clock, truths[run], pending)
        clock.crew_in += hold
        for edge in range(edges.size):
            # The stretch up to the first edge has no visits, and its times are not counted.
            length = edges[edge] - (edges[edge - 1] if edge else 0.0)
            late = edges[0] - pending.inspection_in
            is_late = edge == 1 and late > 0.0
            while clock.elapsed < length * (1.0 - 1e-12):
                now = setting if edge else held
                advance(rng, words, parts, curves, clocks, now, length - clock.elapsed, 1)
                if is_late:  # that was the overdue inspection, and the calendar goes on
                    ahead, is_late = interval - late % interval, False
                    clock.inspection_in = ahead + interval * (ahead <= EARLY * interval)
            if edge == 0:
                clock.crew_in = 0.0 if pending.work_ordered else max(clock.crew_in - hold, 0.0)
                clock.inspection_in = max(-late, 0.0)
            else:
                clock_tallies[row] = clocks[0]
                clock.inspections = clock.sudden_failures = 0.0
                for index in range(parts.size):
                    part_tallies[row, index] = parts[index]
                    parts[index].preventive = parts[index].corrective = 0.0
                row += 1
            _clear_times(parts, clock)


def follow_onward(
    system: System,
    schedule: Schedule,
    lives: Sequence[Floats],
    pending: Pending,
    edges: Floats,
    rng: np.random.Generator,
    runs: int,
) -> Tally:
    """One stretch for each period of each run. No work is done before the first of the `edges`.

    `lives` has each component's belief, as `wear.mixture` reads it.
    """
    truths = np.empty((runs, len(lives), 4))
    for index, life in enumerate(lives):
        totals = np.cumsum(life[:, WEIGHT])
        truths[:, index] = life[totals.searchsorted(rng.random(runs) * totals[-1])]
    run, count = Run(system, schedule, [int(rng.integers(2**62))], ()), runs * (edges.size - 1)
    parts, clock = np.empty((count, len(lives)), run.parts.dtype), np.empty(count, run.clock.dtype)
    _follow(*run.state, run.setting._replace(skips=False), truths, pending, edges, parts, clock)
    return Tally(system, schedule.interval, parts, clock)


def warm_up(system: System, policy: Policy) -> None:
    """Compile or load the kernels."""
    lives = [np.array([[1.0, law.wear_unit, law.time_unit, 1.0]]) for law in system.laws]
    pending, edges = Pending(math.inf, math.inf, False, False), np.array([0.0, 1.0])
    rng = np.random.default_rng(0)
    follow_onward(system, system.schedule(policy), lives, pending, edges, rng, 1)
