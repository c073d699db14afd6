"""What the routes of plans and assets share."""

from typing import Annotated, Any

from fastapi import Depends, Response
from pydantic_core import from_json, to_json

from wearline.fleet.catalog import Catalog
from wearline.service import metrics
from wearline.service.context import Context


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
