"""Many assets' readings and maintenance at once."""

import asyncio
from contextlib import nullcontext
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from wearline.fleet.models import RoundRow
from wearline.fleet.round_file import read_body
from wearline.fleet.round_models import RoundQuery, RoundResult
from wearline.fleet.rounds import record_round
from wearline.service import metrics
from wearline.service.context import Context
from wearline.service.history_schema import REQUEST_BODY
from wearline.service.isolation import IsolatedRunner, is_heavy
from wearline.service.problems import documented
from wearline.service.serving import Plans

router = APIRouter(tags=["Assets"], responses=documented(503))

_READ_HERE = 2 * 2**20
"""Up to this size a text is read sooner than a process starts."""
_isolated, _large_rounds = IsolatedRunner(), asyncio.Semaphore(2)

_ROWS = [
    {"asset": "P-101", "time": "2026-06-01T09:00:00Z", "level": 7.9},
    {"asset": "P-101", "time": "2026-11-05T14:00:00Z", "level": 10.9, "event": "repair"},
]
_JSON: dict[str, Any] = {
    "schema": {
        "type": "object",
        "properties": {"readings": {"type": "array", "items": RoundRow.model_json_schema()}},
        "required": ["readings"],
    },
    "examples": {"pipe-wall": {"summary": "An invented pipe wall", "value": {"readings": _ROWS}}},
}


@router.post(
    "/readings",
    summary="Record a round",
    response_model=RoundResult,
    responses=documented(413),
    openapi_extra={
        "requestBody": {
            "required": True,
            "content": REQUEST_BODY["content"] | {"application/json": _JSON},
        }
    },
)
async def post_round(
    request: Request, query: Annotated[RoundQuery, Query()], catalog: Plans, context: Context
) -> Response:
    """Send JSON, or any file that /fit reads. With `plan`, unknown assets are registered. A bad row
    does not stop the others, so look at `counts`. Sending a round again is safe."""
    body, options = await request.body(), query.read_options()
    given = body, request.headers.get("content-type", ""), options, set(RoundRow.model_fields)
    async with _large_rounds if is_heavy(body) else nullcontext():
        if len(body) > _READ_HERE or b"PK\x03\x04" in body:  # a workbook may unpack to much
            sent = await _isolated.run(context.settings.job_time_limit, read_body, *given)
        else:
            sent = await run_in_threadpool(read_body, *given)
        result = await run_in_threadpool(
            record_round, catalog, sent, query, metrics.count_decisions
        )
    return Response(result, media_type="application/json")
