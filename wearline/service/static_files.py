"""Static files that need no thread, so that they are served while requests wait for a database."""

import stat
from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.staticfiles import StaticFiles
from starlette.types import Scope


class PackageFiles(StaticFiles):
    """Reads on the event loop, which suits the few small files of an installed package."""

    async def check_config(self) -> None:
        """The constructor has checked the directory."""

    async def get_response(self, path: str, scope: Scope) -> Response:
        if scope["method"] not in ("GET", "HEAD"):
            raise HTTPException(405, headers={"Allow": "GET, HEAD"})
        try:
            found, status = self.lookup_path(path)
        except (OSError, ValueError):  # a name that is too long, or holds a null
            raise HTTPException(404) from None
        if status is None or not stat.S_ISREG(status.st_mode):
            raise HTTPException(404)
        described = self.file_response(found, status, scope)
        if described.status_code == 304:
            return described
        del described.headers["accept-ranges"]
        return Response(Path(found).read_bytes(), headers=described.headers)
