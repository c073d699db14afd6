"""Locked assets within one transaction, and what is to be written for them.

An asset's state is always the same function of its setup, its plan's current version and the
events that count. A new latest event takes one step from the stored state. Anything else replays
the history: from the last replacement or, for a late event, from a checkpoint before it.
"""

import math
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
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

_Item = TypeVar("_Item")


class OvertakenError(Exception):
    """Another transaction has registered an asset that this one took for new."""


class Ledger:
    def __init__(self, connection: sa.Connection, catalog: Catalog) -> None:
        self.connection, self._catalog = connection, catalog
        self._opened: list[Account] = []

    def open(self, ids: Collection[str]) -> dict[str, Account]:
        """Lock those of the assets that exist, and bring them up to date. Call it once."""
        return self.take(assets.lock(self.connection, ids))

    def take(self, rows: Sequence[Mapping[Any, Any]]) -> dict[str, Account]:
        """`open` for rows that have been read. Unless they are locked, do not `write`."""
        versions = plans.current_versions(self.connection, {row["plan"] for row in rows})
        compiled = {
            name: self._catalog.at(self.connection, name, version)
            for name, version in versions.items()
        }
        accounts = [Account.stored(row, compiled[row["plan"]]) for row in rows]
        self._opened += accounts
        self._upgrade([a for a in accounts if a.is_outdated and not a.is_behind])
        self.redo([account for account in accounts if account.is_behind], "plan_version")
        return {account.id: account for account in accounts}

    def _upgrade(self, accounts: Sequence[Account]) -> None:
        """Add what an earlier release did not keep. Its decision stays unless it was wrong."""
        for account, history in self.histories(accounts).items():
            listing = account.listing
            account.settle(account.last_standing(history), "upgrade")
            if account.listing.is_like(listing):
                account.listing = listing
            else:
                account.note("upgrade")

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
        found: dict[Account, Past] = {}
        for account, moment in moments.items():
            if state := account.checkpoints.go_back(moment):
                rows = events.after(self.connection, account.serial, state.slot[0])
                found[account] = _read(rows), state
        rest = [account for account in moments if account not in found]
        histories = self.histories(rest, min(map(moments.__getitem__, rest), default=0.0))
        return found | {account: (history, None) for account, history in histories.items()}

    def histories(
        self, accounts: Sequence[Account], before: float = math.inf
    ) -> dict[Account, list[Numbered]]:
        """The stored events that count, from each asset's last renewal before that moment."""
        found = events.since_renewal(self.connection, [a.serial for a in accounts if a.was], before)
        return {account: _read(found.get(account.serial, ())) for account in accounts}

    def redo(self, accounts: Sequence[Account], cause: Cause, **details: Any) -> None:
        """Decide afresh from the stored histories, and note why."""
        for account, history in self.histories(accounts).items():
            account.settle(account.last_standing(history), cause)
            account.note(cause, **details, setup=account.setup if cause == "changed" else None)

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


def _read(rows: Iterable[tuple[int, str]]) -> list[Numbered]:
    return [(number, read_event(data)) for number, data in rows]


def transact(catalog: Catalog, work: Callable[[Ledger], _Item], *, dry_run: bool = False) -> _Item:
    """Do the work in one transaction. It may be begun again, so it must change nothing else."""
    while True:
        with suppress(OvertakenError), catalog.database.write() as connection:
            ledger = Ledger(connection, catalog)
            result = work(ledger)
            if dry_run:
                connection.rollback()
            else:
                ledger.write()
            return result


def in_turns(database: Database, turns: Iterable[_Item]) -> Iterator[_Item]:
    """Long work in short transactions. SQLite's other writers only poll, so leave them gaps."""
    took = 0.0
    for turn in turns:
        if database.is_sqlite:
            time.sleep(0.15 * took)
        began = time.monotonic()
        yield turn
        took = time.monotonic() - began


def no_asset(asset_id: str) -> FleetError:
    return NotFoundError(
        f"There is no asset {asset_id!r}. Register it with PUT /assets/ID, or send its "
        "readings to POST /readings?plan=NAME."
    )
