"""From a file, or from ready rows, to the answer of POST /fit."""

import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
from pydantic import ValidationError

from wearline.engine.errors import InputError
from wearline.engine.fitting.fit import TooFewStepsError, fit
from wearline.engine.fitting.history import READING, REPAIR, REPLACE, History
from wearline.engine.jit import Floats
from wearline.engine.scenario import seconds_in
from wearline.engine.schema import Notice
from wearline.readers import names
from wearline.readers.fit_models import MAX_SKIPPED, Fit, FitParameters, Read, SkippedRow
from wearline.readers.models import ChoiceError, HistoryRow, Rows, UnusedRow, quote
from wearline.readers.rows import read_rows
from wearline.readers.upload import unpack
from wearline.validation.fields import explain

_EVENTS = {None: READING, "repair": REPAIR, "replace": REPLACE}
_RUNNING = {"operating", "operation", "running", "run", "runtime", "engine", "betriebsstunden"}
_EPOCH = datetime(1970, 1, 1)


def fit_body_as_json(body: bytes, content_type: str, parameters: FitParameters) -> str:
    return fit_body(body, content_type, parameters).model_dump_json()


def fit_body(body: bytes, content_type: str, parameters: FitParameters) -> Fit:
    """Fields of a form, and keys beside JSON readings, count as parameters; the query's win."""
    upload = unpack(body, content_type, parameters.encoding)
    try:
        parameters = FitParameters.model_validate(
            upload.fields | parameters.model_dump(exclude_none=True)
        )
    except ValidationError as error:
        first = explain(error.errors(), FitParameters.__pydantic_core_schema__)[0]
        raise InputError(first.field, first.message) from None
    return fit_rows(read_rows(upload.content, parameters), parameters)


def fit_rows(read: Rows, parameters: FitParameters) -> Fit:
    """Rows may come in any order. Their `line`, from 1, is how messages refer to them."""
    read = replace(read, skipped=list(read.skipped), warnings=list(read.warnings))
    read.rows = _usable(read, _one_component(read.rows, parameters.component), parameters)
    unit = _one_unit(read.rows)
    history, time_unit = _as_history(read, parameters.time_unit)
    _check_assets(read, history, parameters)
    try:
        result, repeats = fit(history, parameters.model_copy(update={"time_unit": time_unit}))
    except TooFewStepsError as error:
        raise InputError(error.field, error.message + _hint(read, history)) from None
    skipped = read.skipped + [UnusedRow(line, "", f"It repeats line {of}.") for line, of in repeats]
    if skipped:
        skipped.sort()
        message = (
            f"{len(skipped):,} of {len(read.rows) + len(read.skipped):,} rows were skipped; "
            f"read.skipped lists them. Line {skipped[0].line}: {skipped[0].reason}"
        )
        read.warnings.append(Notice(code="rows_skipped", message=message))
    result.indicator.unit = unit
    result.warnings += read.warnings
    summary = Read(
        assets=len(history.names),
        readings=len(read.rows) - len(repeats),
        skipped=[SkippedRow(line=row.line, reason=row.reason) for row in skipped[:MAX_SKIPPED]],
        skipped_count=len(skipped),
        columns=read.columns,
        unused_columns=read.unused_columns[:200],
        header_line=read.header_line,
    )
    return Fit(**dict(result), read=summary)


def _one_component(rows: list[HistoryRow], wanted: str | None) -> list[HistoryRow]:
    found = sorted({row.component for row in rows if row.component})
    if wanted == "all":
        return [row._replace(asset=f"{row.asset} {row.component or ''}".strip()) for row in rows]
    if wanted in found:
        return [row for row in rows if row.component in (wanted, None)]
    if wanted or len(found) > 1:
        raise ChoiceError(
            "component",
            f"The history's components are: {', '.join(map(quote, found[:10])) or 'none'}. Set "
            "component to one of them, or to all if they wear alike.",
            [*found[:100], "all"],
        )
    return rows


def _usable(read: Rows, rows: list[HistoryRow], parameters: FitParameters) -> list[HistoryRow]:
    usable = []
    for row in rows:
        if row.level is None and row.event is None:
            read.skipped.append(UnusedRow(row.line, row.asset, "The failure has no level."))
        else:
            usable.append(row)
    if not usable:
        raise InputError("body", f"No row can be used.{_first_skipped(read)}")
    if read.columns.get("asset", "").lower() == "id" and not parameters.asset_column:
        ids = sorted(
            int(row.asset) for row in usable if row.asset.isdecimal() and len(row.asset) < 16
        )
        counts = len(set(ids)) == len(usable) > 2 and ids[-1] - ids[0] < len(ids) + len(
            read.skipped
        )
        if (
            counts
            and len({row.time for row in usable}) == len(usable)
            and parameters.new_level is None
        ):
            message = "The id column only counts the rows, so all were taken as one asset's."
            read.warnings.append(Notice(code="column_assumed", message=message))
            read.columns = {role: name for role, name in read.columns.items() if role != "asset"}
            return [row._replace(asset="") for row in usable]
    return usable


