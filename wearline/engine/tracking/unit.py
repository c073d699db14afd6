"""The state machine of a single unit."""

from dataclasses import replace
from datetime import datetime

from wearline.engine.decider import Decider
from wearline.engine.errors import InputError
from wearline.engine.models.decisions import Reading
from wearline.engine.scenario import Scenario
from wearline.engine.schema import Notice
from wearline.engine.tracking import machine
from wearline.engine.tracking.clock import Time, position, say
from wearline.engine.tracking.events import Event, Setup
from wearline.engine.tracking.machine import Machine, Standing
from wearline.engine.tracking.state import AssetState
from wearline.engine.wear.reading import GAUGE_NOISE

_FOR_SYSTEMS = "This is for systems, and the asset's plan is for a single unit."


class UnitMachine(Machine):
    def __init__(self, scenario: Scenario, family: str, decider: Decider) -> None:
        super().__init__(scenario.time_unit, family)
        self._indicator, self._decider = scenario.indicator, decider

    def shape(self) -> str:
        return f"one {machine.levels_are(self._indicator)} level"

    def units(self) -> dict[str, str | None]:
        return {"": self._indicator.unit}

    def checked(self, event: Event) -> Event:
        for field, is_for_systems in (
            ("levels", event.levels is not None),
            ("components", event.components is not None),
            ("sudden_failure", event.sudden_failure),
            ("failed", isinstance(event.failed, list)),
            ("occasion", event.occasion == "failure"),
        ):
            if is_for_systems:
                raise InputError(field, _FOR_SYSTEMS)
        if event.kind == "reading":
            if not event.failed:
                if event.level is None:
                    raise InputError("level", "Give the measured level, or say that it failed.")
                machine.check_level(self._indicator, event.level, "level")
        elif event.level is not None:
            machine.check_level(self._indicator, event.level, "level_after", running=True)
            if event.kind == "replace" and event.level == self._indicator.new_level:
                return replace(event, level=None)
        elif event.kind == "repair":
            raise InputError("level_after", "Give the level that the repair left.")
        return event

    def start(self, setup: Setup) -> Standing:
        return self._maintained(None, setup.installed_at, setup.level, setup.installed_at)

    def step(self, setup: Setup, state: AssetState, event: Event) -> Standing:
        if event.kind == "reading":
            return self._read(state, event)
        replaced_at = event.time if event.kind == "replace" else state.replaced_at
        return self._maintained(event, event.time, event.level, replaced_at)

    def _maintained(
        self, event: Event | None, time: Time, level: float | None, replaced_at: Time
    ) -> Standing:
        """The schedule restarts, as if an inspection had just found the level that was left."""
        level = self._indicator.new_level if level is None else level
        state = AssetState(
            time=time,
            last_event=event.kind if event else None,
            level=level,
            level_after_maintenance=level,
            replaced_at=replaced_at,
            age=self.since(replaced_at, time),
            steady_since=position(time),
        )
        return self._decided(state, False, [])

    def _read(self, before: AssetState, event: Event) -> Standing:
        time, due, warnings = event.time, before.maintenance_due, []
        failed_at = before.failed_at
        if failed_at is None:
            failed_at = time if event.failed else None
        elif not event.failed:
            warnings.append(machine.STILL_FAILED)
        if event.level is not None and machine.has_healed(
            self._indicator, before.level, event.level
        ):
            warnings.append(machine.healed(before.level, event.level))
        state = AssetState(
            time=time,
            last_event="reading",
            level=before.level if event.level is None else event.level,
            level_after_maintenance=before.level_after_maintenance,
            replaced_at=before.replaced_at,
            age=self.since(before.replaced_at, time),
            failed_at=failed_at,
            maintenance_due=None if event.occasion == "inspection" else due,
        )
        begins = event.occasion == "maintenance" or (
            event.occasion is None and due is not None and self.has_come(due, time)
        )
        standing = self._decided(state, begins, warnings)
        is_steady = (state.maintenance_due, state.work_ordered) == (due, before.work_ordered)
        is_steady &= failed_at is None  # a failure report may have no level to go back to
        state.steady_since = before.steady_since if is_steady else position(time)
        if not state.work_ordered:
            if before.work_ordered:
                standing.decision.warnings.append(machine.WORK_WITHDRAWN)
            elif due is not None and not self._keeps(due, state.maintenance_due):
                standing.decision.warnings.append(_postponed(due))
        return standing

    def _keeps(self, due: Time, new_due: Time | None) -> bool:
        return new_due is not None and self.has_come(new_due, due)

    def _decided(self, state: AssetState, begins: bool, warnings: list[Notice]) -> Standing:
        """Decide for a new state, and note in it the wait or the work that the decision orders."""
        time, waiting = state.time, state.maintenance_due
        level, left = self._levels(state, warnings)
        reading = Reading(
            level=level,
            level_after_maintenance=left,
            occasion="maintenance" if begins else "inspection",
            failed=state.failed_at is not None,
            age=state.age,
            maintenance_in=None if begins or waiting is None else self.since(time, waiting),
            time=time if isinstance(time, datetime) else None,
        )
        decision = self._decider.decide(reading)
        decision.warnings += warnings
        due = self.due(time, decision)
        if decision.action == "wait" and self.family == "run_to_failure":
            due = None
        elif decision.action == "wait" and waiting is None:
            state.maintenance_due = due
        elif decision.action != "inspect" and waiting is not None and due is not None:
            if not self.has_come(waiting, due):
                state.maintenance_due = due
            elif decision.action == "wait":  # the same date, to the last digit
                due = waiting
                decision.due_at = waiting if isinstance(waiting, datetime) else None
        if decision.action in ("repair", "replace"):
            state.work_ordered = True
            if waiting is not None:  # a further reading must not make overdue work look fresh
                due = min(time, waiting, key=position)
        return Standing(state, reading, decision, due)

    def _levels(self, state: AssetState, warnings: list[Notice]) -> tuple[float, float]:
        """The present level and that after maintenance, in a pair that the engine accepts."""
        assert state.level is not None
        assert state.level_after_maintenance is not None
        indicator = self._indicator
        level = machine.believable(indicator, state.level, warnings)
        left = machine.believable(indicator, state.level_after_maintenance, [])
        wear, previous = indicator.share(level), indicator.share(left)
        if wear < 1.0 and (previous >= 1.0 or wear < previous - GAUGE_NOISE):
            message = (
                f"{level:g} is far better than the {left:g} that the last maintenance left, so "
                "later maintenance was assumed to have left this level. Record that maintenance, "
                "or void the mistaken event."
            )
            warnings.append(Notice(code="maintenance_assumed", message=message))
            left = level
        return level, left


def _postponed(due: Time) -> Notice:
    return Notice(
        code="maintenance_postponed",
        message=f"Maintenance was planned for {say(due)}. This reading says that it is an "
        "inspection, so it starts the plan afresh. Leave out occasion to keep to planned dates.",
    )
