"""Worker processes beside the API, which take their tasks straight from the database."""

import logging
import multiprocessing
import signal
import socket
import threading
import time
import uuid
from contextlib import suppress
from ctypes import c_bool

from wearline import logs
from wearline.settings import Settings
from wearline.store import tasks
from wearline.store.database import UNAVAILABLE, Database, cause
from wearline.workers import kernels, process
from wearline.workers.run import HEARTBEAT, STUCK_AFTER, run_task

log = logging.getLogger(__name__)

POLL = 0.1
"""Seconds between an idle worker's looks at the queue."""


class _Child:
    """A worker process, and the memory that it shares with its parent."""

    def __init__(self, settings: Settings, name: str) -> None:
        self.shutdown = process.Shutdown()
        self.loaded = multiprocessing.RawValue(c_bool, False)
        self.process = multiprocessing.get_context("spawn").Process(
            target=_work, args=(settings, name, self.shutdown, self.loaded), daemon=True
        )
        self.process.start()


class LocalWorkers:
    """Keeps the configured number of worker processes alive."""

    def __init__(self, settings: Settings, database: Database) -> None:
        self._settings, self._database = settings, database
        self._children: dict[str, _Child] = {}
        self._lock = threading.Lock()
        self._closed = False

    def dispatch(self) -> None:
        """Replace dead workers, and queue their tasks again without waiting for the lease."""
        with self._lock:
            if self._closed:
                return
            dead = [name for name, child in self._children.items() if not child.process.is_alive()]
            for name in dead:
                ended = self._children.pop(name).process
                log.warning("Worker %s ended with code %s.", ended.pid, ended.exitcode)
            while len(self._children) < self._settings.workers:
                name = f"{socket.gethostname()[:200]}-{uuid.uuid4().hex[:12]}"
                self._children[name] = _Child(self._settings, name)
        for name in dead:
            tasks.recover(self._database, name)

    def close(self) -> None:
        """Let running tasks finish or be handed back, then end the processes."""
        with self._lock:
            self._closed = True
        for child in self._children.values():
            child.shutdown.request(self._settings.drain_time)
        deadline = time.monotonic() + self._settings.drain_time + HEARTBEAT + STUCK_AFTER + 1
        for name, child in self._children.items():
            if child.loaded.value:  # else it has no task, and will take none
                child.process.join(max(deadline - time.monotonic(), 0))
            child.process.kill()
            child.process.join()
            if child.process.exitcode and child.loaded.value:
                with suppress(*UNAVAILABLE):
                    tasks.recover(self._database, name)


def _work(settings: Settings, name: str, shutdown: process.Shutdown, loaded: c_bool) -> None:
    # Ctrl-C reaches the whole process group, but it is the parent that directs the shutdown.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    process.lower_priority()
    logs.configure(settings)
    if parent := multiprocessing.parent_process():
        process.end_with_parent(parent.join, shutdown)
    kernels.load()
    loaded.value = True
    signal.signal(signal.SIGTERM, lambda *_: shutdown.request(settings.drain_time))
    database = Database.from_settings(settings)
    while not shutdown.requested:
        try:
            if task_id := tasks.next_queued(database):
                with process.WORKING:
                    run_task(database, settings, task_id, name, shutdown)
            else:
                time.sleep(POLL)
        except UNAVAILABLE as error:
            log.warning("A worker cannot reach the database: %s", cause(error))
            time.sleep(2)
    database.close()
