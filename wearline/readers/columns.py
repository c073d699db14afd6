"""Which column is which: by the caller's word, by its heading, and by what it holds."""

from collections.abc import Sequence

import numpy as np

from wearline.engine.errors import InputError
from wearline.readers import (
    asset_columns,
    blocks,
    dates,
    events,
    headings,
    level_columns,
    limit_columns,
)
from wearline.readers.layout import ALL_COLUMNS, Layout, stated_columns
from wearline.readers.models import ReadOptions, quote
from wearline.readers.names import FLAGS, READING_KINDS, key_of, split_heading
from wearline.readers.sample import Paths, Sample

_PLAIN_ROLES = ("level_after", "unit", "failed", "occasion", "component", "reversed")
_WEAK_TIMES = {("t",), ("data",)}
_MOST_TRIED = 40


def find_columns(layout: Layout, above: Sequence[str], options: ReadOptions) -> None:
    """Fill in the layout, or ask. `above` is the row over the header."""
    stated = stated_columns(options)
    blocks.find_blocks(layout, above, stated)
    for role, name in stated.items():
        layout.take_stated(role, name)
    for role in _PLAIN_ROLES:
        if found := layout.named(role):
            layout.roles[role] = found[0]
    _find_delta(layout)
    asset_columns.find_named(layout)
    _find_time(layout)
    _find_event(layout)
    asset_columns.find_by_contents(layout)
    every = stated.get("level", "").lower() == ALL_COLUMNS
    level_columns.find_level(layout, every)
    if layout.blocks and not layout.blocks.role and len(layout.blocks.places[0]) == 1:
        layout.blocks = layout.blocks._replace(role="point" if layout.assets() else "asset")
    _check_time(layout)
    limit_columns.find_limits(layout)
    _find_marks_of_work(layout)


def _find_delta(layout: Layout) -> None:
    """A column that says whether each reading is a change since the one before."""

    def holds_flags(place: int) -> bool:
        said = {key_of(text) for text in layout.sample.distinct(place)}
        return says_delta(place) or said <= FLAGS.keys()

    def says_delta(place: int) -> bool:
        if layout.sample.is_numeric(place) or len(texts := layout.sample.distinct(place)) > 4:
            return False
        kinds = {READING_KINDS.get(key_of(text)) for text in texts}
        return "delta" in kinds and None not in kinds

    if found := layout.named("delta", holds_flags) or list(filter(says_delta, layout.free())):
        layout.roles["delta"] = found[0]


def _find_clock(layout: Layout) -> None:
    """A time of day beside the dates. With no dates, Hora is a number of hours."""
    sample = layout.sample
    timely = [p for p in layout.free() if headings.rank(sample.headings[p], "time") is not None]
    named = layout.named("clock", lambda place: not _is_clock_position(layout, place))
    clocks = named[:1] or [place for place in timely if sample.holds(place, dates.is_clock)]
    others = [place for place in range(len(sample.headings)) if place not in clocks]
    dated = any(sample.is_dated(p) or headings.DATE.found_in(sample.headings[p]) for p in others)
    if len(clocks) != 1:
        return
    cells = sample.cells[clocks[0]]
    if dated:
        if all((dates.read_duration(cell) or 0) <= 24 for cell in cells):
            layout.roles["clock"] = clocks[0]
    elif sample.holds(clocks[0], dates.is_clock) and not dates.are_durations(
        cells, sample.headings[clocks[0]]
    ):
        if layout.is_open("time") and not set(timely) - set(clocks):
            raise InputError(
                "body",
                f"{quote(sample.headings[clocks[0]])} has times of day but no dates. Add the "
                "dates, or set time_column to it if it holds the hours that have passed.",
            )
        layout.roles["clock"] = clocks[0]


def _is_clock_position(layout: Layout, place: int) -> bool:
    """Around a pipe, Clock is 12, 3, 6 or 9."""
    texts = layout.sample.distinct(place)
    return key_of(layout.sample.headings[place]) == "clock" and all(
        text.removesuffix(":00").isdigit() and len(text.removesuffix(":00")) <= 2 for text in texts
    )


