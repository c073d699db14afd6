"""One simulated history of a system with its events, for plotting."""

import math
from typing import Any

from wearline.engine.errors import InputError
from wearline.engine.models.systems import ComponentPath, SystemEvent, SystemPath
from wearline.engine.policies.base import Policy
from wearline.engine.system.run import Run, Tally
from wearline.engine.system.system import System
from wearline.engine.wear.curve import real_wear

MAX_STEPS, MAX_POINTS = 10_000, 200_000
_FEWEST_STEPS = 500


class _Record:
    """The history so far, in the scenario's units."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.points = [[(0.0, asset.indicator.new_level)] for asset in system.assets]
        self.events: list[SystemEvent] = []
        self.failures: dict[int | None, SystemEvent] = {}
        """Those not yet attended, by component; None is the part that does not wear."""
        self.reward = 0.0

    def add(self, step: Tally, time: float) -> None:
        """Note one step of the simulation, which ended at `time`."""
        system, scale, clock = self.system, self.system.time_scale, step.clock[0]
        self.reward -= step.part_costs[0, 3:].sum()
        readings = [
            asset.indicator.level(read) if asset.unit.noise else None
            for asset, read in zip(system.assets, step.parts[0]["read"].tolist(), strict=True)
        ]
        if clock["inspections"]:
            shown = readings if readings.count(None) < len(readings) else None
            self._event(time, "inspection", system.scenario.inspection_cost, readings=shown)
        rows = step.parts[0][["found", "down_time", "preventive", "corrective"]].tolist()
        for index, (wear, down_time, preventive, corrective) in enumerate(rows):
            component, points = system.components[index], self.points[index]
            if wear < 1.0 and len(curve := system.curves[index]):
                wear = min(real_wear(curve, wear), math.nextafter(1.0, 0.0))
            level = component.indicator.level(min(wear, 1.0))
            about: dict[str, Any] = {"component": component.name, "level": level}
            if wear >= 1.0:
                if index not in self.failures:
                    failed_at = max(time - down_time * scale, points[-1][0])
                    points.append((failed_at, level))
                    self.failures[index] = self._event(failed_at, "failure", cause="wear", **about)
                self.failures[index].cost += down_time * scale * component.downtime_cost_rate
            points.append((time, level))
            about["reading"] = readings[index]
            if corrective:
                del self.failures[index]
                cost = component.corrective_cost
                self._event(time, "replacement", cost, corrective=True, cause="wear", **about)
            elif preventive:
                self._event(time, "replacement", component.preventive_cost, **about)
            if corrective or preventive:
                points.append((time, component.indicator.new_level))
        if clock["sudden_failures"]:
            self.failures[None] = self._event(time, "failure", cause="sudden")
        if None in self.failures:
            sudden = system.sudden
            self.failures[None].cost += (
                clock["sudden_down_time"] * scale * sudden.downtime_cost_rate
            )
            if not clock["sudden_failed"]:
                del self.failures[None]
                self._event(time, "replacement", sudden.cost, corrective=True, cause="sudden")

    def _event(self, time: float, kind: Any, cost: float = 0.0, **fields: Any) -> SystemEvent:
        self.events.append(SystemEvent(time=time, kind=kind, cost=cost, **fields))
        return self.events[-1]


def simulate_path(system: System, policy: Policy, horizon: float, seed: int) -> SystemPath:
    """By the same simulator as an evaluation, a step at a time."""
    schedule = system.schedule(policy)
    run = Run(system, schedule, [seed], ())
    run.setting = run.setting._replace(skips=False)
    record, end = _Record(system), horizon / system.time_scale
    most = min(MAX_STEPS, MAX_POINTS // len(system.names))
    between_sudden = 1.0 / system.sudden_rate + system.lead_time if system.sudden_rate else math.inf
    if end > (reach := most * min(schedule.interval, system.mean_lives.min(), between_sudden)):
        raise _too_long(system, reach)
    clock = 0.0
    for _ in range(most):
        # A visit that falls on the horizon is kept, whichever way the sums were rounded.
        left = end - clock
        last = left <= end / _FEWEST_STEPS * (1.0 + 1e-6)
        step = run.stretches(1, 1, left + 1e-9 * end if last else end / _FEWEST_STEPS)
        clock += step.clock["elapsed"][0]
        done = math.isclose(clock, end, rel_tol=1e-8)
        record.add(step, horizon if done else clock * system.time_scale)
        if done:
            break
    else:
        raise _too_long(system, clock)
    components = [
        ComponentPath(
            name=component.name,
            unit=component.indicator.unit,
            new_level=component.indicator.new_level,
            replacement_level=level,
            failure_level=component.indicator.failure_level,
            times=[time for time, _ in points],
            levels=[level for _, level in points],
        )
        for component, points, level in zip(
            system.components, record.points, system.replacement_levels(policy), strict=True
        )
    ]
    return SystemPath(
        components=components,
        events=sorted(record.events, key=lambda event: (event.time, event.kind != "failure")),
        total_reward=record.reward,
        total_cost=sum(event.cost for event in record.events) - record.reward,
    )


def _too_long(system: System, reach: float) -> InputError:
    return InputError(
        "horizon",
        "That is too many events for one path. Keep the horizon below about "
        f"{system.say_time(0.5 * reach * system.time_scale)}, or use /evaluate for the long run.",
    )
