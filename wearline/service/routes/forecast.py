"""The fleet's coming work and cost. It answers with a job."""

from typing import Annotated

from fastapi import APIRouter, Depends, Path, Response
from fastapi.concurrency import run_in_threadpool

from wearline.engine.tracking.forecast.models import Forecast
from wearline.fleet import forecasting
from wearline.fleet.forecasting import ForecastRequest
from wearline.fleet.spreadsheets import WORKBOOK
from wearline.service import jobs
from wearline.service.context import Context
from wearline.service.examples import example
from wearline.service.problems import ProblemError, documented
from wearline.service.routing import JsonRoute

router = APIRouter(tags=["Assets"], route_class=JsonRoute, responses=documented(409, 503))


@router.post(
    "/forecast",
    status_code=202,
    summary="Forecast the fleet's work and cost",
    responses={202: jobs.ACCEPTED, **documented(429)},
)
async def forecast(
    body: Annotated[ForecastRequest, example("forecast")],
    context: Context,
    submitter: Annotated[jobs.Submitter, Depends()],
) -> jobs.Job:
    """The job's result gives each period's expected cost with its range, and the work behind it."""
    await context.engine_ready()
    given = await run_in_threadpool(forecasting.prepare, context.database, body)
    request = body.model_dump(mode="json", exclude_unset=True)
    stages = len(given.last_ids) + 1, 1
    return await submitter.submit_prepared("forecast", request, stages, given.model_dump_json())


@router.get(
    "/jobs/{id}/workbook",
    summary="Get a forecast as a workbook",
    response_class=Response,
    responses={200: {"content": {WORKBOOK: {}}}, **documented(404)},
)
def get_workbook(
    id: Annotated[str, Path(description="The id of a forecast's job.")], context: Context
) -> Response:
    """For Excel: the periods, each plan's part, the assets that were left out, and the warnings."""
    job = jobs.get(context.database, id)
    if job.kind != "forecast":
        raise ProblemError(404, f"Only a forecast has a workbook. This job's kind is {job.kind}.")
    if job.status != "succeeded":
        raise ProblemError(409, f"The job's status is {job.status}, so it has no result.")
    headers = {"Content-Disposition": 'attachment; filename="forecast.xlsx"'}
    content = forecasting.workbook(Forecast.model_validate(job.result))
    return Response(content, headers=headers, media_type=WORKBOOK)
