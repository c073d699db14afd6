"""Registering assets, and showing them and their histories."""

from collections.abc import Mapping
from dataclasses import asdict
from functools import partial
from typing import Any

import sqlalchemy as sa
from pydantic import FiniteFloat, TypeAdapter
from pydantic_core import from_json

from wearline.engine.errors import InputError
from wearline.engine.tracking.clock import date_at, position, say
from wearline.engine.tracking.events import NO_LIMITS, Event, Limits, Setup, read_event
from wearline.engine.tracking.state import AssetState
from wearline.fleet.account import Account, as_stored
from wearline.fleet.admitting import is_future
from wearline.fleet.catalog import Catalog, CompiledPlan
from wearline.fleet.errors import ConflictError
from wearline.fleet.ledger import Ledger, no_asset, transact
from wearline.fleet.models import AssetFilter, AssetRequest, HistoryQuery, State
from wearline.fleet.names import Count, Name, Serial
from wearline.fleet.paging import PageQuery, page_of, read_cursor
from wearline.fleet.voiding import no_event
from wearline.store import assets, events
from wearline.store.database import Database

Json = dict[str, Any]

_AFTER_ID: TypeAdapter[str] = TypeAdapter(Name)
_AFTER_EVENT = TypeAdapter(tuple[FiniteFloat, Count, Count])
_AFTER_REVISION: TypeAdapter[int] = TypeAdapter(Serial)


def save(catalog: Catalog, asset_id: str, request: AssetRequest) -> tuple[Json, bool]:
    """The asset, and whether it is new."""

    def work(ledger: Ledger) -> bool:
        plan = ledger.hold_plan(request.plan)
        if account := ledger.open([asset_id]).get(asset_id):
            _change(ledger, account, plan, _setup(plan, request, account.setup))
        else:
            ledger.register(Account.new(asset_id, plan, _setup(plan, request, None)))
        return account is None

    is_new = transact(catalog, work)
    return get(catalog, asset_id), is_new


def delete(catalog: Catalog, asset_id: str) -> None:
    def work(ledger: Ledger) -> None:
        account = ledger.open_one(asset_id)
        if account.event_count:
            raise ConflictError(
                "The asset has events on record, and a history is never deleted. To take it off "
                'the worklist, send it again with "retired": true.'
            )
        account.cause = "deleted"

    transact(catalog, work)


def get(catalog: Catalog, asset_id: str) -> Json:
    with catalog.database.read() as connection:
        return _shown(catalog, connection, _row(connection, asset_id))


def page(catalog: Catalog, query: AssetFilter) -> Json:
    after = read_cursor(query.cursor, _AFTER_ID)
    with catalog.database.read() as connection:
        rows = assets.by_id(
            connection, query.limit + 1, after=after, plan=query.plan, prefix=query.prefix
        )
        shown = partial(_shown, catalog, connection)
        return page_of(rows, query.limit, shown, lambda row: row["id"])


def history(database: Database, asset_id: str, query: HistoryQuery) -> Json:
    with database.read() as connection:
        rows = events.in_time(
            connection,
            _row(connection, asset_id)["serial"],
            query.limit + 1,
            after=read_cursor(query.cursor, _AFTER_EVENT),
            newest_first=query.order == "newest",
            voided=query.voided,
        )
    return page_of(rows, query.limit, _event, lambda row: (row["at"], row["rank"], row["number"]))


def event(database: Database, asset_id: str, number: int) -> Json:
    with database.read() as connection:
        if row := events.get(connection, _row(connection, asset_id)["serial"], number):
            return {"warnings": [], **_event(row)}
    raise no_event(asset_id, number)


def revisions(database: Database, asset_id: str, query: PageQuery) -> Json:
    after = read_cursor(query.cursor, _AFTER_REVISION) or 0
    with database.read() as connection:
        serial = _row(connection, asset_id)["serial"]
        rows = events.revisions_of(connection, serial, query.limit + 1, after=after)
    return page_of(rows, query.limit, _revision, lambda row: row["serial"])


def _row(connection: sa.Connection, asset_id: str) -> sa.RowMapping:
    if row := assets.get(connection, asset_id):
        return row
    raise no_asset(asset_id)


