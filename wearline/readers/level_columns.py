"""The column of readings, among the nominal, minimum and previous values that stand beside it."""

from collections.abc import Sequence

import numpy as np

from wearline.readers import headings
from wearline.readers.headings import (
    LIMIT,
    MEASURED,
    NOMINAL,
    OTHER_QUANTITY,
    PRESENT,
    PREVIOUS,
    QUANTITY,
)
from wearline.readers.layout import ALL_COLUMNS, Layout
from wearline.readers.models import quote
from wearline.readers.names import key_of, split_heading
from wearline.readers.sample import Paths, Sample

# How a heading speaks for its column being the reading, from most to least.
_CERTAIN, _NAMED, _HINTED, _UNKNOWN, _OTHER, _NOT_A_READING = range(6)
_MOST_COMPARED = 30


def find_level(layout: Layout, every: bool) -> None:
    """`every` says that the caller wants all columns of numbers read."""
    if not layout.is_open("level"):
        return
    sample, paths = layout.sample, layout.paths()
    numeric = [
        place
        for place in layout.free()
        if sample.is_numeric(place) and (sample.headed[place] or not any(sample.headed))
    ]
    ranks = {place: _rank(sample, paths, place) for place in numeric}
    if every and numeric and not layout.blocks:
        layout.spread("level", [p for p in numeric if ranks[p] < _NOT_A_READING] or numeric, None)
        return
    named = layout.named("level", lambda p: not headings.is_hint(sample.headings[p], "level"))
    if min(ranks.values(), default=_UNKNOWN) >= _UNKNOWN:
        named = [place for place in named if place not in ranks]
        if named:  # it is empty or holds no numbers, which each row will then say
            return layout.take("level", named)
        if "level_after" in layout.roles or (not numeric and "event" in layout.roles):
            return  # replacements alone need no level
    if not numeric:
        return layout.take("level", [])
    if layout.blocks or not _spread(layout, paths, ranks):
        _choose(layout, paths, ranks)


def _rank(sample: Sample, paths: Paths, place: int) -> int:
    heading = sample.headings[place]
    rank = headings.rank(heading, "level")
    if PREVIOUS.found_in(heading) and not headings.SINCE.found_in(heading):
        return _NOT_A_READING
    if headings.names_a_limit(heading):
        # Min Thickness is the least that was measured, if it changes from visit to visit.
        changing = (paths.share_changing(place) or 0) > 0.5
        if not (changing or is_statistic(sample, place)):
            return _NOT_A_READING
        return _OTHER if OTHER_QUANTITY.found_in(heading) else _HINTED
    if rank in (_CERTAIN, _NAMED):
        return rank
    if OTHER_QUANTITY.found_in(heading) or headings.rank(heading, "time") is not None:
        return _OTHER
    if _is_only_measured(heading):
        return _NAMED
    return _HINTED if rank is not None or MEASURED.found_in(heading) else _UNKNOWN


def _says_measured(heading: str) -> bool:
    return MEASURED.found_in(heading) or (PRESENT.found_in(heading) and QUANTITY.found_in(heading))


def is_statistic(sample: Sample, place: int) -> bool:
    """Whether Min or Max sums up the visit's readings, as it does beside an average."""
    heading = sample.headings[place]
    if LIMIT.found_in(heading) or NOMINAL.found_in(heading) or key_of(heading).startswith("tmin"):
        return False
    return MEASURED.found_in(heading) or any(map(headings.STATISTIC.found_in, sample.headings))


def _similar(sample: Sample, one: int, other: int, factor: float = 2.5) -> bool:
    low, high = sorted((sample.magnitude(one), sample.magnitude(other)))
    return high <= factor * low


