"""From a file to rows. Every line below the header becomes rows, or is skipped with a reason."""

from collections.abc import Iterable
from datetime import datetime
from itertools import chain, islice
from typing import Any, cast

from wearline.engine.errors import InputError
from wearline.engine.schema import Notice
from wearline.readers import dates, names
from wearline.readers.columns import Layout, find_columns
from wearline.readers.header import as_text, find_header, is_blank
from wearline.readers.models import (
    MAX_ROWS,
    BadCellError,
    Event,
    HistoryRow,
    Occasion,
    ReadOptions,
    Record,
    Rows,
    UnusedRow,
    quote,
    too_large,
)
from wearline.readers.numbers import Numbers, settle_marks
from wearline.readers.tables import read_table

_SAMPLE = 2000
_DATE_WORDS = {"date", "datetime", "timestamp", "datum", "fecha", "newreadingdate", "msmtrdngdate"}


def read_rows(content: bytes | list[Any], options: ReadOptions) -> Rows:
    """Read the content of an `Upload`. Raises InputError when the file as a whole is unusable."""
    table = read_table(content, options)
    sample = list(islice(table.records, 100))
    if not sample:
        raise InputError("body", "The history is empty. Send rows of asset, time and level.")
    sample += islice(table.records, min(_SAMPLE, 400_000 // max(len(c) + 1 for _, c in sample)))
    header_line, headings = None, table.header
    if headings is None:
        place, first = find_header(sample, options)
        if place is None:
            headings = [""] * max(len(cells) for _, cells in sample[first:])
        else:
            header_line, headings = sample[place][0], list(map(as_text, sample[place][1]))
        sample = sample[first:]
    if len(headings) < 2:
        raise InputError(
            "body",
            "Only one column was found. A history needs a time and a level, separated by commas, "
            "semicolons or tabs. JSON must start with its bracket.",
        )
    if not sample:
        raise InputError("body", "The file has a header but no rows below it.")
    layout = find_columns(headings, sample, options)
    result = Rows([], header_line=header_line, warnings=table.warnings + layout.warnings)
    result.columns = {role: layout.headings[place] for role, place in layout.roles.items()}
    for place in layout.asset_parts:
        result.columns["asset"] += f"+{layout.headings[place]}"
    used = {*layout.roles.values(), *layout.wide, *layout.asset_parts}
    result.unused_columns = [name for p, name in enumerate(headings) if name and p not in used]
    reader = _Reader(layout, result)
    reader.gather(chain(sample, table.records))
    reader.settle(options, table.delimiter)
    reader.read()
    count = len({row.asset for row in result.rows})
    parts = [f"{count:,} asset{'' if count == 1 else 's'}"]
    if "asset" in result.columns:
        parts[0] += f" from {quote(result.columns['asset'])}"
    for role, word in (
        ("level", "levels"),
        ("new_level", "new levels"),
        ("failure_level", "minimums"),
    ):
        if role in result.columns:
            parts.append(f"{word} from {quote(result.columns[role])}")
    result.summary = ", ".join(parts) + "."
    return result


class _Reader:
    """Keeps only the columns in use, settles how each is spelt, then reads row by row."""

    def __init__(self, layout: Layout, result: Rows) -> None:
        self.layout, self.result = layout, result
        self.lines: list[int] = []
        self.cells: dict[str, list[Any]] = {role: [] for role in ("asset", "level", *layout.roles)}
        self.units: dict[str, str | None] = {}

    def gather(self, records: Iterable[Record]) -> None:
        layout, width = self.layout, len(self.layout.headings)
        targets = [(self.cells[role].append, place) for role, place in layout.roles.items()]
        for count, (line, cells) in enumerate(records, 1):
            if len(cells) < width:
                cells = [*cells, *[None] * (width - len(cells))]
            filled = [place for place in layout.wide if not is_blank(cells[place])]
            if len(cells) > width and not all(map(is_blank, cells[width:])):
                reason = f"The row has {len(cells)} cells under {width} headings."
                self.result.skipped.append(UnusedRow(line, "", reason))
            elif layout.wide and not filled:
                self.result.skipped.append(UnusedRow(line, "", "The row holds no level."))
            else:
                for column in filled or (-1,):
                    self.lines.append(line)
                    for append, place in targets:
                        append(cells[place])
                    for place in layout.asset_parts:
                        assets = self.cells["asset"]
                        assets[-1] = f"{as_text(assets[-1])}/{as_text(cells[place])}"
                    if filled:
                        self._gather_wide(line, column, cells[column], len(filled))
            if max(count, len(self.lines)) > MAX_ROWS:
                raise too_large(f"The file has over {MAX_ROWS:,} rows or readings.")
        overlong = [item.line for item in self.result.skipped if item.reason.endswith("headings.")]
        if len(overlong) > max(1, len(self.lines) / 5):
            raise InputError(
                "body",
                f"{len(overlong)} rows, from line {overlong[0]}, have more cells than the header. "
                "If commas are both the delimiter and part of the numbers, save the file with "
                "semicolons or put the numbers in quotes.",
            )

    def _gather_wide(self, line: int, column: int, cell: Any, filled: int) -> None:
        self.cells["asset"].append(self.layout.headings[column])
        self.cells["level"].append(cell)
        if filled > 1 and "event" in self.cells and not is_blank(self.cells["event"][-1]):
            raise InputError(
                "event_column",
                f"Line {line} has one event for {filled} assets. Give each maintenance a row in "
                "which only its asset has a level, or set event_column to none.",
            )

    def settle(self, options: ReadOptions, delimiter: str | None) -> None:
        cells, result = self.cells, self.result
        self.levels = Numbers(chain(cells["level"], cells.get("level_after", ())), options.decimal)
        self.times = Numbers(cells["time"], options.decimal)
        result.warnings += settle_marks((self.levels, self.times), delimiter)
        self.day_first, warnings = dates.settle_order(set(cells["time"]), options.day_first)
        result.warnings += warnings
        words, unit = names.split_heading(result.columns["time"])
        self.headed_as_dates = "clock" in cells or bool(_DATE_WORDS.intersection(words))
        result.time_unit = names.TIME_UNITS.get((unit or "".join(words[-1:])).lower())
        self.unit = names.split_heading(result.columns.get("level", ""))[1]
        for place in self.layout.wide:
            heading = self.layout.headings[place]
            self.units[heading] = names.split_heading(heading)[1]
        cells["asset"] = self._name_assets(list(map(as_text, cells["asset"])))

    def _name_assets(self, assets: list[str]) -> list[str]:
        """Merged cells and pivot tables name an asset only on the first row of its block."""
        named = [asset for asset in assets if asset]
        if not 0 < 2 * len(named) <= len(assets) or len(set(named)) < len(named):
            return assets
        message = "Rows without an asset were taken to belong to the asset named above them."
        self.result.warnings.append(Notice(code="assets_filled_down", message=message))
        for place in range(1, len(assets)):
            assets[place] = assets[place] or assets[place - 1]
        return assets

    def read(self) -> None:
        columns = {role: cells for role, cells in self.cells.items() if cells}
        assets = set(columns.get("asset", ()))
        totals = {name for name in assets if name.lower().strip(": ") in names.TOTALS}
        for line, *cells in zip(self.lines, *columns.values(), strict=True):
            row = dict(zip(columns, cells, strict=True))
            asset = row.get("asset", "")
            try:
                if asset in totals:
                    raise BadCellError("it sums up other rows")
                self._read_row(line, asset, row)
            except BadCellError as error:
                self.result.skipped.append(UnusedRow(line, asset, _sentence(error)))
                if not self.result.rows and names.measure(unit := as_text(row.get("level"))):
                    self._take_units_row(asset, unit, as_text(row["time"]))
        self.result.skipped.sort()

    def _take_units_row(self, asset: str, unit: str, time_unit: str) -> None:
        if self.layout.wide:
            self.units[asset] = unit.strip("()[]")
        else:
            self.unit = unit.strip("()[]")
        stated = names.TIME_UNITS.get(time_unit.strip("()[]").lower())
        self.result.time_unit = stated or self.result.time_unit

    def _read_row(self, line: int, asset: str, row: dict[str, Any]) -> None:
        if "reversed" in row and _flag(row["reversed"], "reversed"):
            raise BadCellError("the reading is marked as reversed")
        time = self._read_time(row["time"], row.get("clock"))
        if not asset and "asset" in row:
            raise BadCellError("the asset is empty")
        said = _event(row["event"]) if row.get("event") else "reading"
        event = cast(Event, said) if said in ("repair", "replace") else None
        failed = said == "failed" or ("failed" in row and _flag(row["failed"], "failed"))
        occasion = _occasion(row["occasion"]) if "occasion" in row else None
        component = as_text(row["component"]) or None if "component" in row else None
        levels = [(row.get("level"), event)]
        if event and not is_blank(row.get("level_after")):
            before = [] if is_blank(row.get("level")) else [(row["level"], None)]
            levels = [*before, (row["level_after"], event)]
        new, failure = (
            self._read_level(row.get(role), optional=True)[0]
            for role in ("new_level", "failure_level")
        )
        point = as_text(row.get("point")) or None
        rows = []
        for cell, work in levels:
            level, unit = self._read_level(cell, optional=bool(work) or failed)
            unit = unit or as_text(row.get("unit")) or self.units.get(asset) or self.unit
            rows.append(
                HistoryRow(
                    line,
                    asset,
                    time,
                    level,
                    work,
                    failed,
                    occasion,
                    component,
                    unit,
                    new,
                    failure,
                    point,
                )
            )
        self.result.rows += rows

    def _read_level(self, cell: Any, optional: bool) -> tuple[float | None, str | None]:
        if is_blank(cell) or (optional and as_text(cell).lower() in ("-", "n/a", "na", "nan")):
            if optional:
                return None, None
            raise BadCellError("the level is empty")
        try:
            return self.levels.read(cell)
        except BadCellError as error:
            raise BadCellError(f"the level {error}") from None

    def _read_time(self, cell: Any, clock: Any) -> datetime | float:
        if is_blank(cell):
            raise BadCellError("the time is empty")
        plain = isinstance(cell, str) and cell.replace(".", "", 1).isdigit()
        moment = None if plain else dates.read_date(cell, self.day_first)
        if moment is None:
            try:
                number, unit = self.times.read(cell)
            except BadCellError:
                raise BadCellError(f"the time {quote(cell)} is no date or number") from None
            moment = dates.date_from_number(number) if self.headed_as_dates else None
            if moment is None:
                if unit:
                    self._check_time_unit(unit, cell)
                return number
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


def _sentence(error: BadCellError) -> str:
    text = str(error)
    return f"{text[0].upper()}{text[1:]}."


def _event(cell: Any) -> str:
    key = names.key_of(as_text(cell))
    if key and key not in names.EVENTS:
        raise BadCellError(f"the event {quote(cell)} is not repair, replace or empty")
    return names.EVENTS.get(key, "reading")


def _flag(cell: Any, name: str) -> bool:
    key = names.key_of(as_text(cell))
    if key and key not in names.FLAGS:
        raise BadCellError(f"{name} is {quote(cell)}, not true or false")
    return names.FLAGS.get(key) == "yes"


def _occasion(cell: Any) -> Occasion | None:
    key = names.key_of(as_text(cell))
    if key not in ("", "inspection", "maintenance"):
        raise BadCellError(f"the occasion {quote(cell)} is not inspection or maintenance")
    return cast(Occasion, key) if key else None
