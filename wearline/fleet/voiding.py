"""Voiding, restoring and correcting mistaken events."""

from collections.abc import Callable

from wearline.engine.tracking.clock import position
from wearline.engine.tracking.events import NO_LIMITS, Event, Report, read_event, slot_of
from wearline.fleet import admitting, recording
from wearline.fleet.account import Account
from wearline.fleet.admitting import Entry
from wearline.fleet.catalog import Catalog
from wearline.fleet.errors import ConflictError, FleetError, NotFoundError
from wearline.fleet.ledger import Ledger, transact
from wearline.store import events


def set_void(
    catalog: Catalog, asset_id: str, number: int, *, voided: bool, reason: str | None
) -> str:
    """Void or restore an event. Returns the present decision."""

    def work(ledger: Ledger) -> str:
        account = ledger.open_one(asset_id)
        _set_void(ledger, account, number, voided, reason)
        return account.decision

    return transact(catalog, work)


def correct(
    catalog: Catalog,
    asset_id: str,
    number: int,
    mend: Callable[[Event], Report],
    *,
    reason: str | None,
    dry_run: bool,
) -> tuple[str, int]:
    """Void an event and record the right one, or do neither.

    Returns the present decision, and the number of the right event.
    """

    def work(ledger: Ledger) -> tuple[str, int]:
        account = ledger.open_one(asset_id)
        wrong, was_voided = _stored(ledger, account, number)
        report = mend(wrong)
        admitted, errors = admitting.admit(
            account.plan, account, {0: Entry(asset_id, report)}, None
        )
        if errors:
            raise errors[0]
        if admitted[0] == wrong and not was_voided:
            return account.decision, number
        _set_void(ledger, account, number, True, reason)
        [outcome], _ = recording.store(ledger, [(account, admitted[0])])
        if outcome.error or outcome.number is None:
            raise outcome.error or AssertionError
        if outcome.status == "repeated":  # the right event is an earlier one, perhaps voided
            _set_void(ledger, account, outcome.number, False, reason)
        account.cause = account.cause and "corrected"
        return account.decision, outcome.number

    return transact(catalog, work, dry_run=dry_run)


def no_event(asset_id: str, number: int) -> FleetError:
    return NotFoundError(f"Asset {asset_id!r} has no event {number}. Its history lists them.")


def _stored(ledger: Ledger, account: Account, number: int) -> tuple[Event, bool]:
    """The event, and whether it is voided."""
    if (row := events.get(ledger.connection, account.serial, number)) is None:
        raise no_event(account.id, number)
    return read_event(row["data"]), row["voided_at"] is not None


def _set_void(
    ledger: Ledger, account: Account, number: int, voided: bool, reason: str | None
) -> None:
    event, is_voided = _stored(ledger, account, number)
    if is_voided == voided:
        return
    if not voided:
        _check_restorable(ledger, account, number, event)
    stated = admitting.stated_limits(ledger, account) if event.limits != NO_LIMITS else None
    events.set_void(ledger.connection, account.serial, number, voided=voided, reason=reason)
    if not account.setup.installation_known:
        for row in events.in_time(ledger.connection, account.serial, 1, voided=False):
            admitting.start_at(account, read_event(row["data"]).time)
    has_new_limits = False
    if stated is not None and (now := admitting.stated_limits(ledger, account)) != stated:
        has_new_limits = admitting.set_limits(account, now)
    ledger.redo([account], "voided" if voided else "restored", event=number, reason=reason)
    if has_new_limits:
        account.note("changed", setup=account.setup)


def _check_restorable(ledger: Ledger, account: Account, number: int, event: Event) -> None:
    """Even a failure stays out if an event that came later has taken its place."""
    others = recording.stored_beside(ledger, [(account, event)])[account, slot_of(event)]
    later = recording.holder(account, [other for other in others if other.number > number], event)
    if other := later or recording.rival(account, others, event):
        raise recording.conflict(other)
    setup = account.setup
    if setup.installation_known and position(event.time) < position(setup.installed_at):
        raise ConflictError("The event lies before installed_at. Correct that first.")
