"""What the first rows of a table show about its columns."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearline.readers import dates
from wearline.readers.header import as_text, is_blank
from wearline.readers.models import BadCellError, ChoiceError, Record, quote
from wearline.readers.numbers import Numbers, is_number

Floats = NDArray[np.float64]
Codes = NDArray[np.intp]

_ROWS = 2000


class Sample:
    """A column goes by its place, from 0."""

    def __init__(self, headings: Sequence[str], records: Sequence[Record]) -> None:
        self.headings = [name or f"column {place}" for place, name in enumerate(headings, 1)]
        self.headed = [bool(name) for name in headings]
        self._records = records
        self._use(records[:_ROWS])

    def _use(self, records: Sequence[Record]) -> None:
        self.size = len(records)
        self._columns = [
            [cells[place] if place < len(cells) else None for _, cells in records]
            for place in range(len(self.headings))
        ]
        self.cells = [[cell for cell in column if not is_blank(cell)] for column in self._columns]
        self._values: dict[int, Floats] = {}
        self._holds: dict[tuple[int, object], bool] = {}

    def follow_assets(self, place: int) -> None:
        """Look at whole histories, since a large file in order of dates starts with none."""
        if len(self._records) <= _ROWS:
            return
        names = [as_text(cells[place]) if place < len(cells) else "" for _, cells in self._records]
        if "" in names[:_ROWS]:
            return
        chosen: set[str] = set()
        size = 0
        for name, count in Counter(names).items():
            if size < _ROWS or len(chosen) < 3:
                chosen.add(name)
                size += count
        pairs = zip(self._records, names, strict=True)
        self._use([record for record, name in pairs if name in chosen][: 3 * _ROWS])

    def holds(self, place: int, test: Callable[[Any], object]) -> bool:
        """Whether most cells that are filled pass the test."""
        if (place, test) not in self._holds:
            cells = self.cells[place]
            cells = cells[:: len(cells) // 40 + 1]
            passed = sum(bool(test(cell)) for cell in cells)
            self._holds[place, test] = bool(cells) and 2 * passed >= len(cells)
        return self._holds[place, test]

    def is_numeric(self, place: int) -> bool:
        return self.holds(place, is_number)

    def is_dated(self, place: int) -> bool:
        return self.holds(place, dates.is_date)

    def may_name(self, place: int) -> bool:
        """Whether the cells are text or whole numbers, as names are."""
        if self.is_numeric(place):
            return all(as_text(cell).isdigit() for cell in self.cells[place] if is_number(cell))
        return bool(self.cells[place]) and not self.is_dated(place)

    def numbers_rows(self, place: int) -> bool:
        steps = np.diff(self.values(place))
        return steps.size > 1 and not self.is_dated(place) and bool(np.mean(steps == 1) > 0.9)

    def distinct(self, place: int) -> set[str]:
        return set(map(as_text, self.cells[place]))

    def where(self, place: int, test: Callable[[str], bool]) -> NDArray[np.bool_]:
        """For each row, whether its text passes the test."""
        return np.array([test(as_text(cell)) for cell in self._columns[place]], dtype=bool)

    def describe(self, place: int) -> str:
        """The heading with some values, for a question."""
        shown = list(dict.fromkeys(quote(as_text(cell))[1:-1] for cell in self.cells[place][:200]))
        values = ", ".join(text[:20] for text in shown[:3]) or "empty"
        return f"{quote(self.headings[place])} ({values})"

    def groups(self, places: Sequence[int]) -> Codes:
        """A number for each row, equal where these columns are. A blank repeats the cell above."""
        columns = [fill_down(list(map(as_text, self._columns[place]))) for place in places]
        codes: dict[tuple[str, ...], int] = {}
        keys = zip(*columns, strict=True) if columns else [()] * self.size
        return np.array([codes.setdefault(key, len(codes)) for key in keys], dtype=np.intp)

    def values(self, place: int) -> Floats:
        """Each row's number, or its date in days; else NaN. Doubtful spellings are guessed."""
        if place not in self._values:
            read = self._date_reader(place) if self.is_dated(place) else self._number_reader(place)
            values = np.full(self.size, np.nan)
            for row, cell in enumerate(self._columns[place]):
                if not is_blank(cell):
                    with suppress(BadCellError):
                        values[row] = read(cell)
            self._values[place] = values
        return self._values[place]

    def magnitude(self, place: int) -> float:
        values = np.abs(self.values(place))
        known = values[~np.isnan(values)]
        return float(np.median(known)) if known.size else 0.0

    def _number_reader(self, place: int) -> Callable[[Any], float]:
        numbers = Numbers(self.cells[place], None, fractions=True)
        numbers.mark = min(numbers.shown, default="point")
        return lambda cell: dates.read_duration(cell) or numbers.read(cell)[0]

    def _date_reader(self, place: int) -> Callable[[Any], float]:
        day_first = True
        with suppress(ChoiceError):
            day_first = dates.settle_order(self.cells[place], None)[0]

        def read(cell: Any) -> float:
            moment = dates.read_date(cell, day_first)
            return dates.position(moment) / 86400 if moment else np.nan

        return read


