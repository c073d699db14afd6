"""`wearline worker`: Celery's process pool around `run_task`.

The pool forks its children on Linux and spawns them on macOS. A spawned child gets only the app's
configuration, and imports this module. So the task and the children's receivers are at module
level, and all that they need travels in the configuration.
"""

import importlib
import logging
import os
import socket
import sys
import time
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from typing import Any

import billiard
from billiard.util import set_pdeathsig
from celery import current_app, shared_task, signals

from wearline import logs
from wearline.settings import Settings
from wearline.store.database import UNAVAILABLE, Database, cause
from wearline.store.migrations import migrate
from wearline.workers import kernels, process
from wearline.workers.broker import TASK, Broker, celery_app
from wearline.workers.run import run_task

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Parent:
    """What the pool's children get from the process that starts them."""

    pid: int
    settings: Settings
    shutdown: process.Shutdown


def work(settings: Settings) -> int:
    """Run tasks until told to stop, and return the exit code."""
    with closing(Database.from_settings(settings)) as database:
        migrate(database)
    kernels.load()  # before the fork, so that the children share it
    importlib.import_module("scipy.optimize")  # else each child's first search waits a second
    process.lower_priority()
    shutdown = process.Shutdown(billiard)
    app = celery_app(settings)
    app.conf.update(imports=[__name__], wearline=_Parent(os.getpid(), settings, shutdown))
    for signal, receiver in (
        (signals.worker_ready, lambda **_: log.info("The worker is ready.")),
        (signals.worker_shutting_down, lambda **_: shutdown.request(settings.drain_time)),
    ):
        signal.connect(receiver, weak=False)
    worker = app.Worker(
        concurrency=settings.workers,
        pool="prefork",
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_heartbeat=True,
        without_mingle=True,
    )
    worker.start()
    return int(worker.exitcode or 0)


def _keep_our_logging(**_: Any) -> None:
    """Celery leaves the log alone when this signal has a receiver."""
    billiard.get_logger().propagate = True  # where the pool reports a death


def _start_child(**_: Any) -> None:
    parent: _Parent = current_app.conf.wearline

    def wait_for_parent() -> None:
        while os.getppid() == parent.pid:
            time.sleep(0.25)

    logs.configure(parent.settings)
    process.end_with_parent(wait_for_parent, parent.shutdown)
    if sys.platform == "linux":
        set_pdeathsig(0)  # Celery asks for SIGKILL, which leaves no time to hand a task back
    kernels.load()


def _run(task_id: str) -> None:
    parent: _Parent = current_app.conf.wearline
    database, broker = _connections(parent.settings)

    def publish() -> None:
        """The job's next tasks, without waiting for the sweeper."""
        try:
            broker.dispatch()
        except (ConnectionError, *UNAVAILABLE) as error:
            log.warning("Leaving the next tasks to the sweeper: %s", cause(error))

    name = f"{socket.gethostname()[:200]}-{os.getpid()}"
    with process.WORKING:
        if parent.shutdown.requested:
            return
        try:
            run_task(database, parent.settings, task_id, name, parent.shutdown, on_claim=publish)
        except UNAVAILABLE as error:
            log.warning("Leaving task %s to the sweeper: %s", task_id, cause(error))
            return
    publish()


@cache
def _connections(settings: Settings) -> tuple[Database, Broker]:
    """Only children call this, so no connection crosses a fork."""
    database = Database.from_settings(settings)
    return database, Broker(settings, database)


shared_task(name=TASK)(_run)
signals.setup_logging.connect(_keep_our_logging)
signals.worker_process_init.connect(_start_child)
