"""Assets with limits of their own, brought to the most common pair."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from wearline.engine.fitting.cycles import Cycles
from wearline.engine.fitting.history import History
from wearline.engine.fitting.models import FitOptions
from wearline.engine.fitting.steps import Steps
from wearline.engine.jit import Floats


class Spans(NamedTuple):
    """The wear from new to failure."""

    common: float | None
    own: Floats
    """One entry an asset; infinite where it is unknown."""

    @classmethod
    def of(cls, cycles: Cycles, options: FitOptions) -> Self:
        rows, count = cycles.rows, len(cycles.rows.names)
        new = _filled(rows.new_level, cycles.new_level, count)
        own = cycles.sign * (_filled(rows.failure_level, options.failure_level, count) - new)
        common = None
        if options.failure_level is not None:
            common = abs(options.failure_level - cycles.new_level) or None
            own = np.where(own > 0, own, common or np.inf)
        return cls(common, np.where(own > 0, own, np.inf))

    @property
    def largest(self) -> float | None:
        return float(self.own[np.isfinite(self.own)].max(initial=self.common or 0.0)) or None

    def before_failure(self, steps: Steps, noise: float) -> Steps:
        """The steps of each cycle until it first passes failure, unless too few would be left.

        How a failed unit goes on wearing says little about a running one.
        """
        cycle, is_past = np.cumsum(steps.first), steps.start > self.own[steps.asset] + 3 * noise
        failed = np.maximum.accumulate(np.where(is_past, cycle, 0))
        places = np.flatnonzero(failed < cycle)
        return steps.take(places) if places.size >= min(len(steps), 30) else steps


def align(history: History, options: FitOptions) -> tuple[History, FitOptions]:
    """Shift each asset's levels so that its own new level falls on the most common one.

    The options then hold the most common pair. The history keeps the assets' limits unshifted, with
    the options' values filled in for assets that have none.
    """
    if history.new_level is None and history.failure_level is None:
        return history, options
    count = len(history.names)
    new = _filled(history.new_level, options.new_level, count)
    failure = _filled(history.failure_level, options.failure_level, count)
    pairs = Counter(zip(_optional(new), _optional(failure), strict=True))
    common_new, common_failure = max(pairs, key=lambda pair: (-pair.count(None), pairs[pair]))
    level = history.level
    if common_new is not None:
        own = new[history.asset]
        level = np.where(np.isnan(own) | (own == common_new), level, level - own + common_new)
    return (
        replace(history, level=level, new_level=new, failure_level=failure),
        options.model_copy(update={"new_level": common_new, "failure_level": common_failure}),
    )


def _filled(own: Floats | None, default: float | None, count: int) -> Floats:
    values = np.full(count, np.nan) if own is None else np.asarray(own, dtype=float)
    return values if default is None else np.where(np.isnan(values), default, values)


def _optional(values: Floats) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.tolist()]
