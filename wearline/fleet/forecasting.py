"""A forecast of the stored fleet, in parts that workers can take, and as a workbook."""

import math
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Annotated, Any

import numpy as np
from pydantic import AwareDatetime, Field

from wearline.engine.errors import InputError
from wearline.engine.jit import Floats
from wearline.engine.models.decisions import Moment
from wearline.engine.schema import Model, Positive, Seed
from wearline.engine.search.models import Progress, stage
from wearline.engine.system.system import System
from wearline.engine.system_scenario import SystemScenario
from wearline.engine.tracking.clock import position, read_date
from wearline.engine.tracking.forecast import totals
from wearline.engine.tracking.forecast.futures import Simulation
from wearline.engine.tracking.forecast.models import MAX_PERIODS, Forecast, PeriodLength
from wearline.engine.tracking.forecast.system import SystemSimulation
from wearline.engine.tracking.forecast.totals import FleetPart, Totals
from wearline.engine.tracking.forecast.unit import UnitSimulation
from wearline.engine.tracking.unit import UnitMachine
from wearline.fleet.catalog import Catalog, no_plan
from wearline.fleet.names import Name
from wearline.fleet.snapshot import StandingAsset, standing_assets
from wearline.fleet.spreadsheets import as_workbook
from wearline.store import assets, plans
from wearline.store.database import Database

_DAY = 86400.0
_ASSETS_A_PART, _MOST_PARTS = 2000, 24
_COLUMNS = ("inspections", "repairs", "replacements", "failures")


class ForecastRequest(Model):
    """What will the fleet's maintenance cost?"""

    periods: Annotated[int, Field(ge=1, le=MAX_PERIODS, strict=True)] = Field(12, examples=[8])
    """How many periods to forecast."""
    period: PeriodLength = Field("month", examples=["quarter"])
    """The length of each."""
    start: Moment | None = Field(None, examples=["2027-01-01"])
    """The start of the first period, UTC unless it has an offset. Default: now."""
    plan: Name | None = None
    """Only assets that follow this plan."""
    prefix: Name | None = None
    """Only assets whose ids begin with this."""
    use_per_day: Positive | dict[str, Positive] | None = Field(None, examples=[{"press": 1200}])
    """How far a meter runs in a day: one number for all, or numbers by the name of a plan or the
    id of an asset. Without it, assets that go by a meter are left out."""
    seed: Seed = 0


class ForecastInput(Model):
    """What is settled when the job is accepted."""

    start: AwareDatetime
    now: AwareDatetime
    fleet_size: int
    last_ids: list[str]
    """Of every part but the last."""


def prepare(database: Database, request: ForecastRequest) -> ForecastInput:
    now = datetime.now(UTC).replace(microsecond=0)
    start = read_date(request.start or now)
    if start is None or start.year + request.periods >= 9999:
        raise InputError("start", "The periods must lie between the years 2 and 9998.")
    with database.read() as connection:
        if request.plan and not plans.current_version(connection, request.plan):
            raise InputError("plan", no_plan(request.plan))
        ids = assets.ids(connection, request.plan, request.prefix)
    size = max(math.ceil(len(ids) / _MOST_PARTS), _ASSETS_A_PART)
    last_ids = list(ids[size - 1 : -1 : size])
    return ForecastInput(start=start, now=now, fleet_size=len(ids), last_ids=last_ids)


def compute_part(
    database: Database,
    request: ForecastRequest,
    given: ForecastInput,
    index: int,
    progress: Progress,
) -> FleetPart:
    after, last = [None, *given.last_ids, None][index : index + 2]
    edges = totals.period_edges(given.start, request.period, request.periods)
    part = _Part(request, np.array([position(edge) for edge in edges]), given)
    size = max(given.fleet_size, 1) / (len(given.last_ids) + 1)
    standing = standing_assets(Catalog(database), request.plan, request.prefix, after)
    for number, asset in enumerate(standing):
        if last is not None and asset.id > last:
            break
        try:
            part.add(asset, stage(progress, min(number / size, 1.0), min((number + 1) / size, 1.0)))
        except InputError as error:
            part.totals.leave_out(asset.id, error.message)
    return part.totals.part()


def assemble(
    request: ForecastRequest, given: ForecastInput, parts: Sequence[FleetPart]
) -> Forecast:
    edges = totals.period_edges(given.start, request.period, request.periods)
    return totals.assemble(parts, edges, request.period)


