"""Locked assets within one transaction, and what is to be written for them.

An asset's state is always the same function of its setup, its plan's current version and the
events that count. A new latest event takes one step from the stored state. Anything else replays
the history: from the last replacement, or where it can, from the reading before a late event.
"""

import math
import time
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Literal, TypeVar

import sqlalchemy as sa
from pydantic_core import to_json

from wearline.engine.tracking.clock import position
from wearline.engine.tracking.events import Event, Setup, read_event, slot_of
from wearline.engine.tracking.machine import Standing
from wearline.engine.tracking.state import AssetState
from wearline.fleet.catalog import Catalog, CompiledPlan
from wearline.fleet.errors import FleetError, NotFoundError
from wearline.store import assets, events, plans
from wearline.store.database import Database

Cause = Literal["installed", "changed", "plan_version", "late_event", "voided", "restored"]
Numbered = tuple[int, Event]
Past = tuple[list[Numbered], AssetState | None]
"""Stored events, and the state before them unless they begin at a replacement."""

_FEW, _LONG = 50, 100

_Item = TypeVar("_Item")


def written(plan: CompiledPlan, standing: Standing) -> str:
    """The decision as it is stored and answered."""
    due = standing.due
    origin = {
        "due_meter": due if isinstance(due, float) else None,
        "plan": plan.name,
        "plan_version": plan.version,
    }
    decision = standing.decision.model_dump_json()
    reading = standing.reading.model_dump_json(exclude_none=True)
    return f'{decision[:-1]},{to_json(origin).decode()[1:-1]},"reading":{reading}}}'


def derived(plan: CompiledPlan, setup: Setup, standing: Standing, decision: str) -> dict[str, Any]:
    """The columns of an asset's row that follow from its standing."""
    queue = due = None
    if standing.due is not None and not setup.retired:
        due, queue = position(standing.due), assets.DATED
        if not plan.machine.clock.is_calendar:
            is_now = standing.state.work_ordered or standing.decision.corrective
            queue = assets.METER_NOW if is_now else assets.METER_LATER
    return {
        "plan_version": plan.version,
        "action": standing.decision.action,
        "queue": queue,
        "due": due,
        "state": standing.state.model_dump_json(exclude_defaults=True),
        "decision": decision,
    }


class Account:
    """One locked asset."""

    def __init__(self, row: Mapping[Any, Any], plan: CompiledPlan) -> None:
        self.serial: int = row["serial"]
        self.event_count: int = row["event_count"]
        self.last_at: float | None = row["last_at"]
        self.decision: str = row["decision"]
        self.plan = plan
        self.is_behind = row["plan_version"] != plan.version
        self.setup = Setup.model_validate_json(row["setup"])
        self.state = AssetState.model_validate_json(row["state"])

    def replay(
        self, history: Iterable[Numbered], state: AssetState | None = None
    ) -> Iterator[tuple[int, Standing]]:
        """The standing after each event in time, from `state` or from the installation (number 0).

        The history may begin at any replacement, since that leaves nothing of what came before.
        """
        machine = self.plan.machine
        if state is None:
            standing = machine.start(self.setup)
            state = standing.state
            yield 0, standing
        for number, event in sorted(history, key=lambda item: slot_of(item[1])):
            standing = machine.step(self.setup, state, event)
            state = standing.state
            yield number, standing


