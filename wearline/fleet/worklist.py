"""What is due: as pages, as one table for a spreadsheet, or as totals."""

import heapq
import math
import re
import time
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, get_args

import numpy as np
import sqlalchemy as sa
from pydantic import Field, FiniteFloat, TypeAdapter

from wearline.engine.errors import InputError
from wearline.engine.models.decisions import Step
from wearline.engine.schema import Notice
from wearline.engine.tracking.clock import date_at, read_date, read_meter
from wearline.fleet import following, outlooks
from wearline.fleet.assets import Json
from wearline.fleet.catalog import Catalog
from wearline.fleet.names import Count, Name
from wearline.fleet.paging import read_cursor, write_cursor
from wearline.fleet.work_items import work_item
from wearline.fleet.worklist_models import TotalsQuery, WorkItem, WorkQuery
from wearline.store import tallies, worklist
from wearline.store.assets import DATED, METER_LATER
from wearline.store.worklist import Selection

_Moment = Annotated[float, Field(gt=-6e10, lt=2.5e11)]
_CURSORS: dict[str, TypeAdapter[Any]] = {
    "due": TypeAdapter(tuple[Count, FiniteFloat, Name]),
    "asset": TypeAdapter(Name),
    "risk": TypeAdapter(tuple[FiniteFloat, Name, _Moment]),
}
"""Risks grow with time, so later pages by risk keep to the moment of the first."""
_ROWS_A_QUERY = 1000
_UNKNOWN = 1.0
"""Takes the place of the negated risk in the order by risk, which puts it last."""
_LOST_PLUS = re.compile(r"(?<=\d)([T ]\d\d:[\d:.]+) (\d\d(?::?\d\d)?)$")


class Worklist:
    """One query's view. Raises InputError if the query cannot be used."""

    def __init__(self, catalog: Catalog, query: WorkQuery) -> None:
        self._catalog, self._query = catalog, query
        self._after = read_cursor(query.cursor, _CURSORS[query.sort])
        moment, self._meter = _read_moment(query.at, "at")
        if moment is None:
            moment = self._after[2] if self._after and query.sort == "risk" else time.time()
        self._now: float = moment
        end, meter_before = _read_moment(query.due_before, "due_before")
        if query.overdue:
            end = self._now if end is None else min(end, self._now)
        self._wanted = Selection(
            query.plan,
            query.prefix,
            query.action,
            (DATED, self._now) if query.overdue is False else None,
            None if end is None else (DATED, end),
            meter_before,
        )
        self._risks: list[tuple[float, str]] | None = None
        following.upgrade_if_few(catalog)

    def page(self) -> Json:
        limit = self._query.limit
        with self._catalog.database.read() as connection:
            places, rows = self._rows(connection, limit + 1, self._after)
            shown = [row for row in rows[:limit] if row]
            return {
                "warnings": self._left_out(connection) + _pending(self._catalog, connection),
                "items": self._items(connection, shown),
                "next_cursor": write_cursor(places[limit - 1]) if len(places) > limit else None,
                "total": worklist.count(connection, self._wanted),
                "at": date_at(self._now),
            }

    def table(self, limit: int | None) -> Iterator[list[Any]]:
        """The headings, then every match or the first `limit`."""
        yield list(WorkItem.model_fields)
        after = self._after
        while True:
            with self._catalog.database.read() as connection:
                places, rows = self._rows(connection, limit or _ROWS_A_QUERY, after)
                items = self._items(connection, [row for row in rows if row])
            for item in items:
                item["warnings"] = " ".join(warning["code"] for warning in item["warnings"])
                yield list(item.values())
            if limit or not places:
                return
            after = places[-1]

    def _rows(
        self, connection: sa.Connection, limit: int, after: Any
    ) -> tuple[list[Any], Sequence[Any]]:
        """The next places for a cursor, and their rows. A row is None if it has just left."""
        if self._query.sort == "due":
            rows = worklist.soonest(connection, self._wanted, limit, after)
            return [(row["queue"], row["due"], row["id"]) for row in rows], rows
        if self._query.sort == "asset":
            rows = worklist.by_id(connection, self._wanted, limit, after or "")
            return [row["id"] for row in rows], rows
        if self._risks is None:
            every = worklist.outlooks(connection, self._wanted)
            keys = np.nan_to_num(-self._risks_of(every), nan=_UNKNOWN).tolist()
            self._risks = list(zip(keys, (row[0] for row in every), strict=True))
        start = tuple(after[:2]) if after else (-math.inf, "")
        first = heapq.nsmallest(limit, (place for place in self._risks if place > start))
        found = worklist.among(connection, [asset_id for _, asset_id in first])
        return [(*place, self._now) for place in first], [found.get(id) for _, id in first]

    def _risks_of(self, rows: Sequence[Any]) -> Any:
        """From each asset's id, queue, corrective and outlook. NaN where it is not known."""
        _, queues, failed, packed = zip(*rows, strict=True) if rows else ((), (), (), ())
        meter = math.nan if self._meter is None else self._meter
        moments = np.where(np.array(queues) == DATED, self._now, meter)
        return np.where(failed, 1.0, outlooks.risks(packed, moments))

    def _items(self, connection: sa.Connection, rows: Sequence[Any]) -> list[Json]:
        risks = self._risks_of([(r["id"], r["queue"], r["corrective"], r["outlook"]) for r in rows])
        return [
            work_item(
                row,
                self._catalog.at(connection, row["plan"], row["plan_version"]),
                self._now,
                None if math.isnan(risk) else risk,
            )
            for row, risk in zip(rows, risks.tolist(), strict=True)
        ]

    def _left_out(self, connection: sa.Connection) -> list[Notice]:
        """A date cannot be set against a meter, nor a number against a date. Say who is missing."""
        if not self._query.due_before:
            return []
        is_date = self._wanted.meter_before is None
        queue = METER_LATER if is_date else DATED
        others = Selection(self._query.plan, self._query.prefix, before=(queue, 1e300))
        if not worklist.soonest(connection, others, 1, (queue, -1e300, "")):
            return []
        message = (
            "due_before is a date, so assets that go by a meter are listed only if work is due "
            "now. For their next steps, give their plan and a meter value."
            if is_date
            else "due_before is a number, so assets that go by dates are left out. For those, "
            "give a date such as 2027-01-01."
        )
        return [Notice(code="assets_left_out", message=message)]