class _Part:
    """`edges` are in seconds since 1970."""

    def __init__(self, request: ForecastRequest, edges: Floats, given: ForecastInput) -> None:
        self.totals = Totals(request.periods, given.fleet_size, request.seed)
        self._uses, self._edges, self._now = request.use_per_day, edges, position(given.now)
        self._systems: dict[tuple[str, int], System] = {}

    def add(self, asset: StandingAsset, progress: Progress) -> None:
        """Raises InputError with the reason, if the asset cannot be forecast."""
        if not asset.is_known:
            raise InputError(
                "", "Nothing is on record for it. Record a reading, or its installation."
            )
        clock, plan, use = asset.machine.clock, asset.plan, None
        if clock.is_calendar:
            edges = (self._edges - position(asset.state.time)) / clock.scale
            is_overdue = asset.due is not None and asset.due < self._edges[0]
            self._check_dates(asset)
        else:
            use = self._use(asset)
            edges, is_overdue = (
                (self._edges - self._edges[0]) / _DAY * use,
                asset.state.work_ordered,
            )
        simulation = self._simulation(asset, edges)
        self.totals.add(asset.id, plan.name, simulation, (plan.name, use), progress)
        if is_overdue:
            self.totals.count_overdue()
        for warning in plan.warnings:
            self.totals.warn(warning.code, f"Plan {plan.name!r}: {warning.message}")

    def _simulation(self, asset: StandingAsset, edges: Floats) -> Simulation:
        plan = asset.plan
        if isinstance(plan.scenario, SystemScenario):
            if (key := (plan.name, plan.version)) not in self._systems:
                self._systems[key] = System(plan.scenario)
            return SystemSimulation(self._systems[key], plan.policy, asset.decision, edges)
        assert isinstance(asset.machine, UnitMachine)
        return UnitSimulation(asset.machine.decider, asset.memory or [], asset.decision, edges)

    def _use(self, asset: StandingAsset) -> float:
        uses, plan = self._uses, asset.plan.name
        use = uses.get(asset.id, uses.get(plan)) if isinstance(uses, dict) else uses
        unit = asset.machine.clock.unit or "units"
        if use is None:
            raise InputError("", f"It goes by a meter. Give use_per_day, in {unit} a day.")
        self.totals.warn(
            "meter_assumed",
            f"Plan {plan!r}: use_per_day was taken as {unit} a day, and each meter as standing at "
            "its last recorded value at the start. Work comes sooner if a meter has run on since.",
        )
        return use

    def _check_dates(self, asset: StandingAsset) -> None:
        start = self._edges[0]
        if asset.due is not None and self._now + _DAY < asset.due < start:
            self.totals.warn(
                "work_before_start",
                "Some work falls due between today and the start. It is counted as overdue, in the "
                "first period. To see it done on time, start today and ask for more periods.",
            )
        if position(asset.state.time) > start + _DAY:
            self.totals.warn(
                "events_after_start",
                "Some assets have events after the start. Each of them is forecast from its latest "
                "event, and what it cost until then is not counted.",
            )


def workbook(forecast: Forecast) -> bytes:
    notes = [[forecast.summary], *([warning.message] for warning in forecast.warnings)]
    left_out = [[each.asset, each.reason] for each in forecast.left_out]
    return as_workbook(
        {
            "Periods": _period_rows(forecast),
            "Plans": _plan_rows(forecast),
            "Left out": [["asset", "reason"], *left_out],
            "Notes": [["note"], *notes],
        }
    )


def _period_rows(forecast: Forecast) -> Iterator[list[Any]]:
    yield ["period", "start", "end", "cost", "cost_low", "cost_high", *_COLUMNS]
    for name, each in [*enumerate(forecast.periods, 1), ("total", forecast.total)]:
        counts = (getattr(each, column) for column in _COLUMNS)
        yield [name, each.start.date(), each.end.date(), each.cost, *each.cost_interval, *counts]


def _plan_rows(forecast: Forecast) -> Iterator[list[Any]]:
    yield ["plan", "start", "cost", "replacements"]
    for plan in forecast.plans:
        for period, cost, spares in zip(
            forecast.periods, plan.costs, plan.replacements, strict=True
        ):
            yield [plan.plan, period.start.date(), cost, spares]
