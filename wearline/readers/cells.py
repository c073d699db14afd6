"""From the cells of the chosen columns to rows. Each becomes a row, or is skipped with a reason."""

import re
from collections.abc import Callable, Iterable
from datetime import datetime
from functools import lru_cache
from itertools import chain
from typing import Any, cast

from wearline.engine.errors import InputError
from wearline.engine.schema import LARGEST, Notice
from wearline.readers import dates, events, headings, names
from wearline.readers.header import as_text, is_blank
from wearline.readers.layout import Layout
from wearline.readers.models import (
    MAX_ROWS,
    BadCellError,
    Event,
    HistoryRow,
    Occasion,
    ReadOptions,
    Record,
    Rows,
    Table,
    Uncalculated,
    UnusedRow,
    quote,
    too_large,
)
from wearline.readers.numbers import Numbers, settle_marks
from wearline.readers.sample import fill_down
from wearline.readers.slips import is_placeholder

_LIMITS = ("new_level", "failure_level")
_PLAIN = {"asset", "time", "level", "event"}
_TOTALS = {
    "total",
    "totals",
    "grand total",
    "subtotal",
    "sum",
    "average",
    "mean",
    "summe",
    "gesamt",
}
_NOTHING = ("-", "n/a", "na", "nan")


class CellReader:
    """Keeps only the columns in use, settles how each is spelt, then reads row by row."""

    def __init__(self, layout: Layout, result: Rows) -> None:
        self.layout, self.result = layout, result
        self.lines: list[int] = []
        self.cells: dict[str, list[Any]] = {role: [] for role in ("asset", "level", *layout.roles)}
        self.parts: list[list[Any]] = [[] for _ in layout.asset_parts]
        self.said: dict[int, str] = {}
        """The word of each row that may be maintenance, by its place in the result."""
        self.deltas: set[int] = set()
        """The places of the rows that are marked as changes."""
        self._bad_limits: list[tuple[int, str]] = []
        self._work = layout.heading("event") * events.tells_of_work(layout.heading("event"))
        """What a yes means, under a heading such as Replaced."""

    def gather(self, records: Iterable[Record]) -> None:
        layout, blocks, width = self.layout, self.layout.blocks, len(self.layout.sample.headings)
        count = len(blocks.places) if blocks else 1
        columns = [(self.cells[role], layout.places(role)) for role in layout.roles]
        if self.parts:
            columns = [each for each in columns if each[0] is not self.cells["asset"]]
            columns += [(part, [p]) for part, p in zip(self.parts, layout.asset_parts, strict=True)]
        targets = [
            [(cells.append, places[block % len(places)]) for cells, places in columns]
            for block in range(count)
        ]
        labels = self.cells.setdefault(blocks.role, []) if blocks and blocks.role else []
        numbers = self.cells["block"] = []
        overlong = []
        for seen, (line, cells) in enumerate(records, 1):
            if len(cells) < width:
                cells = [*cells, *[None] * (width - len(cells))]
            if len(cells) > width and not all(map(is_blank, cells[width:])):
                reason = f"The row has {len(cells)} cells under {width} headings."
                overlong.append(UnusedRow(line, "", reason))
                continue
            for block in self._filled(line, cells) if blocks else (0,):
                self.lines.append(line)
                for append, place in targets[block]:
                    append(cells[place])
                if blocks:
                    labels.append(blocks.labels[block])
                    numbers.append(block)
            if max(seen, len(self.lines)) > MAX_ROWS:
                raise too_large(f"The file has over {MAX_ROWS:,} rows or readings.")
        self.result.skipped += overlong
        if len(overlong) > max(1, len(self.lines) / 5):
            raise InputError(
                "body",
                f"{len(overlong)} rows, from line {overlong[0].line}, have more cells than the "
                "header. If commas are both the delimiter and part of the numbers, save the file "
                "with semicolons or put the numbers in quotes.",
            )

    def _filled(self, line: int, cells: Any) -> list[int]:
        """The blocks that hold something in this row."""
        blocks, event = self.layout.blocks, self.layout.roles.get("event")
        assert blocks is not None
        filled = [n for n, b in enumerate(blocks.places) if not all(is_blank(cells[p]) for p in b)]
        shared = event is not None and event not in blocks.places[0] and not is_blank(cells[event])
        work = event is not None and shared and events.tells_of_work(as_text(cells[event]))
        if work and len(filled) > 1 and blocks.role != "point":
            raise InputError(
                "event_column",
                f"Line {line} has one event for {len(filled)} readings. Give each maintenance a "
                "row in which only its asset has a level, or set event_column to none.",
            )
        if not filled and work and blocks.role == "point":
            return [0]
        if not filled:
            self.result.skipped.append(UnusedRow(line, "", "The row holds no level."))
        return filled

    def settle(self, options: ReadOptions, table: Table) -> None:
        cells, result, layout = self.cells, self.result, self.layout
        levels = (cells.get(role, ()) for role in ("level", "level_after", *_LIMITS))
        self.levels = Numbers(chain(*levels), options.decimal, fractions=True)
        self.times = Numbers(cells["time"], options.decimal)
        result.warnings += settle_marks((self.levels, self.times), table.delimiter)
        self.day_first, warnings = dates.settle_order(set(cells["time"]), options.day_first)
        result.warnings += warnings
        self.serial_shift = table.serial_shift
        self._settle_time_unit()
        places = layout.places("level") if "level" in layout.roles else []
        self.units = [_unit_in(layout.sample.headings[place]) for place in places] or [None]
        self._settle_level_scale()
        limit_units = [unit for role in _LIMITS if (unit := _unit_in(layout.heading(role)))]
        if layout.blocks and not any(self.units) and limit_units:
            self.units = [limit_units[0]]
        stated = [unit for unit in (self.units[0], *limit_units) if unit]
        if len(set(map(names.measure, stated))) > 1:
            raise InputError(
                "body",
                f"The levels and their limits mix units of measure: {' and '.join(stated)}. "
                "Convert them, or set new_level_column and failure_level_column to none.",
            )
        self._name_assets()

    def _settle_level_scale(self) -> None:
        """Levels stay as they are written, so the limits must be given on the same scale."""
        heading, blocks = self.layout.heading("level"), self.layout.blocks
        scaled = names.is_scaled(heading) and not (blocks and len(blocks.places[0]) == 1)
        if scaled and any("/" in as_text(cell) for cell in self.cells["level"][:200]):
            self.units = ["in"]  # 18/32 under "32nds" has been divided already
        elif scaled:
            message = (
                f"{quote(heading)} states a multiplier. Its levels were read as they are written, "
                "so the new level and the failure level must be on the same scale."
            )
            self.result.warnings.append(Notice(code="level_scaled", message=message))

    def _settle_time_unit(self) -> None:
        layout, result = self.layout, self.result
        heading = layout.heading("time")
        self.headed_as_dates = "clock" in self.cells or headings.DATE.found_in(heading)
        if heading:
            result.time_scale, result.time_unit = names.time_scale(heading)
        else:  # the times are the headings
            bare = re.sub(r"\d+", " ", layout.heading("level"))
            found = [names.TIME_UNITS[w] for w in names.words_of(bare) if w in names.TIME_UNITS]
            scale, corner = names.time_scale(layout.heading("asset"))
            result.time_unit = next(iter(found), corner)
            result.time_scale = names.time_scale(bare)[0] if found else scale if corner else 1.0
        if layout.blocks and layout.blocks.role == "asset" and len(layout.places("time")) > 1:
            scales = {names.time_scale(layout.sample.headings[p]) for p in layout.places("time")}
            if len({unit for _, unit in scales}) > 1:
                raise InputError("body", "The times mix units. Convert them to one unit.")
            result.time_scale = min(scale for scale, _ in scales)
        self.durations = "time" in layout.roles and layout.sample.holds(
            layout.roles["time"], lambda cell: dates.read_duration(cell) is not None
        )
        if self.durations:
            result.time_scale, result.time_unit = 1.0, "hour"

    def _name_assets(self) -> None:
        """Pivot tables name an asset only on the first row of its block."""
        columns = [list(map(as_text, part)) for part in self.parts or [self.cells["asset"]]]
        filled = False
        for column in columns:
            named = (
                {(line, name) for line, name in zip(self.lines, column, strict=False) if name}
                if "" in column
                else set()
            )
            once = len({name for _, name in named}) == len(named) or len(columns) > 1
            if once and 0 < 2 * len(named) <= len(set(self.lines)):
                fill_down(column)
                filled = True
        if filled:
            message = "Rows without an asset were taken to belong to the asset named above them."
            self.result.warnings.append(Notice(code="assets_filled_down", message=message))
        self.cells["asset"] = (
            ["/".join(parts) if all(parts) else "" for parts in zip(*columns, strict=True)]
            if self.parts
            else columns[0]
        )

    def read(self) -> None:
        columns = {role: cells for role, cells in self.cells.items() if cells}
        assets = set(columns.get("asset", ()))
        totals = {name for name in assets if name.lower().strip(": ") in _TOTALS}
        is_plain = {"asset", "time", "level"} <= columns.keys() <= _PLAIN and not totals
        read_plain = self._plain_reader(columns) if is_plain else None
        for place, line in enumerate(self.lines):
            # A row of units may still change how cells are read, until the first reading.
            if read_plain and self.result.rows and (plain := read_plain(place)):
                self.result.rows.append(plain)
                continue
            row = {role: cells[place] for role, cells in columns.items()}
            asset = row.get("asset", "")
            try:
                if asset in totals:
                    raise BadCellError("it sums up other rows")
                self._read_row(line, asset, row)
            except BadCellError as error:
                text = str(error)
                self.result.skipped.append(UnusedRow(line, asset, f"{text[0].upper()}{text[1:]}."))
                if not self.result.rows and names.measure(unit := as_text(row.get("level"))):
                    self._take_units_row(row.get("block", 0), unit, as_text(row["time"]))
        if self._bad_limits:
            line, cause = self._bad_limits[0]
            message = (
                f"{len(self._bad_limits):,} limits could not be read, and their rows were kept "
                f"without them. Line {line}: {cause}."
            )
            self.result.warnings.append(Notice(code="limits_unread", message=message))

    def _plain_reader(self, columns: dict[str, list[Any]]) -> Callable[[int], HistoryRow | None]:
        """The fast way for a sound reading. It gives None for any other row."""
        assets, times, levels = columns["asset"], columns["time"], columns["level"]
        marks, lines, units = columns.get("event"), self.lines, self.units
        remember = lru_cache(maxsize=8192, typed=True)
        read_time, read_level = remember(self._read_time), remember(self._read_level)

        def read(place: int) -> HistoryRow | None:
            if not assets[place] or (marks and marks[place]):
                return None
            try:
                time = read_time(times[place], None)
                level, unit = read_level(levels[place], False)
            except BadCellError:
                return None
            return HistoryRow(lines[place], assets[place], time, level, unit=unit or units[0])

        return read

    def _take_units_row(self, block: int, unit: str, time_unit: str) -> None:
        self.units[block % len(self.units)] = unit.strip("()[]")
        scale, stated = names.time_scale(time_unit)
        if stated:
            self.result.time_scale, self.result.time_unit = scale, stated

    def _read_row(self, line: int, asset: str, row: dict[str, Any]) -> None:
        if "reversed" in row and _flag(row["reversed"], "reversed"):
            raise BadCellError("the reading is marked as reversed")
        time = self._read_time(row["time"], row.get("clock"))
        if not asset and "asset" in row:
            raise BadCellError("the asset is empty")
        word = as_text(row["event"]) if row.get("event") else ""
        if self._work and word and names.FLAGS.get(names.key_of(word)) == "yes":
            word = self._work
        said = (events.kind_of(word) or "repair") if word else "reading"  # until it is settled
        event = cast(Event, said) if said in ("repair", "replace") else None
        failed = said == "failed" or ("failed" in row and _flag(row["failed"], "failed"))
        occasion = _occasion(row["occasion"]) if "occasion" in row else None
        component = as_text(row["component"]) or None if "component" in row else None
        point = as_text(row["point"]) or None if "point" in row else None
        new = self._read_limit(line, row["new_level"]) if "new_level" in row else None
        limit = self._read_limit(line, row["failure_level"]) if "failure_level" in row else None
        delta = "delta" in row and _is_delta(row["delta"])
        levels = [(row.get("level"), event)]
        if event and not is_blank(row.get("level_after")):
            before = [] if is_blank(row.get("level")) else [(row["level"], None)]
            levels = [*before, (row["level_after"], event)]
        stated = as_text(row.get("unit")) or self.units[row.get("block", 0) % len(self.units)]
        read = [(self._read_level(cell, bool(work) or failed), work) for cell, work in levels]
        rows = self.result.rows
        for (level, unit), work in read:
            if work:
                self.said[len(rows)] = word
            if delta:
                self.deltas.add(len(rows))
            rest = occasion, component, unit or stated, new, limit, point
            rows.append(HistoryRow(line, asset, time, level, work, failed, *rest))

    def _read_level(self, cell: Any, optional: bool) -> tuple[float | None, str | None]:
        if is_blank(cell) or (optional and as_text(cell).lower() in _NOTHING):
            if optional:
                return None, None
            raise BadCellError("the level is empty")
        try:
            return self.levels.read(cell)
        except BadCellError as error:
            raise BadCellError(f"the level {error}") from None

    def _read_limit(self, line: int, cell: Any) -> float | None:
        """A limit that cannot be read must not cost the reading beside it."""
        if is_blank(cell) or as_text(cell).lower() in _NOTHING:
            return None
        try:
            limit = self.levels.read(cell)[0]
            if abs(limit) >= 999 and is_placeholder(limit):
                raise BadCellError(f"{quote(as_text(cell))} is a placeholder")
        except BadCellError as error:
            self._bad_limits.append((line, f"the limit {error}"))
            return None
        return limit

    def _read_time(self, cell: Any, clock: Any) -> datetime | float:
        if is_blank(cell):
            raise BadCellError("the time is empty")
        if self.durations and (hours := dates.read_duration(cell)) is not None:
            return hours
        plain = isinstance(cell, str) and cell.replace(".", "", 1).isdigit()
        moment = None if plain else dates.read_date(cell, self.day_first)
        if moment is None:
            try:
                number, unit = self.times.read(cell)
            except BadCellError as error:
                cause = error if isinstance(cell, Uncalculated) else None
                raise BadCellError(
                    f"the time {cause or f'{quote(cell)} is no date or number'}"
                ) from None
            if self.headed_as_dates:
                moment = dates.date_from_number(number, self.serial_shift)
            if moment is None:
                if unit:
                    self._check_time_unit(unit, cell)
                scale = self.result.time_scale
                return number if scale == 1 else min(float(f"{number * scale:.15g}"), LARGEST)
        return moment if is_blank(clock) else dates.add_clock(moment, clock)

    def _check_time_unit(self, unit: str, cell: Any) -> None:
        name = names.measure(unit)
        self.result.time_unit = self.result.time_unit or name
        if name != self.result.time_unit:
            raise InputError(
                "body",
                f"The times mix units: {quote(cell)} beside {self.result.time_unit}. Convert "
                "them to one unit.",
            )


def _unit_in(heading: str) -> str | None:
    """Of a level. In `Thickness min` and `Wear 250 h`, the last word is no such unit."""
    unit = names.split_heading(heading)[1]
    timely = unit and unit.lower() in names.TIME_UNITS
    return None if timely and (unit == "min" or any(map(str.isdigit, heading))) else unit


def _flag(cell: Any, name: str) -> bool:
    key = names.key_of(as_text(cell))
    if key and key not in names.FLAGS:
        raise BadCellError(f"{name} is {quote(cell)}, not true or false")
    return names.FLAGS.get(key) == "yes"


def _is_delta(cell: Any) -> bool:
    kind = names.READING_KINDS.get(names.key_of(as_text(cell)))
    return kind == "delta" if kind else _flag(cell, "delta")


def _occasion(cell: Any) -> Occasion | None:
    key = names.key_of(as_text(cell))
    if key not in ("", "inspection", "maintenance"):
        raise BadCellError(f"the occasion {quote(cell)} is not inspection or maintenance")
    return cast(Occasion, key) if key else None
