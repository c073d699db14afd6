"""Registering assets, and showing them and their histories."""

import time
from collections.abc import Mapping
from dataclasses import asdict
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from pydantic import FiniteFloat, TypeAdapter
from pydantic_core import from_json

from wearline.engine.errors import InputError
from wearline.engine.tracking.clock import date_at, position, say
from wearline.engine.tracking.events import Event, Setup, read_event
from wearline.engine.tracking.state import AssetState
from wearline.fleet.account import Account, as_stored
from wearline.fleet.catalog import Catalog, CompiledPlan
from wearline.fleet.errors import ConflictError
from wearline.fleet.ledger import Ledger, no_asset, transact
from wearline.fleet.models import AssetFilter, AssetRequest, HistoryQuery, State
from wearline.fleet.names import Count, Name, Serial
from wearline.fleet.paging import PageQuery, page_of, read_cursor
from wearline.fleet.recording import no_event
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
        setup = _setup(plan, request)
        if account := ledger.open([asset_id]).get(asset_id):
            _change(ledger, account, plan, setup)
        else:
            ledger.register(Account.new(asset_id, plan, setup))
        return account is None

    is_new = transact(catalog, work)
    return get(catalog.database, asset_id), is_new


def get(database: Database, asset_id: str) -> Json:
    with database.read() as connection:
        return _shown(_row(connection, asset_id))


def page(database: Database, query: AssetFilter) -> Json:
    after = read_cursor(query.cursor, _AFTER_ID)
    with database.read() as connection:
        rows = assets.by_id(
            connection, query.limit + 1, after=after, plan=query.plan, prefix=query.prefix
        )
    return page_of(rows, query.limit, _shown, lambda row: row["id"])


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


def _setup(plan: CompiledPlan, request: AssetRequest) -> Setup:
    installed_at = plan.machine.clock.read(request.installed_at, request.time_zone, "installed_at")
    try:
        new = plan.machine.checked(
            Event("replace", installed_at, request.level, levels=request.levels)
        )
    except InputError as error:
        raise error.renamed("level_after", "level") from None
    return Setup(
        installed_at=installed_at,
        level=new.level,
        levels=new.levels if isinstance(new.levels, dict) else None,
        time_zone=request.time_zone,
        retired=request.retired,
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
    account.plan, account.setup = plan, setup
    ledger.redo([account], "changed", setup=setup)


def _shown(row: Mapping[Any, Any]) -> Json:
    state, warnings = AssetState.model_validate_json(row["state"]), []
    if state.last_event and is_future(state.time):
        message = (
            f"The latest event is dated {say(state.time)}, in the future, and hides any before "
            "it. If the date is a mistake, void the event."
        )
        warnings.append({"code": "future_time", "message": message})
    return {
        "warnings": warnings,
        "id": row["id"],
        "plan": row["plan"],
        **dict(Setup.model_validate_json(row["setup"])),
        "created_at": date_at(row["created_at"]),
        "state": state.model_dump(include=set(State.model_fields)),
        "decision": from_json(row["decision"]),
    }


def is_future(moment: object) -> bool:
    """By more than a time zone could explain."""
    return isinstance(moment, datetime) and moment.timestamp() > time.time() + 86400


def _event(row: Mapping[Any, Any]) -> Json:
    event, decision = asdict(read_event(row["data"])), from_json(row["decision"])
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