def _choose(layout: Layout, paths: Paths, ranks: dict[int, int]) -> None:
    sample, places = layout.sample, sorted(ranks, key=ranks.__getitem__)
    moving = [place for place in places if not paths.is_constant(place)] or places
    compared = moving[:_MOST_COMPARED]
    left = [
        place
        for place in compared
        if not any(
            paths.lags(place, p) and not paths.lags(p, place) for p in compared if p != place
        )
    ] or compared
    best, rank = left[0], ranks[left[0]]
    heading, trend = sample.headings[best], paths.trend(best)
    known = paths.share_changing(best) is not None

    def is_rival(place: int) -> bool:
        if ranks[place] == rank:
            return True
        if not known and _may_be_nominal(sample, best, place):
            return True
        trends = bool(paths.trend(place)) and not paths.is_counter(place)
        if ranks[place] == _NOT_A_READING or rank == _CERTAIN:
            return ranks[place] == _NAMED and trends and not trend
        if rank >= _UNKNOWN:
            return trends or not trend or paths.is_counter(best)
        if ranks[place] == _OTHER or (rank == _NAMED and _says_measured(heading)):
            return False
        if not known:
            # Beside a nominal thickness, a badly worn wall is far thinner.
            thinner = sample.magnitude(place) < sample.magnitude(best)
            worn = thinner and headings.direction(heading) < 0
            return _similar(sample, best, place, 10 if worn else 2.5)
        alike = rank == _HINTED or headings.names_a_limit(sample.headings[place])
        return trends and (not trend or (alike and _similar(sample, best, place)))

    rivals = [place for place in left[1:] if is_rival(place)]
    if not known and headings.direction(heading) < 0 and not _says_measured(heading):
        rivals += [place for place in layout.free() if _is_unreadable_reading(sample, place)]
    if rivals:
        cause, found = "Several columns may hold the level.", [best, *rivals]
        if layout.assets() and len(found) > 2 and all(_similar(sample, best, p) for p in rivals):
            cause += " If they are points of which the worst governs, join them with +."
            raise layout.ask("level", cause, found, layout.choice(*sorted(found)))
        raise layout.ask("level", cause, found)
    if rank >= _UNKNOWN and len(places) > 1:
        overruled = ranks[places[0]] < rank and ranks[places[0]] <= _HINTED
        like_a_limit = any(_similar(sample, best, place) for place in places if place != best)
        if (
            overruled
            or (layout.storing and not trend)
            or not (trend or (rank == _UNKNOWN and (known or like_a_limit)))
        ):
            raise layout.ask("level", "The headings do not show which is the level.", [best])
    if rank == _NOT_A_READING and (NOMINAL.found_in(heading) or LIMIT.found_in(heading)):
        raise layout.ask("level", f"{quote(heading)} is a limit rather than a reading.", [best])
    layout.take("level", [best], assumed=rank >= _UNKNOWN)


def _may_be_nominal(sample: Sample, place: int, other: int) -> bool:
    """Whether the other column is the one measured, though this one's heading is plainer."""
    heading, rival = sample.headings[place], sample.headings[other]
    if _says_measured(heading) or not _similar(sample, place, other, 10):
        return False
    if PREVIOUS.found_in(rival):  # a wall does not grow, so Last reading may be the latest
        thinner = np.mean(sample.values(other) < 0.9 * sample.values(place)) > 0.5
        return bool(thinner) and headings.direction(heading) < 0 and _says_measured(rival)
    return _is_only_measured(rival)


def _is_only_measured(heading: str) -> bool:
    return _says_measured(heading) and headings.is_only(heading, MEASURED, PRESENT, QUANTITY)


def _is_unreadable_reading(sample: Sample, place: int) -> bool:
    """A column such as Measured that is empty, or holds only the like of n/a and <3.0."""
    if sample.is_numeric(place) or sample.is_dated(place):
        return False
    return _is_only_measured(sample.headings[place])


