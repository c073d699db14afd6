"""Searching again while one number of the scenario varies.

A sweep is its base, then points that are independent of each other, then their assembly, so that
workers can share it. It knows the kind of scenario only through a `Solver`.
"""

from collections.abc import Callable
from difflib import get_close_matches
from typing import Any, NamedTuple

from pydantic import BaseModel, ValidationError

from wearline.engine.errors import InputError
from wearline.engine.models.evaluations import Evaluation
from wearline.engine.policies import AnyPolicy
from wearline.engine.scenario import Action, Linear
from wearline.engine.schema import Notice
from wearline.engine.search.models import (
    Comparison,
    Optimum,
    Progress,
    Ranked,
    Sweep,
    SweepBase,
    SweepPoint,
)
from wearline.engine.search.requests import CompareRequest, OptimizeRequest, SweepRequest
from wearline.engine.system_scenario import AnyScenario


class Solver(NamedTuple):
    check: Callable[[OptimizeRequest | CompareRequest], None]
    optimize: Callable[[OptimizeRequest, Progress], Optimum]
    compare: Callable[[CompareRequest, Progress], Comparison]
    evaluate: Callable[[AnyScenario, AnyPolicy, int], Evaluation]
    """Takes the scenario, the policy and the seed."""


def check(request: SweepRequest, solver: Solver) -> None:
    solver.check(_search_request(request, request.scenario))
    for index in range(len(request.values)):
        _varied(request, index)


def sweep_base(request: SweepRequest, solver: Solver, progress: Progress) -> SweepBase:
    best, _ = _search(request, request.scenario, solver, progress)
    return SweepBase(policy=best.policy, evaluation=best.evaluation)


def sweep_point(
    request: SweepRequest, base: SweepBase, index: int, solver: Solver, progress: Progress
) -> SweepPoint:
    value, scenario = request.values[index], _varied(request, index)
    try:
        best, ranking = _search(request, scenario, solver, progress)
    except InputError as error:
        return SweepPoint(value=value, error=str(error))
    warnings, kept = list(best.warnings), None
    try:
        kept = solver.evaluate(scenario, base.policy, request.seed)
    except InputError as error:
        message = f"The base policy cannot be kept at this value. {error.message}"
        warnings.append(Notice(code="base_policy_invalid", message=message))
    return SweepPoint(
        value=value,
        policy=best.policy,
        evaluation=best.evaluation,
        outcome=best.outcome,
        ranking=ranking,
        base_evaluation=kept,
        regret=kept.cost_rate - best.evaluation.cost_rate if kept else None,
        warnings=warnings,
    )


def sweep_result(request: SweepRequest, base: SweepBase, points: list[SweepPoint]) -> Sweep:
    warnings = []
    if failed := [f"{point.value:g}" for point in points if point.error]:
        message = f"There is no result at {', '.join(failed)}. See each point's error."
        warnings.append(Notice(code="points_failed", message=message))
    return Sweep(parameter=request.parameter, base=base, points=points, warnings=warnings)


def _search_request(request: SweepRequest, scenario: Any) -> OptimizeRequest | CompareRequest:
    model = OptimizeRequest if request.family else CompareRequest
    fields = {name: getattr(request, name) for name in model.model_fields}
    return model.model_validate(fields | {"scenario": scenario})


def _search(
    request: SweepRequest, scenario: Any, solver: Solver, progress: Progress
) -> tuple[Optimum, list[Ranked] | None]:
    search = _search_request(request, scenario)
    if isinstance(search, OptimizeRequest):
        return solver.optimize(search, progress), None
    comparison = solver.compare(search, progress)
    if not comparison.ranking:
        reasons = " ".join(f"{item.family}: {item.reason}" for item in comparison.skipped)
        raise InputError("families", f"None of them applies. {reasons}")
    return comparison.ranking[0], comparison.ranking


def _varied(request: SweepRequest, index: int) -> Any:
    """The scenario with the parameter at one of its values."""
    path = request.parameter.removeprefix("scenario.").replace("[", ".").replace("]", "")
    value = request.values[index]
    fields = _replaced(request.scenario, path.split("."), value, "the scenario")
    try:
        return type(request.scenario).model_validate(fields)
    except ValidationError as error:
        first = error.errors()[0]
        cause = first.get("ctx", {}).get("error")
        message = cause.message if isinstance(cause, InputError) else f"{first['msg']}."
        if first["type"] in ("model_type", "string_type", "literal_error"):
            raise InputError("parameter", f"{path} is not a number.") from None
        raise InputError(f"values.{index}", f"{path} cannot be {value:g}. {message}") from None


def _replaced(part: Any, path: list[str], value: float, name: str) -> Any:
    if not path:
        if isinstance(part, BaseModel):
            numbers = ", ".join(type(part).model_fields)
            raise InputError(
                "parameter", f"{name} is not one number. Name a part of it: {numbers}."
            )
        if not isinstance(part, float | None):
            raise InputError("parameter", f"{name} is not a number.")
        return value
    step, *rest = path
    if isinstance(part, list):
        names = [getattr(item, "name", None) for item in part]
        known = [str(position) for position in range(len(part))]
        if step not in known and step not in names:
            raise InputError("parameter", f"{name} has no {step}. Give a name, or count from 0.")
        at = int(step) if step in known else names.index(step)
        return [*part[:at], _replaced(part[at], rest, value, step), *part[at + 1 :]]
    if part is None:
        raise InputError("parameter", f"The scenario has no {name}. Add it, then vary it.")
    known = list(type(part).model_fields) if isinstance(part, BaseModel) else []
    if step not in known:
        guess = "".join(f" Did you mean {match}?" for match in get_close_matches(step, known, 1))
        raise InputError("parameter", f"There is no {step} in {name}.{guess}")
    inner = getattr(part, step)
    if rest and isinstance(part, Action) and step in ("cost", "duration"):
        inner = inner if isinstance(inner, Linear) else Linear(base=inner)
    return dict(part) | {step: _replaced(inner, rest, value, step)}
