"""Finding the header among the titles and notes above a table."""

import re
from collections.abc import Sequence
from datetime import datetime, time
from itertools import zip_longest
from statistics import median
from typing import Any

from wearline.readers.dates import are_years, is_date
from wearline.readers.headings import MEASURED, PREVIOUS, names_a_limit, roles_in
from wearline.readers.models import BadCellError, Padded, ReadOptions, Record
from wearline.readers.names import key_of, measure
from wearline.readers.numbers import Numbers, is_number

_SEARCHED = 60


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def as_text(cell: Any) -> str:
    """A name as it was typed: a spreadsheet holds the asset 101 as the number 101.0."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, Padded):
        return cell.text
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


def find_header(records: Sequence[Record], options: ReadOptions) -> tuple[int | None, int]:
    """The place of the header, if there is one, and that of the first row below it."""
    rows = [[cell for cell in cells[:200] if not is_blank(cell)] for _, cells in records[:200]]
    usual = median(map(len, rows))
    stated = (options.asset_column, options.time_column, options.level_column)
    wanted = {
        key_of(part) for name in stated if name for part in name.split("+") if not part.isdigit()
    }

    def score(place: int) -> tuple[int, int]:
        cells = rows[place]
        roles = roles_in(cells)
        named = len(roles) + 2 * len(wanted.intersection(map(key_of, cells)))
        if (named < 2 and "time" not in roles) or len(cells) < max(2, usual / 2):
            return 0, 0
        return (0, 0) if any(map(is_date, cells)) else (named, len(cells))

    places = range(min(len(rows), _SEARCHED))
    for place in places[:12]:
        if len(rows[place]) >= usual / 2 and _has_dates_across(records[place : place + 4]):
            return place, place + 1
    best = max(places, key=score)
    if any(score(best)):
        return best, best + 1
    for first in places:
        values = sum(is_number(cell) or is_date(cell) for cell in rows[first])
        if values >= 2 and len(rows[first]) >= usual / 2:
            cornered = roles_in(rows[first][:1]) or (first == 0 and is_blank(records[0][1][0]))
            if cornered or _has_ages_across(rows[first : first + 6]):
                return first, first + 1
            above = [place for place in range(first) if len(rows[place]) >= max(2, usual - 1)]
            if not above:
                return None, first
            best = max(above, key=lambda place: (len(rows[place]), place > first - 3, -place))
            return best, best + 1
    return 0, 1


def join_above(names: list[str], above: list[str]) -> list[str]:
    """In a header of two rows, a heading may stand above, or be told from its like there."""
    if len(above) < len(names) or sum(map(bool, above)) < 2:
        return names
    return [
        f"{over} {name}" if name and names.count(name) > 1 and _qualifies(over) else name or over
        for name, over in zip(names, above, strict=False)
    ]


def join_below(names: list[str], cells: Sequence[Any]) -> list[str] | None:
    """The headings, if the next row parts one of them: Thickness over Nominal and Actual."""
    if any(is_number(cell) or is_date(cell) for cell in cells):
        return None
    pairs = list(zip_longest(names, map(as_text, cells), fillvalue=""))
    parted = [under for name, under in pairs if not name or names.count(name) > 1]
    if not any(under and not measure(under) and under not in names for under in parted):
        return None
    joined, over = [], ""
    for name, under in pairs:
        over = name or (over if under else "")
        joined.append(over if under == over else f"{over} {under}".strip())
    return joined


def _qualifies(word: str) -> bool:
    return names_a_limit(word) or MEASURED.found_in(word) or PREVIOUS.found_in(word)


def _has_ages_across(rows: Sequence[Sequence[Any]]) -> bool:
    """Whether the first row has a name and then numbers that rise far above those below them."""
    top, *below = [[_size(cell) for cell in cells] for cells in rows]
    ages = [size for size in top if size is not None]
    under = [size for sizes in below for size in sizes[1:] if size is not None]
    rising = len(ages) >= 3 and ages == sorted(set(ages))
    return top[0] is None and rising and bool(under) and ages[-1] > 3 * max(map(abs, under))


def _size(cell: Any) -> float | None:
    try:
        return Numbers((), "point").read(cell)[0]
    except BadCellError:
        return None


def _has_dates_across(records: Sequence[Record]) -> bool:
    """Whether the first row has dates or years, and no other numbers, over columns of levels."""
    top, *below = [cells[:200] for _, cells in records]
    numbers = [place for place, cell in enumerate(top) if is_number(cell)]
    texts = [as_text(top[place]) for place in numbers]
    if numbers and not (all(map(str.isdecimal, texts)) and are_years(list(map(float, texts)))):
        return False
    places = numbers or [place for place, cell in enumerate(top) if is_date(cell)]
    under = [
        cells[p] for cells in below for p in places if p < len(cells) and not is_blank(cells[p])
    ]
    if any(is_date(cell) or re.fullmatch(r"(19|20)\d\d", as_text(cell)) for cell in under):
        return False
    first = [below[0][place] for place in places if place < len(below[0])] if below else []
    worded = any(isinstance(cell, str) and len(cell) > 3 and not is_number(cell) for cell in first)
    return (
        not worded
        and 2 * sum(map(is_number, under)) > len(under)
        and (len(places) > 1 or "asset" in roles_in(top))
    )
