"""The fleet as it stands, for work that looks ahead. It locks nothing and writes nothing."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic_core import from_json

from wearline.engine.tracking.events import Setup
from wearline.engine.tracking.machine import Machine
from wearline.engine.tracking.state import AssetState
from wearline.engine.tracking.unit import UnitMachine
from wearline.engine.wear.token import Memory
from wearline.fleet.catalog import Catalog, CompiledPlan
from wearline.fleet.ledger import Ledger
from wearline.store import assets

_ASSETS_A_QUERY = 500


class StandingAsset(NamedTuple):
    id: str
    plan: CompiledPlan
    """Its current version, with the `scenario`, the `policy` and the `warnings`."""
    setup: Setup
    """With the asset's own `limits`, and whether it is `retired`."""
    machine: Machine
    """With the `clock` and, for a single unit, the `indicator` and `decider` of its own limits."""
    state: AssetState
    """At its latest event, with its `time` and its `age`."""
    decision: dict[str, Any]
    """As the API shows it, with the `reading` that was decided on."""
    due: float | None
    """The position of its next step: seconds since 1970, or a meter value. None without one."""

    @property
    def is_known(self) -> bool:
        """False if neither its installation nor any event is on record."""
        return self.setup.installation_known or self.state.last_event is not None

    @property
    def memory(self) -> Memory | None:
        """A single unit's belief, for its machine's `decider`. None for a system."""
        if isinstance(self.machine, UnitMachine):
            return self.machine.learnt(self.state).memory
        return None


def standing_assets(
    catalog: Catalog, plan: str | None = None, prefix: str | None = None, after: str | None = None
) -> Iterator[StandingAsset]:
    """Those that are not retired, by id. One that is not up to date is replayed on the way."""
    while True:
        with catalog.database.read() as connection:
            rows = assets.by_id(connection, _ASSETS_A_QUERY, after=after, plan=plan, prefix=prefix)
            accounts = Ledger(connection, catalog).take(rows)
        if not rows:
            return
        for a in accounts.values():
            if not a.setup.retired:
                decision = from_json(a.decision)
                yield StandingAsset(
                    a.id, a.plan, a.setup, a.machine, a.state, decision, a.listing.due
                )
        after = rows[-1]["id"]
