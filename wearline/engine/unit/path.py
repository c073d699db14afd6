"""One simulated history with its events, for plotting."""

import math
from typing import Any

import numpy as np

from wearline.engine.errors import InputError
from wearline.engine.models.evaluations import Event, Path
from wearline.engine.policies.base import Policy
from wearline.engine.policies.rule import INSPECT, WAIT, WATCH, is_monitored, next_step, repairs
from wearline.engine.unit.accounting import (
    CORRECTIVE,
    FAILED,
    INSPECTION,
    PREVENTIVE,
    REPAIR,
    Prices,
)
from wearline.engine.unit.evaluate import checked_rule, mean_life, unused_fields
from wearline.engine.unit.running import ALARM, NO_ALARM, SHOCK, SURVIVED, draw_repair, run
from wearline.engine.wear.sampling import draw_wear
from wearline.engine.wear.scaled import ScaledAsset, law_after

MAX_EVENTS = 10_000
_POINTS = 1000


class _HorizonReachedError(Exception):
    pass


class _History:
    """A unit in scaled wear and time, and its record in the scenario's units."""

    def __init__(self, asset: ScaledAsset, policy: Policy, horizon: float, seed: int) -> None:
        self.asset, self.horizon = asset, horizon
        self.rule = checked_rule(asset, policy, mean_life(asset))
        self.prices = Prices(asset)
        self.rng = np.random.Generator(np.random.SFC64(seed))
        self.stride = horizon / asset.time_scale / _POINTS
        self.clock = self.wear = self.previous = self.age = 0.0
        self.law = law_after(asset.unit, 0.0)
        self.times, self.levels = [0.0], [asset.indicator.new_level]
        self.events: list[Event] = []

    @property
    def level(self) -> float:
        return self.asset.indicator.level(self.wear)

    def next_visit(self) -> None:
        step, delay = next_step(self.rule, self.law, self.wear, self.previous, self.age)
        if step == WAIT and 0.0 < delay < math.inf:
            self._event("wait", duration=delay * self.asset.time_scale)
        ending, left = self._run(delay, self.rule.edges[0] if step == WATCH else NO_ALARM)
        if ending == ALARM:
            return
        failed = ending != SURVIVED
        if failed:
            self._stay_failed(min(self.rule.response, left), "shock" if ending == SHOCK else "wear")
        if step == INSPECT and left <= self.rule.response:
            self._act("inspection", INSPECTION, self.wear)
            if not failed:
                return
        if not failed and repairs(self.rule, self.wear, self.previous):
            left = draw_repair(
                self.rng, self.asset.unit, self.rule.restart, self.wear, self.previous
            )
            self._act("repair", REPAIR, left)
        else:
            self._act("replacement", CORRECTIVE if failed else PREVENTIVE, 0.0)
            self.age = 0.0
        self.previous = self.wear
        self.law = law_after(self.asset.unit, self.previous)

    def _run(self, left: float, alarm: float) -> tuple[int, float]:
        """What ends the running, and how much of the delay is then left."""
        ending = SURVIVED
        while left > 0.0 and ending == SURVIVED:
            ending, ran, self.wear = run(
                self.rng, self.asset.unit, self.law, self.wear, self.age, self._piece(left), alarm
            )
            self.age += ran
            left -= ran
            self._pass(ran * self.asset.time_scale)
        return ending, left

    def _stay_failed(self, left: float, cause: str) -> None:
        rate = self.prices.amounts[0, FAILED]
        self._event("failure", cause=cause, duration=left * self.asset.time_scale, cost=left * rate)
        while left > 0.0:
            piece = self._piece(left)
            self.wear += draw_wear(self.rng, self.law, piece)
            left -= piece
            self._pass(piece * self.asset.time_scale)

    def _act(self, kind: str, action: int, left: float) -> None:
        wears = [1.0, self.wear, self.previous, self.wear - left]
        duration = float(self.prices.elapsed[action : action + 4] @ wears)
        self._event(
            kind,
            level_after=self.asset.indicator.level(left),
            duration=duration,
            cost=self.prices.amounts[0, action : action + 4] @ wears,
            corrective=action == CORRECTIVE,
        )
        if duration:
            self._pass(duration)
        if left != self.wear:
            self.wear = left
            self._pass(0.0)

    def _piece(self, left: float) -> float:
        return min(left, self.stride, (self.horizon - self.clock) / self.asset.time_scale)

    def _pass(self, time: float) -> None:
        self.clock += time
        over = self.clock >= self.horizon * (1.0 - 1e-12)
        self.times.append(self.horizon if over else self.clock)
        self.levels.append(self.level)
        if over:
            raise _HorizonReachedError

    def _event(self, kind: str, **fields: Any) -> None:
        if len(self.events) == MAX_EVENTS:
            raise InputError(
                "horizon",
                f"A path holds at most {MAX_EVENTS:,} events, and this one has that many after "
                f"{self.asset.say_time(self.clock)}. Shorten the horizon.",
            )
        plain = {"level_after": self.level, "duration": 0.0, "cost": 0.0}
        self.events.append(
            Event.model_validate(
                {"time": self.clock, "kind": kind, "level": self.level} | plain | fields
            )
        )


def simulate_path(asset: ScaledAsset, policy: Policy, horizon: float, seed: int) -> Path:
    if horizon < 1e-30 * asset.time_scale:
        raise InputError("horizon", "This is next to no time. Check its unit.")
    history = _History(asset, policy, horizon, seed)
    try:
        while True:
            history.next_visit()
    except _HorizonReachedError:
        pass
    monitoring = asset.scenario.monitoring_cost_rate if is_monitored(history.rule) else None
    return Path(
        times=history.times,
        levels=history.levels,
        events=history.events,
        total_cost=sum(event.cost for event in history.events) + horizon * (monitoring or 0.0),
        warnings=unused_fields(asset, history.rule),
    )
