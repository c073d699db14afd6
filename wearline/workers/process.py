"""How a worker process behaves towards its host and its parent."""

import math
import multiprocessing
import os
import threading
import time
from collections.abc import Callable
from typing import Any

WORKING = threading.Lock()
"""Held while this process runs a task."""
HAND_BACK_TIME = 10.0
"""Seconds that a worker without a parent gets to hand its task back."""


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
    """The time by which running work must be handed back. A child shares it with its parent.

    It lives in shared memory and needs no signal, so it also works on Windows, and while a kernel
    runs. `library` is the one that starts the child: multiprocessing, or Celery's billiard.
    """

    def __init__(self, library: Any = multiprocessing) -> None:
        self._deadline = library.RawValue("d", math.inf)

    def request(self, seconds: float) -> None:
        self._deadline.value = min(self._deadline.value, time.monotonic() + seconds)

    @property
    def requested(self) -> bool:
        return bool(self._deadline.value < math.inf)

    @property
    def overdue(self) -> bool:
        return bool(self._deadline.value <= time.monotonic())


def end_with_parent(wait_for_parent: Callable[[], object], shutdown: Shutdown | None) -> None:
    """Exit when the parent has gone, even by kill -9, after handing work back."""

    def watch() -> None:
        wait_for_parent()
        if shutdown:
            shutdown.request(0)
            WORKING.acquire(timeout=HAND_BACK_TIME)
        os._exit(1)

    threading.Thread(target=watch, name="parent-watch", daemon=True).start()
