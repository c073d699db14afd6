"""Putting the application together."""

import importlib
import pkgutil
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from wearline import __version__
from wearline.service import problems, routes, specification
from wearline.service.context import AppContext
from wearline.service.middleware import RequestMiddleware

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
    found = sorted(module.name for module in pkgutil.iter_modules(routes.__path__))
    routers = [
        importlib.import_module(f"{routes.__name__}.{name}").router
        for name in dict.fromkeys([*_FIRST, *found])
    ]
    for router in routers:
        app.include_router(router)
    if context:
        every = [route for router in routers for route in router.routes]
        app.add_middleware(RequestMiddleware, settings=context.settings, routes=every)
    specification.install(app)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    async with app.state.context.running():
        yield
