"""What is stored of an asset: its setup and its events."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Generic, Literal, NamedTuple, TypeVar

from pydantic import Field, TypeAdapter

from wearline.engine.schema import Model
from wearline.engine.tracking.clock import Time, position

Kind = Literal["reading", "repair", "replace"]
Occasion = Literal["inspection", "maintenance", "failure"]
Levels = dict[str, float | None]

_When = TypeVar("_When")


class Limits(NamedTuple):
    """An asset's own. None stands for the plan's."""

    new_level: float | None = None
    failure_level: float | None = None

    def over(self, other: "Limits") -> "Limits":
        """These, and the other's where these are None."""
        if None not in self:
            return self
        return Limits(*(b if a is None else a for a, b in zip(self, other, strict=True)))


NO_LIMITS = Limits()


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
    point: str | None = None
    """Which of a visit's several points was measured."""
    # Two events that differ only in the following are the same event.
    limits: Limits = field(default=NO_LIMITS, compare=False)
    """The asset's own limits, as its sender stated them."""
    ahead: bool = field(default=False, compare=False)
    """Whether its date lay in the future when it arrived."""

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
"""A moment and a rank. It holds one event for each point, and any that show a failure."""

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
    new_level: float | None = Field(None, examples=[8.56])
    """Its own level when new. Null means the plan's."""
    failure_level: float | None = Field(None, examples=[3.8])
    """Its own failure level. Null means the plan's."""
    installation_known: bool = Field(True, examples=[True])
    """False if a round registered it. It then starts at its first event, at installed_at."""
    followed_from: datetime | None = Field(None, examples=["2027-03-01T00:00:00Z"])
    """The day on which a round registered it. A wait that earlier readings would have called for
    was never ordered, so it does not bind the next of them."""

    @property
    def limits(self) -> Limits:
        return Limits(self.new_level, self.failure_level)
