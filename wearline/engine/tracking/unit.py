"""The state machine of a single unit."""

from contextlib import suppress
from copy import copy
from dataclasses import replace
from datetime import datetime

from wearline.engine.errors import InputError
from wearline.engine.models.decisions import Reading
from wearline.engine.scenario import Indicator
from wearline.engine.schema import Notice
from wearline.engine.tracking import learning, machine, slips
from wearline.engine.tracking.clock import Time, position, say
from wearline.engine.tracking.events import NO_LIMITS, Event, Limits, Setup
from wearline.engine.tracking.machine import Machine, Prospect, Standing
from wearline.engine.tracking.state import AssetState
from wearline.engine.unit.decide import UnitDecider
from wearline.engine.wear import token
from wearline.engine.wear.token import Memory

_FOR_SYSTEMS = "This is for systems, and the asset's plan is for a single unit."

_VISIT, _AFTER_FAILURE, _OF_POINTS = (3600.0, 0.0005), (86400.0, 0.01), (3 * 86400.0, 0.01)
"""Readings are one visit within this many seconds, and this share of a mean life: usually, after a
reading past the failure level, and for named points."""
_LIVES_A_GAP = 5.0
"""A meter that runs on by more mean lives than this between two events was probably mistyped."""
_LIVES_IN_DOUBT = 2.0
"""The same, if the level has improved too."""
_OVERSIZE, _OTHER_SIZE = 0.3, 4.0
"""How much better than the new level an asset of unknown installation may be, as a share of that
level. The second is for one with its own failure level and the plan's new level."""


