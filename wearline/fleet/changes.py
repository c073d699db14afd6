"""The feed of changes in assets' next steps: what a change says, and reading the feed."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, Literal

from pydantic import AwareDatetime, Field, TypeAdapter
from pydantic_core import from_json, to_json

from wearline.engine.errors import InputError
from wearline.engine.models.decisions import Step
from wearline.engine.schema import Model, Result
from wearline.engine.tracking.clock import date_at
from wearline.fleet.account import Account, AnyCause, Listing
from wearline.fleet.names import Serial
from wearline.fleet.paging import PageQuery, read_cursor, write_cursor
from wearline.store import assets, changes
from wearline.store.database import Database

_AFTER: TypeAdapter[int] = TypeAdapter(Serial)


class NextStep(Model):
    """What is to be done, and when."""

    action: Step | None = Field(examples=["wait"])
    """As on the worklist. Null when the asset has no next step any more."""
    due_at: AwareDatetime | None = Field(examples=["2027-02-28T03:12:00Z"])
    """When it is due. Null for meter values."""
    due_meter: float | None = Field(examples=[None])
    """The same as a meter value."""
    corrective: bool = Field(examples=[False])
    """Whether the asset has failed."""


class Change(NextStep):
    """An asset's new next step, which takes the place of the one before."""

    id: str = Field(examples=["0b6c1f0e5a9b4d4c8e8a2f5d6b1c9e0a"])
    """The same whenever and however this change is delivered."""
    recorded_at: AwareDatetime
    """When it happened."""
    asset: str = Field(examples=["P-101/elbow 3"])
    """The asset's id."""
    kind: Literal["scheduled", "changed", "cancelled"] = Field(examples=["changed"])
    """The asset has come onto the worklist, has another action or due time, or has left it."""
    cause: AnyCause = Field(examples=["event"])
    """A new latest event, a correction, the asset's deletion, or the cause of a revision."""
    previous: NextStep | None
    """The step before. Null for scheduled."""
    summary: str | None = Field(examples=["Maintain in 363.8 days"])
    """The decision in 40 characters at most. Null for cancelled."""
    reason: str | None
    """The numbers that decided it. Null for cancelled."""
    plan: str = Field(examples=["pipe-wall"])
    """The plan that decided."""
    plan_version: int = Field(examples=[1])
    """Its version."""


class ChangePage(Result):
    """Changes in order."""

    items: list[Change]
    """Fewer than limit means that there are no more for now."""
    next_cursor: str
    """Keep it, and send it as `cursor` to get the changes after these. Never null."""


def describe(account: Account) -> str | None:
    """The change that a transaction makes to an asset's next step, if any, as it is stored."""
    now = account.listing
    before = account.was if account.was and account.was.step else None
    after = now if now.step and account.cause != "deleted" else None
    if (before and before.step) == (after and after.step):
        return None
    decision = from_json(after.decision) if after else {}
    change = {
        "asset": account.id,
        "kind": "cancelled" if not after else "changed" if before else "scheduled",
        "cause": account.cause if account.was else "installed",
        **next_step(after, decision),
        "previous": next_step(before, from_json(before.decision)) if before else None,
        "summary": decision.get("summary"),
        "reason": decision.get("reason"),
        "plan": now.plan,
        "plan_version": now.plan_version,
    }
    return to_json(change).decode()


def after(database: Database, position: int, limit: int) -> list[tuple[int, dict[str, Any]]]:
    """The changes that follow `position`, each with its own. The feed begins after 0."""
    return [(row["position"], _shown(row)) for row in changes.after(database, position, limit)]


def page(database: Database, query: PageQuery) -> dict[str, Any]:
    position = read_cursor(query.cursor, _AFTER) or 0
    if found := after(database, position, query.limit):
        position = found[-1][0]
    else:
        with database.read() as connection:
            if position > changes.last_position(connection):
                raise InputError(
                    "cursor",
                    "This lies past the end of the feed, so it is from another database, or this "
                    "one was restored from a backup. Leave it out to read from the beginning.",
                )
    items = [change for _, change in found]
    return {"warnings": [], "items": items, "next_cursor": write_cursor(position)}


def due_date(due: float, decision: Mapping[str, Any]) -> datetime:
    """In the offset in which the asset's times are sent."""
    return date_at(due, datetime.fromisoformat(decision["due_at"]).tzinfo)


def next_step(listing: Listing | None, decision: Mapping[str, Any]) -> dict[str, Any]:
    if listing is None or listing.due is None:
        return {"action": None, "due_at": None, "due_meter": None, "corrective": False}
    dated = listing.queue == assets.DATED
    return {
        "action": listing.action,
        "due_at": due_date(listing.due, decision) if dated else None,
        "due_meter": None if dated else listing.due,
        "corrective": listing.corrective,
    }


def _shown(row: Mapping[Any, Any]) -> dict[str, Any]:
    recorded_at = date_at(row["recorded_at"]).isoformat().replace("+00:00", "Z")
    return {"id": row["id"], "recorded_at": recorded_at, **from_json(row["data"])}
