"""Recoveries that no gauge explains: short runs of wrong readings, and maintenance with no row."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from wearline.engine.fitting.cycles import Cycles, ends_step, find_cycles, returns_to_new
from wearline.engine.fitting.history import READING, REPAIR, REPLACE, History
from wearline.engine.fitting.models import FitOptions
from wearline.engine.fitting.steps import Flags
from wearline.engine.fitting.suitability import listed
from wearline.engine.jit import Floats, Integers
from wearline.engine.schema import Notice

_LONGEST_RUN = 10
"""A run of wrong readings is also at most a tenth of its asset's readings."""
_UNDONE = 0.65
"""The share of a recovery that the steps next to it must take back, for it to be a wrong run."""


def clean_cycles(history: History, options: FitOptions) -> tuple[Cycles, list[Notice]]:
    """The cycles of a sorted history, less its wrong runs and broken at unrecorded maintenance."""
    cycles, repaired = find_cycles(history, options), history.line[:0]
    if cycles.conflicts.size:
        history, repaired = _mark_same_day(history, cycles)
        cycles = find_cycles(history, options) if repaired.size else cycles
    wrong_lines = history.line[:0]
    for _ in range(3):  # a small run may show only once a large one is gone
        wrong, restored = _Recoveries(cycles).judge()
        if not wrong.any() or (~wrong).sum() < 4:
            break
        wrong_lines = np.append(wrong_lines, cycles.rows.line[wrong])
        rows, restored = cycles.rows.take(~wrong), restored[~wrong]
        unrecorded = returns_to_new(rows, np.flatnonzero(ends_step(rows)), cycles.resolution)
        cycles = replace(cycles, rows=rows, known=cycles.known[~wrong], unrecorded=unrecorded)
    cycles = replace(cycles, restored=restored & ~cycles.unrecorded)
    repaired = np.sort(np.append(repaired, cycles.rows.line[cycles.restored]))
    said = {}
    if wrong_lines.size:
        said["suspect_readings"] = (
            f"The level at line {listed(np.sort(wrong_lines), wrong_lines.size)} is far from "
            "those before and after it, as from a slip of the pen or a passing disturbance. "
            "These readings were left out."
        )
    if repaired.size:
        said["unrecorded_maintenance"] = (
            f"The level recovers far more than the gauge explains at line "
            f"{listed(repaired, repaired.size)}, and does not go back. Each was taken as "
            "maintenance that has no row, and not counted as wear. Add a repair or replace row "
            "to confirm, or correct the reading."
        )
    return cycles, [Notice(code=code, message=message) for code, message in said.items()]


def _mark_same_day(history: History, cycles: Cycles) -> tuple[History, Integers]:
    """Two readings of one moment, before and after maintenance: the better one becomes its row."""
    wear, same = cycles.sign * (history.level - cycles.new_level), history.same_moment()
    usual = np.abs(np.diff(wear)[ends_step(history)[1:]])
    at = np.flatnonzero(same[2:-1] & ~same[1:-2] & ~same[3:]) + 2
    at = at[(history.asset[at - 2] == history.asset[at]) & (history.event[at] == READING)]
    if not usual.size or same.sum() > 0.3 * same.size:  # so many are points of one visit
        return history, history.line[:0]
    better = np.where(wear[at] < wear[at - 1], at, at - 1)
    after, before = wear[better], wear[2 * at - 1 - better]
    gap, goes_on = before - after, history.asset[at + 1] == history.asset[at]
    earlier, later = wear[at - 2], np.where(goes_on, wear[at + 1], after)
    lasts = (np.minimum(earlier, before) > after + gap / 4) & (later < before - gap / 4)
    found = lasts & (gap > 3 * np.nanmedian(usual)) & (before > earlier - gap / 4)
    if found.sum() >= max(2, at.size / 4):  # this plant writes its maintenance down that way
        found |= gap > 2 * np.nanmedian(usual)
    event = history.event.copy()
    event[better[found]] = np.where(after < 0.05 * before, REPLACE, REPAIR)[found]
    order = np.lexsort((event, np.cumsum(~same)))
    return replace(history, event=event).take(order), history.line[better[found]]


