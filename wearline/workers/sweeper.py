"""The thread in each API process that recovers lost tasks, hands out queued ones and prunes."""

import logging
import threading
import time
from typing import Protocol

from wearline.settings import Settings
from wearline.store import jobs, tasks
from wearline.store.database import UNAVAILABLE, Database, cause
from wearline.workers.local import LocalWorkers

log = logging.getLogger(__name__)

INTERVAL = 1.0
PRUNE_INTERVAL = 60.0
SETTLING_TIME = 3.0
"""Seconds that workers get to renew their leases after the database has been away."""


class Dispatcher(Protocol):
    def dispatch(self) -> None: ...
    def close(self) -> None: ...


class Sweeper:
    """Any number may run at once. Only this thread talks to the broker, so no request waits."""

    def __init__(self, settings: Settings, database: Database) -> None:
        self._settings, self._database = settings, database
        self._thread = threading.Thread(target=self._run, name="sweeper", daemon=True)
        self._woken = threading.Event()
        self._stopping = False
        self._recover_from = self._prune_from = 0.0
        self._dispatcher: Dispatcher | None = None

    def start(self) -> None:
        if self._settings.broker_url:
            from wearline.workers.broker import Broker

            self._dispatcher = Broker(self._settings, self._database)
        else:
            self._dispatcher = LocalWorkers(self._settings, self._database)
        self._thread.start()

    def wake(self) -> None:
        """Dispatch a new job now."""
        self._woken.set()

    def stop(self) -> None:
        self._stopping = True
        self.wake()
        if self._thread.is_alive():
            self._thread.join(3)
        if self._dispatcher:
            self._dispatcher.close()

    def _run(self) -> None:
        troubled = False
        while not self._stopping:
            self._woken.clear()
            try:
                self._sweep()
            except (ConnectionError, *UNAVAILABLE) as error:
                if isinstance(error, UNAVAILABLE):
                    self._recover_from = time.monotonic() + INTERVAL + SETTLING_TIME
                if not troubled:
                    log.warning("Jobs are on hold. %s", cause(error))
                troubled = True
            except Exception:
                log.exception("The sweeper failed, and will try again.")
            else:
                if troubled:
                    log.info("Jobs are no longer on hold.")
                troubled = False
            self._woken.wait(INTERVAL)

    def _sweep(self) -> None:
        now = time.monotonic()
        if now >= self._recover_from and (count := tasks.recover(self._database)):
            log.warning("Recovered %d tasks from workers that fell silent.", count)
        retention = 86400 * self._settings.job_retention_days
        if now >= self._prune_from and not jobs.prune(self._database, retention):
            self._prune_from = now + min(PRUNE_INTERVAL, retention)
        if self._dispatcher:
            self._dispatcher.dispatch()
