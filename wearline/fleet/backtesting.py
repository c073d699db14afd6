"""From a request to a backtest that workers can run: its history is sent, or is a plan's."""

import hashlib
from contextlib import closing
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, Field, ValidationError
from pydantic_core import from_json

from wearline.engine.errors import InputError
from wearline.engine.fitting.models import FitOptions
from wearline.engine.scenario import Scenario
from wearline.engine.schema import Notice, Number
from wearline.engine.tracking.backtest import stages
from wearline.engine.tracking.backtest.models import ONLY_SINGLE_UNITS, BacktestRequest
from wearline.fleet import fitting
from wearline.fleet.catalog import Catalog
from wearline.fleet.errors import FleetError
from wearline.fleet.names import Name
from wearline.readers.fit import causes_first, on_skipped
from wearline.readers.history import as_history
from wearline.readers.models import Rows
from wearline.readers.rows import read_rows
from wearline.readers.upload import unpack
from wearline.settings import Settings
from wearline.store.database import Database
from wearline.validation.fields import explain

_Parsed = TypeVar("_Parsed", bound=BaseModel)
_AS_JSON = ("scenario", "current_policy", "families", "constraints", "calendar")
"""In a form or a query these are JSON texts."""


class BacktestQuery(fitting.FitQuery):
    """For a file that is sent as the whole body. Elsewhere these may stand beside the history."""

    scenario: str | None = None
    """As JSON."""
    current_policy: str | None = None
    """As JSON."""
    families: list[str] | None = None
    """Repeated, or separated by commas."""
    folds: int | None = None
    """The number of groups into which the assets are dealt."""
    seed: int | None = None
    """The same seed gives the same result."""
    stand_in_level: Number | None = None
    """A level short of failure that counts as the failure."""


class BacktestParameters(fitting.FitQuery, BacktestRequest):
    """A backtest, with the parameters of /fit for reading and fitting its history."""

    plan: Name | None = Field(None, examples=["pipe-wall"])
    """Use the stored histories of this plan's assets. Without a scenario, the plan's is taken with
    its wear model fitted afresh, and its policy is the current_policy."""


class Submission(NamedTuple):
    request: dict[str, Any]
    """What the job shows: all but the history."""
    stages: tuple[int, ...]
    prepared: str
    fingerprint: str | None
    """Of a history that was sent."""


class Opened(NamedTuple):
    content: bytes | list[Any] | None
    """None if no history was sent."""
    fields: dict[str, Any]


def open_request(body: bytes, content_type: str, query: BacktestQuery) -> Opened:
    """Fields of a form, and keys beside JSON readings, count as parameters; the query's win."""
    opened = Opened(None, {})
    try:
        if body.strip():
            opened = Opened(*unpack(body, content_type, query.encoding))
    except InputError as error:
        if error.field != "readings" or (fields := _without_history(body)) is None:
            raise
        opened = Opened(None, fields)
    fields = opened.fields | query.model_dump(exclude_none=True)
    if query.families:
        fields["families"] = ",".join(query.families)
    for name in _AS_JSON:
        if isinstance(text := fields.get(name), str):
            fields[name] = _from_text(name, text)
    if (opened.content is None) == (fields.get("plan") is None):
        raise InputError(
            "readings" if opened.content is None else "plan",
            "Give one history: readings, a file, or the name of a plan.",
        )
    return Opened(opened.content, fields)


def _without_history(body: bytes) -> dict[str, Any] | None:
    try:
        document = from_json(body.removeprefix(b"\xef\xbb\xbf"))
    except ValueError:
        return None
    return document if isinstance(document, dict) and not document.pop("readings", None) else None


def _from_text(name: str, text: str) -> Any:
    if name == "families" and not text.lstrip().startswith("["):
        return [family.strip() for family in text.split(",")]
    try:
        return from_json(text)
    except ValueError as error:
        raise InputError(name, f"Give this as JSON: {error}.") from None


