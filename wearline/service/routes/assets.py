"""Assets, and what happens to them. Routes that add to the id come first, so that they match."""

from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Path, Query, Request, Response

from wearline.engine.tracking.events import Report
from wearline.fleet import assets, models, recording, voiding
from wearline.fleet.admitting import Entry
from wearline.fleet.catalog import Catalog
from wearline.fleet.names import Name, Ordinal
from wearline.fleet.paging import PageQuery
from wearline.service.context import Context
from wearline.service.examples import example
from wearline.service.problems import documented
from wearline.service.routing import NamedRoute
from wearline.service.serving import Plans, or_created, send, send_decision

router = APIRouter(tags=["Assets"], route_class=NamedRoute, responses=documented(503))

_Id = Annotated[
    Name, Path(description="Your own name for the asset, URL-encoded.", examples=["P-101"])
]
_Event = Annotated[Ordinal, Path(description="The event's id in the history.", examples=[1])]
_DryRun = Annotated[models.DryRunQuery, Query()]

_ASSET = "/assets/{id:path}"
_EVENT = _ASSET + "/history/{event:int}"
_DECIDES: dict[str, Any] = {
    "response_model": models.AssetDecision,
    "responses": documented(404, 409),
}


def _shows(model: type) -> dict[str, Any]:
    return {"response_model": model, "responses": documented(404)}


@router.post(f"{_ASSET}/readings", summary="Record a reading", **_DECIDES)
def record_reading(
    id: _Id,
    body: Annotated[models.ReadingRequest, example("asset-reading")],
    query: _DryRun,
    catalog: Plans,
    request: Request,
) -> Response:
    """Answers with the next step, and with the event's address in Location. A repeat gets the same
    answer, another value for the same moment a 409, and a late event the present decision."""
    return _record(catalog, id, body.report(), request, query.dry_run)


@router.post(f"{_ASSET}/maintenance", summary="Record a repair or a replacement", **_DECIDES)
def record_maintenance(
    id: _Id,
    body: Annotated[models.MaintenanceRequest, example("asset-maintenance")],
    query: _DryRun,
    catalog: Plans,
    request: Request,
) -> Response:
    """The schedule restarts from it. Repeats and late arrivals are treated as for readings."""
    return _record(catalog, id, body.report(), request, query.dry_run)


@router.post(f"{_EVENT}/void", summary="Void a mistaken event", **_DECIDES)
def void_event(
    id: _Id, event: _Event, catalog: Plans, body: models.VoidRequest | None = None
) -> Response:
    """It stays in the history, but counts no longer. Answers with the present decision."""
    reason = body.reason if body else None
    return send_decision(voiding.set_void(catalog, id, event, voided=True, reason=reason))


@router.post(f"{_EVENT}/restore", summary="Restore a voided event", **_DECIDES)
def restore_event(
    id: _Id, event: _Event, catalog: Plans, body: models.VoidRequest | None = None
) -> Response:
    """It counts again, unless another has taken its moment. Answers with the present decision."""
    reason = body.reason if body else None
    return send_decision(voiding.set_void(catalog, id, event, voided=False, reason=reason))


@router.post(f"{_EVENT}/correct", summary="Correct a mistaken event", **_DECIDES)
def correct_event(
    id: _Id,
    event: _Event,
    body: models.CorrectionRequest,
    query: _DryRun,
    catalog: Plans,
    request: Request,
) -> Response:
    """Voids it and records the right one, in one step. Answers with the present decision, and with
    the right event's address in Location."""
    decision, number = voiding.correct(
        catalog, id, event, body.applied_to, reason=body.reason, dry_run=query.dry_run
    )
    return _answer(decision, request, id, number, query.dry_run)


@router.get(_EVENT, summary="Get an event", **_shows(models.HistoryEntry))
def get_event(id: _Id, event: _Event, context: Context) -> Response:
    """With the decision that was made for it."""
    return send(assets.event(context.database, id, event))


@router.get(f"{_ASSET}/history", summary="Get an asset's history", **_shows(models.HistoryPage))
def get_history(
    id: _Id, query: Annotated[models.HistoryQuery, Query()], context: Context
) -> Response:
    """Readings and maintenance with their decisions, oldest first."""
    return send(assets.history(context.database, id, query))


@router.get(f"{_ASSET}/revisions", summary="List other decisions", **_shows(models.RevisionPage))
def list_revisions(id: _Id, query: Annotated[PageQuery, Query()], context: Context) -> Response:
    """With the history, these are all the decisions that the asset has ever had."""
    return send(assets.revisions(context.database, id, query))


@router.get("/assets", summary="List assets", response_model=models.AssetPage)
def list_assets(query: Annotated[models.AssetFilter, Query()], catalog: Plans) -> Response:
    """By id, retired ones too."""
    return send(assets.page(catalog, query))


@router.put(
    _ASSET,
    summary="Register or change an asset",
    response_model=models.Asset,
    responses=or_created(models.Asset) | documented(409),
)
def put_asset(
    id: _Id, body: Annotated[models.AssetRequest, example("asset")], catalog: Plans
) -> Response:
    """A change keeps the history and decides afresh from it."""
    asset, created = assets.save(catalog, id, body)
    return send(asset, created=created)


@router.get(_ASSET, summary="Get an asset", **_shows(models.Asset))
def get_asset(id: _Id, catalog: Plans) -> Response:
    """Its state and its present decision."""
    return send(assets.get(catalog, id))


@router.delete(_ASSET, summary="Delete an asset", status_code=204, responses=documented(404, 409))
def delete_asset(id: _Id, catalog: Plans) -> None:
    """Only one that has no events, not even voided ones. Retire any other."""
    assets.delete(catalog, id)


def _record(
    catalog: Catalog, asset_id: str, report: Report, request: Request, dry_run: bool
) -> Response:
    [outcome] = recording.record(catalog, [Entry(asset_id, report)], dry_run=dry_run).outcomes
    if outcome.answer is None:
        raise outcome.error or AssertionError
    return _answer(outcome.answer, request, asset_id, outcome.number, dry_run)


def _answer(
    decision: str, request: Request, asset_id: str, event: int | None, dry_run: bool
) -> Response:
    if dry_run:
        return Response(decision, media_type="application/json")
    asset = f"{request.scope.get('root_path', '')}/assets/{quote(asset_id, safe='')}"
    return send_decision(decision, f"{asset}/history/{event}")
