"""What a search is after: the objective, and the constraints as limits on the same figures."""

import math
from typing import Self

from wearline.engine.asset import say
from wearline.engine.errors import InputError
from wearline.engine.evaluation.accounting import Figures
from wearline.engine.evaluation.models import Evaluation
from wearline.engine.requests import SearchRequest

_COST, _UNAVAILABILITY, _FAILURES = range(3)
_TINY = 1e-200


def figures_of(evaluation: Evaluation) -> Figures:
    return Figures(evaluation.cost_rate, 1.0 - evaluation.availability, evaluation.failure_rate)


def errors_of(evaluation: Evaluation) -> Figures:
    return Figures(evaluation.error, evaluation.availability_error, evaluation.failure_rate_error)


class Goal:
    def __init__(self, objective: int, limits: dict[int, float]) -> None:
        self.objective, self.limits = objective, limits

    @classmethod
    def of(cls, request: SearchRequest) -> Self:
        constraints = request.constraints
        if constraints.max_critical_probability is not None:
            raise InputError(
                "constraints.max_critical_probability",
                "This limit is for systems of several components. For one unit, use "
                "max_failure_rate.",
            )
        limits = {}
        if constraints.min_availability:
            limits[_UNAVAILABILITY] = 1.0 - constraints.min_availability
        if constraints.max_failure_rate is not None:
            limits[_FAILURES] = constraints.max_failure_rate
        return cls(_COST if request.objective == "cost_rate" else _UNAVAILABILITY, limits)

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

    def is_met(self, evaluation: Evaluation) -> bool:
        """Whether the limits hold even at the far end of the evaluation's error."""
        excesses = self.excesses(figures_of(evaluation), errors_of(evaluation))
        return all(excess <= 0.0 for excess in excesses)

    def shortfall(self, evaluation: Evaluation) -> str:
        """The limits that are missed, in words."""
        figures, errors = figures_of(evaluation), errors_of(evaluation)
        return " and ".join(
            f"an availability of {say(evaluation.availability, 7)}, against min_availability "
            f"{say(1.0 - limit, 7)}"
            if k == _UNAVAILABILITY
            else f"a failure rate of {say(figures[k])}, against max_failure_rate {say(limit)}"
            for k, limit in self.limits.items()
            if figures[k] + errors[k] > limit
        )
