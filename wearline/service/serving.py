"""What the routes of plans and assets share."""

from contextlib import suppress
from typing import Annotated, Any

import anyio
from fastapi import Depends, Request, Response
from pydantic_core import from_json, to_json

from wearline.fleet import evidence
from wearline.fleet.catalog import Catalog
from wearline.service import metrics
from wearline.service.access import Access
from wearline.service.context import AppContext, Context
from wearline.service.problems import ProblemError
from wearline.store.database import UNAVAILABLE


async def _ready(context: Context) -> Catalog:
    await context.engine_ready()
    return context.catalog


Plans = Annotated[Catalog, Depends(_ready)]
"""For a route that decides, and so needs the engine."""


def send(content: Any, *, created: bool = False) -> Response:
    """Stored parts go out as they are, whichever release wrote them."""
    return Response(to_json(content), 201 if created else 200, media_type="application/json")


def send_decision(decision: str, location: str | None = None) -> Response:
    metrics.count_decisions([from_json(decision)["action"]])
    headers = {"Location": location} if location else None
    return Response(decision, headers=headers, media_type="application/json")


def or_created(model: type) -> dict[int | str, dict[str, Any]]:
    return {201: {"model": model, "description": "It is new."}}


async def remember_fit(context: AppContext, request: Request, answer: bytes) -> None:
    """So that a plan with this wear model keeps the fit's warnings. The fit never depends on it:
    nothing is kept for a read-only key, or when the database is away."""
    with suppress(ProblemError, *UNAVAILABLE), anyio.move_on_after(1.0):
        Access(context.settings).check("PUT", "/plans", dict(request.scope["headers"]))
        await anyio.to_thread.run_sync(
            evidence.remember_fit, context.database, answer, abandon_on_cancel=True
        )
