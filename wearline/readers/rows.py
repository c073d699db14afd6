"""From a file to rows. Every line below the header becomes rows, or is skipped with a reason."""

from datetime import datetime
from itertools import chain, islice
from typing import Any

from wearline.engine.errors import InputError
from wearline.readers import events, headings, meters, slips, visits
from wearline.readers.cells import CellReader
from wearline.readers.columns import find_columns
from wearline.readers.draft import Draft
from wearline.readers.header import as_text, find_header, join_above, join_below
from wearline.readers.layout import Layout
from wearline.readers.models import ChoiceError, ReadOptions, Rows, quote
from wearline.readers.names import Words, split_heading, words_of
from wearline.readers.sample import Sample
from wearline.readers.summary import describe
from wearline.readers.tables import read_table

_HEAD_ROWS, _HEAD_CELLS = 60_000, 400_000
_VISITS = Words(
    "inspection visit check survey prufung inspektion controle visite inspeccion inspecao "
    "ispezione inspectie"
)


def read_rows(content: bytes | list[Any], options: ReadOptions, *, storing: bool = False) -> Rows:
    """Read the content of an `Upload`. Raises InputError when the file as a whole is unusable.

    Rows for `storing` are never made up from 0, and keep an extreme level, which may be a failure.
    """
    return Sheet(content, options).read(storing=storing)


class Sheet:
    """A table whose header has been found. It can be read once."""

    def __init__(self, content: bytes | list[Any], options: ReadOptions) -> None:
        self._options, self._table = options, read_table(content, options)
        head = list(islice(self._table.records, 100))
        if not head:
            raise InputError("body", "The history is empty. Send rows of asset, time and level.")
        width = max(len(cells) + 1 for _, cells in head)
        head += islice(self._table.records, min(_HEAD_ROWS, _HEAD_CELLS // width))
        self.header_line: int | None = None
        self._above: list[str] = []
        names = self._table.header
        if names is None:
            place, first = find_header(head, options)
            if place is None:
                names = [""] * max(len(cells) for _, cells in head[first:])
            else:
                self.header_line, names = head[place][0], list(map(as_text, head[place][1]))
                self._above = list(map(as_text, head[place - 1][1])) if place else []
                below = head[first][1] if first < len(head) else ()
                if joined := join_below(names, below):
                    names, first = joined, first + 1
                else:
                    names = join_above(names, self._above)
            head = head[first:]
        if len(names) < 2:
            raise InputError(
                "body",
                "Only one column was found. A history needs a time and a level, separated by "
                "commas, semicolons or tabs. JSON must start with its bracket.",
            )
        if not head:
            raise InputError("body", "The file has a header but no rows below it.")
        self.head = head
        """The first rows below the header."""
        self.layout = Layout(Sample(names, head))
        """After a question, it holds the roles that were settled until then."""

    def read(self, *, storing: bool = False) -> Rows:
        layout, table, options = self.layout, self._table, self._options
        layout.storing = storing
        find_columns(layout, self._above, options)
        result = Rows([], header_line=self.header_line, warnings=table.warnings + layout.warnings)
        spread = layout.blocks and len(layout.blocks.places[0]) == 1
        result.columns = {
            role: layout.heading(role)
            for role in layout.roles
            if role == "asset" or not (spread and len(layout.places(role)) > 1)
        }
        used, sample = layout.role_of_each(), layout.sample
        result.unused_columns = [
            name for p, name in enumerate(sample.headings) if sample.headed[p] and p not in used
        ]
        reader = CellReader(layout, result)
        reader.gather(chain(self.head, table.records))
        reader.settle(options, table)
        reader.read()
        draft = Draft(result)
        self._check(draft, reader, storing)
        draft.finish()
        result.sources = describe(layout, result)
        return result

    def _check(self, draft: Draft, reader: CellReader, storing: bool) -> None:
        """The checks that compare rows. Each may rely on those before it."""
        layout, time = self.layout, self.layout.heading("time")
        numeric = not any(isinstance(row.time, datetime) for row in draft.rows)
        if numeric and (scale := draft.result.time_scale) != 1:
            message = f"The times were multiplied by {scale:,.0f}, as their heading says."
            draft.warn("time_multiplied", message)
        slips.leave_out_placeholders(draft, storing)
        plain = split_heading(time)[0] in (("time",), ("t",)) or headings.rank(time, "time") is None
        slips.leave_out_negative_times(draft, is_age=not plain)
        if numeric and _is_since_last(time) and not meters.keeps_rising(draft):
            meters.add_up_times(draft)
        if deltas := self._deltas(draft, reader):
            meters.add_up_levels(draft, deltas, storing)
        slips.leave_out_misplaced_times(draft, at_ends=False)
        meters.join_restarts(draft, named=any(row.asset for row in draft.rows[:1]))
        slips.leave_out_misplaced_times(draft, at_ends=True)
        slips.leave_out_distant_times(draft)
        if reader.said:
            strict = (
                "event" in layout.stated or headings.rank(layout.heading("event"), "event") == 0
            )
            events.settle_events(draft, reader.said, strict)
        if storing:
            visits.number_points(draft)
        else:
            slips.leave_out_zeros(draft)
            slips.leave_out_wild_ends(draft)

    def _deltas(self, draft: Draft, reader: CellReader) -> set[int]:
        """The rows whose level is a change since the row before."""
        layout, stated = self.layout, self._options.deltas
        heading = layout.heading("level")
        if stated is False or "delta" in layout.roles or "level" not in layout.roles:
            return set() if stated is False else reader.deltas
        if stated or headings.INCREMENT.found_in(heading) or _is_since_last(heading):
            return {place for place, row in enumerate(draft.rows) if row.event != "repair"}
        paths, place = layout.paths(), layout.roles["level"]
        worded = headings.DIFFERENCE.found_in(heading) and not paths.trend(place)
        if worded or (not reader.said and not layout.blocks and paths.looks_like_changes(place)):
            raise ChoiceError(
                "deltas",
                f"{quote(heading)} may hold the change since the reading before, or since new. Set "
                "deltas to true to add the changes up, or to false to read them as levels.",
                ("true", "false"),
            )
        return set()


def _is_since_last(heading: str) -> bool:
    """True of `Hours since last reading`, but not of `Hours since last overhaul`."""
    words = words_of(heading)
    starts = [at for at, word in enumerate(words) if word in headings.SINCE]
    rest = " ".join(words[starts[0] + 1 :]) if starts else ""
    known = (headings.PREVIOUS, headings.MEASURED, _VISITS)
    return any(each.found_in(rest) for each in known) and headings.is_only(rest, *known)
