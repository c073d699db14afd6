"""The columns that name the asset, and the one that tells the points of a visit apart."""

from collections.abc import Sequence

import numpy as np

from wearline.readers import headings, names
from wearline.readers.headings import EQUIPMENT, IDENTIFIER, LOCATION, POINT
from wearline.readers.layout import Layout
from wearline.readers.models import ChoiceError, quote
from wearline.readers.sample import Paths, Sample

_MOST_COLUMNS = 40
"""How many columns are tried as a further part of the asset's name."""
_ROUND_DAYS = 90.0


def find_named(layout: Layout) -> None:
    """By headings. `Unit` is the unit of measure if it holds such units, else maybe the asset."""
    sample = layout.sample

    def fits(place: int) -> bool:
        heading = sample.headings[place]
        if headings.is_hint(heading, "asset"):
            return sample.may_name(place) and headings.rank(heading, "time") is None
        return headings.rank(heading, "asset") != 3 or not _holds_bearings(sample, place)

    units, ids = layout.named("unit_or_asset")[:1], layout.named("id")[:1]
    found = layout.named("asset", fits)
    if len(found) > 1 and all(map(sample.is_numeric, found)):
        # Asset 1, Asset 2 and so on head columns of levels.
        found = [place for place in found if headings.roles_in([sample.headings[place]])]
    if units and _holds_measures(sample, units[0], bool(found or ids or layout.assets())):
        layout.roles.setdefault("unit", units.pop())
    if layout.is_open("asset"):
        if not found or (headings.rank(sample.headings[found[0]], "asset") or 0) >= 3:
            found = [*units, *found, *ids]
            found = [p for p in found if len(sample.distinct(p)) < len(sample.cells[p])] or found
        if len(found) > 1 and _agree(sample, found):
            found = found[:1]
        if len(found) > 1:
            joined = layout.choice(*sorted(found))
            raise layout.ask("asset", "Several columns may name the asset.", found, joined)
        if found:
            layout.take("asset", found)
    if layout.assets():
        sample.follow_assets(layout.roles["asset"])


def _holds_measures(sample: Sample, place: int, beside_asset: bool) -> bool:
    texts = sample.distinct(place)
    known = [text for text in texts if names.measure(text)]
    lettered = len(texts) > 1 and all(len(text) == 1 and text.isalpha() for text in texts)
    measures = 2 * len(known) >= len(texts) or any(len(text) > 1 for text in known)
    lone = len(texts) == 1 and beside_asset and not any(map(str.isdigit, "".join(texts)))
    return (measures and not lettered) or lone


def _agree(sample: Sample, places: Sequence[int]) -> bool:
    """Whether the columns group the rows alike, as an asset's number and its name do."""
    groups = sample.groups(places).max()
    return all(sample.groups([place]).max() == groups for place in places)


def find_by_contents(layout: Layout) -> None:
    """Once the time is known: an asset with no known heading, its further parts, and the point."""
    if layout.is_open("asset"):
        _find_unnamed(layout)
    if not layout.assets():
        return
    if layout.is_open("point"):
        for place in _candidates(layout):
            if _names_points(layout.sample, place) and _splits(layout, place):
                layout.roles["point"] = place
                break
    named = [place for place in _candidates(layout) if _is_named(layout.sample, place)]
    named.sort(key=lambda place: -layout.paths(place).count)
    for place in named + [place for place in _candidates(layout) if place not in named]:
        _try_part(layout, place)


def _candidates(layout: Layout) -> list[int]:
    sample = layout.sample

    def fits(place: int) -> bool:
        heading = sample.headings[place]
        pointed = POINT.found_in(heading) and headings.is_only(heading, POINT, IDENTIFIER)
        if pointed or _is_named(sample, place):
            return bool(sample.cells[place]) and not sample.is_dated(place)
        measured = headings.rank(heading, "level") is not None or headings.names_a_limit(heading)
        return (
            sample.may_name(place)
            and not (measured and sample.is_numeric(place))
            and len(sample.cells[place]) >= 0.9 * sample.size
            and not headings.REMARKS.found_in(heading)
        )

    return [place for place in layout.free()[:_MOST_COLUMNS] if fits(place)]


def _is_named(sample: Sample, place: int) -> bool:
    """Whether the heading is that of a piece of equipment or of a location on it."""
    heading = sample.headings[place]
    if headings.rank(heading, "asset") in (0, 1, 2):
        return True
    known = headings.rank(heading, "asset") == 3 or headings.rank(heading, "unit_or_asset") == 0
    return sample.may_name(place) and (
        known
        or (
            (EQUIPMENT.found_in(heading) or LOCATION.found_in(heading))
            and headings.is_only(heading, EQUIPMENT, LOCATION, IDENTIFIER)
        )
    )


