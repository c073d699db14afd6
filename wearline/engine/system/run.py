"""One simulated history, and the rates that its tallies give."""

import math
from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple

import numpy as np

from wearline.engine.jit import Floats
from wearline.engine.system.simulator import CLOCK, Records, Setting, advance
from wearline.engine.system.streams import Words, open_streams
from wearline.engine.system.system import Schedule, System
from wearline.engine.wear.law import NEGLIGIBLE, above

Rare = Literal["critical", "expensive_failures", "failures"]
"""Events whose chances a run may sum, which is slower than counting them but far less noisy."""

_RARE = 0.25  # the chance of going from the replacement level to failure in one interval
_PART_TALLIES = ["preventive", "corrective", "down_time", "fresh_time", "control"]
_CLOCK_TALLIES = list(CLOCK.names or ())[5:]


class Tally(NamedTuple):
    """What happened over stretches of a history, in scaled units. Axis 0 is the stretch."""

    system: System
    interval: float
    parts: Records
    clock: Records

    def joined(self, later: Sequence["Tally"]) -> "Tally":
        """With the stretches of `later` after these."""
        if not later:
            return self
        return self._replace(
            parts=np.concatenate([each.parts for each in (self, *later)]),
            clock=np.concatenate([each.clock for each in (self, *later)]),
        )

    def with_control_variate(self) -> "Tally":
        """With the failures that were to be expected in place of those that came."""
        parts, clock = self.parts.copy(), self.clock.copy()
        seen = parts["corrective"].sum(axis=0)
        control = parts["control"] * (seen + parts["control"].sum(axis=0) >= 0.0)
        usual_wait = min(self.system.lead_time, self.interval / 3.0)
        wait = np.where(seen, parts["down_time"].sum(axis=0) / np.maximum(seen, 1.0), usual_wait)
        parts["corrective"] += control
        parts["down_time"] += control * wait
        clock["down_time"] += control @ wait
        return self._replace(parts=parts, clock=clock)

    @property
    def part_costs(self) -> Floats:
        """Shape (stretches, 5, components), in the order of `System.prices`."""
        parts = self.parts
        up_time = self.clock["elapsed"][:, None] - parts["down_time"]
        amounts = parts["preventive"], parts["corrective"], parts["down_time"], up_time
        costs: Floats = np.stack([*amounts, parts["fresh_time"]], axis=1) * self.system.prices
        return costs

    @property
    def sudden_failures(self) -> Floats:
        """Their expected number, which has the same mean as their count and less noise."""
        working: Floats = self.clock["elapsed"] - self.clock["sudden_down_time"]
        return working * self.system.sudden_rate

    @property
    def shared_costs(self) -> Floats:
        """Shape (stretches, 3): inspections, sudden failures and their downtime."""
        system, sudden = self.system, self.system.sudden
        costs = (
            self.clock["elapsed"] / self.interval * system.scenario.inspection_cost,
            self.sudden_failures * sudden.cost,
            self.clock["sudden_down_time"] * sudden.downtime_cost_rate * system.time_scale,
        )
        return np.stack(costs, axis=1)

    @property
    def cost(self) -> Floats:
        """Net of rewards."""
        cost: Floats = self.part_costs.sum(axis=(1, 2)) + self.shared_costs.sum(axis=1)
        return cost

    @property
    def failures(self) -> Floats:
        failures: Floats = self.parts["corrective"].sum(axis=1) + self.sudden_failures
        return failures


class Run:
    """A system that starts new. Runs with one seed share their random numbers, life by life."""

    def __init__(
        self, system: System, schedule: Schedule, seed: Sequence[int], weighs: Collection[Rare]
    ) -> None:
        count = len(system.names)
        self.system = system
        self._rng, self._words, counters = open_streams(seed, count + 1)
        self.parts = system.new_parts.copy()
        self.parts["level"] = schedule.levels
        self.parts["watched"] = system.steady(schedule.levels - NEGLIGIBLE * self.parts["noise"])
        self.parts["stream"] = counters[1:]
        self.clock = np.zeros(1, CLOCK)
        self.clock["stream"] = counters[0]
        self.clock["inspection_in"] = schedule.interval
        self.clock["crew_in"] = self.clock["sudden_in"] = math.inf
        if "failures" in weighs or "expensive_failures" in weighs:
            levels = system.steady(schedule.levels)
            jumps = [
                above(law, min(schedule.interval, life), 1.0 - level)
                for law, life, level in zip(system.laws, system.lives, levels, strict=True)
            ]
            matters = system.expensive_failures | ("failures" in weighs)
            self.parts["weighs_failure"] = matters & (np.array(jumps) < _RARE)
        # Stopping at each crossing of a level costs a bisection and some three steps.
        lives_per_interval = schedule.interval * float(np.sum(1.0 / system.mean_lives))
        worth = 0.1 if self.parts["weighs_failure"].any() else 1.0
        self.setting = Setting(
            float(schedule.interval),
            system.lead_time,
            system.sudden_rate,
            skips=lives_per_interval * (3.0 + 30.0 / count) < worth,
            weighs_critical="critical" in weighs,
        )

    @property
    def state(self) -> tuple[np.random.Generator, Words, Records, Floats, Records]:
        """The first arguments of `advance`."""
        return self._rng, self._words, self.parts, self.system.joined_curves, self.clock

    def stretches(self, count: int, work: int, longest: float = math.inf) -> Tally:
        """Carry on for `count` stretches of about `work` draws, in steps of `longest` at most."""
        parts = np.empty((count, self.parts.size), self.parts.dtype)
        clock = np.empty(count, CLOCK)
        part_tallies, clock_tallies = self.parts[_PART_TALLIES], self.clock[_CLOCK_TALLIES]
        state = self.state
        for index in range(count):
            advance(*state, self.setting, longest, work)
            parts[index], clock[index] = self.parts, self.clock[0]
            part_tallies[:] = clock_tallies[:] = 0.0
        return Tally(self.system, self.setting.interval, parts, clock)