def fill_down(names: list[str]) -> list[str]:
    for place in range(1, len(names)):
        names[place] = names[place] or names[place - 1]
    return names


class Paths:
    """The sample's rows in groups, each in order of time. A step joins two successive rows."""

    def __init__(self, sample: Sample, keys: Sequence[int], time: int | None) -> None:
        self._sample = sample
        groups = sample.groups(keys)
        times = np.zeros(sample.size) if time is None else sample.values(time)
        order = np.lexsort((times, groups))
        order = order[~np.isnan(times[order])]
        joined = groups[order[1:]] == groups[order[:-1]]
        self._before, self._after = order[:-1][joined], order[1:][joined]
        self._group = groups[self._after]
        self.count = int(groups.max(initial=-1)) + 1
        self.gaps = times[self._after] - times[self._before]

    def _changes(self, place: int) -> tuple[Floats, NDArray[np.bool_]]:
        values = self._sample.values(place)
        changes = values[self._after] - values[self._before]
        known = ~np.isnan(changes)
        return changes[known], known

    def share_changing(self, place: int) -> float | None:
        """The share of steps in which the column changes; None if there are too few to tell."""
        changes = self._changes(place)[0]
        return float(np.mean(changes != 0)) if changes.size >= 3 else None

    def is_constant(self, place: int) -> bool:
        """Whether nearly every group keeps one value, as for a property of the asset."""
        changes, known = self._changes(place)
        groups = self._group[known]
        changing = np.unique(groups[changes != 0]).size
        return changes.size >= 3 and changing <= 0.1 * np.unique(groups).size

    def is_counter(self, place: int) -> bool:
        """Whether it moves by the same amount in nearly every step, as a row's number does."""
        changes = self._changes(place)[0]
        return changes.size >= 3 and bool(np.mean(changes == np.median(changes)) > 0.9)

    def lags(self, place: int, other: int) -> bool:
        """Whether the column repeats what the other held one row earlier."""
        own, others = self._sample.values(place), self._sample.values(other)
        moved = np.abs(others[self._after] - others[self._before]) > 0
        moved &= ~np.isnan(own[self._after])
        copied = own[self._after][moved] == others[self._before][moved]
        return copied.size >= 2 and bool(copied.mean() >= 0.7)

    def trend(self, place: int) -> int:
        """1 if the column clearly rises with time, -1 if it clearly falls, else 0."""
        changes, known = self._changes(place)
        changes = changes[self.gaps[known] > 0]
        votes, moves = float(np.sign(changes).sum()), np.count_nonzero(changes)
        if moves >= 3 and abs(votes) >= min(0.75 * moves, 2.5 * np.sqrt(moves)):
            return int(np.sign(votes))
        return 0

    def recoveries_at(self, place: int, marked: NDArray[np.bool_]) -> int:
        """How many large backward steps end or start at a marked row; 0 if that may be chance."""
        changes, known = self._changes(place)
        if changes.size < 3 or marked.mean() > 0.35:
            return 0
        backward = -np.sign(np.sign(changes).sum()) * changes
        recovers = backward > 1.5 * np.median(np.abs(changes))
        ends = (self._after, self._before)
        found = max(np.count_nonzero(recovers & marked[rows[known]]) for rows in ends)
        return int(found) if 2 * found >= max(recovers.sum(), marked.sum()) else 0

    def looks_like_changes(self, place: int) -> bool:
        """Whether each path starts at 0, and from then on only scatters about one value."""
        values = self._sample.values(place)
        opens = ~np.isin(self._before, self._after)
        later, earlier = values[self._after[~opens]], values[self._before[~opens]]
        if later.size < 12 or np.any(values[self._before[opens]] != 0) or not np.all(later > 0):
            return False
        rises, falls = np.count_nonzero(later > earlier), np.count_nonzero(later < earlier)
        first = values[self._after[opens]]
        return bool(
            falls > 0.6 * rises and 0.6 < np.median(later) / max(np.median(first), 1e-300) < 1.5
        )

    def roughness(self, place: int) -> float:
        """The mean size of a step."""
        changes = self._changes(place)[0]
        return float(np.abs(changes).mean()) if changes.size else np.nan

    def count_within(self, gap: float) -> int:
        return int(np.count_nonzero(self.gaps <= gap))
