"""Route classes. Both read a JSON body under any content type, since `curl -d` claims a form."""

import inspect
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar, get_type_hints

import pydantic_core
from fastapi import Request, Response, params
from fastapi.routing import APIRoute
from pydantic import BaseModel, ValidationError

from wearline.service.context import AppContext
from wearline.service.problems import ProblemError, invalid
from wearline.service.validation import FieldError, explain

_Handler = Callable[[Request], Coroutine[Any, Any, Response]]
_Body = TypeVar("_Body", bound=BaseModel)

_BYTE_ORDER_MARK = b"\xef\xbb\xbf"  # Windows tools start their UTF-8 files with it


def parse(model: type[_Body], body: bytes) -> _Body:
    """Validate a raw JSON body, or raise the 422."""
    try:
        return model.model_validate_json(body.removeprefix(_BYTE_ORDER_MARK))
    except ValidationError as error:
        if not body:
            raise _bad_body("Send a JSON object.") from None
        errors = error.errors(include_url=False)
        raise invalid(explain(errors, model.__pydantic_core_schema__)) from None


def answer(result: BaseModel) -> Response:
    return Response(result.model_dump_json(), media_type="application/json")


class JsonRoute(APIRoute):
    """An ordinary FastAPI route."""

    def get_route_handler(self) -> _Handler:
        handle = super().get_route_handler()
        if self.body_field is None or isinstance(self.body_field.field_info, params.Form):
            return handle

        async def handle_as_json(request: Request) -> Response:
            headers = [item for item in request.scope["headers"] if item[0] != b"content-type"]
            request.scope["headers"] = [*headers, (b"content-type", b"application/json")]
            json_request = _JsonRequest(request.scope, request.receive)
            await json_request.read()
            return await handle(json_request)

        return handle_as_json


class EngineRoute(APIRoute):
    """A route that calls the engine. FastAPI describes it, but is skipped in serving it.

    The endpoint takes `body`, a model, and optionally `context`; dependencies are not run. It
    returns a model. An `async def` runs on the event loop, so it must be quick. A `def` runs in the
    compute pool, together with the parsing and writing of its JSON.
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
            return answer(await call(await request.body(), context))

        async def in_pool(request: Request) -> Response:
            context: AppContext = request.app.state.context
            body = await request.body()
            return await context.compute(lambda: answer(call(body, context)))

        return on_loop if inspect.iscoroutinefunction(endpoint) else in_pool


class _JsonRequest(Request):
    """Parsed as `parse` does it, which refuses deep nesting and broken Unicode."""

    async def read(self) -> None:
        if body := await self.body():
            try:
                self._json = pydantic_core.from_json(body.removeprefix(_BYTE_ORDER_MARK))
            except ValueError as error:
                raise _bad_body(f"The body is not valid JSON: {error}.") from None


def _bad_body(message: str) -> ProblemError:
    return invalid([FieldError(field="body", message=message)])
