"""What to do about a reading."""

from collections.abc import Awaitable
from typing import Annotated

from fastapi import APIRouter, Response

from wearline.engine.models.decisions import Decision, Decisions
from wearline.engine.models.systems import SystemDecision, SystemDecisions
from wearline.fleet import deciding
from wearline.fleet.deciding import DecideBatchRequest, DecideRequest, PlanDecision, PlanDecisions
from wearline.service.context import AppContext, Context
from wearline.service.examples import example
from wearline.service.routing import EngineRoute, answer

router = APIRouter(tags=["Decide"], route_class=EngineRoute)


@router.post(
    "/decide",
    summary="Decide on one reading",
    response_model=Decision | SystemDecision | PlanDecision,
)
async def decide(body: Annotated[DecideRequest, example("decide")], context: Context) -> Decision:
    """Inspect again, wait, repair or replace, with the date, the risk and the reason."""
    if body.plan is None:
        return body.decider().decide(body.reading)
    return deciding.decide(await body.saved(context.catalog), body)


@router.post(
    "/decide/batch",
    summary="Decide on many readings",
    response_model=Decisions | SystemDecisions | PlanDecisions,
)
def decide_batch(
    body: Annotated[DecideBatchRequest, example("decide-batch")], context: Context
) -> Decisions | Awaitable[Response]:
    """One decision for each reading, in order. The readings are independent of each other."""
    if body.plan is None:
        return body.decider().decide_all(body.readings)
    return _batch_by_plan(body, context)


async def _batch_by_plan(body: DecideBatchRequest, context: AppContext) -> Response:
    plan = await body.saved(context.catalog)
    return await context.compute(lambda: answer(deciding.decide_all(plan, body)))
