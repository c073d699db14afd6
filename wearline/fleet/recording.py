"""Recording events that may be repeated, late or in conflict, and voiding mistaken ones."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple, cast

from pydantic_core import from_json, to_json

from wearline.engine.errors import InputError
from wearline.engine.tracking.clock import position, say
from wearline.engine.tracking.events import Event, Report, Slot, read_event, slot_of, write_event
from wearline.fleet.account import Account, Numbered, written
from wearline.fleet.catalog import Catalog, CompiledPlan
from wearline.fleet.errors import ConflictError, FleetError, NotFoundError
from wearline.fleet.ledger import Ledger, no_asset, transact
from wearline.store import events

Status = Literal["recorded", "repeated", "conflict", "rejected"]


class Entry(NamedTuple):
    asset: str
    report: Report
    check: Callable[[CompiledPlan], None] | None = None
    """A further test against the asset's plan, which may raise InputError."""


class Outcome(NamedTuple):
    status: Status
    number: int | None = None
    """Of the event that was stored, repeated or contradicted."""
    answer: str | None = None
    error: InputError | FleetError | None = None


class _Known(NamedTuple):
    number: int
    event: Event
    voided: bool = False
    answer: str | None = None


def record(catalog: Catalog, entries: Sequence[Entry]) -> list[Outcome]:
    """In one transaction. Of two entries for the same moment the first is kept."""
    return transact(catalog, lambda ledger: _record(ledger, entries))


def _record(ledger: Ledger, entries: Sequence[Entry]) -> list[Outcome]:
    outcomes: dict[int, Outcome] = {}
    accounts = ledger.open({entry.asset for entry in entries})
    checked: dict[int, tuple[Account, Event]] = {}
    for index, entry in enumerate(entries):
        try:
            if (account := accounts.get(entry.asset)) is None:
                raise no_asset(entry.asset)
            checked[index] = account, _event(account, entry)
        except (InputError, FleetError) as error:
            outcomes[index] = Outcome("rejected", error=error)
    known = _stored_beside(ledger, list(checked.values()))
    fresh: dict[Account, list[Numbered]] = defaultdict(list)
    matches: dict[int, tuple[_Known, bool]] = {}
    for index, (account, event) in checked.items():
        others = known[account.serial, slot_of(event)]
        if other := _match(others, event):
            matches[index] = other, False
        else:
            account.event_count += 1
            others.append(_Known(account.event_count, event))
            fresh[account].append((account.event_count, event))
            matches[index] = others[-1], True
    answers = _append(ledger, fresh)
    for index, (other, is_new) in matches.items():
        account, event = checked[index]
        if other.event != event:
            outcomes[index] = Outcome("conflict", other.number, error=_conflict(other))
        elif other.voided:
            outcomes[index] = Outcome("repeated", other.number, _was_voided(account, other))
        else:
            answer = other.answer or answers[account.serial, other.number]
            outcomes[index] = Outcome("recorded" if is_new else "repeated", other.number, answer)
    return [outcomes[index] for index in range(len(entries))]


def set_void(
    catalog: Catalog, asset_id: str, number: int, *, voided: bool, reason: str | None
) -> str:
    """Void or restore an event. Returns the present decision."""

    def work(ledger: Ledger) -> str:
        account = ledger.open_one(asset_id)
        if (row := events.get(ledger.connection, account.serial, number)) is None:
            raise no_event(asset_id, number)
        if (row["voided_at"] is not None) != voided:
            if not voided:
                _check_restorable(ledger, account, read_event(row["data"]))
            events.set_void(ledger.connection, account.serial, number, voided=voided, reason=reason)
            ledger.redo([account], "voided" if voided else "restored", event=number, reason=reason)
        return account.decision

    return transact(catalog, work)


def no_event(asset_id: str, number: int) -> FleetError:
    return NotFoundError(f"Asset {asset_id!r} has no event {number}. Its history lists them.")


def _event(account: Account, entry: Entry) -> Event:
    machine, installed_at = account.plan.machine, account.setup.installed_at
    time = machine.clock.read(entry.report.time, account.setup.time_zone, "time")
    if position(time) < position(installed_at):
        raise InputError(
            "time",
            f"{say(time)} is before the asset was installed, at {say(installed_at)}. Check the "
            "time, or correct installed_at.",
        )
    if entry.check:
        entry.check(account.plan)
    return machine.checked(cast(Event, replace(entry.report, time=time)))