def _find_time(layout: Layout) -> None:
    _find_clock(layout)
    if not layout.is_open("time"):
        return
    sample, names = layout.sample, layout.sample.headings
    dated = [place for place in layout.free() if sample.is_dated(place)]
    candidates = [
        place
        for place in layout.free()
        if place in dated
        or headings.rank(names[place], "time") == 0
        or (headings.is_hint(names[place], "time") and sample.holds(place, dates.is_time))
    ]
    if not (visits := [p for p in candidates if not headings.NOT_A_VISIT.found_in(names[p])]):
        raise layout.ask("time", "No column was recognised as the time of the reading.", candidates)
    visits = [p for p in visits if not headings.PREVIOUS.found_in(names[p])] or visits
    visits = [
        p for p in visits if p in dated or split_heading(names[p])[0] not in _WEAK_TIMES
    ] or visits
    if len(visits) > 1 and layout.assets():
        paths = layout.paths()
        moving = [place for place in visits if sample.cells[place] and not paths.is_constant(place)]
        if any(place in dated or headings.rank(names[place], "time") == 0 for place in moving):
            visits = moving
    found = layout.named("time", visits.__contains__)
    exact = [place for place in found if key_of(names[place]) == "time"]
    if len(exact) == 1 and set(dated) <= set(exact):
        found = exact
    layout.take("time", found or visits, assumed=not found)


def _check_time(layout: Layout) -> None:
    """Under a heading that does not say so, the time is in doubt if another column would do."""
    sample, heading, level = layout.sample, layout.heading("time"), layout.roles.get("level")
    # A unit alone, as in RL (years), does not make a column the time.
    worded = headings.rank(" ".join(split_heading(heading)[0]), "time") is not None
    if worded or level is None or layout.blocks or "time" in layout.stated:
        return
    paths = Paths(sample, layout.assets(), layout.roles["time"])
    aimless = not paths.trend(level)

    def would_do(place: int) -> bool:
        whole = sample.is_dated(place) or (sample.is_numeric(place) and sample.may_name(place))
        if not headings.is_unknown(sample.headings[place]) or sample.numbers_rows(place):
            return False
        along = Paths(sample, layout.assets(), place)
        if np.count_nonzero(along.gaps) < 3:
            return whole and layout.storing and int(np.count_nonzero(paths.gaps)) < 3
        return (whole or (aimless and sample.is_numeric(place))) and bool(along.trend(level))

    point = [place for role, place in layout.roles.items() if role == "point"]
    if rivals := list(filter(would_do, point + layout.free()[:_MOST_TRIED])):
        raise layout.ask(
            "time", "Several columns may hold the time.", [layout.roles["time"], *rivals]
        )


def _find_event(layout: Layout) -> None:
    sample = layout.sample

    if not layout.is_open("event"):
        return
    ranks = {place: headings.rank(sample.headings[place], "event") for place in layout.free()}
    found = [place for place, rank in ranks.items() if rank == 0]
    found = found or [
        place
        for place, rank in ranks.items()
        if rank and (_tells_of_work(sample, place) or not sample.cells[place])
    ]
    if found:
        layout.take("event", [place for place in found if sample.cells[place]] or found[:1])


def _tells_of_work(sample: Sample, place: int) -> bool:
    return any(map(events.tells_of_work, sample.distinct(place)))


def _find_marks_of_work(layout: Layout) -> None:
    """Under any heading, a column that is mostly empty, but filled where the level recovers."""
    if not layout.is_open("event"):
        return
    sample, paths = layout.sample, layout.paths()
    level = None if layout.blocks else layout.roles.get("level")
    for place in layout.free()[:_MOST_TRIED]:
        heading = sample.headings[place]
        flags = len(texts := sample.distinct(place)) <= 2 and all(key_of(t) in FLAGS for t in texts)
        if not texts or sample.is_dated(place) or (sample.is_numeric(place) and not flags):
            continue
        known = events.tells_of_work(heading) if flags else _tells_of_work(sample, place)
        marked = sample.where(place, lambda text: events.kind_of(text) != "reading")
        seen = 0 if level is None else paths.recoveries_at(level, marked)
        if seen + known >= 2 and not layout.storing:
            return layout.take("event", [place], assumed=True)
        if seen + known >= 2 or (known and marked.any()):
            layout.warn(
                "column_unused",
                f"{quote(heading)} seems to mention repairs or replacements but was not used. Set "
                "event_column to use it.",
            )
