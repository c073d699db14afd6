"""`wearline serve`: the app under Uvicorn."""

import logging
import signal
import socket
import sys

import uvicorn

from wearline import __version__
from wearline.service.app import create_app
from wearline.service.context import AppContext
from wearline.settings import Settings, StartError
from wearline.store.migrations import migrate

log = logging.getLogger(__name__)


class _Server(uvicorn.Server):
    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self.config.app.state.context.stopping = True  # type: ignore[union-attr]
        await super().shutdown(sockets)


def serve(settings: Settings, host: str, port: int) -> None:
    listener = _bind(host, port)
    context = AppContext(settings)
    migrate(context.database)
    config = uvicorn.Config(
        create_app(context),
        lifespan="on",
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        timeout_graceful_shutdown=10,
    )
    listener.listen(config.backlog)
    address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
    workers = "the broker's workers" if settings.broker_url else f"{settings.workers} local workers"
    log.info("Wearline %s is at %s, with its API docs at %s/docs", __version__, address, address)
    log.info("Data is kept in %s. Jobs run on %s.", context.database, workers)
    # Uvicorn raises the signal again after its orderly shutdown, which is no failure.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    _Server(config).run([listener])


def _bind(host: str, port: int) -> socket.socket:
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM, proto=socket.IPPROTO_TCP)
        family, kind, protocol, _, address = min(found, key=lambda item: item[0])  # IPv4 first
        listener = socket.socket(family, kind, protocol)
        if sys.platform != "win32":
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
    except OSError as error:
        raise StartError(
            f"Cannot listen on {host} port {port}: {error.strerror}. "
            "Choose another with --host or --port (make serve PORT=8001)."
        ) from None
    return listener