def _stored_beside(
    ledger: Ledger, arrivals: Sequence[tuple[Account, Event]]
) -> dict[tuple[int, Slot], list[_Known]]:
    """The stored events that may share a slot with one that has arrived."""
    known: dict[tuple[int, Slot], list[_Known]] = defaultdict(list)
    wanted = {
        (account.serial, at)
        for account, event in arrivals
        if account.last_at is not None and (at := position(event.time)) <= account.last_at
    }
    if wanted:
        serials, moments = map(set, zip(*wanted, strict=True))
        for row in events.at(ledger.connection, serials, moments):
            if (row["asset"], row["at"]) in wanted:
                known[row["asset"], (row["at"], row["rank"])].append(_as_known(row))
    return known


def _as_known(row: Mapping[Any, Any]) -> _Known:
    voided, answer = row["voided_at"] is not None, row["answer"] or row["decision"]
    return _Known(row["number"], read_event(row["data"]), voided, answer)


def _match(others: Sequence[_Known], event: Event) -> _Known | None:
    """The same event, voided or not; else the one that holds its slot."""
    same = next((other for other in others if other.event == event), None)
    return same or next((other for other in others if not other.voided), None)


def _append(ledger: Ledger, fresh: Mapping[Account, list[Numbered]]) -> dict[tuple[int, int], str]:
    """Store the new events and settle their assets. Gives the answers by serial and number."""
    for arrivals in fresh.values():
        arrivals.sort(key=lambda item: slot_of(item[1]))
    first = {account: slot_of(arrivals[0][1]) for account, arrivals in fresh.items()}
    pasts = ledger.rewind({a: slot[0] for a, slot in first.items() if slot < a.state.slot})
    answers = {}
    for account, arrivals in fresh.items():
        plan, head = account.plan, account.state.slot
        stored, state = pasts.get(account, ([], account.state))
        standings = dict(account.replay(stored + arrivals, state))
        decisions = {number: written(plan, standings[number]) for number, _ in arrivals}
        latest = next(reversed(standings))
        present = decisions.get(latest) or written(plan, standings[latest])
        revised = latest not in decisions and present != account.decision
        last_at = position(arrivals[-1][1].time)
        account.last_at = last_at if account.last_at is None else max(account.last_at, last_at)
        account.settle(standings[latest], "event" if latest in decisions else "late_event", present)
        if revised:
            account.note("late_event", event=arrivals[0][0])
        for_late = _was_late(account) if account in pasts else None
        for number, event in arrivals:
            at, rank = slot_of(event)
            answer = for_late if (at, rank) < head else None
            answers[account.serial, number] = answer or decisions[number]
            account.events.append(
                {
                    "number": number,
                    "at": at,
                    "rank": rank,
                    "renews": event.renews,
                    "data": write_event(event),
                    "decision": decisions[number],
                    "answer": answer,
                }
            )
    return answers


def _check_restorable(ledger: Ledger, account: Account, event: Event) -> None:
    for other in _stored_beside(ledger, [(account, event)])[account.serial, slot_of(event)]:
        if not other.voided:
            raise _conflict(other)
    if position(event.time) < position(account.setup.installed_at):
        raise ConflictError("The event lies before installed_at. Correct that first.")


def _conflict(other: _Known) -> FleetError:
    event = other.event
    held = {name: value for name, value in from_json(write_event(event)).items() if name != "time"}
    return ConflictError(
        f"Event {other.number} already says something else for {say(event.time)}: "
        f"{to_json(held).decode()}. If that is the mistake, void it with POST "
        f"/assets/ID/history/{other.number}/void and send this again.",
    )


def _was_late(account: Account) -> str:
    """Whoever acts on the answer to a late event must not act on the past."""
    return _with_warning(
        account.decision,
        "late_event",
        f"This event took its place before the asset's latest, of {say(account.state.time)}. "
        "This is the present decision, and its delay counts from then.",
    )


def _was_voided(account: Account, other: _Known) -> str:
    return _with_warning(
        account.decision,
        "voided_event",
        f"This repeats event {other.number}, which was voided and stays so unless it is restored. "
        "This is the present decision.",
    )


def _with_warning(decision: str, code: str, message: str) -> str:
    fields = from_json(decision)
    fields["warnings"].append({"code": code, "message": message})
    return to_json(fields).decode()
