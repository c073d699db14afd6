"""The web console: its page, its static files, plotly.js and its examples."""

import importlib.util
import mimetypes
from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse, RedirectResponse

from wearline.service.examples import FOR_CONSOLE
from wearline.service.static_files import PackageFiles

router = APIRouter(include_in_schema=False)

_READS = ["GET", "HEAD"]
_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self' 'unsafe-inline'",  # plotly.js writes style elements
    "img-src 'self' data: blob:",  # it paints heat maps and downloads as images
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'self'",
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",  # so that a browser never mixes the modules of two releases
}

# Windows may have these registered as something else, which browsers then refuse.
mimetypes.add_type("text/javascript", ".js")
mimetypes.add_type("text/css", ".css")


def _plotly_folder() -> Path:
    """Found without importing plotly, which the service has no other use for."""
    found = importlib.util.find_spec("plotly")
    if found is None or found.origin is None:
        raise ModuleNotFoundError("The console needs the plotly package. Install Wearline again.")
    return Path(found.origin).with_name("package_data")


_own = PackageFiles(directory=Path(__file__).parents[2] / "console")
_plotly = PackageFiles(directory=_plotly_folder())


async def _serve(folder: PackageFiles, name: str, request: Request) -> Response:
    response = await folder.get_response(name, request.scope)
    response.headers.update(_HEADERS)
    return response


@router.api_route("/", methods=_READS)
async def page(request: Request) -> Response:
    return await _serve(_own, "index.html", request)


@router.api_route("/favicon.ico", methods=_READS)
async def icon(request: Request) -> Response:
    return await _serve(_own, "icon.svg", request)


@router.api_route("/console/plotly.min.js", methods=_READS)
async def chart_library(request: Request) -> Response:
    return await _serve(_plotly, "plotly.min.js", request)


@router.api_route("/console/examples.json", methods=_READS)
async def examples() -> Response:
    return JSONResponse(FOR_CONSOLE, headers=_HEADERS)


@router.api_route("/console/{name:path}", methods=_READS)
async def file(name: str, request: Request) -> Response:
    if name in ("", "index.html"):  # the page's links are relative to the root
        return RedirectResponse("../")
    return await _serve(_own, name, request)
