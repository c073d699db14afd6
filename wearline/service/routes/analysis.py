"""Questions about a scenario that are answered within the request."""

from typing import Annotated

from fastapi import APIRouter

from wearline.engine import api
from wearline.engine.models.decisions import RemainingLife
from wearline.engine.models.evaluations import Evaluation, Path
from wearline.engine.models.systems import SystemEvaluation, SystemLife, SystemPath
from wearline.engine.requests import EvaluateRequest, RulRequest, SimulateRequest
from wearline.service.examples import example
from wearline.service.routing import EngineRoute

router = APIRouter(tags=["Analyse"], route_class=EngineRoute)


@router.post("/rul", summary="Remaining useful life")
def rul(body: Annotated[RulRequest, example("rul")]) -> RemainingLife | SystemLife:
    """The time from a reading until the wear reaches the failure level."""
    return api.remaining_life(body)


@router.post("/evaluate", summary="Price a policy")
def evaluate(
    body: Annotated[EvaluateRequest, example("evaluate")],
) -> Evaluation | SystemEvaluation:
    """The long-run cost rate, availability and failure rate, with a bound on the error."""
    return api.evaluate(body)


@router.post("/simulate", summary="Simulate one life")
def simulate(body: Annotated[SimulateRequest, example("simulate")]) -> Path | SystemPath:
    """One seeded wear path with its inspections, repairs, replacements and failures."""
    return api.simulate(body)
