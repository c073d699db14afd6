"""Plans: named pairs of a scenario and a policy, with every version kept."""

from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any, Self

from pydantic import AwareDatetime, Field, TypeAdapter, model_validator
from pydantic_core import from_json

from wearline.engine.errors import InputError
from wearline.engine.policies import AnyPolicy
from wearline.engine.requests import PolicyRequest
from wearline.engine.schema import Model, Result
from wearline.engine.system_scenario import AnyScenario
from wearline.engine.tracking.clock import date_at
from wearline.fleet.assets import Json
from wearline.fleet.catalog import Catalog, CompiledPlan, current_version, stored
from wearline.fleet.errors import ConflictError
from wearline.fleet.ledger import Ledger, in_turns, transact
from wearline.fleet.names import Count, Name
from wearline.fleet.paging import Page, PageQuery, page_of, read_cursor
from wearline.store import assets, jobs, plans
from wearline.store.database import Database

_ASSETS_A_TURN = 250
_AFTER_NAME: TypeAdapter[str] = TypeAdapter(Name)
_AFTER_VERSION: TypeAdapter[int] = TypeAdapter(Count)

_Family = Annotated[Name | None, Field(examples=["adaptive"])]


class PlanRequest(Model):
    """A scenario and a policy, or a finished job to take both from."""

    scenario: AnyScenario | None = None
    """The asset and its costs."""
    policy: AnyPolicy | None = None
    """How such assets are maintained."""
    job: Name | None = Field(None, examples=["6f1c0e5a9b7d4c3e8a2f5d6b1c9e0a47"])
    """The id of a job that has succeeded. A sweep gives its base policy."""
    family: _Family = None
    """With a comparison: the family to take. Default: the best."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        for field in ("scenario", "policy"):
            if (getattr(self, field) is None) == (self.job is None):
                raise InputError(field, "Give either a scenario and a policy, or a job.")
        if self.family and not self.job:
            raise InputError("family", "This picks from a job. A policy names its own family.")
        return self


class PlanSummary(Model):
    """One version of a plan."""

    name: str = Field(examples=["pipe-wall"])
    """The plan's name."""
    version: int = Field(examples=[1])
    """Counts the changes from 1."""
    created_at: AwareDatetime
    """When this version was made."""
    family: str = Field(examples=["adaptive"])
    """The policy's family."""
    job: str | None
    """The job that it was taken from."""


class Plan(PlanSummary, Result):
    """One version of a plan, in full."""

    scenario: AnyScenario
    """The asset and its costs, with every default filled in."""
    policy: AnyPolicy
    """How such assets are maintained."""


class PlanQuery(PageQuery):
    family: _Family = None
    """Only plans whose policy is of this family."""


class PlanPage(Page):
    """Plans by name, or one plan's versions from the first."""

    items: list[PlanSummary]
    """Without their scenarios and policies."""


def save(catalog: Catalog, name: str, request: PlanRequest) -> tuple[Json, bool]:
    """The plan, once all its assets follow this version, and whether its name is new."""
    database = catalog.database
    warnings: list[Json] = []
    parts = {"scenario": request.scenario, "policy": request.policy}
    if request.job:
        parts, warnings = _from_job(database, request.job, request.family)
    content = PolicyRequest.model_validate(parts)
    proposed = CompiledPlan(name, 0, content)
    texts = {part: getattr(content, part).model_dump_json() for part in parts}
    with database.write() as connection:
        before = version = plans.lock(connection, name)
        row = plans.get(connection, name, version)
        if row is None or any(row[part] != text for part, text in texts.items()):
            if row and assets.by_id(connection, 1, plan=name):
                _check_carries_over(catalog.at(connection, name, version), proposed)
            version += 1
            family = content.policy.family
            plans.add_version(connection, name, version, family=family, job=request.job, **texts)
            row = stored(connection, name, version)
    # Also when nothing changed, so that sending a plan again finishes an interrupted update.
    with database.read() as connection:
        behind = assets.behind(connection, name, version)
    for ids in in_turns(database, behind, _ASSETS_A_TURN):
        transact(catalog, partial(Ledger.open, ids=ids))
    return _shown(row) | {"warnings": warnings}, before == 0


def get(database: Database, name: str, version: int | None) -> Json:
    with database.read() as connection:
        return _shown(stored(connection, name, version or current_version(connection, name)))


def page(database: Database, query: PlanQuery) -> Json:
    after = read_cursor(query.cursor, _AFTER_NAME)
    with database.read() as connection:
        rows = plans.by_name(connection, query.limit + 1, after=after, family=query.family)
    return page_of(rows, query.limit, _summary, lambda row: row["name"])


def versions(database: Database, name: str, query: PageQuery) -> Json:
    after = read_cursor(query.cursor, _AFTER_VERSION) or 0
    with database.read() as connection:
        current_version(connection, name)
        rows = plans.versions(connection, name, query.limit + 1, after=after)
    return page_of(rows, query.limit, _summary, lambda row: row["version"])


def _check_carries_over(current: CompiledPlan, proposed: CompiledPlan) -> None:
    if difference := proposed.misreads(current):
        raise ConflictError(
            f"The assets of this plan have {difference} as this version expects. Save it under "
            "another name.",
        )


def _from_job(database: Database, job_id: str, family: str | None) -> tuple[Json, list[Json]]:
    """The scenario and the policy, and the warnings that came with that policy."""
    if (job := jobs.get(database, job_id)) is None:
        raise InputError("job", "There is no such job. GET /jobs lists them.")
    if job["status"] != "succeeded":
        remedy = "Wait for it to end" if job["status"] in jobs.UNFINISHED else "Submit it again"
        raise ConflictError(f"The job's status is {job['status']}, not succeeded. {remedy}.")
    result = from_json(job["result"])
    found = result.get("ranking", [result.get("base", result)])
    families = [item["policy"]["family"] for item in found]
    if not found or (family and family not in families):
        raise InputError(
            "family" if found else "job",
            f"The job found policies of these families: {', '.join(families) or 'none'}.",
        )
    chosen = found[families.index(family) if family else 0]
    scenario = from_json(job["request"])["scenario"]
    return {"scenario": scenario, "policy": chosen["policy"]}, chosen.get("warnings", [])


def _summary(row: Mapping[Any, Any]) -> Json:
    fields = {name: row[name] for name in PlanSummary.model_fields}
    return fields | {"created_at": date_at(row["created_at"])}


def _shown(row: Mapping[Any, Any]) -> Json:
    parts = {part: from_json(row[part]) for part in ("scenario", "policy")}
    return {"warnings": [], **_summary(row), **parts}
