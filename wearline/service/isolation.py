"""Reading a large history in a process of its own.

In a thread it would hold the GIL against every decision, and its memory would never come back.
"""

import asyncio
import gc
import multiprocessing
import signal
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, TypeVar, cast

from wearline.engine.errors import InputError
from wearline.workers.process import end_with_parent

LARGE_BODY = 128 * 1024
MAX_WAITING = 20

_Answer = TypeVar("_Answer")


class BusyError(Exception):
    """Too many large histories are waiting."""


class IsolatedRunner:
    """Runs one function at a time, each in a new process."""

    def __init__(self) -> None:
        self._turn = asyncio.Lock()
        self._waiting = 0

    async def run(self, seconds: float, function: Callable[..., _Answer], *given: Any) -> _Answer:
        """`function`, its arguments and its answer must pickle. It may raise InputError."""
        if self._waiting >= MAX_WAITING:
            raise BusyError
        self._waiting += 1
        try:
            async with self._turn:
                return cast(_Answer, await _run(seconds, function, given))
        finally:
            self._waiting -= 1


def is_heavy(body: bytes) -> bool:
    """A workbook always is, since a small one may unpack to much."""
    return len(body) > LARGE_BODY or b"PK\x03\x04" in body


async def _run(seconds: float, function: Callable[..., Any], given: tuple[Any, ...]) -> Any:
    spawning = multiprocessing.get_context("spawn")
    ours, theirs = spawning.Pipe()
    child = spawning.Process(target=_serve, args=(theirs,), daemon=True)

    def converse() -> tuple[Any, Exception | None]:
        with ours:
            try:
                ours.send((function, given))
                if ours.poll(seconds):
                    return cast(tuple[Any, Exception | None], ours.recv())
            except (EOFError, OSError):
                return None, RuntimeError("The reading process died, perhaps for lack of memory.")
        message = f"The history took over {seconds:g} s. Send fewer readings."
        return None, InputError("body", message)

    with theirs:
        child.start()
    try:
        answer, error = await asyncio.to_thread(converse)
    finally:
        child.kill()
        await asyncio.to_thread(child.join)
    if error:
        raise error
    return answer


def _serve(parent: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if process := multiprocessing.parent_process():
        end_with_parent(process.join, None)
    gc.disable()  # a million rows hold no cycles, and this process ends with its answer
    try:
        function, given = parent.recv()
        parent.send((function(*given), None))
    except InputError as error:
        parent.send((None, error))
    except Exception:
        parent.send((None, RuntimeError(traceback.format_exc())))
