"""The one accounting, which turns a tally of what happened into long-run figures.

Costs and durations are linear in the wear, so a tally needs only sums. For each action it holds
the count and the sums of the wear, the previous wear and the recovery, and then two times.
"""

from typing import NamedTuple

import numpy as np

from wearline.engine.jit import Floats, kernel_on_views
from wearline.engine.models.evaluations import Figures
from wearline.engine.wear.scaled import ScaledAsset

INSPECTION, REPAIR, PREVENTIVE, CORRECTIVE = 0, 4, 8, 12
RUNNING, FAILED = 16, 17
TALLY_SIZE = 18

ACTIONS = {
    "inspection": INSPECTION,
    "repair": REPAIR,
    "preventive_replacement": PREVENTIVE,
    "corrective_replacement": CORRECTIVE,
}
COST_KINDS = (*ACTIONS, "planned_downtime", "failure_downtime", "monitoring")
_PLANNED, _FAILURE, _MONITORING = 4, 5, 6


@kernel_on_views
def record(
    tally: Floats, action: int, count: float, wear: float, previous: float, recovery: float
) -> None:
    """Add `count` actions. `wear` and `recovery` are their sums; `previous` is that of each."""
    tally[action] += count
    tally[action + 1] += wear
    tally[action + 2] += count * previous
    tally[action + 3] += recovery


class TallyEstimate(NamedTuple):
    """A tally per unit of elapsed time, and the errors of its figures."""

    tally: Floats
    errors: Figures


class Prices:
    """Linear maps from a tally to time and money, in the scenario's units."""

    def __init__(self, asset: ScaledAsset, monitored: bool = False) -> None:
        scenario = asset.scenario
        self.elapsed = np.zeros(TALLY_SIZE)
        self.costs = np.zeros((len(COST_KINDS), TALLY_SIZE))
        self.downtime_rates: dict[str, float] = {}
        """Of the actions that take time."""
        for kind, (name, start) in enumerate(ACTIONS.items()):
            if (action := getattr(scenario, name)) is None:
                continue
            entries = slice(start, start + 4)
            rate = action.downtime_cost_rate
            if rate is None and start == CORRECTIVE:
                rate = scenario.failure_downtime_cost_rate
            elif rate is None:
                rate = scenario.planned_downtime_cost_rate
            self.elapsed[entries] = duration = asset.linear(action.duration)
            self.costs[kind, entries] = asset.linear(action.cost)
            if any(duration):
                downtime = _FAILURE if start == CORRECTIVE else _PLANNED
                self.costs[downtime, entries] = rate * self.elapsed[entries]
                self.downtime_rates[name] = rate
        self.elapsed[RUNNING:] = asset.time_scale
        self.costs[_FAILURE, FAILED] = scenario.failure_downtime_cost_rate * asset.time_scale
        if monitored:
            self.costs[_MONITORING] = (scenario.monitoring_cost_rate or 0.0) * self.elapsed
        self.amounts = np.zeros((len(Figures._fields), TALLY_SIZE))
        """Cost, time not running, and failures: over the elapsed time they are the figures."""
        self.amounts[0] = self.costs.sum(axis=0)
        self.amounts[1] = self.elapsed
        self.amounts[1, RUNNING] = 0.0
        self.amounts[2, CORRECTIVE] = 1.0

    def go_by_wear(self, action: int) -> bool:
        """Whether the action's cost or duration depends on the wear that it finds."""
        return bool(self.amounts[:2, [action + 1, action + 3]].any())

    def of(self, action: int, wear: float, previous: float, left: float) -> tuple[float, float]:
        """The cost, downtime included, and the duration of one action."""
        wears = [1.0, wear, previous, wear - left]
        entries = slice(action, action + 4)
        return float(self.amounts[0, entries] @ wears), float(self.elapsed[entries] @ wears)

    def per_time(self, tally: Floats) -> Floats:
        return tally / float(self.elapsed @ tally)

    def figures(self, tally: Floats) -> Figures:
        return Figures(*(self.amounts @ self.per_time(tally)).tolist())
