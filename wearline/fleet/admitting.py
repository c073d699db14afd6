"""Which reports become events, and what they say of their assets: new ones, and own limits."""

import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import NamedTuple, cast

from wearline.engine.errors import InputError
from wearline.engine.tracking.clock import Time, position, say
from wearline.engine.tracking.events import NO_LIMITS, Event, Limits, Report, Setup, slot_of
from wearline.fleet.account import Account
from wearline.fleet.catalog import CompiledPlan
from wearline.fleet.ledger import Ledger

_DAY = 86400.0
_YEARS_AHEAD = 5


class Entry(NamedTuple):
    asset: str
    report: Report
    check: Callable[[CompiledPlan], None] | None = None
    """A further test against the asset's plan, which may raise InputError."""


class Admitted(NamedTuple):
    """One asset's entries, by their indices."""

    events: dict[int, Event]
    errors: dict[int, InputError]


def is_future(moment: object) -> bool:
    """By more than a time zone could explain."""
    return isinstance(moment, datetime) and moment.timestamp() > time.time() + _DAY


def admit(
    plan: CompiledPlan, account: Account | None, entries: Mapping[int, Entry], zone: str | None
) -> Admitted:
    """Check one asset's entries. Without an account it is new, and its times are in `zone`."""
    setup = account.setup if account else None
    dated, errors = {}, {}
    for index, entry in entries.items():
        try:
            dated[index] = _dated(plan, setup, entry, setup.time_zone if setup else zone)
        except InputError as error:
            errors[index] = error
    is_known = setup is not None and setup.installation_known
    own = setup.limits if setup else NO_LIMITS
    usable = {each for each in {e.limits for e in dated.values()} if _can_have(plan, each, own)}
    limits = latest_limits(event for event in dated.values() if event.limits in usable).over(own)
    machines = {own: account.machine} if account else {}
    horizon, events = _horizon(account), {}
    for index, event in sorted(dated.items(), key=lambda item: slot_of(item[1])):
        try:
            if event.ahead and plan.policy.family != "run_to_failure":
                _check_not_far_ahead(event.time, horizon)
            if (stated := event.limits.over(limits)) not in machines:
                machines[stated] = plan.machine.for_asset(stated, is_known)
            events[index] = machines[stated].checked(event)
            horizon = max(horizon, position(event.time))
        except InputError as error:
            errors[index] = error
    return Admitted(dict(sorted(events.items())), errors)


def first_setup(events: Sequence[Event], zone: str | None) -> Setup:
    """Of an asset that is known only from these events."""
    today = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
    return Setup(
        installed_at=min((event.time for event in events), key=position),
        time_zone=zone,
        installation_known=False,
        followed_from=today if isinstance(events[0].time, datetime) else None,
        **latest_limits(events)._asdict(),
    )


def start_at(account: Account, first: Time) -> None:
    """An asset whose installation is not known starts at its first event that counts."""
    account.setup = account.setup.model_copy(update={"installed_at": first})


def latest_limits(events: Iterable[Event]) -> Limits:
    """Each limit as the latest of the events states it. Within a moment the last one wins."""
    limits, stating = NO_LIMITS, [event for event in events if event.limits != NO_LIMITS]
    if len({event.limits for event in stating}) == 1:
        return stating[0].limits
    for event in sorted(stating, key=slot_of):
        limits = event.limits.over(limits)
    return limits


def stated_limits(ledger: Ledger, account: Account) -> Limits:
    """As the asset's stored events that count state them."""
    return latest_limits(event for _, event in ledger.histories([account], -math.inf)[account])


def take_limits(ledger: Ledger, stating: Mapping[Account, Sequence[Event]]) -> list[Account]:
    """Give assets the limits that arriving events state, unless a later stored event states them.

    Returns those whose limits have changed, which have been decided afresh.
    """
    differing = [
        account
        for account, events in stating.items()
        if latest_limits(events).over(account.setup.limits) != account.setup.limits
    ]
    changed = []
    for account, history in ledger.histories(differing, -math.inf).items():
        sent = stating[account]
        stated = latest_limits(sent)
        latest = latest_limits([*(event for _, event in history), *sent])
        current = Limits(*(a if a == b else None for a, b in zip(stated, latest, strict=True)))
        if set_limits(account, current):
            changed.append(account)
    ledger.redo(changed, "changed")
    return changed


def set_limits(account: Account, stated: Limits) -> bool:
    """Whether that changed anything. If so, the asset must be decided afresh."""
    limits = stated.over(account.setup.limits)
    if limits == account.setup.limits:
        return False
    account.set_up(account.plan, account.setup.model_copy(update=limits._asdict()))
    return True


def _can_have(plan: CompiledPlan, stated: Limits, own: Limits) -> bool:
    try:
        return stated != NO_LIMITS and bool(plan.machine.for_asset(stated.over(own)))
    except InputError:
        return False


def _dated(plan: CompiledPlan, setup: Setup | None, entry: Entry, zone: str | None) -> Event:
    moment = plan.machine.clock.read(entry.report.time, zone, "time")
    if setup and setup.installation_known and position(moment) < position(setup.installed_at):
        raise InputError(
            "time",
            f"{say(moment)} is before the asset was installed, at {say(setup.installed_at)}. Check "
            "the time, or correct installed_at.",
        )
    if entry.check:
        entry.check(plan)
    return cast(Event, replace(entry.report, time=moment, ahead=is_future(moment)))


def _horizon(account: Account | None) -> float:
    """The latest of today, the asset's last event and its next step."""
    if account is None:
        return time.time()
    return max(time.time(), position(account.state.time), account.listing.due or 0.0)


def _check_not_far_ahead(moment: Time, horizon: float) -> None:
    """A trial that follows the due dates into the future is allowed, but not a mistyped year."""
    if position(moment) > horizon + _YEARS_AHEAD * 365.25 * _DAY:
        raise InputError(
            "time",
            f"{say(moment)} is over {_YEARS_AHEAD} years past both today and the asset's next "
            "step, and would hide every reading until then. Check the year.",
        )
