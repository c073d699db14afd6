"""Running one task. Local processes and Celery both come through `run_task`."""

import logging
import os
import threading
import time
from collections.abc import Callable
from contextvars import copy_context
from functools import partial

from wearline import logs
from wearline.engine.errors import InputError
from wearline.settings import Settings
from wearline.store import tasks
from wearline.store.database import UNAVAILABLE, Database, cause
from wearline.store.tasks import Task
from wearline.workers import kinds
from wearline.workers.process import Shutdown

log = logging.getLogger(__name__)

HEARTBEAT = 0.5
"""Seconds between renewals of the lease, and so the time to notice a cancellation."""
STUCK_AFTER = 1.5
"""Seconds that a computation gets to obey a stop, before its process is ended."""
PATIENCE = 120.0
"""Seconds for which a finished result waits for an unreachable database."""


class _Stop(BaseException):
    """Unwinds a computation. Not an Exception, so that the engine cannot swallow it."""


class _Heartbeat(threading.Thread):
    """Keeps the lease while the main thread computes, and decides when that must stop."""

    def __init__(
        self, database: Database, settings: Settings, task: Task, shutdown: Shutdown
    ) -> None:
        super().__init__(name="heartbeat", daemon=True)
        self._database, self._settings, self._task = database, settings, task
        self._shutdown = shutdown
        self._deadline = time.monotonic() + settings.job_time_limit
        self._progress = 0.0
        self._stop_wanted = False
        self._log_context = copy_context()
        self.ended = threading.Event()

    def report(self, progress: float) -> None:
        if self._stop_wanted:
            raise _Stop
        if progress > self._progress:
            self._progress = min(float(progress), 1.0)

    def run(self) -> None:
        self._log_context.run(self._keep_lease)

    def _keep_lease(self) -> None:
        while not self.ended.wait(HEARTBEAT):
            try:
                self._beat()
            except UNAVAILABLE as error:
                log.warning("Job %s cannot reach the database: %s", self._task.job_id, cause(error))
            except Exception:
                log.exception("Job %s missed a heartbeat.", self._task.job_id)
            if self._stop_wanted and not self.ended.wait(STUCK_AFTER):
                log.warning("Job %s did not stop, so its process ends.", self._task.job_id)
                os._exit(1)

    def _beat(self) -> None:
        database, task = self._database, self._task
        if time.monotonic() > self._deadline:
            tasks.fail(database, task, "time_limit", _too_long(self._settings))
            log.warning("Job %s passed its time limit.", task.job_id)
            self._stop_wanted = True
        elif self._shutdown.overdue:
            try:
                tasks.hand_back(database, task)
            finally:
                self._stop_wanted = True
        elif not tasks.renew(database, task, self._progress, self._settings.lease_time):
            self._stop_wanted = True


def run_task(
    database: Database,
    settings: Settings,
    task_id: str,
    worker: str,
    shutdown: Shutdown,
    on_claim: Callable[[], None] = lambda: None,
) -> None:
    """Claim the task, compute it and store the outcome. Does nothing if it is not queued."""
    if task := tasks.claim(database, task_id, worker, settings.lease_time):
        copy_context().run(_run, database, settings, task, shutdown, on_claim)


def _run(
    database: Database,
    settings: Settings,
    task: Task,
    shutdown: Shutdown,
    on_claim: Callable[[], None],
) -> None:
    logs.request_id.set(task.request_id)
    logs.job_id.set(task.job_id)
    log.info("Job %s (%s) began task %d.%d.", task.job_id, task.kind, task.stage, task.position)
    heartbeat = _Heartbeat(database, settings, task, shutdown)
    heartbeat.start()
    try:
        on_claim()
        store = _compute(database, task, heartbeat.report)
    except (SystemExit, KeyboardInterrupt):
        tasks.hand_back(database, task)
        raise
    finally:
        heartbeat.ended.set()
        heartbeat.join()
    if store:
        _insist(store, shutdown)


def _compute(database: Database, task: Task, progress: kinds.Progress) -> Callable[[], bool] | None:
    """Returns the write that records the outcome."""
    started = time.monotonic()
    try:
        result = kinds.perform(task, progress).model_dump_json()
    except _Stop:
        log.info("Job %s stopped on this worker.", task.job_id)
        return None
    except InputError as error:
        log.info("Job %s cannot use its input. %s", task.job_id, error)
        return partial(tasks.fail, database, task, "invalid_input", error.message, error.field)
    except Exception as error:
        log.exception("Job %s failed.", task.job_id)
        message = (
            f"The computation failed with {type(error).__name__}. This is a fault in Wearline; "
            "the worker's log has the details under this job's id."
        )
        return partial(tasks.fail, database, task, "internal_error", message)
    log.info(
        "Job %s (%s) computed task %d.%d in %.1f s.",
        *(task.job_id, task.kind, task.stage, task.position, time.monotonic() - started),
    )
    return partial(tasks.finish, database, task, result)


def _insist(store: Callable[[], bool], shutdown: Shutdown) -> None:
    deadline = time.monotonic() + PATIENCE
    while True:
        try:
            store()
            return
        except UNAVAILABLE:
            if shutdown.overdue or time.monotonic() > deadline:
                raise
            time.sleep(HEARTBEAT)


def _too_long(settings: Settings) -> str:
    return (
        f"The job ran past its time limit of {settings.job_time_limit:g} s. Narrow the search "
        "with fixed or bounds, or raise WEARLINE_JOB_TIME_LIMIT."
    )
