"""What is due."""

from itertools import chain
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse

from wearline.service.context import Context
from wearline.service.fleet.serving import send
from wearline.service.fleet.worklist import Worklist, WorkPage, WorkQuery
from wearline.service.problems import documented
from wearline.service.routing import JsonRoute

router = APIRouter(tags=["Assets"], route_class=JsonRoute, responses=documented(503))


@router.get(
    "/worklist",
    summary="List what is due",
    response_model=WorkPage,
    responses={200: {"content": {"text/csv": {"schema": {"type": "string"}}}}},
)
def get_worklist(
    query: Annotated[WorkQuery, Query()], context: Context, request: Request
) -> Response:
    """Each asset's next step, soonest first. Assets that are retired, are only monitored or run to
    failure have none."""
    worklist, accepted = Worklist(context.database, query), request.headers.get("accept", "")
    wants_file = "text/csv" in accepted.partition("application/json")[0]
    if (query.format or ("csv" if wants_file else "json")) == "json":
        return send(worklist.page())
    pieces = worklist.file(query.limit if "limit" in request.query_params else None)
    return StreamingResponse(
        chain([next(pieces)], pieces),
        media_type="text/csv; charset=utf-8",
        headers={"Content-Disposition": 'attachment; filename="worklist.csv"'},
    )
