"""The columns of each asset's own new level and failure level."""

import numpy as np

from wearline.readers import headings
from wearline.readers.headings import (
    LIMIT,
    MAXIMUM,
    MINIMUM,
    NOMINAL,
    OTHER_QUANTITY,
    PRESENT,
    QUANTITY,
)
from wearline.readers.layout import Layout
from wearline.readers.level_columns import is_statistic
from wearline.readers.models import quote
from wearline.readers.names import words_of
from wearline.readers.sample import Paths


def find_limits(layout: Layout) -> None:
    """Columns of each asset's new level and failure level, whose headings must say so."""
    if "level" not in layout.roles:
        return
    sample, paths = layout.sample, layout.paths()
    level = layout.heading("level")
    direction = _direction(layout, paths)
    found: dict[str, list[int]] = {"new_level": [], "failure_level": []}
    for place in layout.free():
        heading = sample.headings[place]
        role = _limit_role(heading, direction, paths.is_constant(place))
        if not role or not layout.is_open(role) or not sample.is_numeric(place):
            continue
        other = OTHER_QUANTITY.found_in(heading) and not OTHER_QUANTITY.found_in(level)
        changing = paths.share_changing(place)
        if other or (changing or 0) > 0.5 or (changing is None and is_statistic(sample, place)):
            continue
        known = (NOMINAL, MINIMUM, MAXIMUM, LIMIT, PRESENT, QUANTITY)
        if headings.is_only(heading, *known, beside=level) and _fits(
            layout, place, role, direction
        ):
            found[role].append(place)
        else:
            _point_out(layout, place, role)
    for role, places in found.items():
        if places:
            layout.take(role, places)
    if direction < 0 and layout.is_open("failure_level"):
        for place in layout.free():
            if _looks_like_minimum(layout, paths, place):
                return _point_out(layout, place, "failure_level")


def _point_out(layout: Layout, place: int, role: str) -> None:
    message = f"{quote(layout.sample.headings[place])} was not used. If it holds each asset's "
    layout.warn("column_unused", f"{message}{role.replace('_', ' ')}, set {role}_column.")


def _looks_like_minimum(layout: Layout, paths: Paths, place: int) -> bool:
    """Under a heading that says nothing: one value an asset, somewhat below its readings."""
    sample, heading = layout.sample, layout.sample.headings[place]
    if headings.names_a_limit(heading) or OTHER_QUANTITY.found_in(heading):
        return False
    if not sample.is_numeric(place) or not paths.is_constant(place):
        return False
    levels, values = sample.values(layout.roles["level"]), sample.values(place)
    return bool(np.mean((values > 0.2 * levels) & (values < levels)) > 0.8)


def _direction(layout: Layout, paths: Paths) -> int:
    if layout.blocks and layout.blocks.role == "time":
        levels = np.array([layout.sample.values(place) for place in layout.places("level")])
        dated = layout.blocks.labels == sorted(layout.blocks.labels)
        return int(np.sign(np.nansum(np.sign(np.diff(levels, axis=0))))) if dated else 0
    return paths.trend(layout.roles["level"]) or headings.direction(layout.heading("level"))


def _limit_role(heading: str, direction: int, constant: bool) -> str | None:
    words = words_of(heading)
    if MINIMUM.found_in(heading):
        return "failure_level" if direction <= 0 else None
    if MAXIMUM.found_in(heading):
        return "failure_level" if direction >= 0 else None
    if LIMIT.found_in(heading):
        return "failure_level"
    new = "new" in words and (constant or "level" in words or "when" in words)
    return "new_level" if new or NOMINAL.found_in(heading) else None


def _fits(layout: Layout, place: int, role: str, direction: int) -> bool:
    """Whether the readings lie where they would if the column were that limit."""
    sample = layout.sample
    levels = np.array([sample.values(each) for each in layout.places("level")])
    beyond = (levels - sample.values(place)).ravel()
    beyond = beyond[~np.isnan(beyond)]
    if not beyond.size:
        return True
    size = max(sample.magnitude(layout.roles["level"]), sample.magnitude(place))
    if role == "new_level":
        return bool(np.median(direction * beyond) >= -0.2 * size) and (
            direction > 0 or bool(np.median(np.abs(beyond)) <= 0.75 * size)
        )
    if len(levels) > 1 and np.mean((levels == sample.values(place)).any(axis=0)) > 0.8:
        return False  # it is the least of the row's readings
    return beyond.size < 10 or bool(np.mean(direction * beyond > 0) < 0.9)
