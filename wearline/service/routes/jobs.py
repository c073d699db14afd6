"""Following and cancelling jobs."""

from typing import Annotated

from fastapi import APIRouter, Path, Query

from wearline.service import jobs
from wearline.service.context import Context
from wearline.service.problems import documented
from wearline.service.routing import JsonRoute

router = APIRouter(tags=["Jobs"], route_class=JsonRoute, responses=documented(503))

_Id = Annotated[str, Path(description="The id that submitting the job returned.")]
_Wait = Annotated[
    float,
    Query(
        ge=0,
        allow_inf_nan=False,
        description="Answer when the job has ended, or after this many seconds "
        f"({jobs.LONGEST_WAIT:g} at most) with the job as it then is.",
        examples=[60],
    ),
]


@router.get("/jobs", summary="List jobs")
def list_jobs(query: Annotated[jobs.JobQuery, Query()], context: Context) -> jobs.JobPage:
    """Newest first."""
    return jobs.page(context.database, query)


@router.get("/jobs/{id}", summary="Get a job", responses=documented(404))
async def get_job(id: _Id, context: Context, wait: _Wait = 0) -> jobs.Job:
    """Its status and progress, and at the end its result or error."""
    return await jobs.wait_for(context, id, wait)


@router.post("/jobs/{id}/cancel", summary="Cancel a job", responses=documented(404, 409))
def cancel_job(id: _Id, context: Context) -> jobs.Job:
    """Cancelling twice does no harm. A job that has succeeded or failed stays as it is (409)."""
    return jobs.cancel(context.database, id)