class _Recoveries:
    """Arrays have one entry a row, for the step that ends there."""

    def __init__(self, cycles: Cycles) -> None:
        rows = cycles.rows
        self.wear, self.is_step = rows.level, ends_step(rows) & ~np.roll(cycles.known, 1)
        self.misses, self.recovers = np.zeros(rows.time.size), np.zeros_like(self.is_step)
        ends = np.flatnonzero(self.is_step)
        counts = np.bincount(rows.asset[ends], minlength=len(rows.names))
        self.longest = np.clip(counts // 10, 1, _LONGEST_RUN)[rows.asset]
        self.limit = math.inf
        change, time = (values[ends] - values[ends - 1] for values in (rows.level, rows.time))
        if ends.size < 5 or change.min() >= 0:
            return
        expected = _usual_rates(change / time, rows.asset[ends], counts) * time
        self.misses[ends] = change - expected
        scatter = max(float(np.quantile(np.abs(change - expected), 0.68)), cycles.resolution)
        # About one clean history in a thousand has a step so far back.
        self.limit = scatter * -float(special.stdtrit(ends.size / 2, 2e-4 / ends.size))
        trend = np.clip(expected, 0.0, max(float(np.median(change)), 0.0))
        far = (trend - change > self.limit) & (-change > 2 * scatter)
        backward = -change[change < 0]
        if backward.size >= 8:  # their sizes fall off at least as fast as an exponential law
            usual = max(float(np.median(backward)), cycles.resolution) / math.log(2)
            count = backward.size  # the limit allows for the doubt in that law's own scale
            far |= -change > usual * count * math.expm1((math.log(count) + 7) / count)
        self.recovers[ends] = far & (-change > max(2.5 * cycles.resolution, cycles.fuzz))

    def judge(self) -> tuple[Flags, Flags]:
        """The rows of wrong runs, and the first rows after maintenance."""
        wrong, restored = np.zeros_like(self.is_step), np.zeros_like(self.is_step)
        edges = np.flatnonzero(np.diff(self.recovers, prepend=False, append=False)).reshape(-1, 2)
        spikes, tops = [], []
        for first, end in edges.tolist():
            size = -float(self.misses[first:end].sum())
            before, after = self._run(first - 1, -1, size), self._run(end, 1, size)
            if after and (not before or after < before):
                wrong[first : end + after - 1] = True
            elif before:
                spikes.append((first - before, first, end))
            else:
                restored[first:end] = True
                tops.append(self.wear[first - 1])
        # A jump of real wear often brings maintenance at once, at the level where others had it.
        low, high = (0.9 * min(tops), 1.3 * max(tops)) if len(tops) > len(spikes) else (1, 0)
        for start, first, end in spikes:
            if low <= self.wear[first - 1] <= high:
                restored[first:end] = True
            else:
                wrong[start : end - 1] = True
        return wrong, restored & ~wrong

    def _run(self, row: int, direction: int, size: float) -> int:
        """How many steps from `row` on take back a recovery, the last abruptly; else 0."""
        total = 0.0
        for count in range(1, self.longest[row - direction] + 1):
            if not (0 <= row < self.is_step.size and self.is_step[row]):
                break
            total += self.misses[row]
            if total >= _UNDONE * size:
                return count if self.misses[row] >= size / 4 else 0
            row += direction
        return 0


def _usual_rates(rates: Floats, asset: Integers, counts: Integers) -> Floats:
    """For each step, its asset's median rate; the fleet's where the asset has few steps."""
    ordered = rates[np.lexsort((rates, asset))]
    middles = (np.cumsum(counts) - (counts + 1) // 2)[asset]
    return np.where(counts[asset] >= 8, ordered[middles], np.median(rates))