def from_body(body: bytes, content_type: str, query: BacktestQuery) -> Submission | Opened:
    """The submission; or, where the history is a plan's, what was asked."""
    content, fields = opened = open_request(body, content_type, query)
    if content is None:
        return opened
    asked = _validated(BacktestParameters, fields)
    rows = read_rows(content, _filled(asked))
    sent = content if isinstance(content, bytes) else repr(content).encode(errors="replace")
    return _submission(asked, rows)._replace(fingerprint=hashlib.sha256(sent).hexdigest())


def plan_source(
    catalog: Catalog, fields: dict[str, Any]
) -> tuple[BacktestParameters, fitting.Source]:
    name = _validated(fitting.FitQuery, {"plan": fields["plan"]}).plan or ""
    try:
        plan = catalog.find(name)
    except FleetError as error:
        raise InputError("plan", error.detail) from None
    if fields.get("scenario") is None:
        if not isinstance(plan.scenario, Scenario):
            raise InputError("plan", ONLY_SINGLE_UNITS)
        costs = plan.scenario.model_dump(
            exclude_unset=True, exclude={"degradation": True, "indicator": {"measurement_std"}}
        )
        fields = {"current_policy": plan.policy.model_dump()} | fields | {"scenario": costs}
    asked = _validated(BacktestParameters, fields)
    asked.scenario.time_unit = asked.scenario.time_unit or plan.scenario.time_unit
    reading = _filled(asked).model_dump(include=set(fitting.FitQuery.model_fields))
    return asked, fitting.source(catalog, name, fitting.FitQuery.model_validate(reading))


def from_plan(asked: BacktestParameters, source: fitting.Source, database: Database) -> Submission:
    gathered = fitting.gather(database, source)
    asked.component = source.parameters.component
    return _submission(asked, gathered.rows, gathered)


def from_large_plan(
    asked: BacktestParameters, source: fitting.Source, settings: Settings
) -> Submission:
    """For a process of its own."""
    with closing(Database.from_settings(settings)) as database:
        return from_plan(asked, source, database)


def _validated(model: type[_Parsed], fields: dict[str, Any]) -> _Parsed:
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        first = explain(error.errors(), model.__pydantic_core_schema__)[0]
        raise InputError(first.field, first.message) from None


def _filled(asked: BacktestParameters) -> BacktestParameters:
    """With the scenario's levels and unit of time, by which the history is read."""
    indicator, stated = asked.scenario.indicator, asked.scenario.time_unit
    values = {
        "new_level": indicator.new_level,
        "failure_level": indicator.failure_level,
        "time_unit": stated or asked.time_unit,
        "measurement_std": indicator.measurement_std or asked.measurement_std,
    }
    for name, value in values.items():
        if getattr(asked, name) not in (None, value):
            nearer = " For a nearer level, give stand_in_level." * (name == "failure_level")
            raise InputError(name, f"The scenario has {value} here. Give it only there.{nearer}")
    return asked.model_copy(update=values)


def _submission(
    asked: BacktestParameters, rows: Rows, gathered: fitting.Gathered | None = None
) -> Submission:
    history, filled, unit, read = as_history(rows, _filled(asked))
    request = _part(BacktestRequest, asked).model_copy(deep=True)
    scenario, warnings = request.scenario, read.warnings + on_skipped(read, read.skipped)
    for warning in warnings:  # a backtest has no such field of its own
        warning.message = warning.message.replace("read.skipped lists", "/fit lists")
    if scenario.time_unit is None and filled.time_unit:
        message = f"The scenario has no time_unit, so it was taken to be {filled.time_unit}."
        warnings.append(Notice(code="time_unit_assumed", message=message))
    scenario.time_unit, scenario.indicator.unit = filled.time_unit, scenario.indicator.unit or unit
    scenario.indicator.measurement_std = filled.measurement_std or 0.0
    given = stages.prepare(request, history, _part(FitOptions, filled), warnings)
    given.warnings = causes_first(given.warnings)
    if gathered:
        fitting.name_events(given.warnings, gathered)
    shown = asked.model_dump(mode="json", exclude_unset=True)
    return Submission(shown, stages.count_pieces(given), given.model_dump_json(), None)


def _part(model: type[_Parsed], whole: BaseModel) -> _Parsed:
    return model.model_validate({name: getattr(whole, name) for name in model.model_fields})
