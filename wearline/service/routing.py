"""Route classes. Both read a JSON body under any content type, since `curl -d` claims a form."""

import inspect
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar, get_type_hints

import pydantic_core
from fastapi import Request, Response, params
from fastapi.routing import APIRoute
from pydantic import BaseModel, TypeAdapter, ValidationError
from starlette.requests import ClientDisconnect
from starlette.routing import Match
from starlette.types import Scope

from wearline.engine.models.decisions import Decision, Decisions
from wearline.service import metrics
from wearline.service.context import AppContext
from wearline.service.limits import FULLY_CHECKED_VALUES, MAX_FIELDS, MAX_JSON_VALUES
from wearline.service.problems import ProblemError, invalid
from wearline.validation import size
from wearline.validation.fields import FieldError, explain
from wearline.validation.messages import not_json

_Handler = Callable[[Request], Coroutine[Any, Any, Response]]
_Body = TypeVar("_Body", bound=BaseModel)

_BYTE_ORDER_MARK = b"\xef\xbb\xbf"  # Windows tools start their UTF-8 files with it


def parse(model: type[_Body], body: bytes) -> _Body:
    """Validate a raw JSON body, or raise the 422."""
    body, is_large = _admitted(body)
    validator = size.fail_fast(model) if is_large else model.__pydantic_validator__
    try:
        parsed: _Body = validator.validate_json(body)
    except ValidationError as error:
        if not body:
            raise _bad_body("Send a JSON object.") from None
        raise _invalid_body(error, model) from None
    return parsed


def answer(result: BaseModel) -> Response:
    """The result as JSON. Decisions are counted on their way out."""
    if isinstance(result, Decision):
        metrics.count_decisions((result.action,))
    elif isinstance(result, Decisions):
        metrics.count_decisions(decision.action for decision in result.decisions)
    return Response(result.model_dump_json(), media_type="application/json")


class JsonRoute(APIRoute):
    """An ordinary FastAPI route."""

    def get_route_handler(self) -> _Handler:
        handle = super().get_route_handler()
        if self.body_field is None or isinstance(self.body_field.field_info, params.Form):
            return handle
        annotation = self.body_field.field_info.annotation

        async def handle_as_json(request: Request) -> Response:
            headers = [item for item in request.scope["headers"] if item[0] != b"content-type"]
            request.scope["headers"] = [*headers, (b"content-type", b"application/json")]
            json_request = _JsonRequest(request.scope, request.receive)
            await json_request.read(annotation)
            return await handle(json_request)

        return handle_as_json


class EngineRoute(APIRoute):
    """A route that calls the engine. FastAPI describes it, but is skipped in serving it.

    The endpoint takes `body`, a model, and optionally `context`; dependencies are not run. It
    returns a model. An `async def` runs on the event loop, so it must be quick. A `def` runs in the
    compute pool, together with the parsing and writing of its JSON. It must not wait for the
    database there, but may return a coroutine that gives the response.
    """

    def get_route_handler(self) -> _Handler:
        endpoint = self.endpoint
        names = list(inspect.signature(endpoint).parameters)
        if names not in (["body"], ["body", "context"]) or self.dependencies:
            raise TypeError(f"{self.path} may take only body and context.")
        model = get_type_hints(endpoint)["body"]
        takes_context = len(names) == 2

        def call(body: bytes, context: AppContext) -> Any:
            parsed = parse(model, body)
            return endpoint(parsed, context) if takes_context else endpoint(parsed)

        async def on_loop(request: Request) -> Response:
            context: AppContext = request.app.state.context
            if not context.engine_loaded:
                await context.engine_ready()
            return answer(await call(await _body(request), context))

        def work(body: bytes, context: AppContext) -> Any:
            result = call(body, context)
            return answer(result) if isinstance(result, BaseModel) else result

        async def in_pool(request: Request) -> Response:
            context: AppContext = request.app.state.context
            body = await _body(request)
            result = await context.compute(work, body, context)
            response: Response = result if isinstance(result, Response) else await result
            return response

        return on_loop if inspect.iscoroutinefunction(endpoint) else in_pool


class _JsonRequest(Request):
    """Parsed as `parse` does it, which refuses deep nesting and broken Unicode."""

    async def read(self, annotation: Any) -> None:
        if not (body := await self.body()):
            return
        body, is_large = _admitted(body)
        try:
            self._json = pydantic_core.from_json(body)
        except ValueError as error:
            raise _bad_body(not_json(str(error))) from None
        if is_large:  # before FastAPI, which would collect every error
            try:
                size.fail_fast(annotation).validate_python(self._json)
            except ValidationError as error:
                raise _invalid_body(error, annotation) from None


async def _body(request: Request) -> bytes:
    """`request.body()` without its asynchronous generator, which the event loop has to track."""
    pieces = []
    while (message := await request.receive())["type"] == "http.request":
        pieces.append(message.get("body", b""))
        if not message.get("more_body"):
            return b"".join(pieces)
    raise ClientDisconnect


def _admitted(body: bytes) -> tuple[bytes, bool]:
    """The JSON, and whether it has too many values for all its errors to be collected."""
    values = size.count_values(body) if len(body) > FULLY_CHECKED_VALUES else 0
    if values > MAX_JSON_VALUES:
        raise ProblemError(
            413, f"The body holds more than {MAX_JSON_VALUES:,} values. Send it in several parts."
        )
    size.check_width(body, MAX_FIELDS)
    return body.removeprefix(_BYTE_ORDER_MARK), values > FULLY_CHECKED_VALUES


def _invalid_body(error: ValidationError, annotation: Any) -> ProblemError:
    return invalid(explain(error.errors(include_url=False), TypeAdapter(annotation).core_schema))


def _bad_body(message: str) -> ProblemError:
    return invalid([FieldError(field="body", message=message)])


class NamedRoute(JsonRoute):
    """A route whose path holds a name that may contain slashes.

    Routing sees the decoded path, in which the asset `A%2Fhistory` looks like the history of `A`.
    So what follows the name must be spelt out in the path as it was sent.
    """

    def matches(self, scope: Scope) -> tuple[Match, Scope]:
        try:
            match, found = super().matches(scope)
        except ValueError:  # a number with too many digits for Python
            return Match.NONE, {}
        if match is not Match.NONE and (suffix := self.path.partition(":path}")[2]):
            sent = (scope.get("raw_path") or scope["path"].encode()).partition(b"?")[0]
            if any(b"%2f" in part for part in sent.lower().split(b"/")[-suffix.count("/") :]):
                return Match.NONE, {}
        return match, found
