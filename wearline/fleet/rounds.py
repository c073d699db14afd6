"""Recording a whole round, with a result for every row."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, get_args

from pydantic import Field
from pydantic_core import from_json, to_json

from wearline.engine.errors import InputError
from wearline.engine.scenario import seconds_in
from wearline.engine.schema import Model, Notice, Result
from wearline.engine.tracking.clock import position, read_date, read_meter
from wearline.engine.tracking.events import Report
from wearline.fleet.assets import is_future
from wearline.fleet.catalog import Catalog, CompiledPlan
from wearline.fleet.errors import NotFoundError
from wearline.fleet.ledger import in_turns
from wearline.fleet.models import AssetDecision
from wearline.fleet.recording import Entry, Outcome, Status, record
from wearline.fleet.round_lines import Line, Round, as_round
from wearline.readers.models import Rows
from wearline.readers.names import measure

_ROWS_A_TURN = 1000


class RowError(Model):
    """Why a row was not recorded."""

    field: str = Field(examples=["level"])
    """The field at fault, or row for the row as a whole."""
    message: str = Field(examples=["The level is empty."])
    """What is wrong and how to put it right."""


class RowResult(Model):
    """What became of one row."""

    line: int = Field(examples=[2])
    """From 1: the line of a text file, the row of a sheet, or the place in a JSON list."""
    asset: str = Field(examples=["P-101"])
    """The asset's id."""
    status: Status = Field(examples=["recorded"])
    """repeated: stored before. conflict: another value holds that moment. rejected: unusable."""
    event: int | None = Field(examples=[3])
    """The id of the event that was recorded, repeated or contradicted."""
    error: RowError | None
    """Set for conflict and rejected."""
    decision: AssetDecision | None
    """Set for recorded and repeated. An asset's rows are taken in the order of their times."""


class RoundResult(Result):
    """What became of a round."""

    counts: dict[Status, int] = Field(
        examples=[{"recorded": 40, "repeated": 2, "conflict": 0, "rejected": 1}]
    )
    """The number of rows with each status."""
    columns: dict[str, str] = Field(examples=[{"asset": "assetnum", "level": "newreading"}])
    """The heading used for each of asset, time, level and so on, if they had to be found."""
    unused_columns: list[str] = Field(examples=[["inspector"]])
    """The other headings."""
    results: list[RowResult]
    """In the order of the rows."""


def record_round(
    catalog: Catalog, read: Rows | list[Any], on_decisions: Callable[[Iterable[Any]], None]
) -> str:
    """The result as JSON. After a failure part of it is stored, and sending it again is safe.

    `on_decisions` is told the actions that each transaction has decided on.
    """
    sent = as_round(read)
    outcomes = {
        index: Outcome("rejected", error=line.content)
        for index, line in enumerate(sent.lines)
        if isinstance(line.content, InputError)
    }
    events = sorted(_events(catalog, sent), key=lambda item: (item[0].asset, _moment(item[0])))
    for turn in in_turns(catalog.database, events, _ROWS_A_TURN):
        results = record(catalog, [entry for entry, _ in turn])
        for (_, indices), outcome in zip(turn, results, strict=True):
            outcomes |= dict.fromkeys(indices, outcome)
        on_decisions(from_json(each.answer)["action"] for each in results if each.answer)
    counts = Counter(outcome.status for outcome in outcomes.values())
    head = {
        "warnings": sent.warnings + _remarks(sent.lines, counts),
        "counts": {status: counts[status] for status in get_args(Status)},
        "columns": sent.columns,
        "unused_columns": sent.unused_columns,
    }
    rows = ",".join(_result(line, outcomes[index]) for index, line in enumerate(sent.lines))
    return f'{to_json(head).decode()[:-1]},"results":[{rows}]}}'


