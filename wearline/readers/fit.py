"""From a file, or from ready rows, to the answer of POST /fit."""

from wearline.engine.errors import InputError
from wearline.engine.fitting.fit import TooFewStepsError, fit
from wearline.engine.fitting.history import History
from wearline.engine.schema import Notice
from wearline.readers.fit_models import MAX_SKIPPED, Fit, FitParameters, Read, SkippedRow
from wearline.readers.history import ReadHistory, as_history, first_skipped, open_body, read_history
from wearline.readers.models import Rows, UnusedRow, quote

_CAUSES = (
    "column_assumed",
    "one_asset_assumed",
    "one_column_an_asset",
    "times_across",
    "decimal_assumed",
    "day_first_assumed",
    "deltas_summed",
    "time_multiplied",
    "level_scaled",
    "dates_assumed",
    "meter_restarted",
    "similar_assets",
    "column_unused",
    "conflicting_readings",
    "event_assumed",
    "worst_point_used",
    "rows_skipped",
    "long_unseen_start",
    "unrecorded_replacement",
    "unrecorded_repair",
    "unrecorded_maintenance",
    "suspect_readings",
)
"""Warnings that can explain others, from the most to the least far-reaching."""


def fit_body_as_json(body: bytes, content_type: str, parameters: FitParameters) -> str:
    return fit_body(body, content_type, parameters).model_dump_json()


def fit_body(body: bytes, content_type: str, parameters: FitParameters) -> Fit:
    return fit_history(read_history(*open_body(body, content_type, parameters)))


def fit_rows(read: Rows, parameters: FitParameters) -> Fit:
    return fit_history(as_history(read, parameters))


def fit_history(found: ReadHistory) -> Fit:
    history, parameters, unit, read = found
    try:
        result, repeats = fit(history, parameters)
    except TooFewStepsError as error:
        raise InputError(error.field, error.message + _hint(read, history)) from None
    skipped = read.skipped + [UnusedRow(line, "", f"It repeats line {of}.") for line, of in repeats]
    result.indicator.unit = unit
    result.warnings = causes_first(result.warnings + read.warnings + on_skipped(read, skipped))
    summary = Read(
        summary=read.summary,
        assets=len(history.names),
        readings=len(read.rows) - len(repeats),
        skipped=[
            SkippedRow(line=row.line, reason=row.reason) for row in sorted(skipped)[:MAX_SKIPPED]
        ],
        skipped_count=len(skipped),
        columns=read.columns,
        unused_columns=read.unused_columns[:200],
        header_line=read.header_line,
    )
    return Fit(**dict(result), read=summary)


def on_skipped(read: Rows, skipped: list[UnusedRow]) -> list[Notice]:
    """The warning about skipped rows. It names a slip before it names an empty cell or a repeat."""
    if not skipped:
        return []
    first = min(skipped, key=lambda row: ("empty" in row.reason or "repeats" in row.reason, row))
    message = (
        f"{len(skipped):,} of {len(read.rows) + len(read.skipped):,} rows were skipped; "
        f"read.skipped lists them. Line {first.line}: {first.reason}"
    )
    return [Notice(code="rows_skipped", message=message)]


def causes_first(warnings: list[Notice]) -> list[Notice]:
    places = {code: place for place, code in enumerate(_CAUSES)}
    return sorted(warnings, key=lambda warning: places.get(warning.code, len(places)))


def _hint(read: Rows, history: History) -> str:
    alone = len(history.names) == len(read.rows) > 2 and "asset" in read.columns
    hint = f" Each row names another asset: if {quote(read.columns.get('asset'))} is not the asset,"
    return (f"{hint} set asset_column." if alone else "") + first_skipped(read)
