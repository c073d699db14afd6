"""Recording events that may be repeated, late or in conflict."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from pydantic_core import from_json, to_json

from wearline.engine.errors import InputError
from wearline.engine.tracking.clock import position, say
from wearline.engine.tracking.events import Event, Slot, read_event, slot_of, write_event
from wearline.engine.tracking.machine import Standing
from wearline.engine.tracking.slips import worse_point
from wearline.fleet import admitting
from wearline.fleet.account import Account, Numbered, written
from wearline.fleet.admitting import Entry
from wearline.fleet.catalog import Catalog, CompiledPlan
from wearline.fleet.errors import ConflictError, FleetError
from wearline.fleet.ledger import Ledger, no_asset, transact
from wearline.store import events

Status = Literal["recorded", "repeated", "conflict", "rejected"]


class Outcome(NamedTuple):
    status: Status
    number: int | None = None
    """Of the event that was stored, repeated or contradicted."""
    answer: str | None = None
    error: InputError | FleetError | None = None


class Recorded(NamedTuple):
    outcomes: list[Outcome]
    """In the order of the entries."""
    accounts: dict[str, Account]
    """The assets among them that exist, as they stand afterwards."""
    with_new_limits: list[Account]
    """Those that existed before, and whose own limits have changed."""


class Known(NamedTuple):
    number: int
    event: Event
    voided: bool = False
    answer: str | None = None


def record(
    catalog: Catalog,
    entries: Sequence[Entry],
    *,
    plan: str | CompiledPlan | None = None,
    time_zone: str | None = None,
    dry_run: bool = False,
) -> Recorded:
    """In one transaction. Unknown assets are registered under `plan`, with `time_zone`.

    In a dry run, `plan` may be one that is not saved.
    """

    def work(ledger: Ledger) -> Recorded:
        for_new = ledger.hold_plan(plan) if isinstance(plan, str) else plan
        accounts = ledger.open({entry.asset for entry in entries})
        by_asset: dict[str, dict[int, Entry]] = defaultdict(dict)
        for index, entry in enumerate(entries):
            by_asset[entry.asset][index] = entry
        outcomes: dict[int, Outcome] = {}
        arrivals: dict[int, tuple[Account, Event]] = {}
        for asset_id, own in by_asset.items():
            account = accounts.get(asset_id)
            if (followed := account.plan if account else for_new) is None:
                outcomes |= dict.fromkeys(own, Outcome("rejected", error=no_asset(asset_id)))
                continue
            admitted, errors = admitting.admit(followed, account, own, time_zone)
            outcomes |= {index: Outcome("rejected", error=each) for index, each in errors.items()}
            if admitted and account is None:
                setup = admitting.first_setup(list(admitted.values()), time_zone)
                account = accounts[asset_id] = Account.new(asset_id, followed, setup)
                ledger.register(account)
            if account:
                arrivals |= {index: (account, event) for index, event in admitted.items()}
        stored, with_new_limits = store(ledger, list(arrivals.values()))
        outcomes |= zip(arrivals, stored, strict=True)
        return Recorded([outcomes[i] for i in range(len(entries))], accounts, with_new_limits)

    return transact(catalog, work, dry_run=dry_run)


def store(
    ledger: Ledger, arrivals: Sequence[tuple[Account, Event]]
) -> tuple[list[Outcome], list[Account]]:
    """Of checked events. Also gives the assets whose own limits they have changed."""
    known = stored_beside(ledger, arrivals)
    fresh: dict[Account, list[Numbered]] = defaultdict(list)
    stating: dict[Account, list[Event]] = defaultdict(list)
    matches: list[tuple[Known, bool]] = []
    for account, event in arrivals:
        others = known[account, slot_of(event)]
        same = next((other for other in others if other.event == event), None)
        if other := same or rival(account, others, event):
            matches.append((other, False))
            # A sheet whose limits have been mended counts. One that is only sent again does not.
            if same and not same.voided and same.event.limits != event.limits:
                stating[account].append(event)
        else:
            account.event_count += 1
            others.append(Known(account.event_count, event))
            fresh[account].append((account.event_count, event))
            stating[account].append(event)
            matches.append((others[-1], True))
    with_new_limits = admitting.take_limits(ledger, stating)
    answers = _append(ledger, fresh)
    outcomes, redone = [], set(with_new_limits)
    for (account, event), (other, is_new) in zip(arrivals, matches, strict=True):
        if other.event != event:
            outcomes.append(Outcome("conflict", other.number, error=conflict(other)))
        elif other.voided:
            outcomes.append(Outcome("repeated", other.number, _was_voided(account, other)))
        elif other.answer and account in redone:
            outcomes.append(Outcome("repeated", other.number, _has_new_limits(account)))
        else:
            answer = other.answer or answers[account, other.number]
            outcomes.append(Outcome("recorded" if is_new else "repeated", other.number, answer))
    return outcomes, with_new_limits


def stored_beside(
    ledger: Ledger, arrivals: Sequence[tuple[Account, Event]]
) -> dict[tuple[Account, Slot], list[Known]]:
    """The stored events that may share a slot with one that has arrived."""
    known: dict[tuple[Account, Slot], list[Known]] = defaultdict(list)
    wanted = {
        (account.serial, at): account
        for account, event in arrivals
        if account.last_at is not None and (at := position(event.time)) <= account.last_at
    }
    if wanted:
        serials, moments = map(set, zip(*wanted, strict=True))
        for row in events.at(ledger.connection, serials, moments):
            if account := wanted.get((row["asset"], row["at"])):
                known[account, (row["at"], row["rank"])].append(_as_known(row))
    return known


def holder(account: Account, others: Sequence[Known], event: Event) -> Known | None:
    """The event that holds this one's slot."""
    is_system = account.machine.indicator is None  # it has no rule for several points
    holders = (o for o in others if not o.voided and (is_system or o.event.point == event.point))
    return next(holders, None)