class UnitMachine(Machine):
    indicator: Indicator

    def __init__(self, decider: UnitDecider) -> None:
        super().__init__(decider.asset.scenario.time_unit, decider.policy.family)
        self.indicator, self.decider = decider.indicator, decider
        """Both with the asset's own limits, once `for_asset` has given them."""
        self._limits, self._warnings = NO_LIMITS, list[Notice]()
        self._best = 0.0
        """The least wear that the asset can have."""
        self._latest: tuple[AssetState, str, Memory] | None = None
        """The state last decided on and its whole belief, from which the next step often starts."""

    def for_asset(self, limits: Limits, installation_known: bool = True) -> "UnitMachine":
        if limits == NO_LIMITS and installation_known:
            return self
        own = copy(self)
        try:
            own.decider = self.decider.with_limits(*limits)
        except InputError as error:
            raise InputError(error.field.removeprefix("reading."), error.message) from None
        own.indicator, own._limits = own.decider.indicator, limits
        if not installation_known:
            is_other_size = limits.new_level is None and limits.failure_level is not None
            excess = (_OTHER_SIZE if is_other_size else _OVERSIZE) * abs(own.indicator.new_level)
            own._best = -max(excess / own.indicator.span, _OVERSIZE)
        return own

    def for_stored(self, setup: Setup) -> "UnitMachine":
        with suppress(InputError):
            return self.for_asset(setup.limits, setup.installation_known)
        limits = NO_LIMITS
        if (failure := setup.failure_level) is not None:  # this one matters most, so it stays
            limits = Limits(failure + self.indicator.new_level - self.indicator.level(1.0), failure)
        try:
            own = self.for_asset(limits, setup.installation_known)
        except InputError:
            own = self.for_asset(NO_LIMITS, setup.installation_known)
        own = copy(own)
        own._warnings = [_limits_unfit(own.indicator)]
        return own

    def is_current(self, state: AssetState) -> bool:
        if not state.belief:
            return state.belief is not None
        return self.decider.learner.fits(token.decode(state.belief))

    def learnt(self, state: AssetState) -> learning.Learnt:
        latest = self._latest
        memory = latest[2] if latest and latest[1] == state.belief else None
        return learning.learnt(self.decider, state, self._best, memory)

    def prospect(self, standing: Standing) -> Prospect:
        reading, memory = standing.reading, standing.memory
        assert isinstance(reading, Reading)
        work, cost = self.decider.expected_work(memory, reading, standing.decision)
        return Prospect(self.decider.outlook(memory, reading), work, cost)

    def shape(self) -> str:
        return f"one {machine.levels_are(self.indicator)} level"

    def units(self) -> dict[str, str | None]:
        return {"": self.indicator.unit}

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
                machine.check_level(self.indicator, event.level, "level", best=self._best)
                slips.check_not_placeholder(self.indicator, event.level)
        elif event.level is not None:
            machine.check_level(self.indicator, event.level, "level_after", running=True)
            if event.kind == "replace" and event.level == self.indicator.new_level:
                return replace(event, level=None)
        elif event.kind == "repair":
            raise InputError("level_after", "Give the level that the repair left.")
        return event

    def shows_failure(self, event: Event) -> bool:
        return event.kind == "reading" and (event.failed is True or self._is_worn_out(event.level))

    def severity(self, event: Event) -> tuple[bool, float]:
        return event.failed is True, self._wear(event.level)

    def start(self, setup: Setup) -> Standing:
        return self._maintained(None, setup.installed_at, setup.level, None)

    def step(self, setup: Setup, state: AssetState, event: Event) -> Standing:
        is_known, decider = setup.installation_known, self.decider
        if event.kind != "reading":
            is_new = event.kind == "replace" or (state.last_event is None and not is_known)
            standing = self._maintained(event, event.time, event.level, None if is_new else state)
        else:
            if setup.followed_from and position(event.time) < position(setup.followed_from):
                state = state.model_copy(update={"maintenance_due": None, "work_ordered": False})
            standing = self._set_aside(state, event) or self._read(state, event, not is_known)
        goes_by_age = decider.rule.by_age or decider.asset.unit.exponent != 1.0
        if goes_by_age and not is_known and standing.state.replaced_at == setup.installed_at:
            standing.decision.warnings.append(slips.age_unknown(setup.installed_at))
        return standing

    def _set_aside(self, state: AssetState, event: Event) -> Standing | None:
        """A reading whose time lies far ahead must not hide worse ones that are taken meanwhile."""
        if state.visit_at is None or state.level is None or event.level is None or event.failed:
            return None
        if self.clock.is_calendar:
            is_in_doubt = event.ahead and not state.ahead
        else:
            is_in_doubt = self.since(state.time, event.time) > _LIVES_IN_DOUBT * self._life
        noise = 0.0 if state.work_ordered else 0.02 + 4.0 * self.decider.asset.unit.noise
        if not is_in_doubt or self._wear(event.level) >= self._wear(state.level) - noise:
            return None
        warnings = [slips.set_aside(event.level, event.time, state.level)]
        if machine.has_healed(self.indicator, state.level, event.level):
            warnings.append(machine.healed(state.level, event.level))
        kept = state.model_copy(update={"aside_at": position(event.time)})
        return self._decided(kept, state.work_ordered, warnings)

    def _maintained(
        self, event: Event | None, time: Time, level: float | None, before: AssetState | None
    ) -> Standing:
        """The schedule restarts, as if an inspection had just found the level that was left.

        Without a state `before`, a new life begins.
        """
        level = self.indicator.new_level if level is None else level
        replaced_at = before.replaced_at if before else time
        age = self.since(replaced_at, time)
        if before:
            memory = learning.after_repair(self.decider, self.learnt(before).memory, age, level)
        else:
            memory = learning.at_start(self.decider, level)
        state = AssetState(
            time=time,
            last_event=event.kind if event else None,
            level=level,
            level_after_maintenance=level,
            replaced_at=replaced_at,
            age=age,
            belief=token.encode(memory),
        )
        return self._decided(state, False, [])

    def _read(self, before: AssetState, event: Event, starts_at_reading: bool) -> Standing:
        time, due = event.time, before.maintenance_due
        joins = self._joins_visit(before, event)
        is_first = starts_at_reading and (
            before.last_event is None
            or (before.belief == "" and (joins or before.visit_at is None))
        )
        belief = "" if is_first else before.belief
        if not (is_first or joins):
            belief = self._belief_after(before)
        level = before.level if event.level is None else event.level
        if joins:
            level = max(before.level, level, key=self._wear)
        replaced_at = time if is_first else before.replaced_at
        state = AssetState(
            time=time,
            last_event="reading",
            level=level,
            level_after_maintenance=before.level_after_maintenance,
            replaced_at=replaced_at,
            age=self.since(replaced_at, time),
            failed_at=time if event.failed and before.failed_at is None else before.failed_at,
            maintenance_due=None if event.occasion == "inspection" else due,
            visit_at=before.visit_at if joins else None if event.level is None else time,
            ahead=before.ahead if joins else event.ahead,
            level_before=None if is_first else before.level_before if joins else before.level,
            belief=belief,
        )
        begins = event.occasion == "maintenance" or (
            event.occasion is None and due is not None and self.has_come(due, time)
        )
        standing = self._decided(state, begins, self._remarks(before, event, state))
        if not state.work_ordered:
            if before.work_ordered:
                standing.decision.warnings.append(machine.WORK_WITHDRAWN)
            elif due is not None and not self._keeps(due, state.maintenance_due):
                standing.decision.warnings.append(_postponed(due))
        return standing

    def _belief_after(self, state: AssetState) -> str:
        latest = self._latest  # once, since another thread may replace it
        if latest and latest[0] is state:
            return latest[1]
        return token.encode(self.learnt(state).memory)

    def _joins_visit(self, before: AssetState, event: Event) -> bool:
        """Whether the reading is a further point of the latest visit, whose worst governs."""
        if before.visit_at is None:
            return False
        gap = position(event.time) - position(before.visit_at)
        if gap == 0.0 or not self.clock.is_calendar:
            return gap == 0.0
        unnamed = _AFTER_FAILURE if self._is_worn_out(before.level) else _VISIT
        seconds, share = _OF_POINTS if event.point else unnamed
        return gap < min(seconds, share * self._life * self.clock.scale)

    def _remarks(self, before: AssetState, event: Event, state: AssetState) -> list[Notice]:
        warnings, indicator = [], self.indicator
        if before.failed_at is not None and not event.failed:
            warnings.append(machine.STILL_FAILED)
        if event.level is not None and state.level is not None:
            if state.level != event.level:
                warnings.append(slips.worse_point(event.level, state.level))
            if machine.has_healed(indicator, state.level_before, state.level):
                warnings.append(machine.healed(state.level_before, state.level))
            if not event.failed:
                warnings += slips.far_past_failure(indicator, state.level)
        gap = self.since(before.time, event.time)
        if before.last_event and not self.clock.is_calendar and gap > _LIVES_A_GAP * self._life:
            warnings.append(slips.meter_jumped(before.time, event.time, gap / self._life))
        return warnings

    @property
    def _life(self) -> float:
        return self.decider.asset.time_scale

    def _wear(self, level: float | None) -> float:
        return 0.0 if level is None else self.indicator.share(level)

    def _is_worn_out(self, level: float | None) -> bool:
        return self._wear(level) >= 1.0

    def _keeps(self, due: Time, new_due: Time | None) -> bool:
        return new_due is not None and self.has_come(new_due, due)

    def _decided(self, state: AssetState, begins: bool, warnings: list[Notice]) -> Standing:
        """Decide for a new state, and note in it the wait or the work that the decision orders."""
        time, waiting = state.time, state.maintenance_due
        level, left, memory, remarks = self.learnt(state)
        belief = token.encode(memory)
        self._latest = state, belief, memory
        reading = Reading(
            level=level,
            level_after_maintenance=left,
            occasion="maintenance" if begins else "inspection",
            failed=state.failed_at is not None,
            age=state.age,
            maintenance_in=None if begins or waiting is None else self.since(time, waiting),
            time=time if isinstance(time, datetime) else None,
            belief=belief,
            **self._limits._asdict(),
        )
        decision = self.decider.decide(reading, memory)
        decision.warnings += warnings + remarks + self._warnings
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
        return Standing(state, reading, decision, due, memory)


def _limits_unfit(used: Indicator) -> Notice:
    return Notice(
        code="limits_unfit",
        message="This asset's own limits do not go with this version of its plan, so it is judged "
        f"from {used.new_level:g} when new to {used.failure_level:g} at failure. Give it both "
        "new_level and failure_level.",
    )


def _postponed(due: Time) -> Notice:
    return Notice(
        code="maintenance_postponed",
        message=f"Maintenance was planned for {say(due)}. This reading says that it is an "
        "inspection, so it starts the plan afresh. Leave out occasion to keep to planned dates.",
    )