class Ledger:
    def __init__(self, connection: sa.Connection, catalog: Catalog) -> None:
        self.connection, self._catalog = connection, catalog
        self.new_events: list[dict[str, Any]] = []
        self._changes: dict[int, dict[str, Any]] = {}
        self._revisions: list[dict[str, Any]] = []

    def open(self, ids: Collection[str]) -> dict[str, Account]:
        """Lock those of the assets that exist, and bring them up to their plans' versions."""
        rows = assets.lock(self.connection, ids)
        versions = plans.current_versions(self.connection, {row["plan"] for row in rows})
        compiled = {
            name: self._catalog.at(self.connection, name, version)
            for name, version in versions.items()
        }
        accounts = {row["id"]: Account(row, compiled[row["plan"]]) for row in rows}
        self.redo([account for account in accounts.values() if account.is_behind], "plan_version")
        return accounts

    def open_one(self, asset_id: str) -> Account:
        if account := self.open([asset_id]).get(asset_id):
            return account
        raise no_asset(asset_id)

    def rewind(self, moments: Mapping[Account, float]) -> dict[Account, Past]:
        """For each asset, what it takes to replay everything from its moment on."""
        found = {}
        for account, moment in moments.items():
            worth_a_query = len(moments) <= _FEW or account.event_count > _LONG
            if worth_a_query and (past := self._from_last_reading(account, moment)):
                found[account] = past
        rest = [account for account in moments if account not in found]
        histories = self._histories(rest, min(map(moments.__getitem__, rest), default=0.0))
        return found | {account: (histories[account.serial], None) for account in rest}

    def _from_last_reading(self, account: Account, moment: float) -> Past | None:
        """While the state is steady, that after any reading is the present one with its level."""
        steady_since = account.state.steady_since
        if steady_since is None or moment <= steady_since:
            return None
        rows = events.from_last_between(self.connection, account.serial, steady_since, moment)
        if not rows:
            return None
        (_, last), *later = ((number, read_event(data)) for number, data in rows)
        return later, account.state.model_copy(update={"time": last.time, "level": last.level})

    def _histories(self, accounts: Sequence[Account], before: float) -> dict[int, list[Numbered]]:
        found = events.since_renewal(self.connection, [a.serial for a in accounts], before)
        return {
            serial: [(number, read_event(data)) for number, data in rows]
            for serial, rows in found.items()
        }

    def redo(self, accounts: Sequence[Account], cause: Cause, **details: Any) -> None:
        """Decide afresh from the stored histories, and note why."""
        histories = self._histories(accounts, math.inf)
        for account in accounts:
            *_, (_, standing) = account.replay(histories[account.serial])
            self.settle(account, standing, written(account.plan, standing))
            self.note(account, cause, **details)

    def settle(self, account: Account, standing: Standing, decision: str) -> None:
        """Make this the asset's present standing."""
        account.state, account.decision = standing.state, decision
        self._changes[account.serial] = {
            "asset": account.serial,
            "event_count": account.event_count,
            "last_at": account.last_at,
            **derived(account.plan, account.setup, standing, decision),
        }

    def note(self, account: Account, cause: Cause, **details: Any) -> None:
        """Keep the present decision on record, since no event's own decision shows it."""
        self._revisions.append(revision(account.serial, cause, account.decision, details))

    def write(self) -> None:
        events.append(self.connection, self.new_events)
        events.revise(self.connection, self._revisions)
        assets.update(self.connection, list(self._changes.values()))


def revision(serial: int, cause: Cause, decision: str, details: Any) -> dict[str, Any]:
    text = to_json(details).decode()
    return {"asset": serial, "cause": cause, "details": text, "decision": decision}


@contextmanager
def transaction(catalog: Catalog) -> Iterator[Ledger]:
    with catalog.database.write() as connection:
        ledger = Ledger(connection, catalog)
        yield ledger
        ledger.write()


def in_turns(database: Database, items: Sequence[_Item], size: int) -> Iterator[Sequence[_Item]]:
    """Long work in short transactions. SQLite's other writers only poll, so leave them gaps."""
    for start in range(0, len(items), size):
        began = time.monotonic()
        yield items[start : start + size]
        if database.is_sqlite and start + size < len(items):
            time.sleep(0.15 * (time.monotonic() - began))


def no_asset(asset_id: str) -> FleetError:
    return NotFoundError(
        f"There is no asset {asset_id!r}. Register it with PUT /assets/ID, and send again."
    )
