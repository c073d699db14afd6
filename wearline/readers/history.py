"""From a request's body, or from ready rows, to the history that the engine takes."""

import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple, TypeVar

import numpy as np
from pydantic import ValidationError

from wearline.engine.errors import InputError
from wearline.engine.fitting.history import READING, REPAIR, REPLACE, History
from wearline.engine.jit import Floats
from wearline.engine.scenario import seconds_in
from wearline.engine.schema import Notice
from wearline.readers import dates, headings, names, visits
from wearline.readers.fit_models import FitParameters
from wearline.readers.models import ChoiceError, HistoryRow, Rows, UnusedRow, quote
from wearline.readers.rows import read_rows
from wearline.readers.upload import unpack
from wearline.validation.fields import explain

_EVENTS = {None: READING, "repair": REPAIR, "replace": REPLACE}
_Parameters = TypeVar("_Parameters", bound=FitParameters)


class ReadHistory(NamedTuple):
    history: History
    parameters: FitParameters
    """Those given, with the `time_unit` that the history's times are in."""
    unit: str | None
    """The level's unit of measure."""
    read: Rows
    """The rows behind the history, those that were skipped, and the warnings."""


def read_history(content: bytes | list[Any], parameters: FitParameters) -> ReadHistory:
    """From a file's bytes or from JSON rows. Raises InputError, or ChoiceError for a question."""
    return as_history(read_rows(content, parameters), parameters)


def open_body(
    body: bytes, content_type: str, parameters: _Parameters
) -> tuple[bytes | list[Any], _Parameters]:
    """Fields of a form, and keys beside JSON readings, count as parameters; the query's win."""
    upload, model = unpack(body, content_type, parameters.encoding), type(parameters)
    try:
        given = upload.fields | parameters.model_dump(exclude_none=True)
        return upload.content, model.model_validate(given)
    except ValidationError as error:
        first = explain(error.errors(), model.__pydantic_core_schema__)[0]
        raise InputError(first.field, first.message) from None


def as_history(read: Rows, parameters: FitParameters) -> ReadHistory:
    """Rows may come in any order. Their `line`, from 1, is how messages refer to them."""
    read = replace(read, skipped=list(read.skipped), warnings=list(read.warnings))
    read.rows = _usable(read, _one_component(read.rows, parameters.component), parameters)
    unit = _one_unit(read.rows)
    _spell_assets_alike(read)
    history, time_unit = _as_arrays(read, parameters.time_unit)
    _check_assets(read, history, parameters)
    history = _worst_points(read, history, parameters)
    return ReadHistory(history, parameters.model_copy(update={"time_unit": time_unit}), unit, read)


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
        raise InputError("body", f"No row can be used.{first_skipped(read)}")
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
            read.sources = read.sources[read.sources.find(",") :]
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


def _as_arrays(read: Rows, time_unit: str | None) -> tuple[History, str | None]:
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
        dated = read.time_unit == "year" and 1900 <= times.min() <= times.max() <= 2200
        time_unit = _convert(read, times, time_unit)
    places = {name: place for place, name in enumerate(sorted({row.asset for row in rows}))}
    history = History(
        asset=np.array([places[row.asset] for row in rows], dtype=np.int64),
        time=times,
        level=np.array([row.level for row in rows], dtype=float),
        event=np.array([_EVENTS[row.event] for row in rows], dtype=np.int64),
        line=np.array([row.line for row in rows], dtype=np.int64),
        names=list(places),
        dated=bool(dated),
    )
    new, failure = (_own_limits(read, history, role) for role in ("new_level", "failure_level"))
    return replace(history, new_level=new, failure_level=failure), time_unit


def _convert(read: Rows, times: Floats, time_unit: str | None) -> str | None:
    """Change numeric times, in place, to the unit that is wanted; and give that unit."""
    stated, wanted = seconds_in(read.time_unit), seconds_in(time_unit)
    if time_unit is None:
        running = stated and headings.RUNNING.found_in(read.columns.get("time", ""))
        return f"operating {read.time_unit}" if running else read.time_unit  # gives no dates
    if stated and wanted and stated != wanted:
        times *= stated / wanted
        message = f"The file's times, in {read.time_unit}s, were converted to {time_unit}."
        read.warnings.append(Notice(code="time_unit_converted", message=message))
    elif read.time_scale != 1:
        times /= names.time_scale(time_unit)[0]  # time_unit may be "million cycles" itself
    return time_unit


