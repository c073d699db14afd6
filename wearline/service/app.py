"""Putting the application together."""

import importlib
import pkgutil
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import APIRouter, FastAPI
from fastapi_offline import FastAPIOffline
from starlette.routing import Mount
from starlette.staticfiles import StaticFiles

from wearline import __version__
from wearline.service import problems, routes, specification
from wearline.service.context import AppContext
from wearline.service.middleware import RequestMiddleware
from wearline.service.static_files import PackageFiles
from wearline.settings import StartError

_DESCRIPTION = """\
Tells a plant when to inspect, repair or replace equipment that wears.

Describe the asset and its costs as a **scenario**, find a **policy** with `/optimize` or
`/compare`, then send each new reading to `/decide`. Levels, times and costs may be in any
consistent units. Every request below comes with an example that runs as it is.
"""

# The order of /docs. The rest follow by name.
_FIRST = ("decide", "analysis", "search", "jobs")


def create_app(context: AppContext | None = None) -> FastAPI:
    """The database must be migrated. Without a context the app can only describe itself."""
    app = FastAPIOffline(
        title="Wearline",
        version=__version__,
        description=_DESCRIPTION,
        redoc_url=None,
        lifespan=_lifespan,
        telemetry={"tracing": False, "metrics": False, "logs": False},
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={"tryItOutEnabled": True, "validatorUrl": None},
    )
    app.state.context = context
    problems.install(app)
    for route in app.routes:
        if isinstance(route, Mount) and isinstance(route.app, StaticFiles):  # those of /docs
            route.app = PackageFiles(directory=route.app.directory)
    routers = _routers()
    for router in routers:
        app.include_router(router)
    if context:
        every = [route for router in routers for route in router.routes]
        app.add_middleware(RequestMiddleware, settings=context.settings, routes=every)
    specification.install(app)
    return app


def check_root_path(root_path: str) -> None:
    """A prefix that begins like a route would hide whether the proxy has stripped it."""
    paths = [getattr(route, "path", "/") for router in _routers() for route in router.routes]
    taken = {path.split("/")[1] for path in [*paths, "/docs", "/openapi.json"]}
    if root_path and (first := root_path.split("/")[1]) in taken:
        raise StartError(
            f"WEARLINE_ROOT_PATH: /{first} is one of Wearline's own routes. Begin the prefix with "
            "another name, such as /wearline."
        )


def _routers() -> list[APIRouter]:
    found = sorted(module.name for module in pkgutil.iter_modules(routes.__path__))
    return [
        importlib.import_module(f"{routes.__name__}.{name}").router
        for name in dict.fromkeys([*_FIRST, *found])
    ]


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    async with app.state.context.running():
        yield
