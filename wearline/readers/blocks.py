"""Tables with several readings a row: times across the top, or like columns side by side."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

from wearline.readers import dates, headings
from wearline.readers.layout import Blocks, Layout
from wearline.readers.models import quote
from wearline.readers.names import TIME_UNITS, Words, key_of, split_heading, time_scale, words_of
from wearline.readers.sample import Sample

_DATE_WITHIN = re.compile(r"\d{1,4}([./-])\d{1,2}(?:\1\d{1,4})?(?![\d./-])|\d\d?[./-]\d{4}")
_NUMBER_WITHIN = re.compile(r"\d+(?:[.,]\d+)?")
_SERIALS = 29_221, 54_789
"""The years 1980 to 2050."""
_BESIDE_TIMES = Words(" ".join(TIME_UNITS) + " after time age x k thousand million")


def find_blocks(layout: Layout, above: Sequence[str], stated: dict[str, str]) -> None:
    """Recognise such a layout by its headings, unless the caller has picked single columns."""
    sample = layout.sample
    picked = [stated[role] for role in ("time", "level") if role in stated]
    keys = list(map(key_of, sample.headings))
    if all(keys.count(key_of(name)) > 1 for name in picked) and _pairs(layout, above):
        return
    if "time" not in stated and not _time_column_each(layout) and "level" not in stated:
        _times_across(layout)


def _is_time_column(sample: Sample, place: int) -> bool:
    named = headings.rank(sample.headings[place], "time") is not None
    return sample.is_dated(place) or (named and sample.holds(place, dates.is_time))


def _names_assets(sample: Sample, place: int) -> bool:
    heading = sample.headings[place]
    if headings.roles_in([heading]) & {"asset", "id", "unit_or_asset"}:
        return True
    text = sample.may_name(place) and not sample.is_numeric(place)
    return text and not headings.REMARKS.found_in(heading)


def _times_across(layout: Layout) -> None:
    """One row an asset, under headings that are dates, years, or ages such as 250 h."""
    sample = layout.sample
    usable = [
        place
        for place, heading in enumerate(sample.headings)
        if sample.headed[place]
        and (sample.is_numeric(place) or not sample.cells[place])
        and not headings.names_a_limit(heading)
        and not headings.NOT_A_VISIT.found_in(heading)
    ]
    labels = {place: date for place in usable if (date := _date_in(sample.headings[place]))}
    periods = _periods(sample, [place for place in usable if place not in labels])
    if len(periods) > 1:
        labels |= periods
    numbered = {} if labels else _numbers_in(sample, usable)
    timed = any(
        _is_time_column(sample, place) and not headings.NOT_A_VISIT.found_in(heading)
        for place, heading in enumerate(sample.headings)
        if place not in labels and place not in numbered
    )
    if timed and len(labels) < 2:
        return
    if len(periods) > 1:
        heading, date = sample.headings[min(periods)], periods[min(periods)]
        message = f"The heading {quote(heading)} was read as {date}, and the others likewise."
        layout.warn("dates_assumed", message)
    elif numbered and dates.are_years([float(n.replace(",", ".")) for n in numbered.values()]):
        labels = {place: f"{year}-07-01" for place, year in numbered.items()}
        message = "The headings give only years, so each reading was dated 1 July."
        layout.warn("dates_assumed", message)
    elif numbered:
        heading = sample.headings[min(numbered)]
        rest = _NUMBER_WITHIN.sub(" ", heading)
        counted = list(numbered.values()) == [str(n + 1) for n in range(len(numbered))]
        timely = any(word in TIME_UNITS for word in words_of(rest))
        if not headings.is_only(rest, _BESIDE_TIMES, headings.QUANTITY) or (counted and not timely):
            return
        labels = numbered
        message = f"The headings from {quote(heading)} on were read as times."
        layout.warn("times_across", f"{message} If that is wrong, set time_column.")
    if labels:
        layout.roles["level"] = min(labels)
        layout.blocks = Blocks(
            [[p] for p in sorted(labels)], [labels[p] for p in sorted(labels)], "time"
        )


def _periods(sample: Sample, places: Sequence[int]) -> dict[int, str]:
    """The dates of headings that are months, quarters, or Excel serials that lost their format."""
    names = {place: sample.headings[place] for place in places}
    numbers = {place: int(name) for place, name in names.items() if re.fullmatch(r"\d{1,9}", name)}
    serials = all(_SERIALS[0] < number < _SERIALS[1] for number in numbers.values())
    metered = time_scale(sample.headings[0])[1] or all(n % 10 == 0 for n in numbers.values())
    if serials and not metered:
        return {place: f"{dates.date_from_number(n):%Y-%m-%d}" for place, n in numbers.items()}
    return {place: date for place, name in names.items() if (date := dates.read_period(name))}


def _date_in(heading: str) -> str | None:
    """The date in a heading such as `UT 2015-03-01 (mm)`."""
    within = _DATE_WITHIN.search(heading)
    bare = re.sub(r"[(\[].*", "", heading).strip()
    tries = (heading, bare, within[0] if within else "", bare.partition(" ")[2])
    return next((text for text in tries if dates.is_date(text)), None)


def _numbers_in(sample: Sample, places: Sequence[int]) -> dict[int, str]:
    """The largest set of headings that differ only in one number, which runs one way."""
    forms: dict[str, dict[int, str]] = {}
    for place in places:
        if len(found := _NUMBER_WITHIN.findall(heading := sample.headings[place])) == 1:
            form = key_of(_NUMBER_WITHIN.sub("", heading)).removesuffix("s")
            forms.setdefault(form, {})[place] = found[0]
    largest = max(forms.values(), key=len, default={})
    numbers = [float(text.replace(",", ".")) for text in largest.values()]
    ordered = sorted(set(numbers)) in (numbers, numbers[::-1])
    return largest if len(numbers) > 1 and ordered else {}


def _time_column_each(layout: Layout) -> bool:
    """One column of levels, and for each specimen the times at which it reached them."""
    sample, places = layout.sample, range(len(layout.sample.headings))
    filled = [place for place in places if sample.cells[place] and sample.headed[place]]
    if len(filled) < 3 or any(_names_assets(sample, place) for place in filled):
        return False
    level, *others = filled
    names = [sample.headings[place] for place in others]
    if _is_time_column(sample, level) or not sample.is_numeric(level):
        return False
    stems = {tuple(w for w in words_of(name) if not w.isdigit() and len(w) > 1) for name in names}
    timely = all(_is_time_column(sample, place) for place in others)
    named = headings.rank(sample.headings[level], "level") is not None
    if len(stems) > 1 or not (timely or named) or not all(_rises(sample, p) for p in others):
        return False
    layout.spread("time", others, "asset")
    layout.warn(
        "one_column_an_asset",
        f"Each of {len(others)} columns, from {quote(names[0])} on, was read as the times at which "
        "one asset reached the levels. If only one holds the time, set time_column.",
    )
    return True


def _rises(sample: Sample, place: int) -> bool:
    values = [value for value in sample.values(place).tolist() if not math.isnan(value)]
    return sum(after > before for before, after in pairwise(values)) >= 0.8 * (len(values) - 1) > 0


def _pairs(layout: Layout, above: Sequence[str]) -> bool:
    """A time and a level for each asset, or for each visit of the row's asset."""
    sample, names = layout.sample, layout.sample.headings
    times = [
        place
        for place, name in enumerate(names)
        if (_is_time_column(sample, place) or headings.is_hint(name, "time"))
        and not headings.NOT_A_VISIT.found_in(name)
    ]
    if len(times) < 2:
        times = [place for place, name in enumerate(names) if names.count(name) > 1][:1]
        times = [place for place, name in enumerate(names) if times and name == names[times[0]]]
    if len(widths := {after - before for before, after in pairwise(times)}) != 1:
        return False
    width = widths.pop()
    for shift in range(min(width, times[0] + 1)) if width > 1 else ():
        offsets = [
            offset
            for offset in range(-shift, width - shift)
            if times[-1] + offset < len(names)
            and _correspond(sample, times, [time + offset for time in times])
        ]
        if any(offset and sample.is_numeric(times[0] + offset) for offset in offsets):
            break
    else:
        return False
    places = [[time + offset for offset in offsets] for time in times]
    inside = {place for block in places for place in block}
    assets = [p for p in range(len(names)) if p not in inside and _names_assets(sample, p)]
    if any(headings.PREVIOUS.found_in(names[time]) for time in times):
        # The earlier reading is on record already, or has a row of its own.
        once = bool(assets) and sample.groups(assets).max() + 1 == sample.size
        if layout.storing or not once:
            return False
    over = [next(filter(None, above[block[0] : block[-1] + 1]), "") for block in places]
    # Beside whole histories, text under an unknown heading is a note and does not name the asset.
    if all(_rises(sample, time) for time in times) and sample.size > 3:
        assets = [
            place
            for place in assets
            if headings.rank(names[place], "asset") is not None
            or (not all(over) and len(sample.distinct(place)) == sample.size)
        ]
    inner = any(_names_assets(sample, place) for place in places[0])
    layout.blocks = Blocks(
        places, _labels(sample, places, over), None if assets or inner else "asset"
    )
    return True


