"""From the lines of a round to what is recorded for its assets."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from wearline.engine.errors import InputError
from wearline.engine.scenario import seconds_in
from wearline.engine.tracking.clock import position, read_date, read_meter
from wearline.engine.tracking.events import Report
from wearline.fleet.admitting import Entry
from wearline.fleet.catalog import Catalog, CompiledPlan
from wearline.fleet.round_lines import Line, Round
from wearline.readers.names import measure

Indexed = tuple[Entry, list[int]]


def entries_of(catalog: Catalog, sent: Round, plan: CompiledPlan | None) -> list[Indexed]:
    """By asset and time. `plan` is that of unknown assets."""
    return sorted(_entries(catalog, sent, plan), key=lambda item: (item[0].asset, _moment(item[0])))


def _entries(catalog: Catalog, sent: Round, plan: CompiledPlan | None) -> Iterator[Indexed]:
    """Each event with the indices of its lines: in a file, a system has one a component."""
    named: dict[str, set[str]] = defaultdict(set)
    for line in sent.lines:
        if line.component:
            named[line.asset].add(line.component)
    plans = dict.fromkeys(named, plan) | catalog.plans_of(named)
    systems = {asset for asset, its in plans.items() if its and its.machine.indicator is None}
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
        lengths = {seconds_in(self._time_unit), seconds_in(clock.unit)}
        if not clock.is_calendar and None not in lengths and len(lengths) == 2:
            raise InputError(
                "time", f"This is in {self._time_unit}, but the plan in {clock.unit}. Convert it."
            )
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
