"""What is due, soonest first: as pages, or as one table for a spreadsheet."""

import re
import time
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, Literal

from pydantic import AwareDatetime, Field, FiniteFloat, TypeAdapter
from pydantic_core import from_json

from wearline.engine.errors import InputError
from wearline.engine.models.decisions import Step
from wearline.engine.schema import Model, Notice
from wearline.engine.tracking.clock import Time, date_at, read_date, read_meter
from wearline.fleet.assets import Json
from wearline.fleet.models import AssetFilter
from wearline.fleet.names import Count, Name
from wearline.fleet.paging import Page, page_of, read_cursor
from wearline.store import assets
from wearline.store.database import Database

_AFTER = TypeAdapter(tuple[Count, FiniteFloat, Name])
_ROWS_A_QUERY = 1000
_LOST_PLUS = re.compile(r"(?<=\d)([T ]\d\d:[\d:.]+) (\d\d(?::?\d\d)?)$")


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
    """Whether its date has passed. By a meter only a repair or a replacement is overdue."""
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


class WorkQuery(AssetFilter):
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
    """What is due, soonest first."""

    items: list[WorkItem]
    """One for each asset. Of those that go by a meter, work due now is first and the rest last."""


class Worklist:
    """One query's view. Raises InputError if the query cannot be used."""

    def __init__(self, database: Database, query: WorkQuery) -> None:
        self._database, self._query = database, query
        self._now = (assets.DATED, time.time())
        self._after = read_cursor(query.cursor, _AFTER)
        self._before: assets.Place | None = None
        self._meter: float | None = None
        if query.due_before:
            self._read_limit(query.due_before.strip())
        if query.overdue:
            self._before = min(self._before or self._now, self._now)
        elif query.overdue is not None:
            start = (*self._now, "")
            self._after = max(self._after or start, start)

    def page(self) -> Json:
        limit = self._query.limit
        page = page_of(self._rows(limit + 1, self._after), limit, self._item, _place)
        return page | {"warnings": self._warnings()}

    def table(self, limit: int | None) -> Iterator[list[Any]]:
        """The headings, then every match or the first `limit`."""
        yield list(WorkItem.model_fields)
        after = self._after
        while rows := self._rows(limit or _ROWS_A_QUERY, after):
            for item in map(self._item, rows):
                item["warnings"] = " ".join(warning["code"] for warning in item["warnings"])
                yield list(item.values())
            if limit:
                return
            after = _place(rows[-1])

    def _warnings(self) -> list[Notice]:
        """A date cannot be set against a meter, nor a number against a date. Say who is missing."""
        if not self._query.due_before:
            return []
        queue = assets.METER_LATER if self._meter is None else assets.DATED
        query = self._query
        with self._database.read() as connection:
            start, end = (queue, -1e300, ""), (queue, 1e300)
            others = assets.soonest(
                connection, 1, after=start, before=end, plan=query.plan, prefix=query.prefix
            )
        message = (
            "due_before is a date, so assets that go by a meter are listed only if work is due "
            "now. For their next steps, give their plan and a meter value."
            if self._meter is None
            else "due_before is a number, so assets that go by dates are left out. For those, "
            "give a date such as 2027-01-01."
        )
        return [Notice(code="assets_left_out", message=message)] if others else []

    def _read_limit(self, text: str) -> None:
        self._meter = read_meter(text)
        if self._meter is None:
            # An offset's plus sign arrives as a space unless it was escaped.
            if (moment := read_date(_LOST_PLUS.sub(r"\1+\2", text))) is None:
                raise InputError(
                    "due_before", "Give an ISO 8601 date or time, such as 2027-01-01, or a number."
                )
            self._before = (assets.DATED, moment.timestamp())

    def _rows(self, limit: int, after: tuple[int, float, str] | None) -> Sequence[Any]:
        query = self._query
        with self._database.read() as connection:
            return assets.soonest(
                connection,
                limit,
                after=after,
                before=self._before,
                meter_before=self._meter,
                plan=query.plan,
                prefix=query.prefix,
                actions=query.action,
            )

    def _item(self, row: Mapping[Any, Any]) -> Json:
        decision, state = from_json(row["decision"]), from_json(row["state"])
        dated = row["queue"] == assets.DATED
        due_at = None
        if dated:  # in the offset in which the asset's times are sent
            zone = datetime.fromisoformat(decision["due_at"]).tzinfo
            due_at = date_at(row["due"], zone)
        known = decision | {
            "asset": row["id"],
            "due_at": due_at,
            "overdue": (row["queue"], row["due"]) < self._now,
            "level": state.get("level"),
            "time": datetime.fromisoformat(state["time"]) if dated else state["time"],
        }
        return {name: known[name] for name in WorkItem.model_fields}


def _place(row: Mapping[Any, Any]) -> tuple[int, float, str]:
    return row["queue"], row["due"], row["id"]
