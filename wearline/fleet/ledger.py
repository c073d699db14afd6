"""Locked assets within one transaction, and what is to be written for them.

An asset's state is always the same function of its setup, its plan's current version and the
events that count. A new latest event takes one step from the stored state. Anything else replays
the history: from the last replacement, or where it can, from the reading before a late event.
"""

import math
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeVar

import sqlalchemy as sa

from wearline.engine.errors import InputError
from wearline.engine.tracking.events import read_event
from wearline.engine.tracking.state import AssetState
from wearline.fleet.account import Account, Cause, Numbered
from wearline.fleet.catalog import Catalog, CompiledPlan, no_plan
from wearline.fleet.changes import describe
from wearline.fleet.errors import FleetError, NotFoundError
from wearline.store import assets, changes, events, plans, tallies
from wearline.store.database import Database

Past = tuple[list[Numbered], AssetState | None]
"""Stored events, and the state before them unless they begin at a replacement."""

_FEW, _LONG = 50, 100

_Item = TypeVar("_Item")


class OvertakenError(Exception):
    """Another transaction has registered an asset that this one took for new."""


class Ledger:
    def __init__(self, connection: sa.Connection, catalog: Catalog) -> None:
        self.connection, self._catalog = connection, catalog
        self._opened: list[Account] = []

    def open(self, ids: Collection[str]) -> dict[str, Account]:
        """Lock those of the assets that exist, and bring them up to their plans' versions."""
        rows = assets.lock(self.connection, ids)
        versions = plans.current_versions(self.connection, {row["plan"] for row in rows})
        compiled = {
            name: self._catalog.at(self.connection, name, version)
            for name, version in versions.items()
        }
        accounts = {row["id"]: Account.stored(row, compiled[row["plan"]]) for row in rows}
        self._opened += accounts.values()
        self.redo([account for account in accounts.values() if account.is_behind], "plan_version")
        return accounts

    def hold_plan(self, name: str) -> CompiledPlan:
        """Its current version, which stays so: a new one must not overlook an asset that joins."""
        if not (version := plans.current_version(self.connection, name, hold=True)):
            raise InputError("plan", no_plan(name))
        return self._catalog.at(self.connection, name, version)

    def register(self, account: Account) -> None:
        """Of a new asset, under a plan that is held."""
        self._opened.append(account)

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
            account.settle(standing, cause)
            account.note(cause, **details)

    def write(self) -> None:
        """Once, as the transaction's last act. The tallies come last, since others share them."""
        connection = self.connection
        touched = [account for account in self._opened if account.cause]
        kept = [account for account in touched if account.cause != "deleted"]
        known = [account for account in kept if account.was]
        new = {account.id: account for account in kept if not account.was}
        serials = assets.create(connection, [{"id": a.id, **a.columns()} for a in new.values()])
        if len(serials) < len(new):
            raise OvertakenError
        for asset_id, serial in serials.items():
            new[asset_id].serial = serial
        assets.update(connection, [{"asset": a.serial, **a.columns()} for a in known])
        events.append(connection, [{"asset": a.serial, **row} for a in kept for row in a.events])
        events.revise(connection, [{"asset": a.serial, **row} for a in kept for row in a.revisions])
        moved: Counter[tallies.Kind] = Counter()
        for account in touched:
            if account.cause == "deleted":
                assets.delete(connection, account.serial)
            else:
                moved[account.listing.kind] += 1
            if account.was:
                moved[account.was.kind] -= 1
        changes.append(connection, [text for text in map(describe, touched) if text])
        tallies.add(connection, moved)


def transact(catalog: Catalog, work: Callable[[Ledger], _Item]) -> _Item:
    """Do the work in one transaction. It may be begun again, so it must change nothing else."""
    while True:
        with suppress(OvertakenError), catalog.database.write() as connection:
            ledger = Ledger(connection, catalog)
            result = work(ledger)
            ledger.write()
            return result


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
