"""The thread in each API process that brings stored assets up to date in the background."""

import logging
import threading
import time
from collections.abc import Sequence
from contextlib import suppress

from wearline.fleet import following
from wearline.fleet.catalog import Catalog
from wearline.store import tallies
from wearline.store.database import UNAVAILABLE

log = logging.getLogger(__name__)

INTERVAL = 2.0
PRUNE_INTERVAL = AFTER_A_FAULT = 60.0
_REST = 0.25
"""As a share of each transaction's time. It leaves requests the processor and the database."""


class Follower:
    """Any number may run at once."""

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._thread = threading.Thread(target=self._run, name="follower", daemon=True)
        self._stopping = threading.Event()
        self._prune_from = time.monotonic() + PRUNE_INTERVAL

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join(3)

    def _run(self) -> None:
        pause = 0.0
        while not self._stopping.wait(pause):
            pause = INTERVAL
            try:
                with suppress(*UNAVAILABLE):  # the sweeper reports an outage
                    if not self._follow():
                        pause = AFTER_A_FAULT
                    self._prune()
            except Exception:
                log.exception("Assets could not be brought up to date. It will be tried again.")
                pause = AFTER_A_FAULT

    def _follow(self) -> bool:
        """Whether all went well. One asset that cannot be decided must not hold up the others."""
        is_well = True
        for ids in following.outstanding(self._catalog):
            began = time.monotonic()
            if self._fault(ids):
                faults = {asset_id: self._fault([asset_id]) for asset_id in ids}
                for asset_id, error in [item for item in faults.items() if item[1]][:1]:
                    log.error("Asset %r could not be decided afresh.", asset_id, exc_info=error)
                    is_well = False
            if self._stopping.wait(_REST * (time.monotonic() - began)):
                break
        return is_well

    def _fault(self, ids: Sequence[str]) -> Exception | None:
        try:
            following.update(self._catalog, ids)
        except UNAVAILABLE:
            raise
        except Exception as error:
            return error
        return None

    def _prune(self) -> None:
        if time.monotonic() >= self._prune_from:
            self._prune_from = time.monotonic() + PRUNE_INTERVAL
            with self._catalog.database.write() as connection:
                tallies.prune(connection)
