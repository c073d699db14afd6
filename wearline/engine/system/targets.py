"""The risks that a noisy search aims for, so that a final evaluation meets the goal's limits."""

import numpy as np

from wearline.engine.jit import Floats
from wearline.engine.models.systems import SystemEvaluation
from wearline.engine.schema import Notice
from wearline.engine.search import goal as goals
from wearline.engine.system.evaluate import upper_bound
from wearline.engine.system.system import System, tidy
from wearline.engine.system.trials import CRITICAL
from wearline.engine.wording import say

_SMALLEST = 1e-30
# Room to spare, in widths of each risk's interval, so that an independent evaluation also meets
# the limit; for the critical probability, with its own upper bound.
_SPARE_WIDTHS = np.array([2.2, 0.7, 0.7])
_FIRST_SHARES = np.array([0.95, 0.98, 0.98])


class Targets:
    """Arrays hold the critical probability, the unavailability and the scaled failure rate."""

    def __init__(self, system: System, goal: goals.Goal) -> None:
        self.system, self.goal = system, goal
        limits = (
            np.inf if goal.largest_critical == 1.0 else goal.largest_critical,
            goal.limits.get(goals.UNAVAILABILITY, np.inf),
            goal.limits.get(goals.FAILURES, np.inf) * system.time_scale,
        )
        self.largest: Floats = np.array([tidy(limit) for limit in limits])

    @property
    def first_targets(self) -> Floats:
        """What to aim for until a long run has shown how much room its uncertainty takes."""
        targets: Floats = np.maximum(_FIRST_SHARES * self.largest, _SMALLEST)
        return targets

    def _figures(self, found: SystemEvaluation) -> tuple[Floats, Floats]:
        """The risks and their upper bounds."""
        scale = self.system.time_scale
        unavailability, failures = 1.0 - found.availability, found.failure_rate * scale
        bounds = (
            found.critical_probability_upper,
            unavailability + found.availability_error,
            failures + found.failure_rate_error * scale,
        )
        return np.array([found.critical_probability, unavailability, failures]), np.array(bounds)

    def resolution(self, found: SystemEvaluation) -> float:
        """The lowest bound on the critical probability that a run of this length can give."""
        if self.system.never_critical:
            return 0.0
        return upper_bound(0.0, 0.0) / max(found.replacement_visits, 3)

    def overshoot(self, found: SystemEvaluation) -> Floats:
        """By what factor each risk must fall to meet its limit with room to spare."""
        risks, bounds = self._figures(found)
        fixed = np.zeros(3)
        fixed[CRITICAL] = min(self.resolution(found), 0.9 * self.largest[CRITICAL])
        bounds[CRITICAL] = max(bounds[CRITICAL] - self.resolution(found), risks[CRITICAL])
        safe = bounds + _SPARE_WIDTHS * (bounds - risks)
        factors: Floats = safe / np.maximum(self.largest - fixed, _SMALLEST)
        return factors

    def explain_miss(self, found: SystemEvaluation) -> Notice:
        """Which limits the closest policy misses, and what would help."""
        shortfall = self.goal.shortfall(found)
        if self.largest[CRITICAL] < self.resolution(found):
            shortfall += (
                f" (a run of {found.replacement_visits} visits cannot show a bound below "
                f"{say(self.resolution(found), 2)}, however safe the policy)"
            )
        return Notice(
            code="infeasible",
            message="No policy was found that can be shown to meet the constraints. This one comes "
            f"closest, with {shortfall}. Relax the limit, shorten the lead time, or loosen fixed "
            "and bounds.",
        )
