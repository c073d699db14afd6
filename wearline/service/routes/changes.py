"""The feed of changes in assets' next steps."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from wearline.fleet import changes
from wearline.fleet.paging import PageQuery
from wearline.service.context import Context
from wearline.service.problems import documented
from wearline.service.routing import JsonRoute
from wearline.service.serving import send

router = APIRouter(tags=["Assets"], route_class=JsonRoute, responses=documented(503))


@router.get("/changes", summary="Follow what is due", response_model=changes.ChangePage)
def list_changes(query: Annotated[PageQuery, Query()], context: Context) -> Response:
    """Every change of an asset's action or due time, in order. A reader that keeps `next_cursor`
    and sends it back sees each change once."""
    return send(changes.page(context.database, query))