def rival(account: Account, others: Sequence[Known], event: Event) -> Known | None:
    """The event that keeps this one out. Nothing keeps out a reading that shows a failure."""
    if (other := holder(account, others, event)) is None:
        return None
    limits = event.limits.over(account.setup.limits)
    machine = account.plan.machine.for_stored(account.setup.model_copy(update=limits._asdict()))
    return None if machine.shows_failure(event) else other


def conflict(other: Known) -> FleetError:
    event, untold = other.event, ("time", "limits", "ahead")
    held = {name: v for name, v in from_json(write_event(event)).items() if name not in untold}
    points = ""
    if event.kind == "reading" and event.level is not None:
        points = " If both are points of one visit, name each one's point."
    return ConflictError(
        f"Event {other.number} already says something else for {say(event.time)}: "
        f"{to_json(held).decode()}. If that is the mistake, void it with POST "
        f"/assets/ID/history/{other.number}/void and send this again.{points}",
    )


def _as_known(row: Mapping[Any, Any]) -> Known:
    voided, answer = row["voided_at"] is not None, row["answer"] or row["decision"]
    return Known(row["number"], read_event(row["data"]), voided, answer)


def _append(
    ledger: Ledger, fresh: Mapping[Account, list[Numbered]]
) -> dict[tuple[Account, int], str]:
    """Store the new events and settle their assets. Gives the answers by their numbers."""
    moments = {}
    for account, arrivals in fresh.items():
        arrivals.sort(key=lambda item: slot_of(item[1]))
        first, setup = arrivals[0][1], account.setup
        is_earliest = not setup.installation_known and (
            account.state.last_event is None or position(first.time) < position(setup.installed_at)
        )
        if is_earliest:
            admitting.start_at(account, first.time)
        if slot_of(first) <= account.state.slot or (is_earliest and account.was):
            moments[account] = position(first.time)
    pasts = ledger.rewind(moments)
    answers = {}
    for account, arrivals in fresh.items():
        head = account.state.own_slot if account.state.last_event else None
        stored, state = pasts.get(account, ([], account.state))
        standings = dict(account.replay(stored + arrivals, state))
        decisions = _decisions(account, arrivals, standings)
        latest = next(reversed(standings))
        present = decisions.get(latest) or written(account.plan, standings[latest])
        revised = latest not in decisions and present != account.decision
        last_at = position(arrivals[-1][1].time)
        account.last_at = last_at if account.last_at is None else max(account.last_at, last_at)
        account.settle(standings[latest], "event" if latest in decisions else "late_event", present)
        if revised:
            account.note("late_event", event=arrivals[0][0])
        for_late = _was_late(account) if account in pasts else None
        for number, event in arrivals:
            at, rank = slot_of(event)
            answer = for_late if head and (at, rank) < head else None
            answers[account, number] = answer or decisions[number]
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


def _decisions(
    account: Account, arrivals: Sequence[Numbered], standings: Mapping[int, Standing]
) -> dict[int, str]:
    """Each event's own decision, but no point reassures if its visit ends with a worse one."""
    decisions: dict[int, str] = {}
    arrived, last = dict(arrivals), None
    for number, own in reversed(list(standings.items())):
        visit = own.state.visit_at
        if last is None or visit is None or visit != last.state.visit_at:
            last = own
        if number not in arrived:
            continue
        level, worst = own.state.level, last.state.level
        governs = level != worst or last.state.time == own.state.time
        decisions[number] = written(account.plan, last if governs else own)
        if level is not None and worst is not None and level != worst:
            decisions[number] = _with_warning(decisions[number], **dict(worse_point(level, worst)))
    return decisions


def _was_late(account: Account) -> str:
    """Whoever acts on the answer to a late event must not act on the past."""
    return _with_warning(
        account.decision,
        "late_event",
        f"This event took its place before the asset's latest, of {say(account.state.time)}. "
        "This is the present decision, and its delay counts from then.",
    )


def _was_voided(account: Account, other: Known) -> str:
    return _with_warning(
        account.decision,
        "voided_event",
        f"This repeats event {other.number}, which was voided and stays so unless it is restored. "
        "This is the present decision.",
    )


def _has_new_limits(account: Account) -> str:
    return _with_warning(
        account.decision,
        "limits_changed",
        "This event was stored before, and the asset's limits have now changed. This is the "
        "present decision.",
    )


def _with_warning(decision: str, code: str, message: str) -> str:
    fields = from_json(decision)
    fields["warnings"].append({"code": code, "message": message})
    return to_json(fields).decode()
