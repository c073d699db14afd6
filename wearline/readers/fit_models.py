"""The parameters and the answer of POST /fit."""

from pydantic import Field

from wearline.engine.fitting.models import FitOptions, WearFit
from wearline.engine.schema import Model
from wearline.readers.models import ReadOptions

MAX_SKIPPED = 50_000


class FitParameters(ReadOptions, FitOptions):
    """All are optional."""

    component: str | None = Field(None, max_length=200, examples=["bearing"])
    """The component to fit, in a history that has several; or all, to pool them."""


class SkippedRow(Model):
    """A row that the fit did not use."""

    line: int = Field(examples=[17])
    """From 1: the line of a text file, the row of a sheet, or the place in a JSON list."""
    reason: str = Field(examples=["The level is empty."])
    """Why."""


class Read(Model):
    """How the history was read."""

    summary: str = Field(examples=["12 assets from 'Tag', levels from 'Wall', times from 'Date'."])
    """One sentence that says what was read."""
    assets: int = Field(examples=[12])
    """The number of assets."""
    readings: int = Field(examples=[240])
    """The number of rows used, maintenance included."""
    skipped: list[SkippedRow]
    """The rows that were not used, up to 50,000."""
    skipped_count: int = Field(examples=[1])
    """How many rows were not used."""
    columns: dict[str, str] = Field(examples=[{"asset": "Tag", "time": "Date", "level": "Wall"}])
    """The heading used for each of asset, time, level, event and so on."""
    unused_columns: list[str] = Field(examples=[["Inspector"]])
    """The other headings."""
    header_line: int | None = Field(examples=[1])
    """Where the header stands. Lines above it were taken as titles."""


class Fit(WearFit):
    """A wear model, how far to trust it, and how its history was read."""

    read: Read
    """How the history was read."""
