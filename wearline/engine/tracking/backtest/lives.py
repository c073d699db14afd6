"""A history cut into lives, and the course that each of them took."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.optimize import isotonic_regression

from wearline.engine.fitting.cleaning import clean_cycles
from wearline.engine.fitting.history import READING, REPAIR, REPLACE, History, sort
from wearline.engine.fitting.limits import Spans, align
from wearline.engine.fitting.models import FitOptions
from wearline.engine.jit import Floats
from wearline.engine.schema import Notice
from wearline.engine.wear.reading import GAUGE_NOISE

_NEARLY_NEW = 0.1
"""A first reading with less wear than this share counts as the start of its life."""
_REACHED = 1.0 - 1e-9


@dataclass
class RecordedLife:
    """The rows from one replacement to the next. Wear is 0 when new and 1 at failure."""

    asset: int
    new_level: float
    failure_level: float
    """The asset's own, or its stand-in."""
    ages: list[float]
    """From the first row."""
    wears: list[float]
    repairs: list[int]
    """The rows that give the wear left by a repair."""
    starts_new: bool

    @cached_property
    def cycles(self) -> list[tuple[int, int]]:
        """The first row and the end of each stretch without maintenance."""
        return list(pairwise([0, *self.repairs, len(self.ages)]))

    @cached_property
    def trend(self) -> Floats:
        """The true wear, taken as the closest course that never recovers within a cycle."""
        wears = np.array(self.wears)
        return np.concatenate([isotonic_regression(wears[a:b]).x for a, b in self.cycles])

    def age_at(self, wear: float, cycle: int = 0) -> float | None:
        """When the trend first reaches this wear; None if the cycle ends sooner."""
        first, end = self.cycles[cycle]
        if max(self.wears[first:end]) < wear * _REACHED:
            return None
        trend = self.trend
        row = first + int(trend[first:end].searchsorted(wear * _REACHED))
        if row in (first, end):
            return self.ages[first] if row == first else None
        return float(np.interp(wear, trend[row - 1 : row + 1], self.ages[row - 1 : row + 1]))

    @cached_property
    def length(self) -> float | None:
        """The age at failure, if the life is whole: on record from new, and never repaired."""
        return (self.age_at(1.0) or None) if self.starts_new else None

    def level(self, wear: float) -> float:
        """As a reading. The decider would refuse one that is far better than new."""
        wear = max(wear, -0.9 * GAUGE_NOISE)
        return self.new_level * (1.0 - wear) + self.failure_level * wear


def find_lives(
    history: History, options: FitOptions, share: float
) -> tuple[list[RecordedLife], list[Notice]]:
    """The lives with at least two rows. Each fails after `share` of its asset's own distance.

    The rows are cleaned as a fit cleans them. `options` gives both levels.
    """
    with np.errstate(all="ignore"):
        history, options = align(sort(history)[0], options)
        cycles, warnings = clean_cycles(history, options)
    rows, spans = cycles.rows, share * Spans.of(cycles, options).own
    new_levels = rows.new_level
    if new_levels is None:
        new_levels = np.full(len(rows.names), cycles.new_level)
    opens = cycles.opens_life()
    is_repair = cycles.opens_cycle() & ~opens
    is_new = (rows.event == REPLACE) | cycles.unrecorded | ((rows.time == 0) & (not rows.dated))
    wears, lives = rows.level / spans[rows.asset], []
    for first, end in pairwise([*np.flatnonzero(opens).tolist(), opens.size]):
        kept = first + np.flatnonzero(~np.isnan(wears[first:end]))
        if kept.size < 2:
            continue
        # After a repair that left an unknown level, the next reading stands for it.
        repair_counts = np.cumsum(is_repair[first:end])[kept - first]
        asset, start = int(rows.asset[first]), kept[0]
        lives.append(
            RecordedLife(
                asset,
                float(new_levels[asset]),
                float(new_levels[asset] + cycles.sign * spans[asset]),
                (rows.time[kept] - rows.time[start]).tolist(),
                wears[kept].tolist(),
                (np.flatnonzero(np.diff(repair_counts)) + 1).tolist(),
                bool(rows.event[start] != REPAIR and (is_new[start] or wears[start] < _NEARLY_NEW)),
            )
        )
    return lives, warnings


def as_history(lives: Sequence[RecordedLife]) -> History:
    """For a fit, with each life as an asset of its own."""
    counts = [len(life.ages) for life in lives]
    asset = np.repeat(np.arange(len(lives)), counts)
    new = np.array([life.new_level for life in lives])
    failure = np.array([life.failure_level for life in lives])
    wears, event = np.concatenate([life.wears for life in lives]), np.full(asset.size, READING)
    for life, first in zip(lives, np.cumsum([0, *counts]).tolist(), strict=False):
        event[[first + row for row in life.repairs]] = REPAIR
    return History(
        asset=asset,
        time=np.concatenate([life.ages for life in lives]),
        level=new[asset] + wears * (failure - new)[asset],
        event=event,
        line=np.arange(1, asset.size + 1),
        names=[f"life {number + 1}" for number in range(len(lives))],
        new_level=new,
        failure_level=failure,
    )


def deal(lives: Sequence[RecordedLife], folds: int, seed: int) -> list[list[RecordedLife]]:
    """The lives of each fold, in random order. An asset stays in one fold if assets are enough."""
    rng = np.random.default_rng(seed)
    assets, groups = np.unique([life.asset for life in lives], return_inverse=True)
    if assets.size < folds:
        groups = np.arange(len(lives))
    fold_of = rng.permutation(groups.max() + 1)[groups] % folds
    order = rng.permutation(len(lives))
    return [[lives[k] for k in order[fold_of[order] == fold]] for fold in range(folds)]
