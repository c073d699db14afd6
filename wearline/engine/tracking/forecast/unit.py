"""A single unit's futures, drawn from its belief and followed by the one visit loop."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from wearline.engine.jit import Floats
from wearline.engine.policies.rule import INSPECT, WAIT, WATCH, is_monitored
from wearline.engine.tracking.forecast.futures import (
    MOST_VISITS,
    ON_THE_EDGE,
    Futures,
    too_many_visits,
)
from wearline.engine.unit import visits
from wearline.engine.unit.accounting import CORRECTIVE, FAILED, TALLY_SIZE, Prices
from wearline.engine.unit.decide import UnitDecider
from wearline.engine.unit.simulator import is_learning
from wearline.engine.unit.visits import Course, follow
from wearline.engine.wear.estimate import draw_truths
from wearline.engine.wear.memory import PREVIOUS, READ
from wearline.engine.wear.token import Memory

_MOST_ROWS = 3 * MOST_VISITS
_PILOT_RUNS = 8


class UnitSimulation:
    """`edges` are those of the periods, in the scenario's time since the decision was made.

    Inside, times are scaled and the first period starts at 0, before which `follow` does no work.
    """

    def __init__(
        self, decider: UnitDecider, memory: Memory, decision: Mapping[str, Any], edges: Floats
    ) -> None:
        self._decider, self._has_failed = decider, bool(decision["corrective"])
        scale, rule = decider.asset.time_scale, decider.rule
        self._prices = Prices(decider.asset, is_monitored(rule))
        self._edges = (edges - edges[0]) / scale * ON_THE_EDGE
        self._memory = decider.learner.unpacked(memory)
        self._new = Course(horizon=float(self._edges[-1]), durations=self._prices.elapsed / scale)
        step, delay = (
            INSPECT if decision["action"] == "inspect" else WAIT,
            decision["delay"] / scale,
        )
        if step == INSPECT and is_monitored(rule):
            step, delay = WATCH, math.inf
        elif decider.policy.family == "run_to_failure":
            delay = math.inf
        self._own = self._new._replace(
            memory=self._memory, clock=-float(edges[0]) / scale, step=step, delay=float(delay)
        )

    def effort(self) -> float:
        unit, rule = self._decider.asset.unit, self._decider.rule
        log = self._follow(np.random.default_rng(0), self._new, _PILOT_RUNS)
        visit = 4.0 if rule.inspection_risk else 1.0
        if is_learning(unit, rule):
            visit = 60.0 if unit.noise else 8.0
        return visit * (1.0 + len(log) / _PILOT_RUNS) + 0.03 * len(self._edges)

    def run(self, rng: np.random.Generator, runs: int) -> Futures:
        if self._has_failed:
            log = self._after_failure(rng, runs)
        else:
            truths = draw_truths(self._decider.asset.unit, self._memory, rng, runs)
            log = self._follow(rng, self._own._replace(truths=truths), runs)
        return self._priced(log, runs)

    def _after_failure(self, rng: np.random.Generator, runs: int) -> Floats:
        """The unit is replaced at once, and the runs follow the new one."""
        wear, previous = min(max(self._memory[READ], 1.0), 2.0), self._memory[PREVIOUS]
        length = (
            self._prices.of(CORRECTIVE, wear, previous, 0.0)[1] / self._decider.asset.time_scale
        )
        clock = max(self._own.clock, 0.0)
        first = np.tile([0.0, clock, CORRECTIVE, wear, 0.0, previous, wear, length], (runs, 1))
        first[:, visits.RUN] = np.arange(runs)
        later = self._follow(rng, self._new._replace(clock=clock + length), runs)
        return np.concatenate([first, later])

    def _follow(self, rng: np.random.Generator, course: Course, runs: int) -> Floats:
        """The log of all runs. Where they outgrow it, they start over with the same numbers."""
        unit, rule, state = self._decider.asset.unit, self._decider.rule, rng.bit_generator.state
        rows = min(1000 + 64 * runs, _MOST_ROWS)
        while True:
            log = np.empty((rows, visits.LENGTH + 1))
            count = follow(rng, unit, rule, course, np.zeros((runs, TALLY_SIZE)), log)
            if count <= rows:
                return log[:count]
            if (each := rows // int(log[-1, visits.RUN] + 1)) >= _MOST_ROWS:
                raise too_many_visits()
            rng.bit_generator.state, rows = state, max(2 * rows, int(1.2 * each * runs))

    def _priced(self, log: Floats, runs: int) -> Futures:
        """An action is charged when it begins, and the wait after a failure as it passes."""
        edges, prices, count = self._edges, self._prices.amounts[0], self._edges.size - 1
        kinds = log[:, visits.KIND]
        run, clock, kind, wear, left, previous = log[
            (kinds >= 0) & (log[:, visits.CLOCK] < edges[-1]), : visits.SEEN
        ].T
        action = kind.astype(np.int64)
        period = np.maximum(edges.searchsorted(clock, "right") - 1, 0)
        cost = prices[action] + prices[action + 1] * wear + prices[action + 2] * previous
        cost += prices[action + 3] * (wear - left)
        cells = run.astype(np.int64) * count + period
        costs = np.bincount(cells, cost, runs * count).astype(float).reshape(runs, count)
        counts = np.bincount(action // 4 * count + period, minlength=4 * count).reshape(4, count)
        counts[2] += counts[3]

        # Monitoring is paid for all the time, and is part of every time's price.
        monitoring = self._prices.costs[-1, FAILED]
        if monitoring:
            durations = log[(kinds >= 0) & (log[:, visits.CLOCK] < edges[-1]), visits.LENGTH]
            costs -= np.bincount(cells, monitoring * durations, runs * count).reshape(runs, count)
            costs += monitoring * np.diff(np.maximum(edges, self._own.clock))
        waits = log[(kinds <= visits.WEAR_FAILURE) & (log[:, visits.LENGTH] > 0.0)]
        if len(waits) and (rate := prices[FAILED] - monitoring):
            costs += rate * _time_in_periods(waits, edges, runs)
        return Futures(costs, counts.astype(float))


def _time_in_periods(waits: Floats, edges: Floats, runs: int) -> Floats:
    """Shape (runs, periods). A wait is the time since its start, less that since its end."""
    times = np.concatenate(
        [waits[:, visits.CLOCK], waits[:, visits.CLOCK] + waits[:, visits.LENGTH]]
    )
    times, signs = np.clip(times, 0.0, edges[-1]), np.repeat([1.0, -1.0], len(waits))
    cells = np.tile(waits[:, visits.RUN].astype(np.int64), 2) * edges.size + edges.searchsorted(
        times
    )
    slopes, offsets = (
        np.bincount(cells, weights, runs * edges.size).reshape(runs, -1).cumsum(axis=1)
        for weights in (signs, signs * times)
    )
    spent = np.diff(slopes * edges - offsets, axis=1)
    return np.where(spent > 1e-12 * edges[-1], spent, 0.0)
