"""Plans made ready to decide. A version never changes, so each process may keep its own copy."""

import asyncio
import threading
from collections import OrderedDict
from collections.abc import Collection, Sequence

import sqlalchemy as sa
from anyio import to_thread
from pydantic import TypeAdapter

from wearline.engine import api
from wearline.engine.requests import PolicyRequest
from wearline.engine.schema import Notice
from wearline.engine.system_scenario import SystemScenario
from wearline.engine.tracking.clock import Clock, ClockKind
from wearline.engine.tracking.machine import Machine
from wearline.engine.tracking.system import SystemMachine
from wearline.engine.tracking.unit import UnitMachine
from wearline.fleet.errors import NotFoundError
from wearline.store import assets, plans
from wearline.store.database import Database

_KEPT = 512
NOTICES = TypeAdapter(list[Notice])


class CompiledPlan:
    """Raises InputError if the policy does not fit the scenario."""

    def __init__(
        self,
        name: str,
        version: int,
        content: PolicyRequest,
        clock: ClockKind | None = None,
        warnings: Sequence[Notice] = (),
    ) -> None:
        self.name, self.version = name, version
        self.scenario, self.policy = content.scenario, content.policy
        self.warnings = list(warnings)
        """They go with each of its decisions."""
        self.decider = api.Decider(content.scenario, content.policy)
        self.machine: Machine = (
            SystemMachine(self.decider.system)
            if isinstance(self.scenario, SystemScenario)
            else UnitMachine(self.decider.unit)
        )
        self.machine.clock = Clock(self.scenario.time_unit, clock)

    def misreads(self, other: "CompiledPlan") -> str | None:
        """Why a history recorded under the other plan would mean something else under this."""
        pairs = [
            (str(other.machine.clock), str(self.machine.clock)),
            (other.machine.shape(), self.machine.shape()),
        ]
        pairs += [
            (f"levels in {old}", f"levels in {new}")
            for name, new in self.machine.units().items()
            if (old := other.machine.units().get(name))
            and new
            and old.strip().lower() != new.strip().lower()
        ]
        return next((f"{old}, not {new}" for old, new in pairs if old != new), None)


class Catalog:
    """The versions used most recently. Only the database knows which one is current."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self.is_upgraded = False
        """Whether no asset is left as release 0.1.0 wrote it. See `following`."""
        self._kept: OrderedDict[tuple[str, int], CompiledPlan] = OrderedDict()
        self._lock = threading.Lock()
        self._unsent: dict[tuple[str, int | None], asyncio.Task[CompiledPlan]] = {}

    def kept(self, name: str, version: int) -> CompiledPlan | None:
        """Never touches the database."""
        with self._lock:
            if plan := self._kept.get((name, version)):
                self._kept.move_to_end((name, version))
        return plan

    def forget(self, name: str) -> None:
        with self._lock:
            for key in [key for key in self._kept if key[0] == name]:
                del self._kept[key]

    def at(self, connection: sa.Connection, name: str, version: int) -> CompiledPlan:
        if plan := self.kept(name, version):
            return plan
        row = stored(connection, name, version)
        content = f'{{"scenario": {row["scenario"]}, "policy": {row["policy"]}}}'
        request = PolicyRequest.model_validate_json(content)
        warnings = NOTICES.validate_json(row["warnings"] or "[]")
        plan = CompiledPlan(name, version, request, row["clock"], warnings)
        with self._lock:
            self._kept[name, version] = plan
            if len(self._kept) > _KEPT:
                self._kept.popitem(last=False)
        return plan

    def find(self, name: str, version: int | None = None) -> CompiledPlan:
        """The current version, unless another is asked for."""
        with self.database.read() as connection:
            return self.at(connection, name, version or current_version(connection, name))

    async def look_up(self, name: str, version: int | None) -> CompiledPlan:
        """`find` from the event loop, for which a query costs several times what a decision does.

        Requests that arrive together share one query. None joins a query that has begun, so each
        sees every version that was saved before it came.
        """
        if version and (plan := self.kept(name, version)):
            return plan
        if (name, version) not in self._unsent:
            self._unsent[name, version] = asyncio.create_task(self._ask(name, version))
        return await asyncio.shield(self._unsent[name, version])

    async def _ask(self, name: str, version: int | None) -> CompiledPlan:
        del self._unsent[name, version]
        return await to_thread.run_sync(self.find, name, version)

    def plans_of(self, asset_ids: Collection[str]) -> dict[str, CompiledPlan]:
        """For each of the assets that exists, the plan that made its decision."""
        with self.database.read() as connection:
            return {
                asset_id: self.at(connection, name, version)
                for asset_id, name, version in assets.plans_of(connection, list(asset_ids))
            }


def current_version(connection: sa.Connection, name: str) -> int:
    if version := plans.current_version(connection, name):
        return version
    raise NotFoundError(no_plan(name))


def no_plan(name: str) -> str:
    return f"There is no plan {name!r}. GET /plans lists them, and PUT /plans/NAME makes one."


def stored(connection: sa.Connection, name: str, version: int) -> sa.RowMapping:
    if row := plans.get(connection, name, version):
        return row
    latest = current_version(connection, name)
    raise NotFoundError(f"Plan {name!r} has no version {version}. Its latest is {latest}.")
