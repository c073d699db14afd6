"""Errors as RFC 9457 problem details."""

import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import Field, TypeAdapter
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from wearline.engine.errors import InputError
from wearline.engine.schema import Model
from wearline.fleet.errors import FleetError, NotFoundError
from wearline.readers.models import ChoiceError, TooLargeError
from wearline.store.database import UNAVAILABLE, cause, unavailability
from wearline.validation.fields import FieldError, explain

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"
RETRY_AFTER = "5"


class Problem(Model):
    """Why a request was refused or failed (RFC 9457)."""

    type: str = "about:blank"
    """Always about:blank: the status says what kind of problem this is."""
    title: str = Field(examples=["Unprocessable Content"])
    """The name of the status."""
    status: int = Field(examples=[422])
    """The HTTP status."""
    detail: str
    """What happened and what to do about it."""
    errors: list[FieldError] = Field(default_factory=list)
    """For a 422, each field that is wrong."""


class ProblemError(Exception):
    """Raise this in a route to answer with a problem. For one wrong field, raise InputError."""

    def __init__(
        self,
        status: int,
        detail: str,
        errors: Sequence[FieldError] = (),
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(detail)
        self.status, self.detail, self.errors = status, detail, list(errors)
        self.headers = {"Retry-After": RETRY_AFTER} if status in (429, 503) else {}
        self.headers.update(headers or {})

    def response(self) -> Response:
        """The answer, which is also an ASGI app that middleware can call."""
        title = "Unprocessable Content" if self.status == 422 else HTTPStatus(self.status).phrase
        problem = Problem(title=title, status=self.status, detail=self.detail, errors=self.errors)
        return Response(problem.model_dump_json(), self.status, self.headers, MEDIA_TYPE)


def invalid(errors: Sequence[FieldError]) -> ProblemError:
    more = " See errors for the rest." if len(errors) > 1 else ""
    return ProblemError(422, f"{errors[0].field}: {errors[0].message}{more}", errors)


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """For a route's `responses`. The specification gives them all the problem schema."""
    return {status: {"description": HTTPStatus(status).phrase} for status in statuses}


def install(app: FastAPI) -> None:
    """Any other error goes on to the middleware, which also answers with a problem."""
    expected = (
        ProblemError,
        InputError,
        FleetError,
        RequestValidationError,
        HTTPException,
        ClientDisconnect,
    )
    for kind in (*expected, *UNAVAILABLE):
        app.add_exception_handler(kind, _handle)


async def _handle(request: Request, error: Exception) -> Response:
    return as_problem(request, error).response()


def as_problem(request: Request, error: Exception) -> ProblemError:
    if isinstance(error, ProblemError):
        return error
    if isinstance(error, InputError):
        if isinstance(error, TooLargeError):
            return ProblemError(413, error.message)
        choices = error.choices if isinstance(error, ChoiceError) else None
        field = error.field or "body"
        return invalid([FieldError(field=field, message=error.message, choices=choices)])
    if isinstance(error, FleetError):
        return ProblemError(404 if isinstance(error, NotFoundError) else 409, error.detail)
    if isinstance(error, RequestValidationError):
        return invalid(_explain_request(request, error))
    if isinstance(error, HTTPException):
        detail = {
            404: f"There is nothing at {request.url.path}. /docs lists the routes.",
            405: f"{request.url.path} does not take {request.method}. /docs lists the routes.",
        }.get(error.status_code, "")
        stated = error.detail != HTTPStatus(error.status_code).phrase
        detail = str(error.detail) if stated or not detail else detail
        return ProblemError(error.status_code, detail, headers=error.headers)
    if isinstance(error, ClientDisconnect):
        return ProblemError(400, "The connection closed before the body had arrived.")
    if isinstance(error, UNAVAILABLE):
        log.warning("The database is unavailable: %s", cause(error))
        return ProblemError(503, f"{unavailability(error)} Send the request again shortly.")
    log.error("A request failed.", exc_info=error)
    return ProblemError(
        500, "This is a fault in Wearline. The log has the details under this X-Request-ID."
    )


def _explain_request(request: Request, error: RequestValidationError) -> list[FieldError]:
    """FastAPI starts each location with its place: body, query, path or header."""
    route = request.scope.get("route")
    queries = route.dependant.query_params if route else []
    holders = {
        "body": getattr(route, "body_field", None),
        "query": queries[0] if len(queries) == 1 else None,
    }
    explained = []
    for place in dict.fromkeys(item["loc"][0] for item in error.errors()):
        items = [
            {**item, "loc": item["loc"][1:]} for item in error.errors() if item["loc"][0] == place
        ]
        holder = holders.get(place)
        schema = TypeAdapter(holder.field_info.annotation).core_schema if holder else {}
        explained += explain(items, schema)
    return explained
