"""The state that follows from an asset's events, as it is stored. `fleet.models.State` shows it."""

from pydantic import ConfigDict, Field

from wearline.engine.schema import Model
from wearline.engine.tracking.clock import Time, position
from wearline.engine.tracking.events import Kind, Levels, Slot


class AssetState(Model):
    """Released databases hold this as JSON, so a new field needs a default."""

    model_config = ConfigDict(extra="ignore")  # a field of an earlier release may be gone

    time: Time
    last_event: Kind | None = None
    level: float | None = None
    levels: Levels | None = None
    level_after_maintenance: float | None = None
    replaced_at: Time
    age: float = 0.0
    failed_at: Time | None = None
    failed_components: list[str] = Field(default_factory=list)
    sudden_failure: bool = False
    maintenance_due: Time | None = None
    work_ordered: bool = False
    visit_at: Time | None = None
    """Of the first reading of the latest visit, whose worst reading is `level`."""
    ahead: bool = False
    """Whether that visit was dated in the future when it arrived."""
    level_before: float | None = None
    """The last level before that visit."""
    belief: str | None = None
    """A single unit's memory as `wear.token` writes it. It leaves out the latest visit, which a
    worse point may still join, and is empty if that visit is the first that is known."""
    components: dict[str, "AssetState"] = Field(default_factory=dict)
    """Of a system: each component with real wear as a single unit, at its own latest event."""
    aside_at: float | None = None
    """The position of a later reading that does not count, since its time is in doubt."""

    @property
    def slot(self) -> Slot:
        """Of the latest event that was taken, whether or not it counts."""
        return self.own_slot if self.aside_at is None else (self.aside_at, 0)

    @property
    def own_slot(self) -> Slot:
        rank = {None: -1, "reading": 0}.get(self.last_event, 1)
        return position(self.time), rank
