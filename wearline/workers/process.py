"""How a worker process behaves towards its host and its parent."""

import math
import multiprocessing
import os
import threading
import time
from collections.abc import Callable


def limit_threads() -> None:
    """Work is spread over processes, so BLAS threads only compete. Call before NumPy loads."""
    for name in ("OMP", "OPENBLAS", "MKL"):
        os.environ.setdefault(f"{name}_NUM_THREADS", "1")
    os.environ.setdefault("VECLIB_MAXIMUM_THREADS", "1")


def lower_priority() -> None:
    """Let decisions go first when the API shares this host."""
    if hasattr(os, "nice"):
        os.nice(10)


class Shutdown:
    """The time by which running work must be handed back. Forked children share it."""

    def __init__(self) -> None:
        self._deadline = multiprocessing.RawValue("d", math.inf)

    def request(self, seconds: float) -> None:
        self._deadline.value = min(self._deadline.value, time.monotonic() + seconds)

    @property
    def requested(self) -> bool:
        return bool(self._deadline.value < math.inf)

    @property
    def overdue(self) -> bool:
        return bool(self._deadline.value <= time.monotonic())


def end_with_parent(wait_for_parent: Callable[[], object], shutdown: Shutdown | None) -> None:
    """Exit when the parent has gone, even by kill -9, leaving a moment to hand work back."""

    def watch() -> None:
        wait_for_parent()
        if shutdown:
            shutdown.request(0)
            time.sleep(1.5)
        os._exit(1)

    threading.Thread(target=watch, name="parent-watch", daemon=True).start()
