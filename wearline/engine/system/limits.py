"""A search's constraints, judged by the unfavourable end of each confidence interval."""

import numpy as np

from wearline.engine.asset import say
from wearline.engine.jit import Floats
from wearline.engine.requests import Constraints
from wearline.engine.schema import Notice
from wearline.engine.system.evaluate import upper_bound
from wearline.engine.system.models import SystemEvaluation
from wearline.engine.system.system import System, tidy
from wearline.engine.system.trials import CRITICAL

_SMALLEST = 1e-30
# Room to spare, in widths of each risk's interval, so that an independent evaluation also meets
# the limit; for the critical probability, with its own upper bound.
_SPARE_WIDTHS = np.array([2.2, 0.7, 0.7])
_FIRST_SHARES = np.array([0.95, 0.98, 0.98])


class Limits:
    """The largest critical probability, unavailability and scaled failure rate."""

    def __init__(self, system: System, constraints: Constraints) -> None:
        self.system = system
        critical, failures = constraints.max_critical_probability, constraints.max_failure_rate
        limits = (
            None if critical == 1.0 else critical,
            1.0 - constraints.min_availability if constraints.min_availability else None,
            failures and failures * system.time_scale,
        )
        self.largest: Floats = np.array(
            [np.inf if limit is None else tidy(limit) for limit in limits]
        )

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

    def met(self, found: SystemEvaluation) -> bool:
        return bool(np.all(self._figures(found)[1] <= self.largest))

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
        critical, unavailability, failures = self._figures(found)[1] > self.largest
        limit, misses = self.largest[CRITICAL], []
        if critical:
            miss = (
                f"its critical probability is {say(found.critical_probability, 2)}, with an upper "
                f"bound of {say(found.critical_probability_upper, 2)} against a limit of {limit:g}"
            )
            if limit < self.resolution(found):
                miss += (
                    f" (a run of {found.replacement_visits} visits cannot show a bound below "
                    f"{say(self.resolution(found), 2)}, however safe the policy)"
                )
            misses.append(miss)
        if unavailability:
            least = found.availability - found.availability_error
            misses.append(f"its availability may be as low as {say(least, 6)}")
        if failures:
            most = found.failure_rate + found.failure_rate_error
            misses.append(f"its failure rate may be as high as {say(most)}")
        return Notice(
            code="infeasible",
            message="No policy was found that can be shown to meet the constraints. This one comes "
            f"closest: {'; '.join(misses)}. Relax the limit, shorten the lead time, or loosen "
            "fixed and bounds.",
        )
