"""Worker processes beside the API, which take their tasks straight from the database."""

import logging
import multiprocessing
import signal
import socket
import threading
import time
import uuid
from contextlib import suppress
from multiprocessing.process import BaseProcess

from wearline import logs
from wearline.engine import api
from wearline.settings import Settings
from wearline.store import tasks
from wearline.store.database import UNAVAILABLE, Database, cause
from wearline.workers import process
from wearline.workers.run import HEARTBEAT, STUCK_AFTER, run_task

log = logging.getLogger(__name__)

POLL = 0.1
"""Seconds between an idle worker's looks at the queue."""


class LocalWorkers:
    """Keeps the configured number of worker processes alive."""

    def __init__(self, settings: Settings, database: Database) -> None:
        self._settings, self._database = settings, database
        self._children: dict[str, BaseProcess] = {}
        self._lock = threading.Lock()
        self._closed = False

    def dispatch(self) -> None:
        """Replace dead workers, and queue their tasks again without waiting for the lease."""
        with self._lock:
            if self._closed:
                return
            dead = [name for name, child in self._children.items() if not child.is_alive()]
            for name in dead:
                child = self._children.pop(name)
                log.warning("Worker %s ended with code %s.", child.pid, child.exitcode)
            while len(self._children) < self._settings.workers:
                name = f"{socket.gethostname()[:200]}-{uuid.uuid4().hex[:12]}"
                child = multiprocessing.get_context("spawn").Process(
                    target=_work, args=(self._settings, name), daemon=True
                )
                child.start()
                self._children[name] = child
        for name in dead:
            tasks.recover(self._database, name)

    def close(self) -> None:
        """Let running tasks finish or be handed back, then end the processes."""
        with self._lock:
            self._closed = True
        for child in self._children.values():
            child.terminate()
        deadline = time.monotonic() + self._settings.drain_time + HEARTBEAT + STUCK_AFTER + 1
        for name, child in self._children.items():
            child.join(max(deadline - time.monotonic(), 0))
            child.kill()
            child.join()
            if child.exitcode:
                with suppress(*UNAVAILABLE):
                    tasks.recover(self._database, name)


def _work(settings: Settings, name: str) -> None:
    # Ctrl-C reaches the whole process group, but it is the parent that directs the shutdown.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    process.lower_priority()
    logs.configure(settings)
    shutdown = process.Shutdown()
    if parent := multiprocessing.parent_process():
        process.end_with_parent(parent.join, shutdown)
    api.warm_up()
    signal.signal(signal.SIGTERM, lambda *_: shutdown.request(settings.drain_time))
    database = Database.from_settings(settings)
    while not shutdown.requested:
        try:
            if task_id := tasks.next_queued(database):
                run_task(database, settings, task_id, name, shutdown)
            else:
                time.sleep(POLL)
        except UNAVAILABLE as error:
            log.warning("A worker cannot reach the database: %s", cause(error))
            time.sleep(2)
    database.close()