def _events(catalog: Catalog, sent: Round) -> Iterator[tuple[Entry, list[int]]]:
    """Each event with the indices of its lines: in a file, a system has one a component."""
    named: dict[str, set[str]] = defaultdict(set)
    for line in sent.lines:
        if line.component:
            named[line.asset].add(line.component)
    systems = catalog.systems_among(named)
    groups: dict[Any, list[tuple[int, Line, Report]]] = defaultdict(list)
    for index, line in enumerate(sent.lines):
        if isinstance(report := line.content, InputError):
            continue
        if line.component and line.asset in systems:
            groups[line.asset, report.time, report.kind].append((index, line, report))
            continue
        fault = None
        if line.component and len(named.get(line.asset, ())) > 1:
            message = "The file has several meters for this asset. Send only the plan's."
            fault = InputError("component", message)
        check = _Check({"": line.unit}, sent.time_unit, fault)
        yield Entry(line.asset, report, check), [index]
    for group in groups.values():
        yield _joined(group, sent.time_unit), [index for index, _, _ in group]


def _joined(group: Sequence[tuple[int, Line, Report]], time_unit: str | None) -> Entry:
    parts = {line.component or "": report for _, line, report in group}
    fault = None
    if any(parts[line.component or ""] != report for _, line, report in group):
        fault = InputError("level", "The file gives one component two values for this moment.")
    _, line, first = group[0]
    report = replace(
        first,
        level=None,
        levels={name: part.level for name, part in parts.items()},
        failed=[name for name, part in parts.items() if part.failed],
        occasion=next((part.occasion for part in parts.values() if part.occasion), None),
    )
    if first.kind != "reading":
        report = replace(report, failed=False, components=list(parts))
    units = {each.component or "": each.unit for _, each, _ in group}
    return Entry(line.asset, report, _Check(units, time_unit, fault))


class _Check:
    """Refuses a row whose file states other units than the asset's plan."""

    def __init__(
        self, units: dict[str, str | None], time_unit: str | None, fault: InputError | None
    ) -> None:
        self._units, self._time_unit, self._fault = units, time_unit, fault

    def __call__(self, plan: CompiledPlan) -> None:
        if self._fault:
            raise self._fault
        expected, clock = plan.machine.units(), plan.machine.clock
        pairs = [("level", unit, expected.get(name)) for name, unit in self._units.items()]
        if not clock.is_calendar and not seconds_in(self._time_unit):
            pairs.append(("time", self._time_unit, clock.unit))
        for field, sent, wanted in pairs:
            known = [measure(unit) for unit in (sent, wanted) if unit and sent != wanted]
            if len(set(filter(None, known))) == 2:
                raise InputError(field, f"This is in {sent}, but the plan in {wanted}. Convert it.")


def _moment(entry: Entry) -> tuple[float, int]:
    """Only so that an asset's rows reach successive transactions in about the right order."""
    time = entry.report.time
    return position(read_date(time) or read_meter(time) or 0.0), entry.report.rank


def _remarks(lines: Sequence[Line], counts: Counter[Status]) -> list[Notice]:
    remarks = []
    if refused := counts["conflict"] + counts["rejected"]:
        message = f"{refused:,} of {len(lines):,} rows were not recorded. Their results say why."
        remarks.append(Notice(code="rows_not_recorded", message=message))
    for line in lines:
        if not isinstance(line.content, InputError) and is_future(read_date(line.content.time)):
            message = f"Line {line.number} is the first that is dated in the future."
            return [*remarks, Notice(code="future_time", message=message)]
    return remarks


def _result(line: Line, outcome: Outcome) -> str:
    error = None
    if isinstance(outcome.error, InputError):  # a row's level is also the one after maintenance
        cause = outcome.error.renamed("level_after", "level").renamed("action", "event")
        error = {"field": cause.field, "message": cause.message}
    elif outcome.error:
        field = "asset" if isinstance(outcome.error, NotFoundError) else "time"
        error = {"field": field, "message": outcome.error.detail}
    head = {
        "line": line.number,
        "asset": line.asset,
        "status": outcome.status,
        "event": outcome.number,
        "error": error,
    }
    return f'{to_json(head).decode()[:-1]},"decision":{outcome.answer or "null"}}}'
