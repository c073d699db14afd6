"""Probes for supervisors and load balancers."""

from typing import Literal

from fastapi import APIRouter

from wearline import __version__
from wearline.engine.schema import Model
from wearline.service.context import Context
from wearline.service.problems import ProblemError, documented

router = APIRouter(tags=["Service"])


class Health(Model):
    """The answer to a probe that passed."""

    status: Literal["ok"]
    """Always ok."""
    version: str
    """The release that is running."""


@router.get("/health", summary="Is the process alive?")
async def health() -> Health:
    """Depends on nothing else."""
    return Health(status="ok", version=__version__)


@router.get("/ready", summary="Can it serve?", responses=documented(503))
def ready(context: Context) -> Health:
    """The engine is compiled and the database answers. Jobs can wait for the broker."""
    if not context.engine_loaded:
        raise ProblemError(503, "The numerical engine is loading; a first start compiles it.")
    if not context.database.is_reachable():
        raise ProblemError(503, "The database is unavailable.")
    return Health(status="ok", version=__version__)
