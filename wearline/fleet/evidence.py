"""What a plan rests on: its fit, its comparison and its backtest, and the warnings from them."""

import hashlib
from collections.abc import Mapping
from typing import Any

import sqlalchemy as sa
from pydantic_core import from_json, to_json

from wearline.engine.errors import InputError
from wearline.engine.models.decisions import Reading
from wearline.engine.scenario import Scenario
from wearline.engine.schema import Notice
from wearline.fleet.catalog import NOTICES, CompiledPlan
from wearline.fleet.errors import ConflictError
from wearline.fleet.plan_models import PlanRequest
from wearline.store import jobs, plans
from wearline.store.database import Database

Json = dict[str, Any]
Evidence = dict[str, str | None]
"""JSON texts by the names of their columns."""

_SIGNS = {"comparison": "ranking", "backtest": "forecasts"}
"""A field by which each kind of result is known."""
_LONGEST_LIST = 200


def remember_fit(database: Database, answer: str | bytes) -> None:
    """Keep an answer of /fit for a while, for a plan that is saved with its wear model."""
    fit = from_json(answer)
    with database.write() as connection:
        plans.remember_fit(connection, _fingerprint(fit["degradation"]), _summary(fit))


def from_job(database: Database, job_id: str, family: str | None) -> tuple[Json, list[Json], Json]:
    """The scenario and the policy, the warnings that came with that policy, and the result."""
    job = _succeeded(database, job_id, "job")
    result = from_json(job["result"])
    found = [
        each for each in result.get("ranking", [result.get("base", result)]) if "policy" in each
    ]
    families = [item["policy"]["family"] for item in found]
    if not found or (family and family not in families):
        raise InputError(
            "family" if found else "job",
            f"The job found policies of these families: {', '.join(families) or 'none'}.",
        )
    chosen = found[families.index(family) if family else 0]
    scenario = from_json(job["request"])["scenario"]
    return {"scenario": scenario, "policy": chosen["policy"]}, chosen.get("warnings", []), result


def sent(database: Database, request: PlanRequest, job_result: Json) -> Evidence:
    """What the request gives or, with null, removes. What it leaves out is absent."""
    evidence: Evidence = {}
    if "fit" in request.model_fields_set:
        evidence["fit"] = None if request.fit is None else _summary(request.fit.model_dump())
    if _SIGNS["comparison"] in job_result:
        evidence["comparison"] = _text(job_result)
    for name in request.model_fields_set & _SIGNS.keys():
        result = getattr(request, name)
        if isinstance(result, str):
            result = from_json(_succeeded(database, result, name)["result"])
        if result is not None and _SIGNS[name] not in result:
            message = f"Give the result of a {name}, or the id of such a job that has succeeded."
            raise InputError(name, message)
        evidence[name] = result and _text(result)
    return evidence


def carried_over(
    connection: sa.Connection, current: Mapping[Any, Any] | None, scenario: str
) -> Evidence:
    """What holds unless the request says otherwise.

    A fit goes with its wear model, and the results go with their scenario.
    """
    evidence: Evidence = dict.fromkeys(("fit", *_SIGNS))
    if current and current["scenario"] == scenario:
        return {name: current[name] for name in evidence}
    if model := from_json(scenario).get("degradation"):
        before = current and from_json(current["scenario"]).get("degradation")
        if current and before and _fingerprint(before) == _fingerprint(model):
            evidence["fit"] = current["fit"]
        else:
            evidence["fit"] = plans.recent_fit(connection, _fingerprint(model))
    return evidence


def warnings_of(plan: CompiledPlan, fit: str | None) -> str | None:
    """Those that go with each of the plan's assets and decisions: the first of each code."""
    warnings = _left_failed(plan)
    for notice in NOTICES.validate_python(from_json(fit)["warnings"] if fit else []):
        if all(notice.code != other.code for other in warnings):
            message = f"About the fit of this plan's wear model: {notice.message}"
            warnings.append(Notice(code=notice.code, message=message))
    return NOTICES.dump_json(warnings).decode() if warnings else None


def _left_failed(plan: CompiledPlan) -> list[Notice]:
    """From one decision, for a new unit. An evaluation would be surer, but can take seconds."""
    scenario = plan.scenario
    if not isinstance(scenario, Scenario) or scenario.failure_detection != "hidden":
        return []
    first = plan.decider.decide(Reading(level=scenario.indicator.new_level, age=0.0))
    if first.delay <= 2.0 * first.rul.mean:
        return []
    message = (
        "Under this plan a new unit is expected to fail long before its first visit, and the "
        "scenario says that a failure stays hidden until then. It would stand failed most of the "
        'time. Give failure_downtime_cost_rate, or set failure_detection to "immediate".'
    )
    return [Notice(code="left_failed", message=message)]


def _succeeded(database: Database, job_id: str, field: str) -> Mapping[Any, Any]:
    if (job := jobs.get(database, job_id)) is None:
        raise InputError(field, "There is no such job. GET /jobs lists them.")
    if job["status"] != "succeeded":
        remedy = "Wait for it to end" if job["status"] in jobs.UNFINISHED else "Submit it again"
        raise ConflictError(f"The job's status is {job['status']}, not succeeded. {remedy}.")
    return job


def _fingerprint(degradation: Mapping[str, Any]) -> str:
    """Twelve digits of two fitted rates tell one history from any other."""
    rates = (f"{degradation[name]:.11e}" for name in ("mean_rate", "variance_rate"))
    return hashlib.sha256(" ".join((degradation["process"], *rates)).encode()).hexdigest()


def _summary(fit: Json) -> str:
    """The fit with its two lists that grow with the history cut short."""
    for part, name in ((fit, "asset_rates"), (fit.get("read"), "skipped")):
        if isinstance(part, dict) and isinstance(part.get(name), list):
            part[name] = part[name][:_LONGEST_LIST]
    return _text(fit)


def _text(content: Json) -> str:
    return to_json(content, inf_nan_mode="null").decode()
