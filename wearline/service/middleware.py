"""The one middleware: root path, request id, access, body limits, metrics and the log line.

It is pure ASGI and a single layer, because every decision pays for it. For the same reason it
calls the engine's routes itself, past FastAPI's router, which costs more than a decision does.
"""

import asyncio
import logging
import random
import re
import time
from collections.abc import Sequence

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import RedirectResponse
from starlette.routing import BaseRoute, Match
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wearline import logs
from wearline.service import limits, metrics
from wearline.service.access import Access, is_public, is_read_only
from wearline.service.problems import ProblemError, as_problem
from wearline.service.routing import EngineRoute
from wearline.settings import Settings

log = logging.getLogger("wearline.request")

_USABLE_ID = re.compile(rb"[!-~]{1,255}")
_PAGE_HEADERS = ((b"x-frame-options", b"SAMEORIGIN"), (b"x-content-type-options", b"nosniff"))


class RequestMiddleware:
    def __init__(self, app: ASGIApp, settings: Settings, routes: Sequence[BaseRoute] = ()) -> None:
        self._app, self._access, self._uploads = app, Access(settings), limits.Uploads()
        self._root, self._routes = settings.root_path, routes
        self._direct = {
            (method, route.path): (route, route.get_route_handler())
            for route in routes
            if isinstance(route, EngineRoute) and not route.param_convertors
            for method in route.methods or ()
        }

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started = time.perf_counter()
        method, headers = scope["method"], dict(scope["headers"])
        path = _under_root(scope, self._root) if self._root else scope["path"]
        given = headers.get(b"x-request-id")
        usable = given and _USABLE_ID.fullmatch(given)
        request_id = usable.group().decode() if usable else random.randbytes(8).hex()
        token = logs.request_id.set(request_id)
        body = limits.Body(receive, path, self._uploads)
        status = 0

        async def answer(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [
                    *message.get("headers", ()),
                    (b"x-request-id", request_id.encode()),
                    *(_PAGE_HEADERS if is_public(method, path) else ()),
                ]
                if status == 405:
                    self._allow_every_method(scope, MutableHeaders(scope=message))
            await send(message)

        try:
            if not path:  # the console's links are relative to the root with its slash
                await RedirectResponse(f"{self._root}/")(scope, receive, answer)
                return
            self._access.check(method, path, headers)
            body.check(int(headers.get(b"content-length", 0)))
            if direct := self._direct.get((method, path)):
                scope["route"], handle = direct
                response = await handle(Request(scope, body.receive))
                await response(scope, receive, answer)
            else:
                await self._app(scope, body.receive, answer)
        except Exception as error:
            if status:
                raise
            await as_problem(Request(scope), error).response()(scope, receive, answer)
        except asyncio.CancelledError:  # by Uvicorn, when a shutdown has waited long enough
            if status:
                raise
            problem = ProblemError(503, "The service is stopping. Send the request again shortly.")
            await problem.response()(scope, receive, answer)
        finally:
            body.release()
            _record(scope, path, status, time.perf_counter() - started)
            logs.request_id.reset(token)

    def _allow_every_method(self, scope: Scope, headers: MutableHeaders) -> None:
        """The router names only the methods of the first route with this path."""
        methods = set(headers.get("allow", "").replace(",", " ").split())
        for route in self._routes:
            if route.matches(scope)[0] is Match.PARTIAL:
                methods.update(getattr(route, "methods", ()))
        headers["allow"] = ", ".join(sorted(methods))


def _under_root(scope: Scope, root: str) -> str:
    """The path without the prefix, which the scope then holds whether or not a proxy strips it."""
    if not f"{scope['path']}/".startswith(f"{root}/"):
        if raw_path := scope.get("raw_path"):
            scope["raw_path"] = root.encode() + raw_path
        scope["path"] = root + scope["path"]
    scope["root_path"] = root
    return str(scope["path"][len(root) :])


def _record(scope: Scope, path: str, status: int, seconds: float) -> None:
    """Log changes and errors. Reads that went well are too many, and are left to the metrics."""
    method = scope["method"]
    route = getattr(scope.get("route"), "path_format", "other")
    metrics.count_request(method, route, status, seconds)
    routine = status < 400 and is_read_only(method, path)
    level = logging.DEBUG if routine or path == "/ready" else logging.INFO
    if log.isEnabledFor(level):
        fields = {
            "method": method,
            "route": route,
            "path": path[:500],
            "status": status,
            "seconds": round(seconds, 6),
            "client": (scope.get("client") or [None])[0],
        }
        log.log(level, "%s %r answered %d.", method, path[:500], status, extra={"fields": fields})
