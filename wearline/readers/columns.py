"""Which column is which: by the caller's word, by its heading, or by what it holds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from wearline.engine.errors import InputError
from wearline.engine.schema import Notice
from wearline.readers import names
from wearline.readers.dates import is_clock, is_date
from wearline.readers.header import as_text, is_blank
from wearline.readers.models import NO_COLUMN, ChoiceError, ReadOptions, Record, quote
from wearline.readers.numbers import is_number

_PLAIN_ROLES = ("clock", "level_after", "unit", "failed", "occasion", "component", "reversed")


@dataclass
class Layout:
    headings: list[str]
    roles: dict[str, int] = field(default_factory=dict)
    wide: list[int] = field(default_factory=list)
    """The columns of levels, where each asset has its own."""
    asset_parts: list[int] = field(default_factory=list)
    """The further columns that name the asset."""
    warnings: list[Notice] = field(default_factory=list)


def find_columns(headings: list[str], sample: Sequence[Record], options: ReadOptions) -> Layout:
    finder = _Finder(headings, sample)
    for role in ("asset", "time", "level", "event", "new_level", "failure_level", "point"):
        if (name := getattr(options, f"{role}_column")) and name.strip():
            finder.take_stated(role, name.strip())
    for role in _PLAIN_ROLES:
        if found := finder.named(role):
            finder.roles[role] = found[0]
    for role, words in (("new_level", {"nominal"}), ("failure_level", {"min", "minimum", "tmin"})):
        found = [p for p in finder.free() if words.intersection(names.words_of(headings[p]))]
        if found and finder.is_open(role):
            finder.take(role, found)
    finder.find_time()
    finder.find_event()
    finder.find_named_asset()
    finder.find_level()
    finder.find_unnamed_asset()
    return finder.layout


class _Finder:
    def __init__(self, headings: list[str], sample: Sequence[Record]) -> None:
        self.headings = [name or f"column {place}" for place, name in enumerate(headings, 1)]
        self.headed = [bool(name) for name in headings]
        self.layout = Layout(self.headings)
        self.roles = self.layout.roles
        self.declined: set[str] = set()
        self.size = len(sample)
        self.cells: list[list[Any]] = [[] for _ in headings]
        for _, cells in sample:
            for column, cell in zip(self.cells, cells, strict=False):
                if not is_blank(cell):
                    column.append(cell)

    def free(self) -> list[int]:
        taken = {*self.roles.values(), *self.layout.asset_parts}
        return [place for place in range(len(self.headings)) if place not in taken]

    def is_open(self, role: str) -> bool:
        return role not in self.roles and role not in self.declined

    def holds(self, place: int, test: Callable[[Any], object]) -> bool:
        cells = self.cells[place]
        cells = cells[:: len(cells) // 40 + 1]
        return bool(cells) and 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)

    def distinct(self, place: int) -> set[str]:
        return set(map(as_text, self.cells[place]))

    def named(self, role: str, test: Callable[[Any], object] | None = None) -> list[int]:
        """The free columns whose headings name the role most surely; a hint must pass `test`."""
        ranks = {}
        for place in self.free():
            rank = names.rank(self.headings[place], role)
            hinted = rank == len(names.HEADINGS[role])
            if rank is not None and not (hinted and test and not self.holds(place, test)):
                ranks[place] = (not self.cells[place], rank)
        best = min(ranks.values(), default=None)
        return [place for place, rank in ranks.items() if rank == best]

    def ask(self, role: str, cause: str, places: Sequence[int]) -> ChoiceError:
        choices = [
            name if self.headings.count(name := self.headings[place]) == 1 else str(place + 1)
            for place in places[:100]
        ]
        listed = ", ".join(map(quote, choices[:12]))
        if role in ("asset", "event"):
            choices.append(NO_COLUMN)
            listed += f", or {NO_COLUMN}"
        remedy = f"Set {role}_column to one of: {listed}." if places else "Add such a column."
        message = f"{cause} {remedy}"
        return ChoiceError(f"{role}_column", message, choices)

    def take(self, role: str, places: Sequence[int], *, assumed: bool = False) -> None:
        if len(places) > 1:
            raise self.ask(role, f"Several columns may hold the {role}.", places)
        if not places:
            raise self.ask(role, f"No column was recognised as the {role}.", self.free())
        self.roles[role] = places[0]
        if assumed:
            heading = quote(self.headings[places[0]])
            message = f"{heading} was taken as the {role}. If that is wrong, set {role}_column."
            self.layout.warnings.append(Notice(code="column_assumed", message=message))

    def take_stated(self, role: str, name: str) -> None:
        free = self.free()
        places = [place for place in free if self.headings[place] == name] or [
            place for place in free if names.key_of(self.headings[place]) == names.key_of(name)
        ]
        if not places and name.isdecimal() and int(name) - 1 in free:
            places = [int(name) - 1]
        if places:
            self.take(role, places)
        elif role == "asset" and "+" in name:
            for part in reversed(name.split("+")):
                if "asset" in self.roles:
                    self.layout.asset_parts.insert(0, self.roles.pop("asset"))
                self.take_stated(role, part.strip())
        elif name.lower() == NO_COLUMN and role not in ("time", "level"):
            self.declined.add(role)
        else:
            raise self.ask(role, f"The file has no free column {quote(name)}.", free)

    def find_time(self) -> None:
        timely = [p for p in self.free() if names.rank(self.headings[p], "time") is not None]
        clocks = [place for place in timely if self.holds(place, is_clock)]
        if len(clocks) == 1:
            self.roles.setdefault("clock", clocks[0])
        if self.is_open("time"):
            found = self.named("time", lambda cell: is_number(cell) or is_date(cell))
            exact = [place for place in found if names.key_of(self.headings[place]) == "time"]
            dated = [place for place in self.free() if self.holds(place, is_date)]
            if len(exact) == 1 and set(dated) <= set(exact):
                found = exact
            if not found and "clock" in self.roles and not dated:
                raise InputError("body", "The file has times of day but no dates. Add the dates.")
            self.take("time", found or dated, assumed=not found)

    def find_event(self) -> None:
        def tells_of_work(place: int) -> bool:
            said = {names.EVENTS.get(names.key_of(text)) for text in self.distinct(place)}
            return bool(said & {"repair", "replace"})

        if not self.is_open("event"):
            return
        ranks = {place: names.rank(self.headings[place], "event") for place in self.free()}
        found = [place for place, rank in ranks.items() if rank == 0]
        found = found or [
            place
            for place, rank in ranks.items()
            if rank and (tells_of_work(place) or not self.cells[place])
        ]
        if found:
            self.take("event", [place for place in found if self.cells[place]] or found[:1])
        elif found := [place for place in ranks if not self.holds(place, is_number)]:
            for place in filter(tells_of_work, found):
                message = (
                    f"{quote(self.headings[place])} mentions repairs or replacements but was "
                    "not used. Set event_column to use it."
                )
                self.layout.warnings.append(Notice(code="column_unused", message=message))

    def find_named_asset(self) -> None:
        """`Unit` is the unit of measure if it holds such units, and else may be the asset."""
        units, ids = self.named("unit_or_asset")[:1], self.named("id")[:1]
        found = self.named("asset", lambda cell: not is_number(cell) or as_text(cell).isdigit())
        if len(found) > 1 and all(self.holds(place, is_number) for place in found):
            # Asset 1, Asset 2 and so on head columns of levels.
            found = [place for place in found if names.roles_in([self.headings[place]])]
        if units:
            texts = self.distinct(units[0])
            known = [text for text in texts if names.measure(text)]
            lettered = len(texts) > 1 and all(len(text) == 1 and text.isalpha() for text in texts)
            beside = bool(found or ids or "asset" in self.roles)
            measures = 2 * len(known) >= len(texts) or any(len(text) > 1 for text in known)
            lone = len(texts) == 1 and beside and not any(map(str.isdigit, "".join(texts)))
            if (measures and not lettered) or lone:
                self.roles.setdefault("unit", units.pop())
        if not self.is_open("asset"):
            return
        if found and (names.rank(self.headings[found[0]], "asset") or 0) < 3:
            if len(found) > 1 and self._agree(found):
                found = found[:1]
        else:
            found = [*units, *found, *ids]
            repeating = [p for p in found if len(self.distinct(p)) < len(self.cells[p])]
            found = repeating or found
            if len(found) > 1 and self._agree(found):
                found = found[:1]
        if found:
            self.take("asset", found)

    def _agree(self, places: Sequence[int]) -> bool:
        """Whether the columns group the rows alike, as an asset's number and its name do."""
        columns = [list(map(as_text, self.cells[place])) for place in places]
        groups = len(set(zip(*columns, strict=False)))
        return all(len(set(column)) == groups for column in columns)

    def find_level(self) -> None:
        if not self.is_open("level"):
            return
        found = self.named("level", is_number)
        numeric = [
            place
            for place in self.free()
            if self.holds(place, is_number) and (self.headed[place] or not any(self.headed))
        ]
        hinted = found and names.rank(self.headings[found[0]], "level") == 2
        several = len(found) > 1 and hinted if found else len(numeric) > 1
        if several and "asset" not in self.roles and any(self.headed):
            unseen = [
                place for place in self.free() if self.headed[place] and not self.cells[place]
            ]
            self.layout.wide = found or sorted(numeric + unseen)
            listed = ", ".join(quote(self.headings[place]) for place in self.layout.wide[:5])
            message = (
                f"Each of {len(self.layout.wide)} columns was read as one asset, starting with "
                f"{listed}. If only one holds the level, set level_column."
            )
            self.layout.warnings.append(Notice(code="one_column_an_asset", message=message))
        elif found or "level_after" not in self.roles:
            if not (found or numeric) and "event" in self.roles:
                return  # replacements alone need no level
            self.take("level", found or numeric, assumed=not found)

    def find_unnamed_asset(self) -> None:
        if not self.is_open("asset") or self.layout.wide:
            return
        found = [
            place
            for place in self.free()
            if len(self.cells[place]) >= 0.9 * self.size
            and 1 < len(self.distinct(place)) <= 0.7 * self.size
            and not self.holds(place, lambda cell: is_number(cell) or is_date(cell))
            and not names.REMARKS.intersection(names.words_of(self.headings[place]))
        ]
        if found:
            self.take("asset", found, assumed=True)
