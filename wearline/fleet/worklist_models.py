"""What the worklist's routes take and give."""

from typing import Literal

from pydantic import AwareDatetime, Field

from wearline.engine.models.decisions import Step
from wearline.engine.schema import Model, Notice, Result
from wearline.engine.tracking.clock import Time
from wearline.fleet.names import Name
from wearline.fleet.paging import Page, PageQuery


class WorkItem(Model):
    """One asset's next step."""

    asset: str = Field(examples=["P-101/elbow 3"])
    """The asset's id."""
    action: Step = Field(examples=["wait"])
    """inspect then, begin maintenance then (wait), or repair or replace now."""
    due_at: AwareDatetime | None = Field(examples=["2027-02-28T03:12:00Z"])
    """When it is due, or for work that a wait led to, since when. Null for meter values."""
    due_meter: float | None = Field(examples=[None])
    """The same as a meter value."""
    overdue: bool = Field(examples=[False])
    """Whether its date is before `at`. By a meter only a repair or a replacement is overdue."""
    corrective: bool = Field(examples=[False])
    """Whether the asset has failed."""
    failure_probability: float = Field(examples=[0.03])
    """The chance of failing between the latest event and the due time."""
    summary: str = Field(examples=["Maintain in 363.8 days"])
    """The decision in 40 characters at most. It counts from the latest event."""
    reason: str
    """The numbers that decided it."""
    level: float | None = Field(examples=[8.0])
    """The last known level. Null for a system."""
    time: Time = Field(examples=["2026-03-01T08:00:00Z"])
    """Of the latest event, or of the installation."""
    plan: str = Field(examples=["pipe-wall"])
    """The plan that decided."""
    plan_version: int = Field(examples=[1])
    """Its version."""
    warnings: list[Notice]
    """The decision's warnings."""
    instruction: str = Field(examples=["Repair now, 3 months overdue"])
    """What to do and when, in plain words. It counts from `at`."""
    risk_now: float | None = Field(examples=[0.012])
    """The chance of a failure between the latest event and `at`, with no work done; 1 for a failed
    asset. Null where it is not known, as for a meter unless `at` gives its value."""
    expected_work: Literal["inspect", "repair", "replace"] | None = Field(examples=["repair"])
    """What is expected to be done at this step."""
    expected_cost: float | None = Field(examples=[9800.0])
    """Its cost, with that of the standstill."""
    failure_level: float | None = Field(examples=[6.4])
    """The asset's own, or else its plan's. Null for a system."""
    unit: str | None = Field(examples=["mm"])
    """Of the levels."""


class TotalsQuery(Model):
    plan: Name | None = None
    """Only assets that follow this plan."""
    prefix: Name | None = None
    """Only assets whose ids begin with this, such as one part of a plant."""
    at: str | None = Field(None, max_length=100, examples=["2027-01-01"])
    """The moment for which risks and lateness are given: an ISO 8601 time, UTC unless it has an
    offset. Default: now. A number is the present value of the meters."""


class WorkQuery(TotalsQuery, PageQuery):
    sort: Literal["due", "risk", "asset"] = "due"
    """Soonest first, highest risk_now first, or by id."""
    due_before: str | None = Field(None, max_length=100, examples=["2027-01-01"])
    """Only steps due before this ISO 8601 time, UTC unless it has an offset. A number selects
    among assets that go by a meter. Default: every scheduled step."""
    overdue: bool | None = None
    """Only overdue steps, or only the others."""
    action: list[Step] = Field(default_factory=list, max_length=8)
    """Only these actions. Repeat the parameter for several."""
    format: Literal["json", "csv", "xlsx"] | None = None
    """Default: csv if the Accept header asks for text/csv. A file has every match, unless you
    give limit."""
    decimal: Literal["point", "comma"] = "point"
    """For csv. comma also separates the columns with semicolons, as Excel then expects."""


class WorkPage(Page):
    """What is due."""

    items: list[WorkItem]
    """One for each asset. Of those that go by a meter, work due now is first and the rest last."""
    total: int = Field(examples=[300])
    """How many match, on all pages together."""
    at: AwareDatetime
    """The moment for which risks and lateness are given."""


class WorkTotals(Result):
    """The size of the fleet and of its worklist."""

    at: AwareDatetime
    """The moment for which lateness is given."""
    assets: int = Field(examples=[304])
    """All assets, retired ones too."""
    total: int = Field(examples=[300])
    """Those on the worklist. The other counts are among these."""
    failed: int = Field(examples=[9])
    """Those that have failed."""
    overdue: int = Field(examples=[21])
    """Those whose step is overdue."""
    due_in_30_days: int = Field(examples=[4])
    """Those that are not overdue, and are due within 30 days."""
    actions: dict[Step, int] = Field(
        examples=[{"inspect": 280, "wait": 8, "repair": 0, "replace": 12}]
    )
    """How many there are of each action."""
