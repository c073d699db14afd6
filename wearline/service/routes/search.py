"""Searches for the best policy. Each answers with a job."""

from typing import Annotated

from fastapi import APIRouter, Depends

from wearline.engine.search.requests import CompareRequest, OptimizeRequest, SweepRequest
from wearline.service.examples import example
from wearline.service.jobs import ACCEPTED, Job, Submitter
from wearline.service.problems import documented
from wearline.service.routing import JsonRoute

router = APIRouter(
    tags=["Optimise"],
    route_class=JsonRoute,
    responses={202: ACCEPTED, **documented(409, 429, 503)},
)

_Jobs = Annotated[Submitter, Depends()]


@router.post("/optimize", status_code=202, summary="Find the best policy of a family")
async def optimize(body: Annotated[OptimizeRequest, example("optimize")], jobs: _Jobs) -> Job:
    """The job's result holds the `policy` and its `evaluation`. No starting point is needed."""
    return await jobs.submit("optimize", body)


@router.post("/compare", status_code=202, summary="Rank the families")
async def compare(body: Annotated[CompareRequest, example("compare")], jobs: _Jobs) -> Job:
    """The job's result ranks the best policy of each family, with what it saves."""
    return await jobs.submit("compare", body)


@router.post("/sweep", status_code=202, summary="Vary one number of the scenario")
async def sweep(body: Annotated[SweepRequest, example("sweep")], jobs: _Jobs) -> Job:
    """The job's result holds, for each value, the best policy and the cost of not adapting."""
    return await jobs.submit("sweep", body)
