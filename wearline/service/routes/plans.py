"""Named, versioned pairs of a scenario and a policy."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Response

from wearline.fleet import plans
from wearline.fleet.names import Name, Ordinal
from wearline.fleet.paging import PageQuery
from wearline.fleet.plan_models import Plan, PlanPage, PlanQuery, PlanRequest
from wearline.service.context import Context
from wearline.service.examples import example
from wearline.service.problems import documented
from wearline.service.routing import NamedRoute
from wearline.service.serving import Plans, or_created, send

router = APIRouter(tags=["Plans"], route_class=NamedRoute, responses=documented(503))

_Name = Annotated[Name, Path(description="The plan's name.", examples=["pipe-wall"])]
_Version = Annotated[Ordinal | None, Query(description="Default: the current version.")]


@router.get("/plans", summary="List plans", response_model=PlanPage)
def list_plans(query: Annotated[PlanQuery, Query()], context: Context) -> Response:
    """The current version of each, by name."""
    return send(plans.page(context.database, query))


@router.get(
    "/plans/{name:path}/versions",
    summary="List a plan's versions",
    response_model=PlanPage,
    responses=documented(404),
)
def list_plan_versions(
    name: _Name, query: Annotated[PageQuery, Query()], context: Context
) -> Response:
    """Oldest first."""
    return send(plans.versions(context.database, name, query))


@router.put(
    "/plans/{name:path}",
    summary="Save a plan",
    response_model=Plan,
    responses=or_created(Plan) | documented(409),
)
def put_plan(
    name: _Name, body: Annotated[PlanRequest, example("plan")], catalog: Plans
) -> Response:
    """A change makes a new version, under which the plan's assets are decided afresh: up to 5,000
    before this answers, and more in the background. Sending the same again changes nothing."""
    plan, created = plans.save(catalog, name, body)
    return send(plan, created=created)


@router.get(
    "/plans/{name:path}", summary="Get a plan", response_model=Plan, responses=documented(404)
)
def get_plan(name: _Name, context: Context, version: _Version = None) -> Response:
    """Every version stays readable."""
    return send(plans.get(context.database, name, version))


@router.delete(
    "/plans/{name:path}", summary="Delete a plan", status_code=204, responses=documented(404, 409)
)
def delete_plan(name: _Name, context: Context) -> None:
    """Only one that has no assets. All its versions go with it."""
    plans.delete(context.catalog, name)
