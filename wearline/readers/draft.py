"""Rows that have been read but not yet checked against each other."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import islice, pairwise
from statistics import median

from wearline.engine.schema import Notice
from wearline.readers.dates import position
from wearline.readers.models import HistoryRow, Rows, UnusedRow

Path = list[int]
"""The places of the rows of one asset, component and point."""


class Draft:
    """A row keeps its place in `rows` until `finish`, also when it is left out."""

    def __init__(self, result: Rows) -> None:
        self.result, self.rows = result, result.rows
        self.times = [position(row.time) for row in self.rows]
        paths: dict[object, Path] = {}
        for place, row in enumerate(self.rows):
            key = row.asset, row.component, row.point, isinstance(row.time, datetime)
            paths.setdefault(key, []).append(place)
        self._paths = list(paths.values())
        self._left_out: set[int] = set()
        self._stale = False
        self._added: dict[int, list[HistoryRow]] = {}
        self.is_ordered = self._put_oldest_first()
        """Whether the file lists each asset's rows by time, so that their order is evidence."""

    def _put_oldest_first(self) -> bool:
        rises = falls = 0
        for path in self._paths:
            for before, after in pairwise(map(self.times.__getitem__, path)):
                rises += after > before
                falls += after < before
        if falls > rises:
            for path in self._paths:
                path.reverse()
        return max(rises, falls) >= max(3, 0.7 * (rises + falls))

    def paths(self) -> list[Path]:
        """In the file's order, or its reverse if the newest comes first."""
        if self._stale:
            kept = ([p for p in path if p not in self._left_out] for path in self._paths)
            self._paths, self._stale = [path for path in kept if path], False
        return self._paths

    def by_time(self, path: Path) -> Path:
        return sorted(path, key=self.times.__getitem__)

    def measured(self, path: Iterable[int]) -> Path:
        return [place for place in path if self.rows[place].level is not None]

    def level(self, place: int) -> float:
        """Of a row that has one."""
        return self.rows[place].level or 0.0

    def changes(self, path: Path) -> list[float]:
        """Of the level between successive rows, except across maintenance."""
        pairs = pairwise(map(self.rows.__getitem__, path))
        return [
            after.level - before.level
            for before, after in pairs
            if before.level is not None and after.level is not None and not after.event
        ]

    def usual_gap(self, path: Path) -> float:
        gaps = [self.times[after] - self.times[before] for before, after in pairwise(path)]
        return median([gap for gap in gaps if gap > 0] or [0.0])

    def leave_out(self, place: int, reason: str) -> None:
        if place not in self._left_out:
            self._left_out.add(place)
            self._stale = True
            row = self.rows[place]
            self.result.skipped.append(UnusedRow(row.line, row.asset, reason))

    def add_after(self, place: int, row: HistoryRow) -> None:
        self._added.setdefault(place, []).append(row)

    def warn(self, code: str, message: str) -> None:
        self.result.warnings.append(Notice(code=code, message=message))

    def lines(self, places: Sequence[int]) -> str:
        """For a message: `line 4`, or `lines 4, 9, 12 and 3 more`."""
        lines = sorted({self.rows[place].line for place in places})
        more = f" and {len(lines) - 5:,} more" if len(lines) > 5 else ""
        return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, islice(lines, 5)))}{more}"

    def finish(self) -> None:
        if self._left_out or self._added:
            self.result.rows = [
                each
                for place, row in enumerate(self.rows)
                if place not in self._left_out
                for each in (row, *self._added.get(place, ()))
            ]
        self.result.skipped.sort()


def usual_size(changes: Iterable[float]) -> float:
    """The median size of those that are not 0."""
    return median([abs(change) for change in changes if change] or [0.0])
