"""Trying policies on a recorded history. It answers with a job."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request
from fastapi.concurrency import run_in_threadpool

from wearline.fleet import backtesting
from wearline.fleet.backtesting import BacktestQuery, Submission
from wearline.service.context import AppContext, Context
from wearline.service.history_schema import BACKTEST_BODY
from wearline.service.isolation import is_heavy
from wearline.service.jobs import ACCEPTED, Job, Submitter
from wearline.service.problems import documented
from wearline.service.routes.fit import read_apart

router = APIRouter(tags=["Optimise"], responses={202: ACCEPTED, **documented(409, 413, 429, 503)})


@router.post(
    "/backtest",
    status_code=202,
    summary="Replay policies on recorded lives",
    openapi_extra={"requestBody": BACKTEST_BODY},
)
async def backtest(
    request: Request,
    query: Annotated[BacktestQuery, Query()],
    context: Context,
    jobs: Annotated[Submitter, Depends()],
) -> Job:
    """The job's result says whether the forecasts held, and what each policy would have cost.

    Send JSON with the `scenario` and either `readings` or the name of a `plan`. Or send a file as
    for /fit, with the `scenario` as a JSON text in the form or in the query.
    """
    body, content_type = await request.body(), request.headers.get("content-type", "")
    found = await read_apart(
        context, is_heavy(body), backtesting.from_body, body, content_type, query
    )
    if not isinstance(found, Submission):
        found = await _from_plan(context, found)
    return await jobs.submit_prepared("backtest", *found)


async def _from_plan(context: AppContext, opened: backtesting.Opened) -> Submission:
    given = await run_in_threadpool(backtesting.plan_source, context.catalog, opened.fields)
    if given[1].is_large:
        return await read_apart(
            context, True, backtesting.from_large_plan, *given, context.settings
        )
    return await run_in_threadpool(backtesting.from_plan, *given, context.database)