def _setup(plan: CompiledPlan, request: AssetRequest, before: Setup | None) -> Setup:
    """A client that knows nothing of own limits must not wipe them, so they stay unless sent."""
    sent = request.model_dump(include=set(Limits._fields), exclude_unset=True)
    limits = (before.limits if before else NO_LIMITS)._replace(**sent)
    level, levels, zone = request.level, request.levels, request.time_zone
    is_described = level is not None or levels is not None
    if request.installed_at is not None:
        installed_at = plan.machine.clock.read(request.installed_at, zone, "installed_at")
    elif before is None:
        raise InputError(
            "installed_at",
            "Say when the asset began to run. If that is not known, send its readings to POST "
            "/readings?plan=NAME, which starts it at the first.",
        )
    else:
        installed_at = plan.machine.clock.read(before.installed_at, None, "installed_at")
        zone = zone if "time_zone" in request.model_fields_set else before.time_zone
        if not is_described:
            level, levels = before.level, before.levels
    is_known = (
        before is None
        or before.installation_known
        or is_described
        or position(installed_at) != position(before.installed_at)
    )
    machine = plan.machine.for_asset(limits, is_known)
    try:
        new = machine.checked(Event("replace", installed_at, level, levels=levels))
    except InputError as error:
        raise error.renamed("level_after", "level") from None
    return Setup(
        installed_at=installed_at,
        level=new.level,
        levels=new.levels if isinstance(new.levels, dict) else None,
        time_zone=zone,
        retired=request.retired,
        installation_known=is_known,
        followed_from=before.followed_from if before else None,
        **limits._asdict(),
    )


def _change(ledger: Ledger, account: Account, plan: CompiledPlan, setup: Setup) -> None:
    if plan.name == account.plan.name and as_stored(setup) == as_stored(account.setup):
        return
    if account.event_count and (difference := plan.misreads(account.plan)):
        raise ConflictError(
            f"The asset's history has {difference} as plan {plan.name!r} expects. Retire it and "
            "register a new id, or choose another plan.",
        )
    for row in events.in_time(ledger.connection, account.serial, 1, voided=False):
        if row["at"] < position(setup.installed_at):
            raise ConflictError(
                f"Event {row['number']}, of {say(read_event(row['data']).time)}, would lie before "
                "installed_at. If the asset was exchanged, record a replacement. If the event is "
                "a mistake, void it.",
            )
    account.set_up(plan, setup)
    ledger.redo([account], "changed")


def _shown(catalog: Catalog, connection: sa.Connection, row: Mapping[Any, Any]) -> Json:
    plan = catalog.at(connection, row["plan"], row["plan_version"])
    setup = Setup.model_validate_json(row["setup"])
    state, warnings = AssetState.model_validate_json(row["state"]), []
    if state.last_event and is_future(state.time):
        message = (
            f"The latest event is dated {say(state.time)}, in the future, and counts as later than "
            "any that arrive until then. If the date is a mistake, correct or void the event."
        )
        warnings.append({"code": "future_time", "message": message})
    return {
        "warnings": warnings + [notice.model_dump() for notice in plan.warnings],
        "id": row["id"],
        "plan": row["plan"],
        **dict(setup),
        "created_at": date_at(row["created_at"]),
        "indicator": plan.machine.for_stored(setup).indicator,
        "state": state.model_dump(include=set(State.model_fields)),
        "decision": from_json(row["decision"]),
    }


def _event(row: Mapping[Any, Any]) -> Json:
    event, decision = asdict(read_event(row["data"])), from_json(row["decision"])
    del event["limits"], event["ahead"]
    if event["kind"] == "replace" and event["level"] is None:
        event["level"] = decision["reading"].get("level")
    return {
        "id": row["number"],
        **event,
        "recorded_at": date_at(row["recorded_at"]),
        "late": row["answer"] is not None,
        "voided": row["voided_at"] is not None,
        "voided_at": None if row["voided_at"] is None else date_at(row["voided_at"]),
        "void_reason": row["void_reason"],
        "decision": decision,
    }


def _revision(row: Mapping[Any, Any]) -> Json:
    return {
        "recorded_at": date_at(row["recorded_at"]),
        "cause": row["cause"],
        **(dict.fromkeys(("event", "reason", "setup")) | from_json(row["details"])),
        "decision": from_json(row["decision"]),
    }
