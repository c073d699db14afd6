"""Plans: named pairs of a scenario and a policy, with every version kept."""

from collections.abc import Mapping, Sequence
from typing import Any

import sqlalchemy as sa
from pydantic import TypeAdapter
from pydantic_core import from_json

from wearline.engine.requests import PolicyRequest
from wearline.engine.tracking.clock import Clock, date_at
from wearline.fleet import evidence, following
from wearline.fleet.assets import Json
from wearline.fleet.catalog import Catalog, CompiledPlan, current_version, no_plan, stored
from wearline.fleet.errors import ConflictError, NotFoundError
from wearline.fleet.names import Count, Name
from wearline.fleet.paging import PageQuery, page_of, read_cursor
from wearline.fleet.plan_models import PlanQuery, PlanRequest
from wearline.store import assets, plans, tallies
from wearline.store.database import Database

_AFTER_NAME: TypeAdapter[str] = TypeAdapter(Name)
_AFTER_VERSION: TypeAdapter[int] = TypeAdapter(Count)


def save(catalog: Catalog, name: str, request: PlanRequest) -> tuple[Json, bool]:
    """The plan, and whether its name is new. Unless it has many assets, they all follow it."""
    database = catalog.database
    parts: Json = {"scenario": request.scenario, "policy": request.policy}
    of_job: list[Json] = []
    result: Json = {}
    if request.job:
        parts, of_job, result = evidence.from_job(database, request.job, request.family)
    proposed = CompiledPlan(name, 0, PolicyRequest.model_validate(parts), request.clock)
    sent = evidence.sent(database, request, result)
    with database.write() as connection:
        before = plans.lock(connection, name)
        version = _store(catalog, connection, proposed, before, sent, request.job)
        behind = tallies.of_plans(connection, [name])[name][1]
    # Also when nothing changed, so that sending a plan again finishes an interrupted update.
    if 0 < behind <= following.AT_ONCE:
        following.update_all(catalog, following.behind(catalog, name, version))
    plan = get(database, name, version)
    kept = [each for each in plan["warnings"] if each["code"] not in {w["code"] for w in of_job}]
    return plan | {"warnings": of_job + kept}, before == 0


def delete(catalog: Catalog, name: str) -> None:
    with catalog.database.write() as connection:
        if not (version := plans.lock(connection, name)):
            raise NotFoundError(no_plan(name))
        if members := assets.by_id(connection, 1, plan=name):
            raise ConflictError(
                f"The plan has assets, such as {members[0]['id']!r}. Move them to another plan "
                "with PUT /assets/ID, or delete those that have no events."
            )
        plans.delete(connection, name, version)
    catalog.forget(name)


def get(database: Database, name: str, version: int | None) -> Json:
    with database.read() as connection:
        row = stored(connection, name, version or current_version(connection, name))
        counts = tallies.of_plans(connection, [name])
    parts = ("scenario", "policy", "fit", "comparison", "backtest")
    plan = _summary(row, counts) | {part: from_json(row[part] or "null") for part in parts}
    return plan | {"clock": Clock(plan["scenario"].get("time_unit"), row["clock"]).kind}


def page(database: Database, query: PlanQuery) -> Json:
    after = read_cursor(query.cursor, _AFTER_NAME)
    with database.read() as connection:
        rows = plans.by_name(connection, query.limit + 1, after=after, family=query.family)
        return _page(connection, rows, query.limit, "name")


def versions(database: Database, name: str, query: PageQuery) -> Json:
    after = read_cursor(query.cursor, _AFTER_VERSION) or 0
    with database.read() as connection:
        current_version(connection, name)
        rows = plans.versions(connection, name, query.limit + 1, after=after)
        return _page(connection, rows, query.limit, "version")


def _store(
    catalog: Catalog,
    connection: sa.Connection,
    proposed: CompiledPlan,
    version: int,
    sent: evidence.Evidence,
    job: str | None,
) -> int:
    """The version that holds the proposal. Only what bears on decisions makes a new one."""
    name, clock = proposed.name, proposed.machine.clock
    row, scenario = plans.get(connection, name, version), proposed.scenario.model_dump_json()
    kept = evidence.carried_over(connection, row, scenario) | sent
    content = {
        "scenario": scenario,
        "policy": proposed.policy.model_dump_json(),
        "clock": None if clock.kind == Clock(clock.unit).kind else clock.kind,
    }
    warnings = evidence.warnings_of(proposed, kept["fit"])
    if row and all(row[part] == text for part, text in content.items()):
        if warnings == evidence.warnings_of(proposed, row["fit"]):
            plans.attach(connection, name, version, **kept)
            return version
    elif row and assets.by_id(connection, 1, plan=name):
        _check_carries_over(catalog.at(connection, name, version), proposed)
    version = (version or plans.last_deleted_version(connection, name)) + 1
    origin = {"family": proposed.policy.family, "job": job, "warnings": warnings}
    plans.add_version(connection, name, version, **content, **kept, **origin)
    return version


def _check_carries_over(current: CompiledPlan, proposed: CompiledPlan) -> None:
    if difference := proposed.misreads(current):
        kind, clock = current.machine.clock.kind, proposed.machine.clock
        keep = f'Send "clock": "{kind}". ' if kind == "meter" and clock.is_calendar else ""
        raise ConflictError(
            f"The assets of this plan have {difference} as this version expects. {keep}To change "
            "that, save it under another name, or first delete the assets if they have no events.",
        )


def _page(connection: sa.Connection, rows: Sequence[Any], limit: int, key: str) -> Json:
    counts = tallies.of_plans(connection, {row["name"] for row in rows})
    return page_of(rows, limit, lambda row: _summary(row, counts), lambda row: row[key])


def _summary(row: Mapping[Any, Any], counts: Mapping[str, tuple[int, int]]) -> Json:
    total, behind = counts[row["name"]]
    return {
        "warnings": from_json(row["warnings"] or "[]"),
        **{name: row[name] for name in ("name", "version", "family", "job")},
        "created_at": date_at(row["created_at"]),
        "assets": total,
        "assets_behind": behind,
        "progress": 1.0 - behind / total if behind else 1.0,
    }
