"""The state machine of a system. Its inspections keep the calendar that began at installation."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from wearline.engine.errors import InputError
from wearline.engine.models.systems import ComponentHistory, SystemDecision, SystemReading
from wearline.engine.schema import Notice
from wearline.engine.system.decide import SystemDecider
from wearline.engine.tracking import machine
from wearline.engine.tracking.components import ComponentLearners
from wearline.engine.tracking.events import Event, Levels, Occasion, Setup
from wearline.engine.tracking.machine import Machine, Prospect, Standing
from wearline.engine.tracking.state import AssetState


class SystemMachine(Machine):
    def __init__(self, decider: SystemDecider) -> None:
        scenario = decider.system.scenario
        super().__init__(scenario.time_unit, decider.policy.family)
        self._indicators = {part.name: part.indicator for part in scenario.components}
        self._has_sudden_part = scenario.sudden_failures is not None
        self._decider, self._learners = decider, ComponentLearners(decider.system)

    def is_current(self, state: AssetState) -> bool:
        return self._learners.are_current(state.components)

    def prospect(self, standing: Standing) -> Prospect:
        reading, decision = standing.reading, standing.decision
        assert isinstance(reading, SystemReading)
        assert isinstance(decision, SystemDecision)
        work, cost = self._decider.expected_work(reading, decision)
        return Prospect(self._decider.outlook(reading), work, cost)

    def shape(self) -> str:
        parts = sorted(self._indicators.items())
        return "levels of " + ", ".join(f"{n} ({machine.levels_are(i)})" for n, i in parts)

    def units(self) -> dict[str, str | None]:
        return {name: indicator.unit for name, indicator in self._indicators.items()}

    def checked(self, event: Event) -> Event:
        if event.kind == "repair":
            raise InputError("action", "A system's components are only ever replaced.")
        if event.level is not None:
            raise InputError(
                "level" if event.kind == "reading" else "level_after",
                f"The asset is a system, so say which component is meant: {self._names()}. A "
                "reading takes levels, and a replacement components.",
            )
        sent = self._by_name(event.levels or {}, "levels")
        levels = {name: level for name, level in sent.items() if level is not None}
        if event.kind == "replace":
            return self._checked_replacement(event, levels)
        failed: list[Any] = event.failed if isinstance(event.failed, list) else []
        if failed and isinstance(failed[0], bool):
            failed = [name for name, flag in self._by_name(failed, "failed").items() if flag]
        failed = self._known(failed, "failed")
        for name in levels.keys() - failed:
            machine.check_level(self._indicators[name], levels[name], f"levels.{name}")
        if event.sudden_failure and not self._has_sudden_part:
            raise InputError("sudden_failure", "The plan's scenario has no sudden_failures.")
        if not (failed or event.sudden_failure or self._worn_out(levels)):
            if event.failed is True or event.occasion == "failure":
                message = f"Say what failed: list some of {self._names()}, or set sudden_failure."
                raise InputError("failed", message)
            if not levels:
                raise InputError("levels", f"Give the levels of {self._names()}.")
        return replace(event, levels=levels or None, failed=failed or False)

    def _checked_replacement(self, event: Event, levels: dict[str, float]) -> Event:
        listed = self._indicators if event.components is None else event.components
        names = self._known(listed, "components")
        worn: Levels = {}
        for name, level in levels.items():
            if name not in names:
                raise InputError(f"levels.{name}", "This component is not among those replaced.")
            machine.check_level(self._indicators[name], level, f"levels.{name}", running=True)
            if level != self._indicators[name].new_level:
                worn[name] = level
        whole = len(names) == len(self._indicators)
        return replace(event, levels=worn or None, components=None if whole else names)

    def start(self, setup: Setup) -> Standing:
        levels = self._new(self._indicators) | (setup.levels or {})
        state = AssetState(time=setup.installed_at, levels=levels, replaced_at=setup.installed_at)
        state.components = {
            name: self._learners.installed(name, state.time, levels[name], setup.installation_known)
            for name in self._learners.names
        }
        return self._decided(setup, None, state, "inspection", [])

    def step(self, setup: Setup, state: AssetState, event: Event) -> Standing:
        sent = event.levels if isinstance(event.levels, dict) else {}
        before, known, time = state, state.levels or {}, event.time
        replaced_at = time if event.renews else before.replaced_at
        state = AssetState(
            time=time,
            last_event=event.kind,
            replaced_at=replaced_at,
            age=self.since(replaced_at, time),
            components=dict(before.components),
        )
        if event.kind != "reading":
            # The visit mends a sudden failure, but does not stand in for an inspection.
            names = self._indicators if event.components is None else event.components
            state.levels = known | self._new(names) | sent
            state.failed_components = [n for n in before.failed_components if n not in names]
            stale = []
            for name, own in before.components.items():
                if name in names:
                    state.components[name] = self._learners.installed(
                        name, time, state.levels[name], is_known=True
                    )
                elif self._learners.is_stale(name, self.since(own.time, time)):
                    stale.append(name)
            return self._decided(setup, before, state, "maintenance", _carried_over(state, stale))
        reported = event.failed if isinstance(event.failed, list) else []
        state.levels = known | sent
        state.failed_components = sorted({*before.failed_components, *reported})
        state.sudden_failure = before.sudden_failure or event.sudden_failure
        for name, own in before.components.items():
            if (level := sent.get(name)) is not None and name not in state.failed_components:
                age = self.since(own.replaced_at, time)
                state.components[name] = self._learners.read(name, own, time, age, level)
        warnings = [
            machine.healed(known[name], level, f" of {name}")
            for name, level in sent.items()
            if level is not None and machine.has_healed(self._indicators[name], known[name], level)
        ]
        warnings += _carried_over(state, known.keys() - sent.keys())
        if state.failed_components != reported or state.sudden_failure != event.sudden_failure:
            warnings.append(machine.STILL_FAILED)
        standing = self._decided(setup, before, state, event.occasion, warnings)
        if before.work_ordered and not state.work_ordered:
            standing.decision.warnings.append(machine.WORK_WITHDRAWN)
        return standing

    def _decided(
        self,
        setup: Setup,
        before: AssetState | None,
        state: AssetState,
        occasion: Occasion | None,
        warnings: list[Notice],
    ) -> Standing:
        """Decide for a new state, and note in it the call for the crew or the work ordered."""
        time, known = state.time, state.levels or {}
        levels: dict[str, float] = {}
        pasts: dict[str, ComponentHistory | None] = dict.fromkeys(self._indicators)
        for name, indicator in self._indicators.items():
            if name in state.components and name not in state.failed_components:
                own = state.components[name]
                levels[name], pasts[name] = self._learners.told(name, own, warnings)
            else:
                levels[name] = machine.believable(indicator, known[name] or 0.0, warnings)
        sudden = state.sudden_failure and self._has_sudden_part
        if state.failed_components or sudden or self._worn_out(levels):
            state.failed_at = time
            if before is not None and before.failed_at is not None:
                state.failed_at, crew = before.failed_at, before.maintenance_due
                is_here = crew is None or self.has_come(crew, time)
                occasion = occasion or ("maintenance" if is_here else "failure")
        elif occasion == "failure":
            occasion = None
        called = state.failed_at if occasion == "failure" else None
        reading = SystemReading(
            levels=list(levels.values()),
            failed=state.failed_components,
            sudden_failure=sudden,
            occasion=occasion,
            age=self.since(setup.installed_at, time),
            waited=0.0 if called is None else self.since(called, time),
            time=time if isinstance(time, datetime) else None,
            components=list(pasts.values()) if state.components else None,
        )
        decision = self._decider.decide(reading)
        decision.warnings += warnings
        due = self.due(time, decision)
        state.work_ordered = decision.action == "replace"
        if decision.action == "wait":  # for the crew, or else for a failure
            due = state.maintenance_due = due if decision.corrective else None
        return Standing(state, reading, decision, due)

    def _new(self, names: Iterable[str]) -> Levels:
        return {name: self._indicators[name].new_level for name in names}

    def _worn_out(self, levels: dict[str, float]) -> bool:
        return any(self._indicators[name].share(level) >= 1.0 for name, level in levels.items())

    def _names(self) -> str:
        return ", ".join(self._indicators)

    def _known(self, names: Iterable[str], field: str) -> list[str]:
        if unknown := sorted(set(names) - self._indicators.keys()):
            message = f"There is no component {unknown[0][:100]!r}. The names are {self._names()}."
            raise InputError(field, message)
        return sorted(set(names))

    def _by_name(self, values: Sequence[Any] | dict[str, Any], field: str) -> dict[str, Any]:
        if isinstance(values, dict):
            return {name: values[name] for name in self._known(values, field)}
        if len(values) != len(self._indicators):
            raise InputError(field, f"Give one for each of {self._names()}, in that order.")
        return dict(sorted(zip(self._indicators, values, strict=True)))


def _carried_over(state: AssetState, unread: Iterable[str]) -> list[Notice]:
    if not (names := sorted(set(unread) - set(state.failed_components))):
        return []
    message = f"Not measured, so taken at the last known level: {', '.join(names)}."
    return [Notice(code="level_carried_over", message=message)]
