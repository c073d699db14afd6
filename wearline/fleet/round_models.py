"""What the route of rounds takes and gives."""

from typing import Self

from pydantic import Field, model_validator

from wearline.engine.errors import InputError
from wearline.engine.schema import Model, Result
from wearline.engine.tracking.clock import ClockKind, ZoneName
from wearline.fleet.changes import NextStep
from wearline.fleet.models import AssetDecision, DryRunQuery
from wearline.fleet.names import Name
from wearline.fleet.recording import Status
from wearline.readers.models import ReadOptions


class RoundQuery(ReadOptions, DryRunQuery):
    plan: Name | None = Field(None, examples=["pipe-wall"])
    """Register unknown assets under this plan. Known ones keep theirs."""
    time_zone: ZoneName | None = Field(None, examples=["Europe/Oslo"])
    """The time zone of the assets that are registered. Default: UTC."""
    job: Name | None = Field(None, examples=["6f1c0e5a9b7d4c3e8a2f5d6b1c9e0a47"])
    """In a dry run, in place of plan: try the plan that this job would give, before it is saved."""
    family: Name | None = Field(None, examples=["risk_based"])
    """With job: as when saving a plan."""
    clock: ClockKind | None = Field(None, examples=["calendar"])
    """With job: as when saving a plan."""

    @model_validator(mode="after")
    def _job_is_only_tried(self) -> Self:
        if self.job and (self.plan or not self.dry_run):
            raise InputError(
                "job", "This goes only with dry_run, in place of plan. To record, save the plan."
            )
        for field in ("family", "clock"):
            if getattr(self, field) and not self.job:
                raise InputError(field, "This goes only with job. A saved plan has its own.")
        return self

    def read_options(self) -> ReadOptions:
        return ReadOptions(**self.model_dump(include=set(ReadOptions.model_fields)))


class RowError(Model):
    """Why a row was not recorded."""

    field: str = Field(examples=["level"])
    """The field at fault, or row for the row as a whole."""
    message: str = Field(examples=["The level is empty."])
    """What is wrong and how to put it right."""


class RowResult(Model):
    """What became of one row."""

    line: int = Field(examples=[2])
    """From 1: the line of a text file, the row of a sheet, or the place in a JSON list."""
    asset: str = Field(examples=["P-101"])
    """The asset's id."""
    status: Status = Field(examples=["recorded"])
    """repeated: stored before. conflict: another value holds that moment. rejected: unusable."""
    event: int | None = Field(examples=[3])
    """The id of the event that was recorded, repeated or contradicted."""
    error: RowError | None
    """Set for conflict and rejected."""
    decision: AssetDecision | None
    """Set for recorded and repeated. An asset's rows are taken in the order of their times."""


class RoundAsset(Model):
    """Where the round leaves one asset."""

    asset: str = Field(examples=["P-101"])
    """The asset's id."""
    registered: bool = Field(examples=[True])
    """Whether this round registered it."""
    plan: str = Field(examples=["pipe-wall"])
    """The plan that it follows."""
    new_level: float | None = Field(examples=[12.7])
    """Its own level when new. Null means the plan's."""
    failure_level: float | None = Field(examples=[6.4])
    """Its own failure level. Null means the plan's."""
    level: float | None = Field(examples=[8.0])
    """Its last known level. Null for a system."""
    step: NextStep
    """Its next step, as on the worklist."""


class RoundResult(Result):
    """What became of a round."""

    summary: str = Field(examples=["300 assets from 'CML ID', levels from 'Measured'."])
    """What was read, in one sentence."""
    dry_run: bool = Field(examples=[False])
    """If true, nothing was stored, and the rest says what would happen."""
    registered: int = Field(examples=[0])
    """How many assets the round registered."""
    counts: dict[Status, int] = Field(
        examples=[{"recorded": 40, "repeated": 2, "conflict": 0, "rejected": 1}]
    )
    """The number of rows with each status."""
    columns: dict[str, str] = Field(examples=[{"asset": "assetnum", "level": "newreading"}])
    """The heading used for each of asset, time, level and so on, if they had to be found."""
    unused_columns: list[str] = Field(examples=[["inspector"]])
    """The other headings."""
    assets: list[RoundAsset]
    """The round's assets by id, apart from those that are not registered."""
    results: list[RowResult]
    """In the order of the rows."""
