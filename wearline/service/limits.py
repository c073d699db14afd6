"""How much the service takes in. docs/limits.md states these figures for users."""

import asyncio

from starlette.exceptions import HTTPException
from starlette.types import Message, Receive

MEBIBYTE = 2**20

MAX_BODY = 8 * MEBIBYTE
MAX_BULK_BODY = 50 * MEBIBYTE
BULK_ROUTES = frozenset({"/decide/batch", "/fit", "/preview", "/backtest", "/readings"})

MAX_JSON_VALUES = 4_000_000
"""Parsed JSON takes far more memory than its text when the values are tiny."""
MAX_FIELDS = 1_000
"""Of one JSON object. No request needs a tenth of this."""
FULLY_CHECKED_VALUES = 50_000
"""In a body with more values, each list is checked only up to its first wrong item."""
MAX_HELD = 200 * MEBIBYTE
"""Of all the large bodies that one process holds at once."""
SMALL_BODY = 64 * 1024
"""A body up to this size is always let in, so that uploads cannot crowd out decisions."""
LONGEST_SILENCE = 60.0
"""Seconds to wait for the next piece of a body."""
MAX_COMPUTATIONS = 200
"""Running or waiting for a thread, in one process."""


class Uploads:
    """Counts the bytes of large bodies in requests that have not been answered yet."""

    held = 0


class Body:
    """One request's `receive`, which counts what arrives, with or without a Content-Length.

    It refuses with HTTPException, the only error that FastAPI lets out of its reading of a body.
    """

    __slots__ = ("_held", "_limit", "_receive", "_size", "_unfinished", "_uploads")

    def __init__(self, receive: Receive, path: str, uploads: Uploads) -> None:
        self._receive, self._uploads = receive, uploads
        self._limit = MAX_BULK_BODY if path in BULK_ROUTES else MAX_BODY
        self._size = self._held = 0
        self._unfinished = False

    def check(self, size: int) -> None:
        if size > self._limit:
            raise HTTPException(
                413,
                f"The body is larger than this route's limit of {self._limit // MEBIBYTE} MiB. "
                "Send the data in several smaller requests.",
            )

    async def receive(self) -> Message:
        message = await (self._next_piece() if self._unfinished else self._receive())
        self._unfinished = message.get("more_body", False)
        self._size += len(message.get("body", b""))
        if self._size > SMALL_BODY:
            self.check(self._size)
            self._uploads.held += self._size - self._held
            self._held = self._size
            if self._uploads.held > MAX_HELD:
                self.release()
                raise HTTPException(429, "Too many large requests are under way. Try again soon.")
        return message

    def release(self) -> None:
        self._uploads.held -= self._held
        self._held = 0

    async def _next_piece(self) -> Message:
        try:
            return await asyncio.wait_for(self._receive(), LONGEST_SILENCE)
        except TimeoutError:
            detail = f"The body stopped arriving for {LONGEST_SILENCE:g} s. Send it again."
            raise HTTPException(408, detail, {"Connection": "close"}) from None
