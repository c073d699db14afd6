"""The rows of a round in one form, whether they came as JSON or from a file."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pydantic import ValidationError

from wearline.engine.errors import InputError
from wearline.engine.schema import Notice
from wearline.engine.tracking.events import Limits, Report
from wearline.fleet.models import RoundRow
from wearline.fleet.names import is_name
from wearline.fleet.round_file import first_error
from wearline.readers.models import HistoryRow, Rows


class Line(NamedTuple):
    """A row that was read, or why it could not be."""

    number: int
    asset: str
    content: Report | InputError
    component: str | None = None
    unit: str | None = None


@dataclass
class Round:
    lines: list[Line]
    time_unit: str | None = None
    columns: dict[str, str] = field(default_factory=dict)
    unused_columns: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    summary: str = ""


def as_round(read: Rows | list[Any]) -> Round:
    if isinstance(read, list):
        lines = [_from_json(number, row) for number, row in enumerate(read, 1)]
        count = len({line.asset for line in lines if line.asset})
        rows = f"{len(lines):,} row{'s' * (len(lines) != 1)}"
        return Round(lines, summary=f"{rows} for {count:,} asset{'s' * (count != 1)}, as JSON.")
    lines = [_from_file(row) for row in read.rows]
    lines += [Line(row.line, row.asset, InputError("row", row.reason)) for row in read.skipped]
    lines.sort(key=lambda line: line.number)
    unused = read.unused_columns[:200]
    return Round(lines, read.time_unit, read.columns, unused, read.warnings, read.summary)


def _from_json(number: int, row: Any) -> Line:
    try:
        checked = RoundRow.model_validate(row)
    except ValidationError as error:
        asset = row.get("asset") if isinstance(row, dict) else None
        cause = first_error(error, RoundRow).renamed("body", "row")
        return Line(number, asset[:255] if isinstance(asset, str) else "", cause)
    return Line(number, checked.asset, checked.report())


def _from_file(row: HistoryRow) -> Line:
    if not is_name(row.asset):
        message = "An id has 1 to 255 characters, and no line breaks, tabs or other control codes."
        return Line(row.line, row.asset[:255], InputError("asset", message))
    limits = Limits(row.new_level, row.failure_level)
    if row.event:
        report = Report(row.event, row.time, row.level, limits=limits)
    else:
        found = row.time, row.level, row.failed, row.occasion
        report = Report("reading", *found, point=row.point, limits=limits)
    return Line(row.line, row.asset, report, row.component, row.unit)
