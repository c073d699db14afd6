"""Probes for supervisors and load balancers, and metrics for Prometheus."""

from typing import Literal

import anyio
from fastapi import APIRouter
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from wearline import __version__
from wearline.engine.schema import Model
from wearline.service import metrics
from wearline.service.context import Context
from wearline.service.problems import ProblemError, documented

router = APIRouter(tags=["Service"])

_PATIENCE = 3.0
"""Seconds after which a silent database counts as unavailable."""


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
async def ready(context: Context) -> Health:
    """The engine is compiled and the database answers. Jobs can wait for the broker."""
    if not context.engine_loaded:
        raise ProblemError(503, "The numerical engine is loading; a first start compiles it.")
    with anyio.move_on_after(_PATIENCE):
        if await anyio.to_thread.run_sync(context.database.is_reachable, abandon_on_cancel=True):
            return Health(status="ok", version=__version__)
    raise ProblemError(503, "The database is unavailable.")


@router.get("/metrics", summary="Prometheus metrics", response_class=PlainTextResponse)
def get_metrics(context: Context) -> PlainTextResponse:
    """Latency by route, decisions by action, the job queue and job outcomes."""
    text = metrics.exposition(context.database)
    return PlainTextResponse(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)
