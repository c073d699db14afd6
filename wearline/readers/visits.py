"""Several readings of one asset in one visit. The worst of them governs."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from wearline.readers.dates import position
from wearline.readers.draft import Draft
from wearline.readers.models import HistoryRow

_POINTS_WITHIN = 3 * 86400.0
"""Named points may be measured over so many seconds."""


def find_visits(rows: Sequence[HistoryRow], within: float = 0.0) -> Iterator[list[int]]:
    """The places of the readings of each visit that has several.

    They have the same time, or are dated at most `within` seconds after the first, or are different
    named points measured within three days. Maintenance at another time ends a visit.
    """
    assets: dict[object, list[tuple[float, int]]] = {}
    for place, row in enumerate(rows):
        key = row.asset, row.component, isinstance(row.time, datetime)
        assets.setdefault(key, []).append((position(row.time), place))
    for timed in assets.values():
        worked = {time for time, place in timed if rows[place].event}
        visit: list[int] = []
        points: set[str | None] = set()
        start = 0.0
        for time, place in sorted(timed):
            row = rows[place]
            # At the time of maintenance, a reading may be from before it or from after it.
            apart = row.level is None or (time in worked and not row.point) or bool(row.event)
            reach = _POINTS_WITHIN if row.point and row.point not in points else within
            late = time - start > (reach if isinstance(row.time, datetime) else 0.0)
            if apart or late or (time in worked and row.point in points) or not visit:
                if len(visit) > 1:
                    yield visit
                visit, points, start = [], set(), time
            if not apart:
                visit.append(place)
                points.add(row.point)
        if len(visit) > 1:
            yield visit


def number_points(draft: Draft) -> None:
    """For storing: different levels of one asset and time are points, and do not conflict."""
    rows, numbered = draft.rows, []
    for path in draft.paths():
        if len(path) < 2 or rows[path[0]].point or rows[path[0]].component:
            continue
        worked = {draft.times[place] for place in path if rows[place].event}
        seen: dict[float, dict[float | None, int]] = {}
        for place in sorted(draft.measured(path)):
            if (time := draft.times[place]) not in worked:
                levels = seen.setdefault(time, {})
                if (number := levels.setdefault(rows[place].level, len(levels) + 1)) > 1:
                    rows[place] = rows[place]._replace(point=str(number))
                    numbered.append(place)
    if numbered:
        draft.warn(
            "worst_point_used",
            f"A further level for the same asset and time, as on {draft.lines(numbered)}, was "
            "taken as another point of that visit, of which the worst governs.",
        )


def worst(rows: Sequence[HistoryRow], visit: Sequence[int], direction: float) -> int:
    """The place of the reading that is nearest to failure, or furthest past it.

    `direction` is positive where the level rises with wear. Points may have their own limits.
    """
    limited = all(rows[place].failure_level is not None for place in visit)

    def wear(place: int) -> tuple[bool, float]:
        row = rows[place]
        limit = row.failure_level if limited else None
        return row.failed, direction * ((row.level or 0.0) - (limit or 0.0))

    return max(visit, key=wear)
