"""What a search is after: the objective, and the constraints as limits on the same figures."""

import math
from typing import Self

from wearline.engine.errors import InputError
from wearline.engine.models.evaluations import Evaluation, Figures
from wearline.engine.models.systems import SystemEvaluation
from wearline.engine.search.requests import SearchRequest
from wearline.engine.system_scenario import SystemScenario
from wearline.engine.wording import say

COST, UNAVAILABILITY, FAILURES = range(3)
"""Positions in `Figures`."""
_TINY = 1e-200


def figures_of(evaluation: Evaluation) -> Figures:
    return Figures(evaluation.cost_rate, 1.0 - evaluation.availability, evaluation.failure_rate)


def errors_of(evaluation: Evaluation) -> Figures:
    return Figures(evaluation.error, evaluation.availability_error, evaluation.failure_rate_error)


class Goal:
    """The figure to minimize, and the largest allowed values of figures, by position."""

    def __init__(
        self, objective: int, limits: dict[int, float], largest_critical: float = 1.0
    ) -> None:
        self.objective, self.limits = objective, limits
        self.largest_critical = largest_critical
        """For systems: the limit on the critical probability."""

    @classmethod
    def of(cls, request: SearchRequest) -> Self:
        constraints = request.constraints
        critical = constraints.max_critical_probability
        if critical is not None and not isinstance(request.scenario, SystemScenario):
            raise InputError(
                "constraints.max_critical_probability",
                "This limit is for systems of several components. For one unit, use "
                "max_failure_rate.",
            )
        limits = {}
        if constraints.min_availability:
            limits[UNAVAILABILITY] = 1.0 - constraints.min_availability
        if constraints.max_failure_rate is not None:
            limits[FAILURES] = constraints.max_failure_rate
        objective = COST if request.objective == "cost_rate" else UNAVAILABILITY
        return cls(objective, limits, 1.0 if critical is None else critical)

    def value(self, figures: Figures) -> float:
        return figures[self.objective]

    def log_value(self, figures: Figures) -> float:
        return math.log(self.value(figures) + _TINY)

    def excesses(self, figures: Figures, errors: Figures | None = None) -> list[float]:
        """The log of each figure over its limit: positive where the limit may be broken."""
        return [
            math.log((figures[k] + (errors[k] if errors else 0.0) + _TINY) / (limit + _TINY))
            for k, limit in self.limits.items()
        ]

    def missed(self, evaluation: Evaluation) -> list[int]:
        """The figures that break their limits at the far end of the evaluation's error."""
        figures, errors = figures_of(evaluation), errors_of(evaluation)
        return [k for k, limit in self.limits.items() if figures[k] + errors[k] > limit]

    def is_too_critical(self, evaluation: Evaluation) -> bool:
        return (
            isinstance(evaluation, SystemEvaluation)
            and evaluation.critical_probability_upper > self.largest_critical
        )

    def is_met(self, evaluation: Evaluation) -> bool:
        return not (self.missed(evaluation) or self.is_too_critical(evaluation))

    def shortfall(self, evaluation: Evaluation) -> str:
        """The limits that are missed, in words."""
        misses = [
            f"an availability of {say(evaluation.availability, 7)}, against min_availability "
            f"{say(1.0 - self.limits[k], 7)}"
            if k == UNAVAILABILITY
            else f"a failure rate of {say(evaluation.failure_rate)}, against max_failure_rate "
            f"{say(self.limits[k])}"
            for k in self.missed(evaluation)
        ]
        if isinstance(evaluation, SystemEvaluation) and self.is_too_critical(evaluation):
            misses.append(
                f"a critical probability of {say(evaluation.critical_probability, 2)} with an "
                f"upper bound of {say(evaluation.critical_probability_upper, 2)} against a limit "
                f"of {self.largest_critical:g}"
            )
        return " and ".join(misses)
