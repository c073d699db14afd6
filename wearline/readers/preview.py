"""The answer of POST /preview: how a file would be read, before anything is fitted or stored."""

from collections import Counter
from datetime import datetime
from typing import Literal

import numpy as np
from pydantic import Field

from wearline.engine.errors import InputError
from wearline.engine.schema import Model, Result
from wearline.readers.fit import causes_first, on_skipped
from wearline.readers.fit_models import FitParameters, SkippedRow
from wearline.readers.header import as_text
from wearline.readers.history import ReadHistory, as_history, direction_of, open_body
from wearline.readers.layout import STATED_ROLES
from wearline.readers.models import ChoiceError, TooLargeError
from wearline.readers.rows import Sheet

_ROWS, _COLUMNS, _SKIPPED = 12, 200, 100


class PreviewColumn(Model):
    """One column of the file."""

    heading: str = Field(examples=["Measured"])
    """As in the file, or `column 3` if it has none."""
    role: str | None = Field(examples=["level"])
    """asset, time, level, new_level, failure_level, point, event and so on; null if unused."""
    option: str | None = Field(examples=["level_column"])
    """The parameter that sets this role, if there is one."""
    value: str = Field(examples=["Measured"])
    """What to give such a parameter to pick this column."""


class PreviewRow(Model):
    """One row of the file, as text."""

    line: int = Field(examples=[2])
    """From 1: the line of a text file, the row of a sheet, or the place in a JSON list."""
    cells: list[str] = Field(examples=[["CML-001", "2024-03-01", "11.2"]])
    """One for each column."""


class Question(Model):
    """What /fit would answer with a 422."""

    field: str = Field(examples=["level_column"])
    """The parameter that settles it, or body if the file itself must be mended."""
    message: str = Field(examples=["Several columns may hold the level."])
    """The cause and the remedy."""
    choices: list[str] = Field(examples=[["Wear", "Depth"]])
    """The parameter's possible values."""


class Limits(Model):
    """The limits that the file gives its assets."""

    new_level: float | None = Field(examples=[12.7])
    """Of the most common pair."""
    failure_level: float | None = Field(examples=[6.4])
    """Of the most common pair."""
    pairs: int = Field(examples=[6])
    """How many different pairs there are."""
    assets: int = Field(examples=[300])
    """How many assets have a failure level of their own."""


class Preview(Result):
    """How a file is read. While there is a question, what depends on its answer is null."""

    columns: list[PreviewColumn] = Field(default_factory=list)
    """Up to 200. Empty until the sheet or the encoding is settled."""
    rows: list[PreviewRow] = Field(default_factory=list)
    """The first 12 below the header."""
    header_line: int | None = Field(None, examples=[1])
    """Where the header stands."""
    options: dict[str, str] = Field(
        default_factory=lambda: {role: f"{role}_column" for role in STATED_ROLES},
        examples=[{"level": "level_column"}],
    )
    """For each role that can be set, its parameter."""
    question: Question | None = None
    """What must be settled before the file can be fitted."""
    summary: str | None = Field(None, examples=["12 assets from 'Tag', levels from 'Wall'."])
    """One sentence that says what was read."""
    assets: int | None = Field(None, examples=[12])
    """The number of assets."""
    readings: int | None = Field(None, examples=[240])
    """The number of rows that can be used, maintenance included."""
    skipped: list[SkippedRow] = Field(default_factory=list)
    """The first 100 rows that cannot be used."""
    skipped_count: int | None = Field(None, examples=[1])
    """How many rows cannot be used."""
    clock: Literal["calendar", "meter"] | None = Field(None, examples=["calendar"])
    """calendar if the times are dates, and meter if they are numbers: a plan's `clock`."""
    time_unit: str | None = Field(None, examples=["day"])
    """The unit that /fit would give its rates in, if it is known."""
    unit: str | None = Field(None, examples=["mm"])
    """The level's unit of measure, where the file gives it."""
    direction: Literal["rising", "falling"] | None = Field(None, examples=["falling"])
    """Which way the level moves with wear, if anything shows it."""
    level_range: tuple[float, float] | None = Field(None, examples=[[6.1, 12.7]])
    """The lowest and the highest level."""
    limits: Limits | None = None
    """Null if the file has no column of limits."""


def preview_as_json(body: bytes, content_type: str, parameters: FitParameters) -> str:
    return preview(body, content_type, parameters).model_dump_json()


def preview(body: bytes, content_type: str, parameters: FitParameters) -> Preview:
    """Raises InputError only if there is no table to show and nothing to choose."""
    content, parameters = open_body(body, content_type, parameters)
    result, sheet = Preview(), None
    try:
        sheet = Sheet(content, parameters)
        _add_history(result, as_history(sheet.read(), parameters))
    except InputError as error:
        asks = isinstance(error, ChoiceError)
        if isinstance(error, TooLargeError) or not (sheet or asks):
            raise
        choices = error.choices if isinstance(error, ChoiceError) else []
        result.question = Question(field=error.field, message=error.message, choices=choices)
    if sheet:
        _add_sheet(result, sheet)
    return result


def _add_sheet(result: Preview, sheet: Sheet) -> None:
    layout, roles = sheet.layout, sheet.layout.role_of_each()
    names = layout.sample.headings[:_COLUMNS]
    result.header_line = sheet.header_line
    result.columns = [
        PreviewColumn(
            heading=name[:200],
            role=roles.get(place),
            option=result.options.get(roles.get(place, "")),
            value=layout.choice(place) if len(name) <= 200 else str(place + 1),
        )
        for place, name in enumerate(names)
    ]
    for line, cells in sheet.head[:_ROWS]:
        texts = [as_text(cell)[:200] for cell in cells[: len(names)]]
        result.rows.append(PreviewRow(line=line, cells=texts + [""] * (len(names) - len(texts))))


def _add_history(result: Preview, found: ReadHistory) -> None:
    history, parameters, result.unit, read = found
    result.summary, result.time_unit = read.summary, parameters.time_unit
    result.assets, result.readings = len(history.names), len(read.rows)
    result.skipped = [SkippedRow(line=r.line, reason=r.reason) for r in read.skipped[:_SKIPPED]]
    result.skipped_count = len(read.skipped)
    result.warnings = causes_first(read.warnings + on_skipped(read, read.skipped))
    result.clock = "calendar" if isinstance(read.rows[0].time, datetime) else "meter"
    if direction := direction_of(found):
        result.direction = "rising" if direction > 0 else "falling"
    if (levels := history.level[~np.isnan(history.level)]).size:
        result.level_range = float(levels.min()), float(levels.max())
    news, failures = (
        [None] * len(history.names)
        if own is None
        else [None if np.isnan(x) else x for x in own.tolist()]
        for own in (history.new_level, history.failure_level)
    )
    if pairs := Counter(pair for pair in zip(news, failures, strict=True) if pair != (None, None)):
        new, failure = pairs.most_common(1)[0][0]
        limited = sum(limit is not None for limit in failures)
        result.limits = Limits(
            new_level=new, failure_level=failure, pairs=len(pairs), assets=limited
        )
