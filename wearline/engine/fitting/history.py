"""A history as arrays, and putting its rows in order."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wearline.engine.fitting.steps import Flags
from wearline.engine.jit import Floats, Integers

READING, REPAIR, REPLACE = 0, 1, 2


@dataclass(frozen=True)
class History:
    """One entry a row, in any order. A maintenance's level is that afterwards, or NaN."""

    asset: Integers
    """Places in `names`."""
    time: Floats
    level: Floats
    event: Integers
    line: Integers
    names: list[str]
    dated: bool = False
    """Whether times come from dates, so that time 0 means nothing."""
    new_level: Floats | None = None
    """Each asset's own, with one entry for each of `names`. NaN where an asset has none."""
    failure_level: Floats | None = None
    """Likewise."""

    def take(self, rows: Integers | Flags) -> Self:
        columns = ("asset", "time", "level", "event", "line")
        return replace(self, **{name: getattr(self, name)[rows] for name in columns})

    def opens_asset(self) -> Flags:
        return changes(self.asset)

    def same_moment(self) -> Flags:
        """Whether each row has the asset and the time of the one before."""
        return ~(changes(self.asset) | changes(self.time))


def changes(values: Floats | Integers) -> Flags:
    """Whether each value differs from the one before; the first does."""
    return np.concatenate(([True], values[1:] != values[:-1]))


def sort(history: History) -> tuple[History, list[tuple[int, int]]]:
    """By asset and time, maintenance last. Also each line left out, with the one it repeats."""
    opens = history.opens_asset()
    if np.all(np.diff(history.asset) >= 0) and np.all((np.diff(history.time) > 0) | opens[1:]):
        return history, []
    keys = (history.line, history.level, history.event, history.time, history.asset)
    history = history.take(np.lexsort(keys))
    same_level = ~changes(np.nan_to_num(history.level, nan=np.inf))
    repeated = history.same_moment() & ~changes(history.event) & same_level
    original = np.maximum.accumulate(np.where(repeated, 0, np.arange(repeated.size)))
    lines = history.line[repeated].tolist(), history.line[original[repeated]].tolist()
    return history.take(~repeated), list(zip(*lines, strict=True))


def merge_moments(history: History, new_level: float, sign: float) -> tuple[History, Integers]:
    """Leave at most a reading and then a maintenance at each moment; give the lines that differed.

    A reading on the day of a maintenance was taken before it, unless it shows the work done.
    Readings of one moment are averaged. Of a repair and a replacement the replacement counts.
    """
    same = history.same_moment()
    if not same.any():
        return history, history.line[:0]
    moment = np.cumsum(~same) - 1
    heads = np.flatnonzero(~same)
    tails = np.append(heads[1:], same.size) - 1
    work = history.event[tails][moment]
    wear = sign * (history.level - new_level)
    earlier = np.where(history.opens_asset()[heads], np.nan, np.nan_to_num(wear[heads - 1]))[moment]
    after = wear[tails][moment]
    after = np.where(np.isnan(after) & (work == REPLACE), 0.0, after)
    limit = np.where(np.isnan(after), earlier, np.minimum((earlier + 3 * after) / 4, earlier))
    done = (wear < limit) | (np.isnan(earlier) & (wear == after))
    event = np.where((history.event != READING) | done, work, READING)
    order = np.lexsort((event, moment))
    history = replace(history, event=event).take(order)
    opens = ~history.same_moment() | changes(history.event)
    group, known = np.cumsum(opens) - 1, ~np.isnan(history.level)
    level = np.bincount(group, np.where(known, history.level, 0)) / np.bincount(group, known)
    differ = known & (np.abs(history.level - level[group]) > 1e-12 * np.abs(history.level))
    return replace(history.take(opens), level=level), history.line[differ]
