"""What each kind of job computes, and how it divides into tasks."""

from collections.abc import Callable, Sequence
from typing import Literal

from pydantic import BaseModel

from wearline.engine import api
from wearline.engine.scenario import Scenario
from wearline.engine.search.models import PartialComparison, SweepBase, SweepPoint
from wearline.engine.search.requests import CompareRequest, OptimizeRequest, SweepRequest
from wearline.engine.tracking.backtest import stages as backtest
from wearline.engine.tracking.backtest.report import report
from wearline.engine.tracking.forecast.totals import FleetPart
from wearline.engine.unit import compare
from wearline.engine.unit.compare import ComparisonPart
from wearline.fleet import forecasting
from wearline.store.tasks import Task

Kind = Literal["optimize", "compare", "sweep", "backtest", "forecast"]
JobRequest = OptimizeRequest | CompareRequest | SweepRequest
Progress = Callable[[float], None]


def stages(request: JobRequest) -> tuple[int, ...]:
    """The number of tasks in each stage. The last stage assembles the others' results."""
    if isinstance(request, SweepRequest):
        return 1, len(request.values), 1
    if isinstance(request, CompareRequest) and isinstance(request.scenario, Scenario):
        return 0, *map(len, compare.parts(request)), 1
    return (1,)


def partial_result(request: str, done: Sequence[str]) -> PartialComparison | None:
    """Of a comparison, from the results of its tasks that are done."""
    parts = [ComparisonPart.model_validate_json(part) for part in done]
    return compare.so_far(CompareRequest.model_validate_json(request), parts) if parts else None


def perform(task: Task, progress: Progress) -> BaseModel:
    match task.kind:
        case "optimize":
            return api.optimize(OptimizeRequest.model_validate_json(task.request), progress)
        case "compare":
            return _compare(task, progress)
        case "sweep":
            return _sweep(task, progress)
        case "backtest":
            return _backtest(task, progress)
        case "forecast":
            return _forecast(task, progress)
    raise LookupError(f"This worker's release has no job of the kind {task.kind}.")


def _compare(task: Task, progress: Progress) -> BaseModel:
    """Stage 0 is a whole comparison: a system's, or one that an earlier release queued."""
    request = CompareRequest.model_validate_json(task.request)
    if task.stage == 0:
        return api.compare(request, progress)
    done = [ComparisonPart.model_validate_json(part) for part in task.earlier]
    if task.stage == 3:
        return compare.assemble(request, done)
    name = compare.parts(request)[task.stage - 1][task.position]
    return compare.compute_part(request, name, done, progress)


def _sweep(task: Task, progress: Progress) -> BaseModel:
    request = SweepRequest.model_validate_json(task.request)
    if task.stage == 0:
        return api.sweep_base(request, progress)
    base = SweepBase.model_validate_json(task.earlier[0])
    if task.stage == 1:
        return api.sweep_point(request, base, task.position, progress)
    points = [SweepPoint.model_validate_json(point) for point in task.earlier[1:]]
    return api.sweep_result(request, base, points)


def _backtest(task: Task, progress: Progress) -> BaseModel:
    given = backtest.BacktestInput.model_validate_json(task.earlier[0])
    if task.stage == 0:
        return backtest.check_fold(given, task.position, progress)
    end = 1 + len(given.folds)
    folds = [backtest.Fold.model_validate_json(fold) for fold in task.earlier[1:end]]
    if task.stage == 1:
        return backtest.replay(given, folds, task.position, progress)
    replays = [backtest.Replay.model_validate_json(replay) for replay in task.earlier[end:]]
    return report(given, folds, replays)


def _forecast(task: Task, progress: Progress) -> BaseModel:
    request = forecasting.ForecastRequest.model_validate_json(task.request)
    given = forecasting.ForecastInput.model_validate_json(task.earlier[0])
    if task.stage == 0:
        return forecasting.compute_part(task.database, request, given, task.position, progress)
    parts = [FleetPart.model_validate_json(part) for part in task.earlier[1:]]
    return forecasting.assemble(request, given, parts)
