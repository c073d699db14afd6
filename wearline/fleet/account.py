"""One asset within a transaction: what is stored of it, and what is to be written."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal, NamedTuple, Self

from pydantic_core import to_json

from wearline.engine.schema import Notice
from wearline.engine.tracking.clock import position
from wearline.engine.tracking.events import Event, Setup, slot_of
from wearline.engine.tracking.machine import Machine, Prospect, Standing, dated_ahead
from wearline.engine.tracking.state import AssetState
from wearline.fleet import outlooks
from wearline.fleet.catalog import CompiledPlan
from wearline.fleet.checkpoints import Checkpoints
from wearline.store import assets, tallies

Cause = Literal[
    "installed", "changed", "plan_version", "late_event", "voided", "restored", "upgrade"
]
"""Of a decision that no new latest event brought about."""
AnyCause = Literal["event", "corrected", "deleted"] | Cause
Numbered = tuple[int, Event]

_NO_READING = Notice(
    code="no_reading",
    message="Neither this asset's installation nor any level of it is on record, so it has no "
    "next step. Record a reading.",
)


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

    def is_like(self, other: "Listing") -> bool:
        """Whether the two call for the same step, apart from rounding."""
        due, other_due = self.due or 0.0, other.due or 0.0
        return self[:5] == other[:5] and math.isclose(due, other_due, rel_tol=1e-9)

    @property
    def kind(self) -> tallies.Kind:
        return tallies.Kind(*self[:4], *tallies.place(self.queue, self.due))


class Account:
    state: AssetState
    listing: Listing
    standing: Standing
    """Set once it has been settled."""

    def __init__(self, asset_id: str, plan: CompiledPlan, setup: Setup) -> None:
        self.id = asset_id
        self.set_up(plan, setup)
        self.serial = self.event_count = 0
        self.last_at: float | None = None
        self.was: Listing | None = None
        """As it is stored. None for a new asset."""
        self.cause: AnyCause | None = None
        """Why it was last settled. None while there is nothing to write."""
        self.is_outdated = False
        """Whether an earlier release wrote it, so that it must be replayed."""
        self.checkpoints = Checkpoints(None)
        self.events: list[dict[str, Any]] = []
        self.revisions: list[dict[str, Any]] = []

    @classmethod
    def stored(cls, row: Mapping[Any, Any], plan: CompiledPlan) -> Self:
        account = cls(row["id"], plan, Setup.model_validate_json(row["setup"]))
        account.serial, account.event_count = row["serial"], row["event_count"]
        account.last_at, account.checkpoints = row["last_at"], Checkpoints(row["checkpoints"])
        account.state = AssetState.model_validate_json(row["state"])
        account.was = account.listing = Listing(*(row[name] for name in Listing._fields))
        account.is_outdated = row["outlook"] is None or not account.machine.is_current(
            account.state
        )
        return account

    @classmethod
    def new(cls, asset_id: str, plan: CompiledPlan, setup: Setup) -> Self:
        account = cls(asset_id, plan, setup)
        account.settle(account.last_standing([]), "installed")
        account.note("installed", setup=setup)
        return account

    @property
    def decision(self) -> str:
        return self.listing.decision

    @property
    def is_behind(self) -> bool:
        return self.listing.plan_version != self.plan.version

    def set_up(self, plan: CompiledPlan, setup: Setup) -> None:
        """Its history must then be replayed, without checkpoints."""
        self.plan, self.setup = plan, setup
        self.machine: Machine = plan.machine.for_stored(setup)

    def replay(
        self, history: Iterable[Numbered], state: AssetState | None = None
    ) -> Iterator[tuple[int, Standing]]:
        """The standing after each event in time, from `state` or from the installation (number 0).

        The history may begin at any replacement, since that leaves nothing of what came before.
        """
        if state is None:
            self.checkpoints = Checkpoints(None)
            standing = self.machine.start(self.setup)
            state = standing.state
            yield 0, standing if self.setup.installation_known else _undated(standing)
        for number, event in sorted(history, key=self._order):
            self.checkpoints.pass_by(state, position(event.time))
            standing = self.machine.step(self.setup, state, event)
            if event.ahead:
                standing.decision.warnings.append(dated_ahead(event.time))
            state = standing.state
            yield number, standing

    def _order(self, item: Numbered) -> tuple[Any, ...]:
        """By what the events say, so that the order of their arrival leaves no trace."""
        number, event = item
        return slot_of(event), self.machine.severity(event), event.point or "", number

    def last_standing(self, history: Iterable[Numbered]) -> Standing:
        return deque(self.replay(history), maxlen=1)[0][1]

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
        self.standing, self.state, self.cause = standing, standing.state, cause
        self.listing = Listing(
            plan.name, plan.version, decided.action, decided.corrective, queue, due, text
        )

    def note(self, cause: Cause, **details: Any) -> None:
        """Keep the present decision on record, since no event's own decision shows it."""
        text = to_json(details).decode()
        self.revisions.append({"cause": cause, "details": text, "decision": self.decision})

    def columns(self) -> dict[str, Any]:
        """Of an asset that has been settled."""
        is_listed = self.listing.queue is not None
        prospect = self.machine.prospect(self.standing) if is_listed else Prospect()
        return {
            "expected_work": prospect.work,
            "expected_cost": prospect.cost,
            "outlook": outlooks.pack(self.state.time, self.machine.clock, prospect.risk_curve),
            "checkpoints": self.checkpoints.as_stored(),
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
    decided = standing.decision
    if plan.warnings:
        decided = decided.model_copy(update={"warnings": decided.warnings + plan.warnings})
    decision = decided.model_dump_json()
    reading = standing.reading.model_dump_json(exclude_none=True)
    return f'{decision[:-1]},{to_json(origin).decode()[1:-1]},"reading":{reading}}}'


def _undated(standing: Standing) -> Standing:
    """Nothing says that the asset is new, so it gets no reassuring date."""
    words = {"summary": "No reading yet", "reason": _NO_READING.message}
    update = {"due_at": None, "warnings": [_NO_READING], **words}
    return standing._replace(decision=standing.decision.model_copy(update=update), due=None)
