"""`wearline worker`: Celery's process pool around `run_task`."""

import importlib
import logging
import os
import socket
import time
from contextlib import closing
from functools import cache
from typing import Any

import billiard
from celery import signals

from wearline import logs
from wearline.settings import Settings
from wearline.store.database import UNAVAILABLE, Database, cause
from wearline.store.migrations import migrate
from wearline.workers import kernels, process
from wearline.workers.broker import TASK, Broker, celery_app
from wearline.workers.run import run_task

log = logging.getLogger(__name__)


def work(settings: Settings) -> int:
    """Run tasks until told to stop, and return the exit code."""
    with closing(Database.from_settings(settings)) as database:
        migrate(database)
    kernels.load()  # before the fork, so that the children share it
    importlib.import_module("scipy.optimize")  # else each child's first search waits a second
    process.lower_priority()
    app = celery_app(settings)
    shutdown = process.Shutdown()
    parent = os.getpid()

    @cache
    def connections(pid: int) -> tuple[Database, Broker]:
        database = Database.from_settings(settings)
        return database, Broker(settings, database)

    def run(task_id: str) -> None:
        if shutdown.requested:
            return
        database, broker = connections(os.getpid())
        try:
            name = f"{socket.gethostname()[:200]}-{os.getpid()}"
            run_task(database, settings, task_id, name, shutdown)
            broker.dispatch()  # the next stage, without waiting for the sweeper
        except (ConnectionError, *UNAVAILABLE) as error:
            log.warning("Leaving task %s to the sweeper: %s", task_id, cause(error))

    def wait_for_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.25)

    def child_started(**_: Any) -> None:
        process.end_with_parent(wait_for_parent, shutdown)

    def set_up_logging(**_: Any) -> None:
        logs.configure(settings)
        billiard.get_logger().propagate = True  # where the pool reports a death

    app.task(name=TASK)(run)
    for signal, receiver in (
        (signals.setup_logging, set_up_logging),
        (signals.worker_process_init, child_started),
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
