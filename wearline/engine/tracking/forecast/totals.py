"""Adding up the futures of independent assets, and the answer that they give.

Each asset is simulated as often as its share of the effort allows. Its runs are then dealt at
random over a fixed number of futures of the whole fleet, whose quantiles give the ranges.
"""

import calendar
import math
import zlib
from collections.abc import Hashable, Sequence
from datetime import datetime

import numpy as np
from pydantic import Field

from wearline.engine.jit import Floats
from wearline.engine.schema import Model, Notice
from wearline.engine.search.models import Progress
from wearline.engine.tracking.forecast.futures import Simulation
from wearline.engine.tracking.forecast.models import (
    MAX_LISTED,
    Forecast,
    ForecastPeriod,
    LeftOut,
    PeriodLength,
    PlanForecast,
)
from wearline.engine.wording import say_count

_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_FEWEST_RUNS = 16
_FLEET_EFFORT, _LEAST_EFFORT, _MOST_EFFORT = 6e6, 1e3, 2.5e6
"""In the unit of `Simulation.effort`: what the assets share, and the bounds for each."""
_BATCH_EFFORT = 2e5
"""Between two reports of progress, at which a job can be cancelled."""


def period_edges(start: datetime, period: PeriodLength, count: int) -> list[datetime]:
    """The same day and time in later months; in a shorter month, its last day."""
    edges = []
    for number in range(count + 1):
        year, month = divmod(12 * start.year + start.month - 1 + number * _MONTHS[period], 12)
        day = min(start.day, calendar.monthrange(year, month + 1)[1])
        edges.append(start.replace(year=year, month=month + 1, day=day))
    return edges


class FleetPart(Model):
    """The sums over some of the assets."""

    deviations: list[list[float]] = Field(default_factory=list)
    """Shape (futures, periods): the cost less its mean."""
    means: dict[str, list[list[float]]] = Field(default_factory=dict)
    """By plan, shape (5, periods): the cost, and the counts as in `Futures`."""
    assets: dict[str, int] = Field(default_factory=dict)
    has_rewards: bool = False
    overdue: int = 0
    left_out: list[LeftOut] = Field(default_factory=list)
    left_out_count: int = 0
    warnings: list[Notice] = Field(default_factory=list)


