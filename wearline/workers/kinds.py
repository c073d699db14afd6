"""What each kind of job computes, and how it divides into tasks."""

from collections.abc import Callable
from typing import Literal

from pydantic import BaseModel

from wearline.engine import api
from wearline.engine.search.models import SweepBase, SweepPoint
from wearline.engine.search.requests import CompareRequest, OptimizeRequest, SweepRequest
from wearline.store.tasks import Task

Kind = Literal["optimize", "compare", "sweep"]
JobRequest = OptimizeRequest | CompareRequest | SweepRequest
Progress = Callable[[float], None]


def stages(request: JobRequest) -> tuple[int, ...]:
    """A sweep is its base optimum, then its points side by side, then their assembly."""
    return (1, len(request.values), 1) if isinstance(request, SweepRequest) else (1,)


def perform(task: Task, progress: Progress) -> BaseModel:
    match task.kind:
        case "optimize":
            return api.optimize(OptimizeRequest.model_validate_json(task.request), progress)
        case "compare":
            return api.compare(CompareRequest.model_validate_json(task.request), progress)
        case "sweep":
            return _sweep(task, progress)
    raise LookupError(f"This worker's release has no job of the kind {task.kind}.")


def _sweep(task: Task, progress: Progress) -> BaseModel:
    request = SweepRequest.model_validate_json(task.request)
    if task.stage == 0:
        return api.sweep_base(request, progress)
    base = SweepBase.model_validate_json(task.earlier[0])
    if task.stage == 1:
        return api.sweep_point(request, base, task.position, progress)
    points = [SweepPoint.model_validate_json(point) for point in task.earlier[1:]]
    return api.sweep_result(request, base, points)
