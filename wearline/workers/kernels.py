"""Compiling the engine once for all the processes of a host."""

import logging
import multiprocessing
import signal
import sqlite3
from contextlib import closing
from functools import cache

from wearline.engine import api
from wearline.engine.jit import CACHE_DIRECTORY
from wearline.workers.process import end_with_parent

log = logging.getLogger(__name__)


@cache
def load() -> None:
    """Make the engine ready in this process. A forked child finds it ready."""
    compile_once()
    api.warm_up()


def compile_once() -> None:
    """Fill the cache on disk, unless it is full."""
    if not api.is_compiled():
        log.info(
            "First start: compiling the numerical engine for this machine, which takes about "
            "a minute. Later starts take a few seconds."
        )
        # In a child, because the compiler never gives its memory back.
        child = multiprocessing.get_context("spawn").Process(target=_compile, daemon=True)
        child.start()
        child.join()
        if child.exitcode == -signal.SIGTERM:
            raise SystemExit


def _compile() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if parent := multiprocessing.parent_process():
        end_with_parent(parent.join, None)
    # SQLite lends a file lock that works on every platform and ends with its holder.
    with closing(sqlite3.connect(CACHE_DIRECTORY / "compile.lock", timeout=900)) as lock:
        lock.execute("BEGIN EXCLUSIVE")
        if not api.is_compiled():
            api.warm_up()