def _spread(layout: Layout, paths: Paths, ranks: dict[int, int]) -> bool:
    """Give the level several columns, if each is a point of the asset or an asset of its own."""
    sample, best = layout.sample, min(ranks.values())
    places = [place for place, rank in ranks.items() if rank < _NOT_A_READING]
    if layout.assets():
        points = _points(sample, places)
        if not points or any(ranks[p] <= _NAMED for p in places if p not in points):
            return False
        layout.spread("level", points, "point")
        return True
    if best == _HINTED:
        places = [place for place in places if ranks[place] == _HINTED]
    elif best == _UNKNOWN and not _are_numbered(sample, places):
        places = [place for place in places if ranks[place] == _UNKNOWN]
    if best <= _NAMED or len(places) < 2 or not any(sample.headed):
        return False
    if "time" in layout.roles:
        times = sample.values(layout.roles["time"])
        filled = [times[~np.isnan(times + sample.values(place))] for place in places]
        if sum(np.unique(each).size for each in filled) < 0.75 * sum(map(len, filled)):
            return False  # times that repeat belong to several assets in one column
    if not _are_alike(sample, paths, places):
        cause = "Several columns may hold the level; choose all if each is an asset."
        raise layout.ask("level", cause, places, ALL_COLUMNS)
    if best > _HINTED:  # an asset may have no reading in the first rows
        places += [p for p in layout.free() if sample.headed[p] and not sample.cells[p]]
    layout.spread("level", sorted(places), "asset")
    listed = ", ".join(quote(sample.headings[place]) for place in sorted(places)[:5])
    layout.warn(
        "one_column_an_asset",
        f"Each of {len(places)} columns was read as one asset, starting with {listed}. If only "
        "one holds the level, set level_column.",
    )
    return True


def _stem(heading: str) -> tuple[str, ...]:
    """The words without the number, letter or bearing that tells like columns apart."""
    words = split_heading(heading)[0]
    return tuple(w for w in words if not (w.isdigit() or len(w) == 1 or w in headings.BEARING))


def _points(sample: Sample, places: Sequence[int]) -> list[int]:
    """Columns such as N, E, S and W, or Reading 1 to Reading 4."""
    stems: dict[tuple[str, ...], list[int]] = {}
    for place in places:
        heading = sample.headings[place]
        stem, words = _stem(heading), split_heading(heading)[0]
        marked = any(word.isdigit() or word in headings.BEARING for word in words)
        marked = marked or (bool(stem) and stem != words) or key_of(heading) in tuple("abcd")
        if marked and headings.is_only(" ".join(stem), QUANTITY, MEASURED, headings.POINT):
            stems.setdefault(stem, []).append(place)
    found = max(stems.values(), key=len, default=[])
    alike = all(_similar(sample, found[0], place, 1.6) for place in found)
    return found if len(found) >= 3 and alike else []


def _are_numbered(sample: Sample, places: Sequence[int]) -> bool:
    names = [sample.headings[place] for place in places]
    return len(set(map(_stem, names))) == 1 or all(any(map(str.isdigit, name)) for name in names)


def _are_alike(sample: Sample, paths: Paths, places: Sequence[int]) -> bool:
    """Whether the columns could be paths of like assets: they start alike and go the same way."""
    columns = [values[~np.isnan(values)] for values in map(sample.values, places)]
    if not all(column.size for column in columns):
        return False
    trends = [paths.trend(place) for place in places]
    opposed = min(trends.count(1), trends.count(-1)) > 0.2 * len(trends)
    lows, highs = ([float(end(each)) for each in columns] for end in (np.min, np.max))
    if _are_numbered(sample, places):
        sizes = np.maximum(np.abs(lows), np.abs(highs))
        return not opposed and bool(np.quantile(sizes, 0.9) <= 30 * np.quantile(sizes, 0.1))
    spans = np.subtract(highs, lows)
    apart = min(np.ptp(lows), np.ptp(highs))
    lacks_trend = 0 < trends.count(0) >= len(trends) / 2 and any(trends)
    unlike = spans.max() > 10 * np.median(spans) or (
        len(spans) == 2 and spans.max() > 8 * spans.min()
    )
    return not (opposed or lacks_trend or unlike) and bool(apart <= 0.5 * np.median(spans))
