"""What is stored of an asset: its setup and its events, and the state that follows from them."""

from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

from pydantic import Field, TypeAdapter
from pydantic.json_schema import SkipJsonSchema

from wearline.engine.schema import Model
from wearline.service.fleet.clock import Time, position

Kind = Literal["reading", "repair", "replace"]
Occasion = Literal["inspection", "maintenance", "failure"]
Levels = dict[str, float | None]

_When = TypeVar("_When")


@dataclass(frozen=True)
class Happening(Generic[_When]):
    kind: Kind
    time: _When
    level: float | None = None
    """Measured, or left by the maintenance. None after a replacement means new."""
    failed: bool | list[str] | list[bool] = False
    """A system's failed components are stored by name."""
    occasion: Occasion | None = None
    sudden_failure: bool = False
    levels: Levels | list[float | None] | None = None
    """Of a system. They are stored by name."""
    components: list[str] | None = None
    """The replaced parts of a system. None means all."""

    @property
    def rank(self) -> int:
        """Within one moment the reading comes first, then the maintenance that it called for."""
        return int(self.kind != "reading")

    @property
    def renews(self) -> bool:
        return self.kind == "replace" and self.components is None


Report = Happening[Time | str]
"""As it was sent."""
Event = Happening[Time]
"""Checked against the asset's plan."""
Slot = tuple[float, int]
"""A moment and a rank. It holds at most one event that is not voided."""

_EVENT = TypeAdapter(Event)


def slot_of(event: Event) -> Slot:
    return position(event.time), event.rank


def write_event(event: Event) -> str:
    return _EVENT.dump_json(event, exclude_defaults=True).decode()


def read_event(data: str) -> Event:
    return _EVENT.validate_json(data)


class Setup(Model):
    """How an asset began."""

    installed_at: Time = Field(examples=["2018-04-01T00:00:00Z"])
    """When it began to run, as a date or a meter value."""
    level: float | None = Field(None, examples=[12.1])
    """Its level then. Null means new."""
    levels: Levels | None = Field(None, examples=[{"bearing": 0.2}])
    """The same for the components of a system."""
    time_zone: str | None = Field(None, examples=["Europe/Oslo"])
    """The zone of times that have no offset. Null means UTC."""
    retired: bool = Field(False, examples=[False])
    """Whether it is kept off the worklist."""


class State(Model):
    """What the history says of an asset, at the time of its latest event."""

    time: Time = Field(examples=["2026-03-01T08:00:00Z"])
    """Of the latest event, or of the installation."""
    last_event: Kind | None = Field(None, examples=["reading"])
    """What that event was. Null while there is none."""
    level: float | None = Field(None, examples=[8.0])
    """The last level measured, or left by maintenance. Null for a system."""
    levels: Levels | None = Field(None, examples=[{"bearing": 0.2}])
    """The same for the components of a system."""
    level_after_maintenance: float | None = Field(None, examples=[12.7])
    """The level left by the last repair or replacement. Null for a system."""
    replaced_at: Time = Field(examples=["2018-04-01T00:00:00Z"])
    """When the whole asset was last replaced, or installed."""
    age: float = Field(0.0, examples=[2891.3])
    """The time since then, in the plan's time unit."""
    failed_at: Time | None = Field(None, examples=[None])
    """When a failure was reported that no maintenance has put right yet."""
    failed_components: list[str] = Field(default_factory=list, examples=[[]])
    """The components of a system that are reported failed."""
    sudden_failure: bool = Field(False, examples=[False])
    """Whether a system's part that does not wear is reported failed."""
    maintenance_due: Time | None = Field(None, examples=["2027-02-28T03:12:00Z"])
    """The end of the running wait. From then on a reading is the maintenance occasion."""
    work_ordered: bool = Field(False, examples=[False])
    """Whether the decision is to repair or replace now."""
    steady_since: SkipJsonSchema[float | None] = None
    """Not shown. After this position, readings have changed nothing but time, age and level."""

    @property
    def slot(self) -> Slot:
        rank = {None: -1, "reading": 0}.get(self.last_event, 1)
        return position(self.time), rank