class Totals:
    """Collects one part of a fleet of `fleet_size` assets."""

    def __init__(self, periods: int, fleet_size: int, seed: int) -> None:
        self._seed, self._part, size = seed, FleetPart(), max(fleet_size, 1)
        self._deviations = np.zeros((min(max(2_000_000 // size, 1000), 20_000), periods))
        self._effort = min(_FLEET_EFFORT / size + _LEAST_EFFORT, _MOST_EFFORT)
        self._means: dict[str, Floats] = {}
        self._efforts: dict[Hashable, float] = {}

    def add(
        self, asset: str, plan: str, simulation: Simulation, likeness: Hashable, progress: Progress
    ) -> None:
        """Assets of one `likeness` take the same effort. An asset's numbers depend on its id."""
        if likeness not in self._efforts:
            self._efforts[likeness] = simulation.effort()
        futures = len(self._deviations)
        runs = min(max(int(self._effort / self._efforts[likeness]), _FEWEST_RUNS), futures)
        name = asset.encode(errors="replace")
        rng = np.random.Generator(np.random.SFC64([self._seed, zlib.crc32(name), len(name)]))
        batch, batches = max(int(_BATCH_EFFORT / self._efforts[likeness]), 1), []
        for first in range(0, runs, batch):
            progress(first / runs)
            batches.append(simulation.run(rng, min(batch, runs - first)))
        costs = np.concatenate([each.costs for each in batches])
        counts = np.sum([each.counts for each in batches], axis=0)
        mean, part = costs.mean(axis=0), self._part
        # As for a prediction interval: the mean of few runs is itself uncertain.
        deviations = (costs - mean) * math.sqrt((runs + 1) / (runs - 1) if runs < 1000 else 1.0)
        self._deviations += deviations[rng.permutation(futures) % runs]
        self._means[plan] = self._means.get(plan, 0.0) + np.vstack([mean, counts / runs])
        part.assets[plan] = part.assets.get(plan, 0) + 1
        part.has_rewards |= bool(costs.min() < 0.0)

    def count_overdue(self) -> None:
        self._part.overdue += 1

    def leave_out(self, asset: str, reason: str) -> None:
        self._part.left_out_count += 1
        if len(self._part.left_out) < MAX_LISTED:
            self._part.left_out.append(LeftOut(asset=asset, reason=reason))

    def warn(self, code: str, message: str) -> None:
        if all(other.message != message for other in self._part.warnings):
            self._part.warnings.append(Notice(code=code, message=message))

    def part(self) -> FleetPart:
        self._part.deviations = self._deviations.tolist()
        self._part.means = {plan: means.tolist() for plan, means in self._means.items()}
        return self._part


def assemble(parts: Sequence[FleetPart], edges: list[datetime], period: PeriodLength) -> Forecast:
    count = len(edges) - 1
    plans = sorted({plan for part in parts for plan in part.means})
    by_plan = {
        plan: np.sum([part.means[plan] for part in parts if plan in part.means], axis=0)
        for plan in plans
    }
    sizes = {plan: sum(part.assets.get(plan, 0) for part in parts) for plan in plans}
    means = sum(by_plan.values(), np.zeros((5, count)))
    deviations = sum((np.array(part.deviations) for part in parts), np.zeros((1, count)))
    least = -math.inf if any(part.has_rewards for part in parts) else 0.0

    def over(first: int, end: int) -> ForecastPeriod:
        cost, inspections, repairs, replacements, failures = (
            means[:, first:end].sum(axis=1).tolist()
        )
        below, above = np.quantile(deviations[:, first:end].sum(axis=1), (0.05, 0.95)).tolist()
        low, high = (_tidy(cost + shift, cost) for shift in (below, above))
        return ForecastPeriod(
            start=edges[first],
            end=edges[end],
            cost=cost,
            cost_interval=(min(max(low, least), cost), max(high, cost)),
            inspections=inspections,
            repairs=repairs,
            replacements=replacements,
            failures=failures,
        )

    forecast = Forecast(
        summary="",
        periods=[over(number, number + 1) for number in range(count)],
        total=over(0, count),
        plans=[
            PlanForecast(
                plan=plan, assets=sizes[plan], costs=own[0].tolist(), replacements=own[3].tolist()
            )
            for plan, own in by_plan.items()
        ],
        assets=sum(sizes.values()),
        overdue=sum(part.overdue for part in parts),
        left_out=[each for part in parts for each in part.left_out][:MAX_LISTED],
        left_out_count=sum(part.left_out_count for part in parts),
    )
    others = {notice.message: notice for part in parts for notice in part.warnings}
    forecast.warnings = _on_coverage(forecast) + list(others.values())[:50]
    forecast.summary = _summary(forecast, say_count(count, period))
    return forecast


def _tidy(value: float, size: float) -> float:
    """Without the rounding errors of adding deviations to a mean of this size."""
    return round(value, 10 - math.floor(math.log10(abs(size)))) + 0.0 if size else value


def _on_coverage(forecast: Forecast) -> list[Notice]:
    if count := forecast.left_out_count:
        first = forecast.left_out[0]
        message = (
            f"The forecast lacks {say_count(count, 'asset')} of {count + forecast.assets:,}, so "
            f"the true cost is higher. The first is {first.asset!r}: {first.reason}"
        )
        return [Notice(code="assets_left_out", message=message)]
    if not forecast.assets:
        return [Notice(code="no_assets", message="No asset in service matches this request.")]
    return []


def _about(number: float, digits: int) -> str:
    rounded = float(f"{number:.{digits}g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{rounded:g}"


def _summary(forecast: Forecast, span: str) -> str:
    if not forecast.assets:
        return "No asset could be forecast."
    total = forecast.total
    low, high = (_about(cost, 3) for cost in total.cost_interval)
    spares, failures = (_about(round(n, 2), 2) for n in (total.replacements, total.failures))
    sentences = [
        f"Over {span} from {total.start.date()}, {say_count(forecast.assets, 'asset')} can be "
        f"expected to cost about {_about(total.cost, 3)}. If the wear models are right, the cost "
        f"lies between {low} and {high} nine times in ten.",
        f"The expected number of replacements is {spares}, and of failures {failures}.",
    ]
    if forecast.overdue:
        sentences.append(
            f"The first period holds the overdue work on {say_count(forecast.overdue, 'asset')}."
        )
    if forecast.left_out_count:
        sentences.append(f"This leaves out {say_count(forecast.left_out_count, 'asset')}.")
    return " ".join(sentences)
