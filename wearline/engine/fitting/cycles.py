"""From a history's rows to cycles of steps: direction, new level, and the breaks between cycles."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wearline.engine.errors import InputError
from wearline.engine.fitting import gauge
from wearline.engine.fitting.history import READING, REPAIR, REPLACE, History, merge_moments
from wearline.engine.fitting.models import FitOptions
from wearline.engine.fitting.steps import Flags, Steps
from wearline.engine.jit import Floats, Integers


@dataclass(frozen=True)
class Cycles:
    """The rows in order, one a moment and kind. Their `level` is the wear in the user's unit."""

    rows: History
    sign: float
    """1 where the level rises with wear, -1 where it falls."""
    new_level: float
    new_level_is_guess: bool
    known: Flags
    """Whether a row's wear is known rather than measured."""
    unrecorded: Flags
    """Whether a row is the first after a probable replacement that the history lacks."""
    restored: Flags
    """Whether it is the first after a probable repair that the history lacks."""
    conflicts: Integers
    """Lines whose levels were averaged with others of the same moment."""
    resolution: float
    fuzz: float
    """The error of floating point in a difference of levels."""

    def opens_life(self) -> Flags:
        return np.asarray(self.rows.opens_asset() | (self.rows.event == REPLACE) | self.unrecorded)

    def opens_cycle(self) -> Flags:
        return np.asarray(self.opens_life() | (self.rows.event != READING) | self.restored)

    def left(self) -> Floats:
        """For each row, the wear left by the last maintenance. Failing that, the next reading's."""
        rows = self.rows
        following = np.append(np.where(self.opens_cycle()[1:], 0.0, rows.level[1:]), 0.0)
        after = np.where(np.isnan(rows.level), following, rows.level)
        left = np.where(rows.event == REPAIR, np.maximum(after, 0.0), 0.0)
        return left[_latest(self.opens_cycle())]

    def steps(self) -> Steps:
        """In the user's units."""
        rows, opens = self.rows, self.opens_cycle()
        ends = np.flatnonzero(ends_step(rows) & ~opens)
        time = rows.time[ends] - rows.time[ends - 1]
        return Steps(
            time=time,
            wear=rows.level[ends] - rows.level[ends - 1],
            first=np.diff(ends, prepend=-2) != 1,
            exact=self.known[ends - 1],
            left=self.left()[ends],
            age=rows.time[ends] - rows.time[_latest(opens)[ends]] - time / 2,
            asset=rows.asset[ends],
            line=rows.line[ends],
            start=rows.level[ends - 1],
            life=np.cumsum(self.opens_life(), dtype=np.int64)[ends],
        )


def _latest(flags: Flags) -> Integers:
    """For each place, the last flagged one up to it."""
    return np.maximum.accumulate(np.where(flags, np.arange(flags.size), 0))


def ends_step(rows: History) -> Flags:
    measured_before = np.concatenate(([False], ~np.isnan(rows.level[:-1])))
    reading: Flags = rows.event == READING
    return reading & measured_before & ~rows.opens_asset() & ~rows.same_moment()


def find_cycles(history: History, options: FitOptions) -> Cycles:
    """`history` is sorted."""
    if options.new_level is not None and not history.dated:
        history = _start_at_zero(history, options.new_level)
    sign = _direction(history, options)
    new_level, is_guess = options.new_level, False
    if new_level is None:
        new_level, is_guess = _new_level(history, sign)
    fuzz = 4 * float(np.spacing(np.nanmax(np.abs(history.level), initial=abs(new_level))))
    rows, conflicts = merge_moments(history, new_level, sign)
    wear = sign * (rows.level - new_level)
    fresh = (rows.event == REPLACE) | (rows.opens_asset() & (rows.event == READING))
    known = rows.line == 0
    if not is_guess:
        known |= (rows.event == REPLACE) & np.isnan(wear)
        wear[known] = 0.0
    # Starts that all show the new level to the last digit were written down, not measured.
    stated = fresh & ~known & ~np.isnan(wear)
    if (stated.sum() > 2 or options.new_level is not None) and not wear[stated].any():
        known |= stated
    rows = replace(rows, level=wear)
    ends = np.flatnonzero(ends_step(rows))
    measured = ends[~known[ends - 1]]
    resolution = gauge.find_resolution(wear[measured] - wear[measured - 1], fuzz)
    unrecorded = returns_to_new(rows, ends, resolution)
    restored = np.zeros_like(known)
    return Cycles(
        rows, sign, new_level, is_guess, known, unrecorded, restored, conflicts, resolution, fuzz
    )


