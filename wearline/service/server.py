"""`wearline serve`: the app under Uvicorn, in one process or several."""

import ipaddress
import logging
import multiprocessing
import os
import signal
import socket
import sys
import tempfile
from contextlib import closing
from functools import partial
from types import FrameType

import uvicorn
from fastapi import FastAPI
from uvicorn.supervisors import Multiprocess

from wearline import __version__, logs
from wearline.service import metrics
from wearline.service.app import check_root_path, create_app
from wearline.service.context import AppContext
from wearline.settings import Settings, StartError
from wearline.store.database import Database
from wearline.store.migrations import migrate
from wearline.workers import kernels
from wearline.workers.process import end_with_parent
from wearline.workers.sweeper import Sweeper

log = logging.getLogger(__name__)


def serve(settings: Settings, host: str, port: int, processes: int, allow_no_keys: bool) -> None:
    check_root_path(settings.root_path)
    listener = _bind(host, port, may_be_open=settings.has_keys or allow_no_keys)
    with closing(Database.from_settings(settings)) as database:
        migrate(database)
    # With several API processes the local workers belong to their supervisor.
    each = settings if processes == 1 else settings.model_copy(update={"workers": 0})
    config = uvicorn.Config(
        partial(_application, each),
        factory=True,
        workers=processes,
        lifespan="on",
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        timeout_keep_alive=75,  # longer than proxies keep theirs, so that they close first
        timeout_graceful_shutdown=10,
        # Long enough for a slow import. A process that dies during a check is missed for this long.
        timeout_worker_healthcheck=20,
    )
    listener.listen(config.backlog)
    address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
    address += settings.root_path
    workers = "the broker's workers" if settings.broker_url else f"{settings.workers} local workers"
    log.info("Wearline %s is at %s, with its API docs at %s/docs", __version__, address, address)
    log.info("Data is kept in %s. Jobs run on %s.", database, workers)
    if allow_no_keys and not settings.has_keys:
        log.warning("No API keys are set: whoever can reach this address can use the service.")
    # Uvicorn raises the signal again after its orderly shutdown, which is no failure.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    if processes == 1:
        uvicorn.Server(config).run([listener])
    else:
        _supervise(settings, config, listener)


def _supervise(settings: Settings, config: uvicorn.Config, listener: socket.socket) -> None:
    kernels.compile_once()
    with (
        tempfile.TemporaryDirectory(prefix="wearline-metrics-") as directory,
        closing(Database.from_settings(settings)) as database,
    ):
        os.environ[metrics.SHARED_DIRECTORY] = directory
        sweeper = Sweeper(settings, database)
        sweeper.start()
        try:
            Multiprocess(config, [listener]).run()
        finally:
            sweeper.stop()


def _application(settings: Settings) -> FastAPI:
    """Called by Uvicorn in each API process, once it has set its signal handlers."""
    if supervisor := multiprocessing.parent_process():
        logs.configure(settings)
        end_with_parent(supervisor.join, None)
    sys.setswitchinterval(0.0005)  # how long a busy thread can keep the event loop waiting
    context = AppContext(settings)
    shut_down = signal.getsignal(signal.SIGTERM)

    def stop(number: int, frame: FrameType | None) -> None:
        context.stopping = True  # ends long polls, which the shutdown would wait for
        if callable(shut_down):
            shut_down(number, frame)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
    return create_app(context)


def _bind(host: str, port: int, may_be_open: bool) -> socket.socket:
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM, proto=socket.IPPROTO_TCP)
        family, kind, protocol, _, address = min(found, key=lambda item: item[0])  # IPv4 first
        if not (may_be_open or ipaddress.ip_address(address[0]).is_loopback):
            raise StartError(
                f"Other machines could reach {host}, and no API keys are set. Set "
                "WEARLINE_API_KEYS, or pass --allow-no-keys if something else guards the service."
            )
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
