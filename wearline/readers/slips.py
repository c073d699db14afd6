"""Slips: placeholders, negative ages and mistyped times. Each is named and left out."""

import re
from datetime import UTC, datetime
from itertools import pairwise

from wearline.readers.draft import Draft, Path, usual_size

_NINES = re.compile(r"-?(9{2,}(\.9+)?|8{4,}|32767|32768|65535|2147483647|2147483648)|-9(\.9+)?")
_MOST_JUDGED = 20
"""A path with more rows out of order than this is simply not in order."""
_FAR = 12
"""So many usual gaps make a time far from the others."""


def leave_out_placeholders(draft: Draft, storing: bool) -> None:
    """Numbers such as -999 that stand for "not measured", unless the real levels come near them."""
    levels = {row.level for row in draft.rows if row.level is not None}
    suspects = {level for level in levels if level == -1 or is_placeholder(level)}
    if storing:  # 99 may be a failure, which only the asset's plan can tell
        suspects = {level for level in suspects if not 0 < level < 9999}
    others = levels - suspects
    low, high = min(others, default=0.0), max(others, default=0.0)
    size = max(high - low, abs(low), abs(high))

    def is_far(level: float) -> bool:
        if not size:
            return level <= -99
        if level < 0 <= low:
            return -level > 0.2 * size or level <= -99 or low > 0.25 * high
        return max(low - level, level - high) > (5 if abs(level) < 100 else 2) * size

    if found := set(filter(is_far, suspects)):
        for place, row in enumerate(draft.rows):
            if row.level in found and row.event == "replace":
                draft.rows[place] = row._replace(level=None)
            elif row.level in found:
                draft.leave_out(place, f"The level {row.level:g} is a placeholder, not a reading.")


def is_placeholder(level: float) -> bool:
    return (level <= -9 or level >= 99) and bool(_NINES.fullmatch(f"{level:.10g}"))


def leave_out_negative_times(draft: Draft, is_age: bool) -> None:
    """An age or a meter is never negative. Other times may be, if most assets have such."""
    negative = [
        place
        for place, time in enumerate(draft.times)
        if time < 0 and not isinstance(draft.rows[place].time, datetime)
    ]
    if not negative or len(negative) > max(1, 0.3 * len(draft.rows)):
        return
    assets = len({draft.rows[place].asset for place in negative})
    if is_age or 2 * assets < len({row.asset for row in draft.rows}):
        for place in negative:
            draft.leave_out(place, f"The time {draft.times[place]:g} is negative.")


def leave_out_misplaced_times(draft: Draft, *, at_ends: bool) -> None:
    """A row whose level suits its place in the file, but not its time.

    A row that was merely entered late suits its time, and stays. The first and last rows are
    judged apart, once meters that restart have been dealt with.
    """
    times = draft.times
    for path in draft.paths() if draft.is_ordered else ():
        falls = [at for at, (one, two) in enumerate(pairwise(path)) if times[two] < times[one]]
        for fall in falls if len(falls) <= _MOST_JUDGED and len(path) > 3 else ():
            misfits = {
                at: _misfit(draft, path, at)
                for at in (fall, fall + 1)
                if at_ends == (at in (0, len(path) - 1))
            }
            if misfits and misfits[at := max(misfits, key=misfits.__getitem__)] > 1:
                _leave_out_time(draft, path[at], "is out of step with the rows around it")


def _misfit(draft: Draft, path: Path, at: int) -> float:
    """How much worse the level suits the row's time than its place, in usual steps."""
    place, times = path[at], draft.times
    rest = path[:at] + path[at + 1 :]
    around = rest[max(at - 1, 0) : at + 1]
    if draft.rows[place].event or draft.measured([place, *around]) != [place, *around]:
        return 0.0
    if times[around[0]] > times[around[-1]] or any(draft.rows[p].event for p in around[1:]):
        return 0.0
    step, gap = usual_size(draft.changes(rest)), draft.usual_gap(rest)
    ordered = draft.by_time(draft.measured(rest))
    earlier = [other for other in ordered if times[other] <= times[place]]
    beside = earlier[-1:] + ordered[len(earlier) :][:1]
    in_file = _outside(draft, place, around)
    if not step or in_file > (1.5 if len(around) == 2 else 3) * step:
        return 0.0
    distance = min(abs(times[place] - times[other]) for other in beside)
    if len(beside) == 1:  # before or after all the others, where the level should have moved on
        net = draft.level(ordered[-1]) - draft.level(ordered[0])
        moved = (draft.level(place) - draft.level(beside[0])) * (1 if earlier else -1)
        if moved * net > 0:
            return float(distance > _FAR * gap and abs(moved) < 3 * step) * 2
        return abs(moved) / step + (distance > _FAR * gap)
    return (_outside(draft, place, beside) - (in_file if len(around) == 2 else 0)) / step


