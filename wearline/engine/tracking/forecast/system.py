"""A system's futures, drawn from its components' beliefs."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from wearline.engine.jit import Floats
from wearline.engine.models.systems import SystemReading
from wearline.engine.policies.base import Policy
from wearline.engine.system.onward import Pending, follow_onward
from wearline.engine.system.state import read_state
from wearline.engine.system.system import System
from wearline.engine.tracking.forecast.futures import (
    MOST_VISITS,
    ON_THE_EDGE,
    Futures,
    too_many_visits,
)

_RECORDS = 100_000
"""The most that the runs of one batch fill."""


class SystemSimulation:
    """`edges` are those of the periods, in the scenario's time since the decision was made."""

    def __init__(
        self, system: System, policy: Policy, decision: Mapping[str, Any], edges: Floats
    ) -> None:
        self._system, self._schedule, scale = system, system.schedule(policy), system.time_scale
        self._state = read_state(system, SystemReading.model_validate(decision["reading"]))
        self._edges = np.maximum(edges[0] + (edges - edges[0]) * ON_THE_EDGE, 0.0) / scale
        inspection = decision.get("next_inspection_delay")
        awaits_crew = decision["action"] == "wait" and decision["corrective"]
        self._pending = Pending(
            math.inf if inspection is None else inspection / scale,
            decision["delay"] / scale if awaits_crew else math.inf,
            decision["action"] == "replace",
            self._state.sudden_failure,
        )

    def effort(self) -> float:
        system = self._system
        rate = 1.0 / self._schedule.interval + system.sudden_rate + np.sum(1.0 / system.lives)
        if (visits := float(rate * (self._edges[-1] - self._edges[0]))) > MOST_VISITS:
            raise too_many_visits()
        return 0.1 * (2.0 * visits + len(self._edges)) * (1 + len(system.names))

    def run(self, rng: np.random.Generator, runs: int) -> Futures:
        system, periods = self._system, self._edges.size - 1
        lives = [component.life for component in self._state.measured(system)]
        batch = max(_RECORDS // (periods * len(lives)), 1)
        costs, counts = [], np.zeros((4, periods))
        for size in np.diff([*range(0, runs, batch), runs]).tolist():
            tally = follow_onward(
                system, self._schedule, lives, self._pending, self._edges, rng, size
            )
            clock, sudden = tally.clock, tally.clock["sudden_failures"]
            cost = tally.part_costs.sum(axis=(1, 2)) + tally.shared_costs[:, 2]
            cost += clock["inspections"] * system.scenario.inspection_cost
            costs.append((cost + sudden * system.sudden.cost).reshape(size, periods))
            failures = tally.parts["corrective"].sum(axis=1) + sudden
            replacements = tally.parts["preventive"].sum(axis=1) + failures
            for row, values in ((0, clock["inspections"]), (2, replacements), (3, failures)):
                counts[row] += values.reshape(size, periods).sum(axis=0)
        return Futures(np.concatenate(costs), counts)