def _own_limits(read: Rows, history: History, role: str) -> Floats | None:
    """Each asset's latest value of the limit."""
    if role not in read.columns:
        return None
    values = np.array([getattr(row, role) for row in read.rows], dtype=float)
    order = np.argsort(history.time, kind="stable")
    order = order[~np.isnan(values[order])]
    if not order.size:
        return None
    limits = np.full(len(history.names), np.nan)
    assets, last = np.unique(history.asset[order[::-1]], return_index=True)
    limits[assets] = values[order[::-1]][last]
    if (differing := order[values[order] != limits[history.asset[order]]]).size:
        message = (
            f"{quote(read.columns[role])} is not the same in all rows of an asset, as on line "
            f"{history.line[differing].min()}. Each asset's latest value was used."
        )
        read.warnings.append(Notice(code="limits_differ", message=message))
    return limits


def _spell_assets_alike(read: Rows) -> None:
    """Names that look the same are one asset. Those that differ in case are only pointed out."""
    plain = {
        name: " ".join(unicodedata.normalize("NFKC", name).split())
        for name in {row.asset for row in read.rows}
    }
    spelt = sorted(set(plain.values()))
    folded = {name.casefold(): name for name in spelt}
    if twin := next((name for name in spelt if folded[name.casefold()] != name), None):
        message = (
            f"{quote(twin)} and {quote(folded[twin.casefold()])} were taken as two assets. If "
            "they are one, spell them alike."
        )
        read.warnings.append(Notice(code="similar_assets", message=message))
    if any(name != same for name, same in plain.items()):
        read.rows = [row._replace(asset=plain[row.asset]) for row in read.rows]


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
    times = np.array(list(map(dates.position, moments)))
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


def _worst_points(read: Rows, history: History, parameters: FitParameters) -> History:
    """Keep the worst reading of each visit. The fit averages a stray second reading."""
    rows, named = read.rows, any(row.point for row in read.rows)
    order = np.lexsort((history.time, history.asset))
    gaps = np.diff(history.time[order])[np.diff(history.asset[order]) == 0]
    if not gaps.size or not (named or any(history.names)):
        return history
    within = 0.0
    if isinstance(rows[0].time, datetime):  # minutes apart is one visit if visits are weeks apart
        gaps = gaps * (seconds_in(parameters.time_unit or "day") or 0.0)
        long = gaps[gaps > 8 * 3600]
        within = 8 * 3600.0 if long.size and np.median(long) >= 14 * 86400 else 0.0
    if not named and np.mean(gaps <= within) < 0.3:
        return history
    found = list(visits.find_visits(rows, within))
    differing = [visit for visit in found if len({rows[place].level for place in visit}) > 1]
    if not differing or not (named or 2 * len(differing) >= len(found)):
        return history
    kept = np.ones(len(rows), dtype=bool)
    for visit in found:
        kept[visit[1:]] = False
    direction = _direction(history.take(kept), parameters, read)
    for visit in found:
        kept[visit[0]] = False
        kept[visits.worst(rows, visit, direction)] = True
    column = read.columns.get("point")
    joined = (
        quote(f"{read.columns.get('asset')}+{column}") if column else "the columns that name it"
    )
    message = (
        f"{len(found):,} visits have several readings, of which the "
        f"{'highest' if direction > 0 else 'lowest'} was used. If each point is an asset of its "
        f"own, set asset_column to {joined}."
    )
    read.warnings.append(Notice(code="worst_point_used", message=message))
    return history.take(kept)


def direction_of(found: ReadHistory) -> float:
    """1 where the level rises with wear, -1 where it falls, and 0 where nothing shows it."""
    return _shown_direction(found.history, found.parameters, found.read)


def _direction(history: History, parameters: FitParameters, read: Rows) -> float:
    if direction := _shown_direction(history, parameters, read):
        return direction
    message = "The readings do not show which of a visit's points is the worst. Set failure_level."
    raise InputError("failure_level", message)


def _shown_direction(history: History, parameters: FitParameters, read: Rows) -> float:
    history = history.take(~np.isnan(history.level))
    if not history.level.size:
        return 0.0
    history = history.take(np.lexsort((history.time, history.asset)))
    opens = history.opens_asset()
    starts = history.level[opens]
    if history.failure_level is not None:
        if history.new_level is not None:
            spans = history.failure_level - history.new_level
        else:
            spans = history.failure_level[history.asset[opens]] - starts
        return float(np.sign(np.nansum(np.sign(spans))))
    if parameters.failure_level is not None:
        new = np.median(starts) if parameters.new_level is None else parameters.new_level
        return float(np.sign(parameters.failure_level - new))
    changes = np.diff(history.level)[~opens[1:] & (history.event[1:] == READING)]
    return float(np.sign(np.sign(changes).sum())) or headings.direction(
        read.columns.get("level", "")
    )


def first_skipped(read: Rows) -> str:
    if not read.skipped:
        return ""
    first = min(read.skipped)
    return f" {len(read.skipped):,} rows were skipped. Line {first.line}: {first.reason}"
