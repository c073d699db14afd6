"""What goes into the reader and what comes out."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, NamedTuple

from pydantic import Field

from wearline.engine.errors import InputError
from wearline.engine.schema import Model, Notice

MAX_BYTES = 50 * 2**20
MAX_ROWS = 1_000_000
MAX_COLUMNS = 16_384
NO_COLUMN = "none"

Event = Literal["repair", "replace"]
Occasion = Literal["inspection", "maintenance"]
Record = tuple[int, Sequence[Any]]
"""A line number and that line's cells."""


class ChoiceError(InputError):
    """The file can be read in several ways. The parameter `field` takes one of `choices`."""

    def __init__(self, field: str, message: str, choices: Iterable[str] = ()) -> None:
        super().__init__(field, message)
        self.choices = list(choices)[:200]


class TooLargeError(InputError):
    """The history is beyond a limit."""


class BadCellError(ValueError):
    """Why one row cannot be used."""


class Uncalculated(NamedTuple):
    """A cell whose formula has no result in the workbook."""

    reference: str

    def __str__(self) -> str:
        return ""


class Padded(float):
    """A number that the workbook shows as other text, such as 007."""

    text: str


def too_large(what: str) -> TooLargeError:
    return TooLargeError(
        "body",
        f"{what} A history may hold {MAX_BYTES >> 20} MB and {MAX_ROWS:,} rows, also once "
        "unpacked. Send fewer assets or fewer columns, as CSV.",
    )


def quote(cell: object) -> str:
    """A user's cell, cut to fit into a message."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(cell)[:41]).strip()
    return f"'{text[:40]}...'" if len(text) > 40 else f"'{text}'"


class ReadOptions(Model):
    """Settles what a file leaves open."""

    asset_column: str | None = Field(None, max_length=200, examples=["asset"])
    """The column that names the asset: its heading, its number from 1, or none. Join several
    with +, as in Equipment+CML."""
    time_column: str | None = Field(None, max_length=200, examples=["time"])
    """The column of dates or meter values: its heading or its number from 1. Several joined with
    + are one an asset."""
    level_column: str | None = Field(None, max_length=200, examples=["level"])
    """The column of measured levels: its heading or its number from 1. Several joined with +, or
    all, are one an asset or, beside a column of assets, the points of a visit."""
    event_column: str | None = Field(None, max_length=200, examples=["event"])
    """The column that says repair or replace: its heading, its number from 1, or none."""
    new_level_column: str | None = Field(None, max_length=200, examples=["Nominal"])
    """The column of each asset's level when new: its heading, its number from 1, or none."""
    failure_level_column: str | None = Field(None, max_length=200, examples=["Tmin"])
    """The column of each asset's failure level: its heading, its number from 1, or none."""
    point_column: str | None = Field(None, max_length=200, examples=["Position"])
    """The column that tells apart the points of one visit, of which the worst governs: its
    heading, its number from 1, or none."""
    deltas: bool | None = Field(None, examples=[False])
    """Whether each level is the change since the reading before, so that they must be added up."""
    day_first: bool | None = Field(None, examples=[True])
    """Whether 03/01/2024 is 3 January (true) or March 1 (false)."""
    decimal: Literal["point", "comma"] | None = Field(None, examples=["point"])
    """The decimal mark, which settles whether 1,250 is above a thousand."""
    sheet: str | None = Field(None, max_length=200, examples=["Readings"])
    """The sheet to read, in a workbook with several histories."""
    encoding: str | None = Field(None, max_length=40, examples=["cp1252"])
    """The code page of a text file that is not Unicode."""


@dataclass
class Table:
    """The cells of a file, without its empty rows. `records` can be walked once."""

    records: Iterator[Record]
    delimiter: str | None = None
    header: list[str] | None = None
    """Given where the format names its columns, as JSON does."""
    serial_shift: int = 0
    """The days to add to a date's serial number, in a workbook that counts from 1904."""
    warnings: list[Notice] = field(default_factory=list)


class HistoryRow(NamedTuple):
    """A reading, or a maintenance with the level afterwards. One line may give several rows."""

    line: int
    """From 1: the line of a text file, the row of a sheet, or the place in a JSON list."""
    asset: str
    """Empty when the file names no assets."""
    time: datetime | float
    """A date, which has a zone only where the file gave one, or a meter value."""
    level: float | None
    """None only for a maintenance or a failure."""
    event: Event | None = None
    failed: bool = False
    occasion: Occasion | None = None
    component: str | None = None
    unit: str | None = None
    """The level's unit of measure, where the file gives it."""
    new_level: float | None = None
    """The asset's own level when new, where the file gives it."""
    failure_level: float | None = None
    """The asset's own failure level, where the file gives it."""
    point: str | None = None
    """Which of a visit's several points was measured."""


class UnusedRow(NamedTuple):
    """A row that could not be used."""

    line: int
    asset: str
    reason: str


@dataclass
class Rows:
    """A history in the order of its file, repeats included."""

    rows: list[HistoryRow]
    skipped: list[UnusedRow] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)
    """The heading used for each of asset, time, level, event and so on."""
    unused_columns: list[str] = field(default_factory=list)
    header_line: int | None = None
    time_unit: str | None = None
    """The unit of meter values, where the file gives it."""
    warnings: list[Notice] = field(default_factory=list)
    time_scale: float = 1.0
    """What the times were multiplied by, under a heading such as `Thousands of hours`."""
    sources: str = ""
    """The end of the summary: which columns were read as what."""

    @property
    def summary(self) -> str:
        """One sentence that says what was read, and from which columns."""
        count = len({row.asset for row in self.rows})
        return f"{count:,} asset{'s' * (count != 1)}{self.sources}."