def _outside(draft: Draft, place: int, others: Path) -> float:
    levels, level = list(map(draft.level, others)), draft.level(place)
    return max(min(levels) - level, level - max(levels), 0.0)


def leave_out_distant_times(draft: Draft) -> None:
    """A first or last reading far from all others, without the wear that so long would bring."""
    times, now = draft.times, datetime.now(UTC).timestamp()
    found = []
    for path in draft.paths():
        if len(path) < 5:
            continue
        path = draft.by_time(path)
        for end, near, rest in ((path[0], path[1], path[1:]), (path[-1], path[-2], path[:-1])):
            span, gap = times[rest[-1]] - times[rest[0]], abs(times[end] - times[near])
            if gap * (len(rest) - 1) < 5 * span or not span or not times[end]:
                continue
            if draft.rows[end].event or len(draft.measured((end, near))) < 2:
                continue
            usual, changes = draft.usual_gap(rest), draft.changes(rest)
            far = gap > max(_FAR * usual, 2 * span)
            if isinstance(draft.rows[end].time, datetime) and end == path[-1]:
                far = times[end] > now >= times[near] or (far and times[end] > now)
            expected = abs(sum(changes)) / span * gap
            moved = abs(draft.level(end) - draft.level(near))
            regular = usual * (len(rest) - 1) > 0.5 * span
            if far and regular and moved < min(0.3 * expected, 4 * usual_size(changes)):
                found.append(end)
    if len(found) <= max(1, 0.4 * len(draft.paths())):  # else it is how these assets were watched
        for place in found:
            _leave_out_time(draft, place, "is far from the asset's others, yet its level is not")


def _leave_out_time(draft: Draft, place: int, cause: str) -> None:
    time = draft.rows[place].time
    shown = f"{time:%Y-%m-%d}" if isinstance(time, datetime) else f"{time:.12g}"
    draft.leave_out(place, f"The time {shown} {cause}, so it is probably mistyped.")


def leave_out_zeros(draft: Draft) -> None:
    """A 0 for "not measured", in a path that stays far above 0 and does not wear upward from it."""
    if all(row.level != 0 for row in draft.rows):
        return
    for path in draft.paths():
        zeros = [p for p in path if draft.rows[p].level == 0 and not draft.rows[p].event]
        rest = draft.by_time([p for p in path if draft.rows[p].level]) if zeros else []
        if len(rest) < 3:
            continue
        changes, lowest = draft.changes(rest), min(map(draft.level, rest))
        if sum(changes) < 0 and lowest > max(8 * usual_size(changes), 2 * max(map(abs, changes))):
            for place in zeros:
                if not draft.rows[place].failed:
                    draft.leave_out(place, "The level 0 is a placeholder, not a reading.")


def leave_out_wild_ends(draft: Draft) -> None:
    """A first or last level far outside all others, such as 127 for 12.7, or 0 for "not measured".

    The fit itself steps over one in the middle of a path, where the next reading undoes it.
    """
    paths = [draft.by_time(draft.measured(path)) for path in draft.paths()]
    inner = [draft.level(place) for path in paths for place in path[1:-1]]
    if len(inner) < 6:
        return
    low, high = min(inner), max(inner)
    found = []
    for path in paths:
        for end, near in ((path[0], path[1]), (path[-1], path[-2])) if len(path) > 3 else ():
            level = draft.level(end)
            bound = (3 if level else 1) * (high - low)
            starts_new = end == path[0] and not level and draft.level(path[-1]) > draft.level(near)
            if max(low - level, level - high) <= bound or starts_new or draft.rows[end].event:
                continue
            usual = draft.usual_gap(path)
            soon = abs(draft.times[end] - draft.times[near]) <= 3 * usual
            jump = abs(level - draft.level(near))
            if soon and jump > 10 * usual_size(draft.changes(path)) > 0:
                found.append(end)
    for place in found if len(found) <= max(1, 0.4 * len(paths)) else ():
        reason = (
            f"The level {draft.level(place):g} is far from all others, so it is probably a slip."
        )
        draft.leave_out(place, reason)
