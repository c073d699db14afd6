"""The state that follows from an asset's events, as it is stored. `fleet.models.State` shows it."""

from pydantic import Field

from wearline.engine.schema import Model
from wearline.engine.tracking.clock import Time, position
from wearline.engine.tracking.events import Kind, Levels, Slot


class AssetState(Model):
    """Released databases hold this as JSON, so a new field needs a default."""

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
    steady_since: float | None = None
    """After this position, readings have changed nothing but time, age and level."""

    @property
    def slot(self) -> Slot:
        rank = {None: -1, "reading": 0}.get(self.last_event, 1)
        return position(self.time), rank
