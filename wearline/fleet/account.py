"""One asset within a transaction: what is stored of it, and what is to be written."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal, NamedTuple, Self

from pydantic_core import to_json

from wearline.engine.tracking.clock import position
from wearline.engine.tracking.events import Event, Setup, slot_of
from wearline.engine.tracking.machine import Standing
from wearline.engine.tracking.state import AssetState
from wearline.fleet.catalog import CompiledPlan
from wearline.store import assets, tallies

Cause = Literal["installed", "changed", "plan_version", "late_event", "voided", "restored"]
"""Of a decision that no new latest event brought about."""
AnyCause = Literal["event", "deleted"] | Cause
Numbered = tuple[int, Event]


class Listing(NamedTuple):
    """An asset's entry in the worklist, under the names of its columns."""

    plan: str
    plan_version: int
    action: str
    corrective: bool
    queue: int | None
    due: float | None
    decision: str

    @property
    def step(self) -> tuple[str, bool, bool, float | None] | None:
        """What the feed reports changes of. None for an asset that is not on the worklist."""
        if self.queue is None:
            return None
        return self.action, self.corrective, self.queue == assets.DATED, self.due

    @property
    def kind(self) -> tallies.Kind:
        return tallies.Kind(*self[:4], *tallies.place(self.queue, self.due))


class Account:
    state: AssetState
    listing: Listing

    def __init__(self, asset_id: str, plan: CompiledPlan, setup: Setup) -> None:
        self.id, self.plan, self.setup = asset_id, plan, setup
        self.serial = self.event_count = 0
        self.last_at: float | None = None
        self.was: Listing | None = None
        """As it is stored. None for a new asset."""
        self.cause: AnyCause | None = None
        """Why it was last settled. None while there is nothing to write."""
        self.events: list[dict[str, Any]] = []
        self.revisions: list[dict[str, Any]] = []

    @classmethod
    def stored(cls, row: Mapping[Any, Any], plan: CompiledPlan) -> Self:
        account = cls(row["id"], plan, Setup.model_validate_json(row["setup"]))
        account.serial, account.event_count = row["serial"], row["event_count"]
        account.last_at = row["last_at"]
        account.state = AssetState.model_validate_json(row["state"])
        account.was = account.listing = Listing(*(row[name] for name in Listing._fields))
        return account

    @classmethod
    def new(cls, asset_id: str, plan: CompiledPlan, setup: Setup) -> Self:
        account = cls(asset_id, plan, setup)
        account.settle(plan.machine.start(setup), "installed")
        account.note("installed", setup=setup)
        return account

    @property
    def decision(self) -> str:
        return self.listing.decision

    @property
    def is_behind(self) -> bool:
        return self.listing.plan_version != self.plan.version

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

    def settle(self, standing: Standing, cause: AnyCause, decision: str | None = None) -> None:
        """Make this the asset's present standing. `decision` is its text, if that is at hand."""
        plan, decided = self.plan, standing.decision
        queue = due = None
        if standing.due is not None and not self.setup.retired:
            due, queue = position(standing.due), assets.DATED
            if not plan.machine.clock.is_calendar:
                is_now = standing.state.work_ordered or decided.corrective
                queue = assets.METER_NOW if is_now else assets.METER_LATER
        text = decision or written(plan, standing)
        self.state, self.cause = standing.state, cause
        self.listing = Listing(
            plan.name, plan.version, decided.action, decided.corrective, queue, due, text
        )

    def note(self, cause: Cause, **details: Any) -> None:
        """Keep the present decision on record, since no event's own decision shows it."""
        text = to_json(details).decode()
        self.revisions.append({"cause": cause, "details": text, "decision": self.decision})

    def columns(self) -> dict[str, Any]:
        return {
            "setup": as_stored(self.setup),
            "event_count": self.event_count,
            "last_at": self.last_at,
            "state": self.state.model_dump_json(exclude_defaults=True),
            **self.listing._asdict(),
        }


def as_stored(setup: Setup) -> str:
    return setup.model_dump_json(exclude_defaults=True)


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
