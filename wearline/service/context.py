"""What routes share. A route gets it by declaring a parameter `context: Context`."""

import asyncio
import gc
import logging
import threading
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from contextvars import copy_context
from typing import Annotated, TypeVar

from fastapi import Depends, Request

from wearline.fleet.catalog import Catalog
from wearline.service.limits import MAX_COMPUTATIONS
from wearline.service.problems import ProblemError
from wearline.settings import Settings, usable_cores
from wearline.store.database import Database
from wearline.workers import kernels
from wearline.workers.follower import Follower
from wearline.workers.sweeper import Sweeper
from wearline.workers.webhook import Courier

log = logging.getLogger(__name__)

_Answer = TypeVar("_Answer")


class AppContext:
    """The settings, the database and the threads of one API process."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database.from_settings(settings)
        self.catalog = Catalog(self.database)
        self.follower = Follower(self.catalog)
        self.sweeper = Sweeper(settings, self.database)
        self.courier = Courier(settings, self.database)
        self.engine_loaded = False
        self.engine_failed = False
        self.stopping = False
        self._computations = 0
        self._pool = ThreadPoolExecutor(min(max(usable_cores(), 2), 4), "compute")

    async def engine_ready(self) -> None:
        """Wait out the start. Calling a kernel sooner would compile it on the spot."""
        while not self.engine_loaded:
            if self.stopping or self.engine_failed:
                raise ProblemError(503, "The numerical engine is not loaded. See the server's log.")
            await asyncio.sleep(0.02)

    async def compute(self, function: Callable[..., _Answer], *arguments: object) -> _Answer:
        """Run engine work in a small pool, apart from the event loop and from database calls."""
        await self.engine_ready()
        if self._computations >= MAX_COMPUTATIONS:
            raise ProblemError(429, "Too many computations are waiting. Try again soon.")
        self._computations += 1
        try:
            work = self._pool.submit(copy_context().run, function, *arguments)
            return await asyncio.wrap_future(work)
        finally:
            self._computations -= 1

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        threading.Thread(target=self._load, name="load-engine", daemon=True).start()
        self.courier.start()
        try:
            yield
        finally:
            self.stopping = True
            stops = self.sweeper.stop, self.courier.stop, self.follower.stop
            await asyncio.gather(*map(asyncio.to_thread, stops))
            self._pool.shutdown(wait=False, cancel_futures=True)
            self.database.close()

    def _load(self) -> None:
        try:
            kernels.load()
            if not self.stopping:
                self.sweeper.start()
                self.engine_loaded = True
                self.follower.start()
                gc.freeze()  # or each full collection, which halts every thread, walks all of it
                log.info("Ready.")
        except Exception:
            log.exception("The numerical engine could not be loaded.")
            self.engine_failed = True


async def _context(request: Request) -> AppContext:
    context: AppContext = request.app.state.context
    return context


Context = Annotated[AppContext, Depends(_context)]
