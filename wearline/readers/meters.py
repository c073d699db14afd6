"""Meters that restart or roll over, and readings that give only the change since the last."""

import math
from collections.abc import Set
from datetime import datetime
from itertools import pairwise

from wearline.readers.draft import Draft, Path, usual_size


def keeps_rising(draft: Draft) -> bool:
    """Whether the times are a meter's, whatever their heading says: intervals rise and fall."""
    times = draft.times
    rises = [times[two] > times[one] for path in draft.paths() for one, two in pairwise(path)]
    return len(rises) >= 6 and sum(rises) >= 0.85 * len(rises)


def add_up_times(draft: Draft) -> None:
    """Each time is that since the asset's previous row."""
    for path in draft.paths():
        total = 0.0
        for place in sorted(path):
            total += draft.times[place]
            _move(draft, place, total)
        path.sort()
    draft.warn("deltas_summed", "The times are intervals, and were added up for each asset.")


def add_up_levels(draft: Draft, deltas: Set[int], storing: bool) -> None:
    """Add each change to the level before it. A fit may count from 0, but a round may not."""
    unfounded = []
    for path in draft.paths():
        total: float | None = None
        seen: dict[object, int] = {}
        dated = isinstance(draft.rows[path[0]].time, datetime)
        for place in path if draft.is_ordered and not dated else draft.by_time(path):
            row = draft.rows[place]
            if place not in deltas or row.level is None:
                total = row.level if row.level is not None or row.event else total
            elif (row.time, row.level) in seen:
                draft.leave_out(place, f"It repeats line {seen[row.time, row.level]}.")
            elif total is None and storing:
                reason = "It is a change, and no earlier row gives a level to add it to."
                draft.leave_out(place, f"{reason} Send the level itself.")
            else:
                seen[row.time, row.level] = row.line
                unfounded += [place] if total is None else []
                start = 0.0 if total is None or row.event == "replace" else total
                total = float(f"{start + row.level:.14g}")
                draft.rows[place] = row._replace(level=total)
    note = f" With no earlier level, {draft.lines(unfounded)} counted from 0." if unfounded else ""
    draft.warn(
        "deltas_summed",
        f"{len(deltas):,} readings are changes since the one before, and were added up.{note} If "
        "they are levels, set deltas=false.",
    )


def join_restarts(draft: Draft, named: bool) -> None:
    """Make each asset's meter run on where the file, in its own order, shows it start again.

    Without `named` assets, a restart may be the next asset, so only replacement rows show one.
    """
    times, found = draft.times, []
    for path in draft.paths() if draft.is_ordered else ():
        falls = [at + 1 for at, (one, two) in enumerate(pairwise(path)) if times[two] < times[one]]
        if not falls or isinstance(draft.rows[path[0]].time, datetime):
            continue
        runs = [path[start:end] for start, end in pairwise([0, *falls, len(path)])]
        gap, tangled = draft.usual_gap(path), named and _is_tangled(draft, runs)
        step = usual_size(change for run in runs for change in draft.changes(run))
        kinds = [_restart(draft, *pair, gap, step, tangled) for pair in pairwise(runs)]
        if all(kinds):
            _run_on(draft, runs, kinds, gap)
            found += [run[0] for run in runs[1:]]
    if found:
        draft.warn(
            "meter_restarted",
            f"The meter starts again at {draft.lines(found)}, and was continued from its last "
            "value. Where the level starts again too, a new life begins. Later readings of these "
            "assets must continue the meter in the same way.",
        )


def _restart(
    draft: Draft, old: Path, new: Path, gap: float, step: float, tangled: bool
) -> str | None:
    """How the meter gets from one run to the next: replaced, new_life, rollover or new_meter."""
    rows, times = draft.rows, draft.times
    seen = {(times[place], rows[place].level) for place in old}
    readings = [place for place in new if not rows[place].event]
    if all((times[place], rows[place].level) in seen for place in new):
        return None  # the same rows again
    from_zero = times[new[0]] <= max(times[old[0]], 2 * gap)
    if "replace" in (rows[old[-1]].event, rows[new[0]].event) and readings and from_zero:
        return "replaced"
    before, after = draft.measured(old), draft.measured(new)
    if len(before) < 2 or not after or rows[new[0]].event:
        return None
    first, last, level = draft.level(before[0]), draft.level(before[-1]), draft.level(after[0])
    continues = abs(level - last) <= 4 * step and abs(level - last) < abs(level - first)
    if continues and 0 < _capacity(times[old[-1]], gap) - times[old[-1]] + times[new[0]] <= 3 * gap:
        return "rollover"
    if not tangled or len(old) < 3 or len(new) < 2 or not from_zero:
        return None
    return "new_meter" if continues else "new_life"


def _capacity(value: float, gap: float) -> float:
    """The value at which a counter that shows this one would roll over."""
    if value < 100:
        return math.inf
    return 65536.0 if 0 < 65536 - value <= 3 * gap else 10.0 ** math.floor(math.log10(value) + 1)


def _is_tangled(draft: Draft, runs: list[Path]) -> bool:
    """Whether sorting by time gives a clearly rougher path than the file's own order."""
    own = [change for run in runs for change in draft.changes(run)]
    rows = {(draft.times[p], draft.rows[p].level): p for run in runs for p in run}
    merged = draft.changes(draft.by_time(list(rows.values())))
    if not own or not merged:
        return False
    sign = math.copysign(1, sum(own))
    back, own_back = (sum(max(-sign * change, 0) for change in each) for each in (merged, own))
    return back > 2 * own_back + 0.5 * usual_size(own) or (
        sum(map(abs, merged)) / len(merged) > 1.3 * sum(map(abs, own)) / len(own)
    )


def _run_on(draft: Draft, runs: list[Path], kinds: list[str | None], gap: float) -> None:
    times, offset = draft.times, 0.0
    for (old, new), kind in zip(pairwise(runs), kinds, strict=True):
        last, first = times[old[-1]], times[new[0]]
        if kind == "rollover":
            offset += _capacity(last - offset, gap)
        else:
            offset = last if first <= 2 * gap else last + gap - first
        if kind == "new_life" and 0 < first <= 2 * gap:
            renewal = draft.rows[new[0]]._replace(time=last, level=None, event="replace")
            draft.add_after(old[-1], renewal)
        elif kind == "new_life":
            draft.rows[new[0]] = draft.rows[new[0]]._replace(event="replace")
        for place in new:
            _move(draft, place, times[place] + offset)


def _move(draft: Draft, place: int, time: float) -> None:
    draft.times[place] = time
    draft.rows[place] = draft.rows[place]._replace(time=time)
