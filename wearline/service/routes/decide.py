"""What to do about a reading."""

from typing import Annotated

from fastapi import APIRouter

from wearline.engine import api
from wearline.engine.deciding.models import Decision, Decisions
from wearline.engine.requests import DecideBatchRequest, DecideRequest
from wearline.engine.system.models import SystemDecision, SystemDecisions
from wearline.service.examples import example
from wearline.service.routing import EngineRoute

router = APIRouter(tags=["Decide"], route_class=EngineRoute)


@router.post("/decide", summary="Decide on one reading")
async def decide(body: Annotated[DecideRequest, example("decide")]) -> Decision | SystemDecision:
    """Inspect again, wait, repair or replace, with the date, the risk and the reason."""
    return api.Decider(body.scenario, body.policy).decide(body.reading)


@router.post("/decide/batch", summary="Decide on many readings")
def decide_batch(
    body: Annotated[DecideBatchRequest, example("decide-batch")],
) -> Decisions | SystemDecisions:
    """One decision for each reading, in order. The readings are independent of each other."""
    return api.Decider(body.scenario, body.policy).decide_all(body.readings)
