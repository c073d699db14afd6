"""What the routes of assets take and give."""

from dataclasses import replace
from typing import Annotated, Any, Literal, Self, cast

from pydantic import AwareDatetime, Field, model_validator

from wearline.engine.errors import InputError
from wearline.engine.scenario import Indicator
from wearline.engine.schema import Model, Number, Result
from wearline.engine.tracking.clock import SentTime, Time, ZoneName
from wearline.engine.tracking.events import Event, Kind, Levels, Limits, Occasion, Report, Setup
from wearline.fleet.account import Cause
from wearline.fleet.deciding import PlanDecision
from wearline.fleet.names import Label, Name, Text
from wearline.fleet.paging import Page, PageQuery

SentLevels = Annotated[
    list[Number | None] | dict[str, Number | None] | None,
    Field(
        description="For a system, in place of level: each component's, in the scenario's order "
        "or by name.",
        examples=[[3.4, 1.2]],
    ),
]
Components = Annotated[
    list[str] | None,
    Field(
        description="For a system: the names of the replaced components. Default: all of them.",
        examples=[["bearing"]],
    ),
]


class AssetRequest(Model):
    """An asset and the plan that it follows."""

    plan: Name = Field(examples=["pipe-wall"])
    """The plan's name. The asset follows its current version."""
    installed_at: SentTime | None = Field(None, examples=["2018-04-01"])
    """When it began to run: ISO 8601, or a meter value if the plan goes by a meter. A new asset
    needs it. Leave it out to change an asset and keep how it began."""
    level: Number | None = Field(None, examples=[12.1])
    """Its level then, if it was not new. For what it measures today, send a reading."""
    levels: SentLevels = None
    time_zone: ZoneName | None = Field(None, examples=["Europe/Oslo"])
    """The zone of times that are sent without an offset. Default: UTC."""
    retired: bool = Field(False, examples=[False])
    """Take it off the worklist, and keep its history."""
    new_level: Number | None = Field(None, examples=[12.7])
    """Its own level when new. Leave it out to keep the one on record; null means the plan's."""
    failure_level: Number | None = Field(None, examples=[6.4])
    """Its own failure level. Leave it out to keep the one on record; null means the plan's."""


class DryRunQuery(Model):
    dry_run: bool = False
    """Answer in full, and store nothing."""


class ReadingRequest(Model):
    """What was measured, and when."""

    time: SentTime = Field(examples=["2026-03-01T08:00:00Z"])
    """ISO 8601, or a meter value if the plan goes by a meter."""
    level: Number | None = Field(None, examples=[8.0])
    """The measured level. It may be left out only for a failed unit."""
    levels: SentLevels = None
    failed: bool | list[bool] | list[str] = Field(False, examples=[False])
    """The unit has failed, whatever its level. For a system: the failed components' names."""
    sudden_failure: bool = Field(False, examples=[False])
    """For a system: the part that does not wear has failed."""
    occasion: Occasion | None = Field(None, examples=["inspection"])
    """Usually left out: a reading is maintenance from the end of a wait on, and cannot put that
    off. inspection starts the plan afresh, and maintenance begins the work early. For a system,
    failure is a report with no crew on site."""
    point: Label | None = Field(None, examples=["12 o'clock"])
    """Which of a visit's several points was measured. The worst of them governs."""
    new_level: Number | None = Field(None, examples=[12.7])
    """The asset's own level when new, which holds from now on."""
    failure_level: Number | None = Field(None, examples=[6.4])
    """The asset's own failure level, which holds from now on."""

    def report(self) -> Report:
        return Report(
            "reading",
            self.time,
            self.level,
            self.failed,
            self.occasion,
            self.sudden_failure,
            self.levels,
            point=self.point,
            limits=Limits(self.new_level, self.failure_level),
        )


class MaintenanceRequest(Model):
    """Work that was done."""

    time: SentTime = Field(examples=["2027-03-05T14:00:00Z"])
    """When the asset went back into service: ISO 8601, or a meter value."""
    action: Literal["repair", "replace"] = Field(examples=["repair"])
    """What was done, whatever had been advised."""
    level_after: Number | None = Field(None, examples=[10.9])
    """The level that it left. A repair needs it; after a replacement the default is new."""
    components: Components = None

    def report(self) -> Report:
        return Report(self.action, self.time, self.level_after, components=self.components)


class RoundRow(ReadingRequest):
    """A reading, or a maintenance with the level afterwards."""

    asset: Label = Field(examples=["P-101/elbow 3"])
    """The asset's id."""
    event: Literal["repair", "replace", "reading", ""] | None = Field(None, examples=["repair"])
    """Empty for a reading."""
    components: Components = None

    @model_validator(mode="after")
    def _reading_replaces_nothing(self) -> Self:
        if self.components is not None and self.event != "replace":
            raise InputError("components", "This goes only with the event replace.")
        return self

    def report(self) -> Report:
        if self.event == "repair" or self.event == "replace":
            return Report(
                self.event,
                self.time,
                self.level,
                levels=self.levels,
                components=self.components,
                limits=Limits(self.new_level, self.failure_level),
            )
        return super().report()