def _one_unit(rows: Sequence[HistoryRow]) -> str | None:
    spelt = {row.unit: row.line for row in reversed(rows) if row.unit and row.level is not None}
    units = {names.measure(unit) or unit.casefold(): unit for unit in spelt}
    if len(units) > 1:
        listed = " and ".join(f"{quote(u)} (line {spelt[u]})" for u in list(units.values())[:4])
        raise InputError(
            "body",
            f"The levels mix units of measure: {listed}. Convert them to one unit, or fit each "
            "kind of measurement on its own.",
        )
    return min(spelt, key=spelt.__getitem__)[:40] if spelt else None


def _as_history(read: Rows, time_unit: str | None) -> tuple[History, str | None]:
    rows = read.rows
    kinds = {isinstance(row.time, datetime): row.line for row in reversed(rows)}
    if len(kinds) > 1:
        raise InputError(
            "time_column",
            f"The times mix dates (line {kinds[True]}) with numbers (line {kinds[False]}). Write "
            "them all one way.",
        )
    if dated := True in kinds:
        time_unit = time_unit or "day"
        times = _elapsed(read, time_unit)
    else:
        times = np.array([row.time for row in rows], dtype=float)
        stated, wanted = seconds_in(read.time_unit), seconds_in(time_unit)
        if stated and wanted and stated != wanted:
            times *= stated / wanted
            message = f"The file's times, in {read.time_unit}s, were converted to {time_unit}."
            read.warnings.append(Notice(code="time_unit_converted", message=message))
        if time_unit is None:
            time_unit = read.time_unit
            if stated and _RUNNING & set(names.words_of(read.columns.get("time", ""))):
                time_unit = f"operating {time_unit}"  # a meter, which gives no calendar dates
    assets, asset_names = _number_assets(read)
    history = History(
        asset=np.array([assets[row.asset] for row in rows], dtype=np.int64),
        time=times,
        level=np.array([row.level for row in rows], dtype=float),
        event=np.array([_EVENTS[row.event] for row in rows], dtype=np.int64),
        line=np.array([row.line for row in rows], dtype=np.int64),
        names=asset_names,
        dated=dated,
    )
    return history, time_unit


def _number_assets(read: Rows) -> tuple[dict[str, int], list[str]]:
    """Names that look the same are one asset. Those that differ in case are only pointed out."""
    plain = {
        name: " ".join(unicodedata.normalize("NFKC", name).split())
        for name in {row.asset for row in read.rows}
    }
    places = {name: place for place, name in enumerate(sorted(set(plain.values())))}
    folded = {name.casefold(): name for name in places}
    if twin := next((name for name in places if folded[name.casefold()] != name), None):
        message = (
            f"{quote(twin)} and {quote(folded[twin.casefold()])} were taken as two assets. If "
            "they are one, spell them alike."
        )
        read.warnings.append(Notice(code="similar_assets", message=message))
    return {name: places[spelt] for name, spelt in plain.items()}, list(places)


def _elapsed(read: Rows, time_unit: str) -> Floats:
    if not (seconds := seconds_in(time_unit)):
        raise ChoiceError(
            "time_unit",
            f"The times are dates, which cannot be counted in {quote(time_unit)}. Set time_unit "
            "to a calendar unit, or time_column to a column of meter values.",
            ("second", "minute", "hour", "day", "week", "month", "year"),
        )
    moments = [row.time for row in read.rows if isinstance(row.time, datetime)]
    if len({moment.tzinfo is None for moment in moments}) > 1:
        message = "Some times have a zone and some have none. Those without were taken as UTC."
        read.warnings.append(Notice(code="time_zone_assumed", message=message))
    zoned = _EPOCH.replace(tzinfo=UTC)
    times = np.array([(at - (zoned if at.tzinfo else _EPOCH)).total_seconds() for at in moments])
    return np.asarray((times - times.min()) / seconds)


def _check_assets(read: Rows, history: History, parameters: FitParameters) -> None:
    """Without a column of assets, times that keep recurring mean that there is one after all."""
    if any(history.names) or parameters.asset_column:
        return
    readings = history.take(history.event == READING)
    distinct = np.unique(readings.time + 1j * readings.level).size
    if np.unique(readings.time).size < 0.75 * distinct:
        raise ChoiceError(
            "asset_column",
            "Many times occur with several levels, but no column was recognised as the asset. "
            "Set asset_column, or set it to none to average the readings of each time.",
            [*read.unused_columns[:100], "none"],
        )
    if read.unused_columns:
        listed = ", ".join(map(quote, read.unused_columns[:5]))
        message = (
            f"All rows were taken as one asset's. If one of {listed} names it, set asset_column."
        )
        read.warnings.append(Notice(code="one_asset_assumed", message=message))


def _first_skipped(read: Rows) -> str:
    if not read.skipped:
        return ""
    first = min(read.skipped)
    return f" {len(read.skipped):,} rows were skipped. Line {first.line}: {first.reason}"


def _hint(read: Rows, history: History) -> str:
    alone = len(history.names) == len(read.rows) > 2 and "asset" in read.columns
    hint = f" Each row names another asset: if {quote(read.columns.get('asset'))} is not the asset,"
    return (f"{hint} set asset_column." if alone else "") + _first_skipped(read)
