"""What the state machines of single units and of systems have in common.

A machine is a pure function from a state and the next event in time to a new state. It never
refuses an event for what came before it, or the order of arrival would matter.
"""

from abc import ABC, abstractmethod
from datetime import MAXYEAR, datetime
from typing import NamedTuple

from pydantic import BaseModel

from wearline.engine.errors import InputError
from wearline.engine.models.decisions import Decision
from wearline.engine.scenario import Indicator
from wearline.engine.schema import LARGEST, Notice
from wearline.engine.tracking.clock import Clock, Time, position
from wearline.engine.tracking.events import Event, Setup
from wearline.engine.tracking.state import AssetState
from wearline.engine.wear.reading import GAUGE_NOISE


class Standing(NamedTuple):
    """An asset just after an event."""

    state: AssetState
    reading: BaseModel
    """What /decide needs to be told to give the same decision."""
    decision: Decision
    due: Time | None
    """When the next step is due, if it has a time."""


class Machine(ABC):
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


def check_level(indicator: Indicator, level: float, field: str, *, running: bool = False) -> None:
    """`running`: the level is one that maintenance left, so it cannot be that of a failure."""
    wear = indicator.share(level)
    if wear < -GAUGE_NOISE:
        raise InputError(
            field,
            f"{level:g} is better than the {indicator.new_level:g} of a new unit, by too much for "
            "gauge noise. Check the reading and its unit.",
        )
    if running and wear >= 1.0:
        raise InputError(
            field,
            f"{level:g} has reached the failure level of {indicator.failure_level:g}. Give the "
            "level with which the unit went into service.",
        )


def believable(indicator: Indicator, level: float, warnings: list[Notice]) -> float:
    """A stored level that a later version of the plan would refuse is taken as new."""
    if indicator.share(level) >= -GAUGE_NOISE:
        return level
    message = f"{level:g} is far better than this plan's new level, and was taken as new."
    warnings.append(Notice(code="better_than_new", message=message))
    return indicator.new_level


def has_healed(indicator: Indicator, before: float | None, level: float) -> bool:
    return before is not None and indicator.share(level) < indicator.share(before) - GAUGE_NOISE


def healed(before: float | None, level: float, of: str = "") -> Notice:
    return Notice(
        code="level_improved",
        message=f"The level{of} went from {before:g} to {level:g} with no maintenance on record. "
        "Record the repair or replacement, or void the mistaken event.",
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