def _start_at_zero(history: History, new_level: float) -> History:
    """The added rows have line 0."""
    late = np.flatnonzero(history.opens_asset() & (history.time > 0) & (history.event != REPLACE))
    if not late.size:
        return history
    added: dict[str, Any] = {"time": 0, "level": new_level, "event": READING, "line": 0}
    added["asset"] = history.asset[late]
    for name, new in added.items():
        added[name] = np.insert(getattr(history, name), late, new)
    return replace(history, **added)


def _direction(history: History, options: FitOptions) -> float:
    measured = history.take(~np.isnan(history.level))
    if options.failure_level is not None:
        start = options.new_level
        if start is None:
            start = float(np.median(measured.level[measured.opens_asset()]))
        if start == options.failure_level:
            raise InputError(
                "failure_level",
                f"The failure level equals the level of a new unit ({start:g}). Give the reading "
                "at which the unit counts as failed.",
            )
        return math.copysign(1.0, options.failure_level - start)
    changes = np.diff(history.level)[ends_step(history)[1:]]
    # Unrecorded replacements can cancel the total, but not outnumber the steps of wear.
    votes = float(np.sign(changes).sum())
    clear = abs(votes) > min(3 * math.sqrt(changes.size), 0.5 * changes.size)
    return math.copysign(1.0, votes if clear else float(changes.sum()))


def _new_level(history: History, sign: float) -> tuple[float, bool]:
    """From the rows that show a new unit; else a guess from the less worn first readings."""
    measured = history.take(~np.isnan(history.level))
    opens = measured.opens_asset() & (measured.event != REPAIR)
    new = (measured.event == REPLACE) | (opens & (measured.time == 0) & (not history.dated))
    if new.any():
        return float(np.median(measured.level[new])), False
    starts = np.sort(sign * measured.level[measured.opens_asset()])
    return sign * float(starts[(starts.size - 1) // 4]), True


def returns_to_new(rows: History, ends: Integers, resolution: float) -> Flags:
    """Falls to about the new level that are too large for the gauge, and that last."""
    found = np.zeros(rows.level.size, dtype=bool)
    before, after = rows.level[ends - 1], rows.level[ends]
    change, time = after - before, rows.time[ends] - rows.time[ends - 1]
    falls = (change < 0) & (after < 0.6 * before)
    if not falls.any() or falls.all():
        return found
    rate = max(float(change[~falls].sum() / time[~falls].sum()), 0.0)
    misses = (change - rate * time)[~falls]
    scatter = math.sqrt(np.mean(misses**2))
    least = max(
        2.5 * resolution,
        0.25 * float(np.quantile(before, 0.9)),
        2 * float(np.median(np.abs(change))),
    )
    backward = change[(change < 0) & ~(falls & (-change > least))]
    noise = min(1.3 * math.sqrt(np.mean(backward**2)), scatter) if backward.size else 0.0
    falls &= (-change > max(least, 6 * noise)) & (
        after < np.maximum(rate * time + 3 * scatter, 0.15 * before)
    )
    # A single wrong reading is undone by its neighbour; a replacement is not.
    follows = np.diff(ends) == 1
    leap = (change > rate * time + 4 * 1.5 * np.median(np.abs(misses)))[1:] & follows
    falls[:-1] &= ~(leap & (change[1:] > -0.9 * change[:-1]))
    falls[1:] &= ~(
        follows & (change[:-1] > -0.8 * change[1:]) & (after[1:] >= before[:-1] - 3 * noise)
    )
    found[ends[falls]] = True
    return found