class VoidRequest(Model):
    """Why an event is voided or restored."""

    reason: Text | None = Field(None, examples=["Read on the wrong elbow"])
    """Kept with the history."""


class CorrectionRequest(VoidRequest):
    """The right values of a mistaken event. What is left out stays as it was."""

    time: SentTime | None = Field(None, examples=["2026-03-01T08:00:00Z"])
    """ISO 8601, or a meter value."""
    level: Number | None = Field(None, examples=[8.1])
    """The level measured, or left by the maintenance."""
    levels: SentLevels = None
    failed: bool | list[bool] | list[str] | None = Field(None, examples=[False])
    """Whether the unit had failed. For a system: the failed components' names."""

    def applied_to(self, event: Event) -> Report:
        changes: dict[str, Any] = self.model_dump(
            include={"level", "levels", "failed"}, exclude_none=True
        )
        time = event.time if self.time is None else self.time
        return replace(cast(Report, event), time=time, **changes)


class AssetDecision(PlanDecision):
    """The next step for an asset. For a system it has the further fields of a system's decision."""

    due_meter: float | None = Field(examples=[None])
    """The meter value at which the step is due, where times are meter values."""
    reading: dict[str, Any] = Field(examples=[{"level": 8.0, "level_after_maintenance": 12.7}])
    """The state that was decided on. /decide gives the same step for it under that version."""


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


class Asset(Setup, Result):
    """An asset, where it stands and what to do next."""

    id: str = Field(examples=["P-101/elbow 3"])
    """Its own name."""
    plan: str = Field(examples=["pipe-wall"])
    """The plan that it follows."""
    created_at: AwareDatetime
    """When it was registered."""
    indicator: Indicator | None
    """The limits that it is judged by, its own or the plan's, and their unit. Null for a system."""
    state: State
    """What its history says."""
    decision: AssetDecision
    """The present decision. Its delay counts from the state's time."""


class AssetFilter(PageQuery):
    plan: Name | None = None
    """Only assets that follow this plan."""
    prefix: Name | None = None
    """Only assets whose ids begin with this, such as one part of a plant."""


class AssetPage(Page):
    """Assets in the order of their ids."""

    items: list[Asset]
    """The assets."""


class HistoryItem(Model):
    """One event."""

    id: int = Field(examples=[3])
    """Counts the asset's events from 1, in the order in which they arrived."""
    kind: Kind = Field(examples=["reading"])
    """What happened."""
    time: Time = Field(examples=["2026-03-01T08:00:00Z"])
    """When it happened."""
    level: float | None = Field(examples=[8.0])
    """The level measured, or left by the maintenance. Null for a system."""
    levels: Levels | None = Field(examples=[None])
    """The levels that were sent for a system."""
    failed: bool | list[str] = Field(examples=[False])
    """Whether a failure was reported, or of which components."""
    sudden_failure: bool = Field(examples=[False])
    """Whether a system's part that does not wear was reported failed."""
    occasion: Occasion | None = Field(examples=[None])
    """As it was sent. The decision's reading shows what it was taken for."""
    components: Components
    point: str | None = Field(examples=[None])
    """Which of a visit's several points was measured."""
    recorded_at: AwareDatetime
    """When it arrived."""
    late: bool = Field(examples=[False])
    """Whether it arrived after a later event."""
    voided: bool = Field(examples=[False])
    """Whether it no longer counts."""
    voided_at: AwareDatetime | None
    """When it was voided."""
    void_reason: str | None
    """Why."""
    decision: AssetDecision
    """For that moment, as made when the event arrived. It never changes."""


class HistoryEntry(HistoryItem, Result):
    """One event."""


class HistoryQuery(PageQuery):
    order: Literal["oldest", "newest"] = "oldest"
    """Which events come first."""
    voided: bool | None = None
    """Only voided events, or only the others."""


class HistoryPage(Page):
    """Events in the order of their times."""

    items: list[HistoryItem]
    """The events, with their decisions."""


class Revision(Model):
    """A decision that was made without a new latest event."""

    recorded_at: AwareDatetime
    """When it became the present decision."""
    cause: Cause = Field(examples=["plan_version"])
    """The asset was registered or changed, its plan got a new version, or an event arrived late,
    was voided or was restored. upgrade: a new release of Wearline decided otherwise."""
    event: int | None = Field(None, examples=[3])
    """The id of that event."""
    reason: str | None = Field(None, examples=["Read on the wrong elbow"])
    """The reason given for voiding or restoring it."""
    setup: Setup | None = None
    """The asset as it was registered or changed."""
    decision: AssetDecision
    """The decision from then on."""


class RevisionPage(Page):
    """Revisions in the order in which they were made."""

    items: list[Revision]
    """The revisions."""
