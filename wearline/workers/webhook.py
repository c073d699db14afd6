"""Delivering the feed of changes to the operator's webhook: at least once, and in order.

Every API process runs a courier, and a lease in the database lets one of them deliver at a time.
A change is sent until the receiver accepts it, and the later ones wait behind it.
"""

import logging
import random
import threading
import time
import uuid
from collections.abc import Mapping
from typing import Any

from wearline.fleet import changes
from wearline.settings import Settings
from wearline.store import webhook
from wearline.store.database import UNAVAILABLE, Database, cause
from wearline.workers import webhook_request
from wearline.workers.run import HEARTBEAT
from wearline.workers.webhook_request import Attempt, Failure

log = logging.getLogger(__name__)

POLL = 0.25
"""Seconds between looks at the feed."""
FIRST_DELAY, LONGEST_DELAY = 1.0, 60.0
LONGEST_RETRY_AFTER = 3600.0
_GRACE = 2.0
"""Seconds that a request under way gets at shutdown."""
_BATCH = 100


def delay(failures: int, retry_after: float) -> float:
    """Seconds until the next attempt: doubling, with jitter, or longer if the receiver asks."""
    doubled = min(FIRST_DELAY * 2.0 ** min(failures - 1, 30), LONGEST_DELAY)
    return max(doubled * random.uniform(0.8, 1), min(retry_after, LONGEST_RETRY_AFTER))


class Courier:
    """Does nothing unless a webhook is set. It holds no database connection while it sends."""

    def __init__(self, settings: Settings, database: Database) -> None:
        self._settings, self._database = settings, database
        self._thread = threading.Thread(target=self._run, name="webhook", daemon=True)
        self._stopping = threading.Event()

    def start(self) -> None:
        if self._settings.webhook_url:
            self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join(_GRACE + 2)

    def _run(self) -> None:
        troubled = False
        while not self._stopping.wait(4 * POLL if troubled else POLL):
            try:
                self._take_turn()
            except UNAVAILABLE as error:
                if not troubled:
                    log.warning("The webhook waits for the database. %s", cause(error))
                troubled = True
            except Exception:
                log.exception("The webhook failed, and will try again.")
                troubled = True
            else:
                troubled = False

    def _take_turn(self) -> None:
        lease = uuid.uuid4().hex
        if progress := webhook.claim(self._database, lease, self._settings.lease_time):
            try:
                self._deliver(lease, progress.delivered, progress.failures)
            finally:
                webhook.release(self._database, lease)

    def _deliver(self, lease: str, position: int, failures: int) -> None:
        """Until the feed ends, an attempt fails or the lease is lost."""
        database, lease_time = self._database, self._settings.lease_time
        while batch := changes.after(database, position, _BATCH):
            if not webhook.renew(database, lease, lease_time):  # reading may have taken long
                return
            for position, change in batch:
                if self._stopping.is_set():
                    return
                if failure := self._send(lease, change):
                    self._postpone(lease, change["id"], failure, failures + 1)
                    return
                if not webhook.advance(database, lease, lease_time, position):
                    return
                if failures:
                    log.info("The webhook's receiver accepts changes again.")
                failures = 0

    def _send(self, lease: str, change: Mapping[str, Any]) -> Failure | None:
        settings = self._settings
        attempt = Attempt(settings.webhook_url or "", settings.webhook_secret or "", change)
        deadline = time.monotonic() + webhook_request.TIMEOUT
        attempt.start()
        try:
            while True:
                attempt.join(HEARTBEAT)
                if self._stopping.is_set():
                    deadline = min(deadline, time.monotonic() + _GRACE)
                if not attempt.is_alive() or time.monotonic() > deadline:
                    return attempt.failure
                if not webhook.renew(self._database, lease, settings.lease_time):
                    return Failure("Another process has taken over.")
        finally:
            attempt.abandon()

    def _postpone(self, lease: str, change_id: str, failure: Failure, failures: int) -> None:
        seconds = delay(failures, failure.retry_after)
        webhook.postpone(self._database, lease, seconds, failure.reason)
        log.warning(
            "The webhook did not deliver change %s. %s It is sent again in %.0f s.",
            *(change_id, failure.reason, seconds),
        )
