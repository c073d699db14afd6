"""Fitting the wear model to the stored histories of a plan's assets."""

import re
from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import groupby, islice
from typing import NamedTuple

from wearline.engine.errors import InputError
from wearline.engine.scenario import Indicator, Scenario
from wearline.engine.schema import Notice
from wearline.engine.system_scenario import AnyScenario
from wearline.engine.tracking.events import NO_LIMITS, Event, Limits, Setup, read_event
from wearline.fleet.catalog import Catalog
from wearline.fleet.errors import FleetError
from wearline.fleet.names import Name
from wearline.readers.fit import fit_rows
from wearline.readers.fit_models import FitParameters
from wearline.readers.models import MAX_ROWS, ChoiceError, HistoryRow, Rows
from wearline.settings import Settings
from wearline.store import assets, events
from wearline.store.database import Database

_MANY_EVENTS = 20_000
_LINES = re.compile(r"\b[Ll]ines? (\d+(?:(?:, | and )\d+)*)")


class FitQuery(FitParameters):
    """All are optional."""

    plan: Name | None = None
    """Fit the stored histories of this plan's assets, with its levels and its time unit."""


class Source(NamedTuple):
    plan: str
    components: dict[str, Indicator]
    """Those to fit. A single unit's indicator goes by the empty name."""
    parameters: FitParameters
    """With the plan's values for what the caller left open."""
    is_large: bool


class Gathered(NamedTuple):
    rows: Rows
    numbers: list[int]
    """The event behind each row; 0 for an installation."""


def source(catalog: Catalog, name: str, parameters: FitParameters) -> Source:
    try:
        scenario = catalog.find(name).scenario
    except FleetError as error:
        raise InputError("plan", error.detail) from None
    components = _components(scenario, parameters.component)
    first = next(iter(components.values()))
    defaults = {
        "time_unit": scenario.time_unit,
        "new_level": first.new_level,
        "failure_level": first.failure_level,
    }
    given = parameters.model_dump(exclude_none=True, exclude={"plan"})
    with catalog.database.read() as connection:
        count = assets.event_total(connection, name)
    if not count:
        raise InputError("plan", "No asset of this plan has a reading yet. Record some first.")
    filled = FitParameters.model_validate(defaults | given)
    if "" in components:
        filled.component = None
    elif len(components) == 1:
        filled.component = next(iter(components))
    return Source(name, components, filled, count > _MANY_EVENTS)


def gather(database: Database, source: Source) -> Gathered:
    with closing(_rows(database, source)) as found:
        pairs = list(islice(found, MAX_ROWS + 1))
    rows = Rows([row._replace(line=line) for line, (row, _) in enumerate(pairs[:MAX_ROWS], 1)])
    if len(pairs) > MAX_ROWS:
        message = f"Only the first {MAX_ROWS:,} events were used, by the order of the assets' ids."
        rows.warnings.append(Notice(code="history_cut", message=message))
    if not any(row.event is None for row in rows.rows):
        raise InputError("plan", "No asset of this plan has a measured level that is not voided.")
    return Gathered(rows, [number for _, number in pairs])


def fit_as_json(gathered: Gathered, parameters: FitParameters) -> str:
    fit = fit_rows(gathered.rows, parameters)
    name_events(fit.warnings, gathered)
    return fit.model_dump_json()


def name_events(warnings: list[Notice], gathered: Gathered) -> None:
    """In place of line numbers, which a stored history does not have."""
    for warning in warnings:
        warning.message = _LINES.sub(lambda found: _events(gathered, found), warning.message)


def gather_and_fit(settings: Settings, source: Source) -> str:
    """For a process of its own."""
    with closing(Database.from_settings(settings)) as database:
        return fit_as_json(gather(database, source), source.parameters)


def _components(scenario: AnyScenario, wanted: str | None) -> dict[str, Indicator]:
    if isinstance(scenario, Scenario):
        return {"": scenario.indicator}
    parts = {part.name: part.indicator for part in scenario.components}
    if wanted in parts:
        return {wanted: parts[wanted]}
    alike = all(indicator == scenario.components[0].indicator for indicator in parts.values())
    if (wanted == "all" and alike) or (wanted is None and len(parts) == 1):
        return parts
    choices = [*parts, "all"] if alike else list(parts)
    message = f"The plan is for a system. Set component to one of: {', '.join(choices)}."
    raise ChoiceError("component", message, choices)


def _rows(database: Database, source: Source) -> Generator[tuple[HistoryRow, int], None, None]:
    with database.read() as connection:
        stored = events.of_plan(connection, source.plan)
        for (asset, text), history in groupby(stored, key=lambda row: row[:2]):
            setup = Setup.model_validate_json(text)
            if setup.installation_known:
                installed = Event("replace", setup.installed_at, setup.level, levels=setup.levels)
                yield from ((row, 0) for row in _as_rows(asset, setup, installed, source))
            for _, _, number, data in history:
                rows = _as_rows(asset, setup, read_event(data), source)
                yield from ((row, number) for row in rows)


def _as_rows(asset: str, setup: Setup, event: Event, source: Source) -> Iterator[HistoryRow]:
    work = None if event.kind == "reading" else event.kind
    limits = setup.limits.over(Limits(source.parameters.new_level, source.parameters.failure_level))
    own = NO_LIMITS if setup.limits == NO_LIMITS else limits
    for name, indicator in source.components.items():
        level = event.levels.get(name) if isinstance(event.levels, dict) else event.level
        if work and (event.components is None or name in event.components):
            level = limits.new_level if level is None else level
        if level is not None:
            row = HistoryRow(0, asset, event.time, level, work, point=event.point, **own._asdict())
            yield row._replace(component=name or None, unit=indicator.unit)


def _events(gathered: Gathered, found: re.Match[str]) -> str:
    names = []
    for line in map(int, re.findall(r"\d+", found[1])):
        if not 0 < line <= len(gathered.rows.rows):
            return found[0]
        number, asset = gathered.numbers[line - 1], gathered.rows.rows[line - 1].asset
        names.append(f"event {number} of {asset!r}" if number else f"the installation of {asset!r}")
    text = ", ".join(names)
    return text[0].upper() + text[1:] if found[0][0] == "L" else text
