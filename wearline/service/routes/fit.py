"""From a history of readings to a wear model."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from wearline.engine.errors import InputError
from wearline.fleet import fitting
from wearline.readers.fit import fit_body_as_json
from wearline.readers.fit_models import Fit, FitParameters
from wearline.readers.preview import Preview, preview_as_json
from wearline.service.context import AppContext, Context
from wearline.service.history_schema import REQUEST_BODY
from wearline.service.isolation import BusyError, IsolatedRunner, is_heavy
from wearline.service.problems import ProblemError, documented
from wearline.service.serving import remember_fit

router = APIRouter(tags=["Fit"])

_isolated = IsolatedRunner()
_Read = TypeVar("_Read")


@router.post(
    "/fit",
    summary="Fit the wear model",
    response_model=Fit,
    responses=documented(413, 429),
    openapi_extra={"requestBody": REQUEST_BODY},
)
async def fit(
    request: Request, parameters: Annotated[fitting.FitQuery, Query()], context: Context
) -> Response:
    """Turns inspection readings into the `degradation` and `indicator` of a scenario.

    Send CSV, TSV, xlsx or JSON, as the body or as a form's file. Where the file can be read in
    several ways, the 422 names the parameter that settles it and lists its `choices`. With `plan`,
    send no history: the stored ones of that plan's assets are used.
    """
    body, content_type = await request.body(), request.headers.get("content-type", "")
    if parameters.plan is not None:
        found = await _fit_plan(context, parameters.plan, parameters, body)
    else:
        given = body, content_type, parameters
        found = await answer(context, is_heavy(body), fit_body_as_json, *given)
    await remember_fit(context, request, bytes(found.body))
    return found


@router.post(
    "/preview",
    summary="See how a file is read",
    response_model=Preview,
    responses=documented(413, 429),
    openapi_extra={"requestBody": REQUEST_BODY},
)
async def preview(
    request: Request, parameters: Annotated[FitParameters, Query()], context: Context
) -> Response:
    """Takes what /fit takes, and shows the first rows and the role of each column.

    Nothing is fitted or stored. Where /fit would ask how to read the file, the answer is still a
    200, with that `question`.
    """
    body, content_type = await request.body(), request.headers.get("content-type", "")
    return await answer(context, is_heavy(body), preview_as_json, body, content_type, parameters)


async def _fit_plan(
    context: AppContext, plan: str, parameters: fitting.FitQuery, body: bytes
) -> Response:
    if body.strip() not in (b"", b"{}", b"null"):
        raise InputError("plan", "Send either a history or the name of a plan, not both.")
    await context.engine_ready()
    source = await run_in_threadpool(fitting.source, context.catalog, plan, parameters)
    if source.is_large:
        return await answer(context, True, fitting.gather_and_fit, context.settings, source)
    gathered = await run_in_threadpool(fitting.gather, context.database, source)
    return await answer(context, False, fitting.fit_as_json, gathered, source.parameters)


async def answer(
    context: AppContext, heavy: bool, function: Callable[..., str], *given: Any
) -> Response:
    """The JSON that `function` gives."""
    text = await read_apart(context, heavy, function, *given)
    return Response(text, media_type="application/json")


async def read_apart(
    context: AppContext, heavy: bool, function: Callable[..., _Read], *given: Any
) -> _Read:
    """Call `function` in the compute pool or, if `heavy`, in another process."""
    if not heavy:
        return await context.compute(function, *given)
    await context.engine_ready()
    try:
        return await _isolated.run(context.settings.job_time_limit, function, *given)
    except BusyError:
        raise ProblemError(429, "Too many large histories are waiting. Try again soon.") from None