def _is_location(sample: Sample, place: int) -> bool:
    heading = sample.headings[place]
    return headings.rank(heading, "asset") == 1 or LOCATION.found_in(heading)


def _names_points(sample: Sample, place: int) -> bool:
    heading = sample.headings[place]
    if headings.rank(heading, "asset") in (0, 1, 2):
        return False
    if POINT.found_in(heading) and not headings.QUANTITY.found_in(heading):
        return True
    return _holds_bearings(sample, place)


def _holds_bearings(sample: Sample, place: int) -> bool:
    texts = sample.distinct(place)
    return len(texts) > 1 and all(names.key_of(text) in headings.BEARING for text in texts)


def _splits(layout: Layout, place: int) -> bool:
    return layout.paths(place).count > layout.paths().count


def _separates(layout: Layout, place: int, share: float = 0.9) -> bool:
    """Whether the column parts rows that cannot be one path.

    Such rows come at nearly the same time, or make a path that jumps to and fro.
    """
    merged, split = layout.paths(), layout.paths(place)
    if split.count == merged.count or not merged.gaps.size:
        return False
    near = 0.1 * float(merged.gaps.mean())
    if not split.gaps.size and "time" in layout.roles:  # one round, perhaps over a few days
        near = 3.0 * layout.sample.is_dated(layout.roles["time"])
    crowded = merged.count_within(near)
    if crowded >= 0.25 * merged.gaps.size and split.count_within(near) <= (1 - share) * crowded:
        return True
    side_by_side = split.gaps.sum() > 1.2 * merged.gaps.sum() or not layout.assets()
    return side_by_side and (_evens_out(merged, split) or _smooths(layout, place, merged, split))


def _evens_out(merged: Paths, split: Paths) -> bool:
    """Whether uneven intervals turn out to be several regular series."""
    if split.gaps.size < 6 or not split.gaps.any():
        return False
    before, after = (paths.gaps.std() / paths.gaps.mean() for paths in (merged, split))
    return bool(before > 0.4 and after < 0.3 * before)


def _smooths(layout: Layout, place: int, merged: Paths, split: Paths) -> bool:
    sample = layout.sample
    numeric = [p for p in layout.free()[:_MOST_COLUMNS] if p != place and sample.is_numeric(p)]
    if "level" in layout.roles:
        numeric = [layout.roles["level"]]
    named = [p for p in numeric if headings.rank(sample.headings[p], "level") is not None]
    moving = [p for p in named or numeric if not split.is_constant(p)]
    return split.gaps.size >= 6 and any(
        split.roughness(p) < 0.75 * merged.roughness(p)
        or (split.trend(p) and not merged.trend(p) and split.roughness(p) < merged.roughness(p))
        for p in moving
    )


def _parts_a_round(layout: Layout, place: int) -> bool:
    """Whether an asset's rows lie within one round, and the column alone tells them apart."""
    sample, merged, main = layout.sample, layout.paths(), layout.roles["asset"]
    sure = headings.rank(sample.headings[main], "asset") in (0, 1) and not _is_local(sample, main)
    if sure or "time" not in layout.roles or not merged.gaps.size or layout.paths(place).gaps.size:
        return False
    time = layout.roles["time"]
    reach = _ROUND_DAYS if sample.is_dated(time) else 0.05 * sample.magnitude(time)
    return headings.is_unknown(sample.headings[place]) and bool(merged.gaps.max() <= reach)


def _is_local(sample: Sample, place: int) -> bool:
    """CML 1 is on every vessel, also if this round covers only one of them."""
    return _is_location(sample, place) and all(len(text) <= 2 for text in sample.distinct(place))


def _repeats(sample: Sample, place: int) -> bool:
    return 1 < len(sample.distinct(place)) <= 0.7 * sample.size