def totals(catalog: Catalog, query: TotalsQuery) -> Json:
    moment = _read_moment(query.at, "at")[0]
    now = time.time() if moment is None else moment
    overdue = Selection(query.plan, query.prefix, before=(DATED, now))
    soon = overdue._replace(start=(DATED, now), before=(DATED, now + 30 * 86400.0))
    with catalog.database.read() as connection:
        kinds = worklist.kinds(connection, query.plan, query.prefix)
        listed = [(action, failed, count) for action, failed, shows, count in kinds if shows]
        return {
            "warnings": _pending(catalog, connection),
            "at": date_at(now),
            "assets": sum(kind[-1] for kind in kinds),
            "total": sum(count for _, _, count in listed),
            "failed": sum(count for _, failed, count in listed if failed),
            "overdue": worklist.count(connection, overdue),
            "due_in_30_days": worklist.count(connection, soon),
            "actions": {
                step: sum(count for action, _, count in listed if action == step)
                for step in get_args(Step)
            },
        }


def _pending(catalog: Catalog, connection: sa.Connection) -> list[Notice]:
    warnings = []
    if behind := tallies.plans_behind(connection):
        message = (
            f"Some assets do not follow the latest version of plan {behind[0][0]!r} yet, so their "
            "steps may still change. The plan shows the progress."
        )
        warnings.append(Notice(code="assets_behind", message=message))
    if not catalog.is_upgraded:
        message = "Wearline was upgraded, and is still working out some assets' risks and costs."
        warnings.append(Notice(code="risks_pending", message=message))
    return warnings


def _read_moment(text: str | None, field: str) -> tuple[float | None, float | None]:
    """A date's position, or else a meter value."""
    if not text:
        return None, None
    if (meter := read_meter(text)) is not None:
        return None, meter
    # An offset's plus sign arrives as a space unless it was escaped.
    if (moment := read_date(_LOST_PLUS.sub(r"\1+\2", text.strip()))) is None:
        raise InputError(field, "Give an ISO 8601 date or time, such as 2027-01-01, or a number.")
    return moment.timestamp(), None
