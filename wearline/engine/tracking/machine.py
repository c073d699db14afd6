"""What the state machines of single units and of systems have in common.

A machine is a pure function from a state and the next event in time to a new state. It never
refuses an event for what came before it, or the order of arrival would matter.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from datetime import MAXYEAR, datetime
from typing import Literal, NamedTuple

from pydantic import BaseModel

from wearline.engine.errors import InputError
from wearline.engine.models.decisions import Decision
from wearline.engine.scenario import Indicator
from wearline.engine.schema import LARGEST, Notice
from wearline.engine.tracking.clock import Clock, Time, position, say
from wearline.engine.tracking.events import NO_LIMITS, Event, Limits, Setup
from wearline.engine.tracking.state import AssetState
from wearline.engine.wear.reading import healing_allowance
from wearline.engine.wear.token import Memory


class Standing(NamedTuple):
    """An asset just after an event."""

    state: AssetState
    reading: BaseModel
    """What /decide needs to be told to give the same decision."""
    decision: Decision
    due: Time | None
    """When the next step is due, if it has a time."""
    memory: Memory | None = None
    """Of a single unit: its belief, with every event so far."""


class Prospect(NamedTuple):
    """What the worklist shows beside a decision."""

    risk_curve: Sequence[float] = ()
    """For `wear.risk_curve.risk_at`. Empty if there is none."""
    work: Literal["inspect", "repair", "replace"] | None = None
    """What is expected to be done at the next step."""
    cost: float | None = None


class Machine(ABC):
    indicator: Indicator | None = None
    """Of a single unit."""

    def __init__(self, time_unit: str | None, family: str) -> None:
        self.clock, self.family = Clock(time_unit), family

    @abstractmethod
    def shape(self) -> str:
        """What levels are given as, in words. Histories carry over where these are the same."""

    @abstractmethod
    def units(self) -> dict[str, str | None]:
        """Each level's unit of measure by component. A single unit's goes by the empty name."""

    @abstractmethod
    def checked(self, event: Event) -> Event:
        """The event in its one stored spelling. Raises InputError if it cannot be true."""

    @abstractmethod
    def start(self, setup: Setup) -> Standing:
        """At the installation."""

    @abstractmethod
    def step(self, setup: Setup, state: AssetState, event: Event) -> Standing:
        """After one more event, which is no earlier than the state."""

    def for_asset(self, limits: Limits, installation_known: bool = True) -> "Machine":
        """The machine of one asset. Raises InputError if it cannot have these limits."""
        if limits != NO_LIMITS:
            raise InputError(
                "failure_level" if limits.new_level is None else "new_level",
                "The asset is a system, whose components take their limits from its plan.",
            )
        return self

    def for_stored(self, setup: Setup) -> "Machine":
        """The same for an asset that was accepted once, which no later plan may refuse."""
        return self

    def shows_failure(self, event: Event) -> bool:
        """Whether a checked event must be kept even if another holds its moment."""
        return False

    def severity(self, event: Event) -> tuple[bool, float]:
        """Events that share a slot are taken from the best to the worst."""
        return False, 0.0

    def prospect(self, standing: Standing) -> Prospect:
        return Prospect(work="replace" if standing.state.work_ordered else None)

    def is_current(self, state: AssetState) -> bool:
        """False for a state from an earlier release that lacks something, and must be replayed."""
        return True

    def since(self, start: Time, end: Time) -> float:
        return min(max(self.clock.elapsed(start, end), 0.0), LARGEST)

    def due(self, time: Time, decision: Decision) -> Time | None:
        """Monitoring has none, nor has a date that some time zone would put past the year 9999."""
        if decision.action == "inspect" and decision.delay == 0.0:
            return None
        if not isinstance(time, datetime):
            return time + decision.delay
        return decision.due_at if decision.due_at and decision.due_at.year < MAXYEAR else None

    def has_come(self, due: Time, time: Time) -> bool:
        """Forgives a client's rounding: of a date to whole seconds, of a meter to 12 digits."""
        slack = min(1.0, 1e-3 * self.clock.scale) if self.clock.is_calendar else 0.0
        return position(time) >= position(due) - max(slack, 1e-12 * abs(position(due)))


def check_level(
    indicator: Indicator, level: float, field: str, *, running: bool = False, best: float = 0.0
) -> None:
    """`running`: the level is one that maintenance left, so it cannot be that of a failure.

    `best` is the least wear that the unit can have, as a share of the way to failure.
    """
    wear = indicator.share(level)
    if wear < best - healing_allowance(indicator):
        raise InputError(
            field,
            f"{level:g} is better than the {indicator.new_level:g} of a new unit, by too much for "
            "gauge noise. Check the reading and its unit, and the asset's new_level.",
        )
    if running and wear >= 1.0:
        raise InputError(
            field,
            f"{level:g} has reached the failure level of {indicator.failure_level:g}. Give the "
            "level with which the unit went into service.",
        )


def believable(
    indicator: Indicator, level: float, warnings: list[Notice], best: float = 0.0
) -> float:
    """A stored level that later limits or a later plan would refuse is taken as new."""
    if indicator.share(level) >= best - healing_allowance(indicator):
        return level
    message = (
        f"{level:g} is far better than the new level of {indicator.new_level:g}, and was taken as "
        "new."
    )
    warnings.append(Notice(code="better_than_new", message=message))
    return indicator.new_level


def has_healed(indicator: Indicator, before: float | None, level: float) -> bool:
    if before is None:
        return False
    return indicator.share(level) < indicator.share(before) - healing_allowance(indicator)


def healed(before: float | None, level: float, of: str = "") -> Notice:
    return Notice(
        code="level_improved",
        message=f"The level{of} went from {before:g} to {level:g} with no maintenance on record. "
        "Record the repair or replacement, or void the mistaken event.",
    )


def dated_ahead(time: Time) -> Notice:
    return Notice(
        code="future_time",
        message=f"This is dated {say(time)}, which lay in the future when it was recorded. If the "
        "date is a mistake, correct or void the event.",
    )


def levels_are(indicator: Indicator) -> str:
    return "rising" if indicator.failure_level > indicator.new_level else "falling"


STILL_FAILED = Notice(
    code="still_failed",
    message="A failure was reported earlier, and no maintenance since. Record the replacement, "
    "or void the report if it was a mistake.",
)
WORK_WITHDRAWN = Notice(
    code="work_withdrawn",
    message="The decision before this one called for maintenance, and none is on record. If the "
    "work was done, record it.",
)
