"""What is stored of an asset: its setup and its events."""

from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

from pydantic import Field, TypeAdapter

from wearline.engine.schema import Model
from wearline.engine.tracking.clock import Time, position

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
