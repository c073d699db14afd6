"""Probes for supervisors and load balancers, and metrics for Prometheus."""

from collections.abc import Callable
from typing import Literal, TypeVar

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
_THREADS = anyio.CapacityLimiter(16)
"""Apart from those of other requests, which may all be waiting for the database."""

_Answer = TypeVar("_Answer")
_Fallback = TypeVar("_Fallback")


class Health(Model):
    """The answer to a probe that passed."""

    status: Literal["ok"]
    """Always ok."""
    version: str
    """The release that is running."""


@router.head("/health", include_in_schema=False)
@router.get("/health", summary="Is the process alive?")
async def health() -> Health:
    """Depends on nothing else."""
    return Health(status="ok", version=__version__)


@router.head("/ready", include_in_schema=False)
@router.get("/ready", summary="Can it serve?", responses=documented(503))
async def ready(context: Context) -> Health:
    """The engine is compiled and the database takes writes. Jobs can wait for the broker."""
    if context.engine_failed:
        raise ProblemError(503, "The numerical engine could not be loaded. See the server's log.")
    if not context.engine_loaded:
        raise ProblemError(503, "The numerical engine is loading; a first start compiles it.")
    if trouble := await _promptly(context.database.trouble, "The database is unavailable."):
        raise ProblemError(503, trouble)
    return Health(status="ok", version=__version__)


@router.get("/metrics", summary="Prometheus metrics", response_class=PlainTextResponse)
async def get_metrics(context: Context) -> PlainTextResponse:
    """Latency by route, decisions by action, the job queue, job outcomes and the webhook."""
    stored = await _promptly(lambda: metrics.stored(context.database, context.settings), ())
    text = await anyio.to_thread.run_sync(metrics.exposition, stored, limiter=_THREADS)
    return PlainTextResponse(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)


async def _promptly(ask: Callable[[], _Answer], otherwise: _Fallback) -> _Answer | _Fallback:
    with anyio.move_on_after(_PATIENCE):
        return await anyio.to_thread.run_sync(ask, abandon_on_cancel=True, limiter=_THREADS)
    return otherwise