def _differences(sample: Sample, places: Sequence[int]) -> list[list[str]]:
    """For each heading, the words that not all of them have."""
    words = [split_heading(sample.headings[place])[0] for place in places]
    common = set(words[0]).intersection(*words)
    return [[word for word in each if word not in common] for each in words]


def _correspond(sample: Sample, times: Sequence[int], places: Sequence[int]) -> bool:
    """Whether the headings differ from block to block just as those of the times do."""
    names = [sample.headings[place] for place in places]
    if not all(sample.headed[place] for place in places):
        return False
    if len(set(map(headings.names_a_limit, names))) > 1:
        return False
    own, of_times = _differences(sample, places), _differences(sample, times)
    if any(of_times) and of_times == [list(split_heading(sample.headings[t])[0]) for t in times]:
        return False  # Date and Hours are not two of a kind
    earlier = [headings.PREVIOUS.found_in(sample.headings[time]) for time in times]
    if any(earlier):
        return earlier == list(map(headings.PREVIOUS.found_in, names))
    if not any(of_times):
        return len(set(map(sample.is_numeric, filter(sample.cells.__getitem__, places)))) == 1
    return own == of_times or not any(own)


def _labels(sample: Sample, places: list[list[int]], over: list[str]) -> list[str]:
    """The assets' names: from the row above, from the headings, or else by number."""
    options = [over]
    for column in zip(*places, strict=True):
        texts = [re.split(r"[\s_]+", sample.headings[place]) for place in column]
        common = set(texts[0]).intersection(*texts)
        options.append([" ".join(word for word in each if word not in common) for each in texts])
    named = (names for names in options if all(names) and len(set(names)) == len(places))
    return next(named, [str(number) for number in range(1, len(places) + 1)])
