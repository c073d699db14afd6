"""What is due."""

from itertools import chain
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse

from wearline.fleet.spreadsheets import WORKBOOK, as_csv, as_workbook
from wearline.fleet.worklist import Worklist, totals
from wearline.fleet.worklist_models import TotalsQuery, WorkPage, WorkQuery, WorkTotals
from wearline.service.problems import documented
from wearline.service.routing import JsonRoute
from wearline.service.serving import Plans, send

router = APIRouter(tags=["Assets"], route_class=JsonRoute, responses=documented(503))


@router.get(
    "/worklist",
    summary="List what is due",
    response_model=WorkPage,
    responses={200: {"content": {"text/csv": {}, WORKBOOK: {}}}},
)
def get_worklist(
    query: Annotated[WorkQuery, Query()], catalog: Plans, request: Request
) -> Response:
    """Each asset's next step, with today's risk and the expected cost. Assets that are retired,
    are only monitored or run to failure have none."""
    worklist, accepted = Worklist(catalog, query), request.headers.get("accept", "")
    wants_file = "text/csv" in accepted.partition("application/json")[0]
    kind = query.format or ("csv" if wants_file else "json")
    if kind == "json":
        return send(worklist.page())
    table = worklist.table(query.limit if "limit" in request.query_params else None)
    headers = {"Content-Disposition": f'attachment; filename="worklist.{kind}"'}
    if kind == "xlsx":
        return Response(as_workbook({"Worklist": table}), headers=headers, media_type=WORKBOOK)
    pieces = as_csv(table, query.decimal == "comma")
    return StreamingResponse(chain([next(pieces)], pieces), headers=headers, media_type="text/csv")


@router.get("/worklist/totals", summary="Count what is due", response_model=WorkTotals)
def get_worklist_totals(query: Annotated[TotalsQuery, Query()], catalog: Plans) -> Response:
    """The numbers of assets that are listed, failed, overdue and soon due."""
    return send(totals(catalog, query))