def _find_unnamed(layout: Layout) -> None:
    sample = layout.sample
    candidates = [place for place in _candidates(layout) if not _holds_bearings(sample, place)]
    named = [place for place in candidates if _is_named(sample, place)]
    named = [place for place in named if len(sample.distinct(place)) > 1] or named
    texts = [place for place in candidates if not sample.is_numeric(place)]
    repeating = [place for place in candidates if _repeats(sample, place)]
    if "time" not in layout.roles:  # the times are across the top, so each row is an asset
        unique = [p for p in texts or candidates if len(sample.distinct(p)) == len(sample.cells[p])]
        found = [place for place in unique if place in named] or unique or named or texts
        layout.take("asset", found[:1], assumed=True)
        return
    separating = [place for place in repeating if _separates(layout, place)]
    only_points = all(_names_points(sample, place) for place in separating)
    if only_points or set(separating) & set(named):
        # The finest of Circuit and Pipe. Any that it does not settle is joined to it later.
        finest = sorted(named, key=lambda place: -len(sample.distinct(place)))[:1]
        if finest and (not sample.is_numeric(finest[0]) or finest[0] in separating):
            finer = [p for p in texts if p not in named and _lies_within(sample, p, finest[0])]
            layout.take("asset", finer + finest, assumed=len(named) > 1)
            return
    if layout.storing and len(texts) > 1 and not _agree(sample, texts):
        raise layout.ask("asset", "No column was recognised as the asset.", texts)
    if _find_in_round(layout, texts):
        return
    found = [place for place in separating if place in texts]
    if len(found) == 1 or (found and _agree(sample, found)):
        layout.take("asset", found[:1], assumed=True)
    elif separating:
        cause = "The rows belong to several assets, but no column was recognised as the asset."
        parts = sorted({*separating, *(place for place in repeating if place in texts)})
        joined = [layout.choice(*parts)] if 1 < len(parts) <= 3 else []
        raise layout.ask("asset", cause, separating, *joined)
    elif found := [place for place in repeating if place in texts]:
        _take_doubtful(layout, found)


def _lies_within(sample: Sample, place: int, other: int) -> bool:
    """Whether the column parts the other's groups further, as pipes do those of a circuit."""
    own = sample.groups([place]).max()
    unique = own + 1 == sample.size > 20 and sample.groups([other]).max() < own / 5  # work orders
    return sample.groups([other]).max() < own == sample.groups([place, other]).max() and not unique


def _find_in_round(layout: Layout, texts: list[int]) -> bool:
    """In one round, each row names another asset, and the times are about the same."""
    sample, gaps = layout.sample, layout.paths().gaps
    unique = [place for place in texts if len(sample.distinct(place)) > 0.7 * sample.size]
    if unique and (layout.storing or (gaps.size and np.mean(gaps == 0) > 0.25)):
        layout.take("asset", unique, assumed=True)
    return not layout.is_open("asset")


def _take_doubtful(layout: Layout, found: list[int]) -> None:
    """Text that repeats may name assets, or only the person who measured."""
    if len(found) == 1:
        crowded = np.mean(layout.paths().gaps == 0) > 0.25 if layout.paths().gaps.size else False
        groups = layout.sample.groups(found)
        in_blocks = np.count_nonzero(np.diff(groups)) == groups.max()
        if crowded or in_blocks:
            layout.take("asset", found, assumed=True)
            return
    raise layout.ask("asset", "No column was recognised as the asset.", found)


def _try_part(layout: Layout, place: int) -> None:
    """Join the column to the asset's name, take it as the point, ask, or leave it."""
    sample, main = layout.sample, layout.roles["asset"]
    named, located = _is_named(sample, place), _is_location(sample, main)
    if not (named or _repeats(sample, place)):
        return
    separates = _separates(layout, place, 0.3 if named else 0.9) or _parts_a_round(layout, place)
    rank = headings.rank(sample.headings[place], "asset")
    within = located and _is_location(sample, place) and rank != 1
    if "asset" in layout.stated or within:
        if separates and layout.is_open("point"):
            layout.roles["point"] = place
        return
    local = _is_local(sample, main) and (rank in (0, 2) or (named and _splits(layout, place)))
    local = local and not layout.asset_parts
    one_round = not layout.paths(place).gaps.size
    nested = named and (rank == 1 or (located and one_round)) and _splits(layout, place)
    parts = sorted([*layout.assets(), place])
    if local or nested or (named and separates):
        layout.asset_parts = parts
    elif separates:
        joined, alone = layout.choice(*parts), layout.choice(*layout.assets())
        raise ChoiceError(
            "asset_column",
            f"Each {quote(layout.heading('asset'))} has several series of readings, which "
            f"{sample.describe(place)} tells apart. Set asset_column to {quote(joined)} if each "
            f"is an asset, or to {quote(alone)} if they are points of which the worst governs.",
            [joined, alone, layout.choice(place)],
        )
