"""Which column has which role, and the questions that settle it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from wearline.engine.schema import Notice
from wearline.readers import headings
from wearline.readers.models import NO_COLUMN, ChoiceError, quote
from wearline.readers.names import key_of
from wearline.readers.sample import Paths, Sample

ALL_COLUMNS = "all"
STATED_ROLES = ("asset", "time", "level", "event", "new_level", "failure_level", "point")
"""Those that have an option, which is named after the role: asset_column and so on."""


class Blocks(NamedTuple):
    """Like groups of columns side by side, each of which gives a reading.

    Roles are found for the first block. The others have theirs in the same order.
    """

    places: list[list[int]]
    labels: list[str]
    role: str | None
    """What the labels are: asset, time or point."""


@dataclass
class Layout:
    sample: Sample
    storing: bool = False
    """Whether the rows will be stored, so that weak evidence is not enough."""
    roles: dict[str, int] = field(default_factory=dict)
    asset_parts: list[int] = field(default_factory=list)
    """All the columns that name the asset, where there are several."""
    blocks: Blocks | None = None
    declined: set[str] = field(default_factory=set)
    stated: set[str] = field(default_factory=set)
    warnings: list[Notice] = field(default_factory=list)

    def heading(self, role: str) -> str:
        """Empty if no column has the role."""
        places = (
            self.assets() if role == "asset" else [self.roles[role]] if role in self.roles else []
        )
        return "+".join(self.sample.headings[place] for place in places)

    def assets(self) -> list[int]:
        return self.asset_parts or ([self.roles["asset"]] if "asset" in self.roles else [])

    def places(self, role: str) -> list[int]:
        """The role's column in each block, or its one column."""
        place = self.roles[role]
        if self.blocks and place in (first := self.blocks.places[0]):
            return [block[first.index(place)] for block in self.blocks.places]
        return self.assets() if role == "asset" else [place]

    def role_of_each(self) -> dict[int, str]:
        return {place: role for role in self.roles for place in self.places(role)}

    def _hidden(self) -> set[int]:
        return {p for block in self.blocks.places[1:] for p in block} if self.blocks else set()

    def free(self) -> list[int]:
        taken = {*self.roles.values(), *self.asset_parts, *self._hidden()}
        return [place for place in range(len(self.sample.headings)) if place not in taken]

    def is_open(self, role: str) -> bool:
        labelled = self.blocks is not None and self.blocks.role == role
        return role not in self.roles and role not in self.declined and not labelled

    def paths(self, *more: int) -> Paths:
        """The sample by asset, component and point, and by any more columns."""
        parts = [self.roles[role] for role in ("component", "point") if role in self.roles]
        return Paths(self.sample, [*self.assets(), *parts, *more], self.roles.get("time"))

    def named(self, role: str, test: Callable[[int], bool] | None = None) -> list[int]:
        """The free columns that pass the test and whose headings name the role most surely."""
        ranks = {}
        for place in self.free():
            rank = headings.rank(self.sample.headings[place], role)
            if rank is not None and (test is None or test(place)):
                ranks[place] = (not self.sample.cells[place], rank)
        best = min(ranks.values(), default=None)
        return [place for place, rank in ranks.items() if rank == best]

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code=code, message=message))

    def choice(self, *places: int) -> str:
        """The value of an option that picks these columns."""
        hidden = self._hidden()
        names = [name for p, name in enumerate(self.sample.headings) if p not in hidden]
        return "+".join(
            name if names.count(name := self.sample.headings[place]) == 1 else str(place + 1)
            for place in places
        )

    def ask(self, role: str, cause: str, likely: Sequence[int], *more: str) -> ChoiceError:
        """A question that offers the likely columns first, and then every other that could do."""
        others = [p for p in self.free() if p not in likely and self._could_hold(p, role)]
        places = [*likely, *others][:100] or self.free()[:100]
        choices = [*map(self.choice, places), *more]
        listed = [*map(self.sample.describe, places[:12]), *more]
        if role not in ("time", "level"):
            choices.append(NO_COLUMN)
            listed.append(NO_COLUMN)
        remedy = f"Set {role}_column to one of: {', '.join(listed)}."
        return ChoiceError(
            f"{role}_column", f"{cause} {remedy if places else 'Add such a column.'}", choices
        )

    def _could_hold(self, place: int, role: str) -> bool:
        sample = self.sample
        if role != "level" and headings.rank(sample.headings[place], "level") == 0:
            return False
        if role in ("asset", "event", "point"):
            return bool(sample.cells[place])
        return sample.is_numeric(place) or (role == "time" and sample.is_dated(place))

    def take(self, role: str, places: Sequence[int], *, assumed: bool = False) -> None:
        """Give the role to the one column, or ask."""
        what = role.replace("_", " ")
        if len(places) > 1:
            raise self.ask(role, f"Several columns may hold the {what}.", places)
        if not places:
            raise self.ask(role, f"No column was recognised as the {what}.", [])
        self.roles[role] = places[0]
        if assumed:
            heading = quote(self.sample.headings[places[0]])
            message = f"{heading} was taken as the {what}. If that is wrong, set {role}_column."
            self.warn("column_assumed", message)

    def take_stated(self, role: str, name: str) -> None:
        """`name` is a heading, a number from 1, several of them joined by +, or none."""
        self.stated.add(role)
        if places := self._find(name):
            self.take(role, places)
        elif name.lower() == NO_COLUMN and role not in ("time", "level"):
            self.declined.add(role)
        elif name.lower() == ALL_COLUMNS and role == "level":
            return  # settled once the other roles are
        elif "+" in name and role in ("asset", "time", "level"):
            self._take_several(role, [part.strip() for part in name.split("+")])
        elif role in ("asset", "time", "level") and (parts := self._split(name.split())):
            self._take_several(role, parts)
        else:
            raise self.ask(role, f"The file has no free column {quote(name)}.", self.free())

    def _split(self, words: list[str]) -> list[str]:
        """The headings that these words spell. A + in a query string arrives as a space."""
        parts = []
        while words:
            ends = range(min(len(words), 8), 0, -1)
            if not (end := next((n for n in ends if self._find(" ".join(words[:n]))), 0)):
                return []
            parts.append(" ".join(words[:end]))
            words = words[end:]
        return parts

    def _take_several(self, role: str, parts: list[str]) -> None:
        places = []
        for part in dict.fromkeys(parts):
            if len(found := self._find(part)) != 1:
                cause = f"The file has {len(found) or 'no'} free columns {quote(part)}."
                raise self.ask(role, cause, self.free())
            places += found
        if role == "asset":
            self.roles[role], self.asset_parts = places[0], places
        elif self.blocks:
            raise self.ask(role, "Only one of the time and the level may have several columns.", [])
        else:
            self.spread(role, places, None)  # what the headings are is settled with the asset

    def spread(self, role: str, places: Sequence[int], label_role: str | None) -> None:
        """Give the role to several columns, whose headings are assets or points."""
        labels = [self.sample.headings[place] for place in places]
        self.roles[role] = places[0]
        self.blocks = Blocks([[place] for place in places], labels, label_role)

    def _find(self, name: str) -> list[int]:
        free, names = self.free(), self.sample.headings
        places = [place for place in free if names[place] == name]
        if not places and "+" not in name:
            places = [place for place in free if key_of(names[place]) == key_of(name)]
        if not places and name.isdecimal() and int(name) - 1 in free:
            places = [int(name) - 1]
        return places


def stated_columns(options: Any) -> dict[str, str]:
    """The options that name columns, by role."""
    given = {role: getattr(options, f"{role}_column") or "" for role in STATED_ROLES}
    return {role: name.strip() for role, name in given.items() if name.strip()}
