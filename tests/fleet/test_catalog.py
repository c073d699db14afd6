"""Looking plans up from the event loop."""

import asyncio
import threading

from wearline.fleet.catalog import Catalog


class Counting(Catalog):
    """Each query finds a newer version, and lasts until it is released."""

    def __init__(self):
        super().__init__(None)
        self.version, self.begun, self.released = 0, threading.Semaphore(0), threading.Event()

    def find(self, name, version=None):
        found = self.version = self.version + 1
        self.begun.release()
        assert self.released.wait(30)
        return found


def test_requests_share_a_query_only_until_it_begins():
    async def ask():
        catalog = Counting()
        together = [asyncio.create_task(catalog.look_up("pipe", None)) for _ in range(3)]
        assert await asyncio.to_thread(catalog.begun.acquire, timeout=30)
        later = asyncio.create_task(catalog.look_up("pipe", None))
        together.pop().cancel()  # a client that leaves takes nobody's answer with it
        await asyncio.sleep(0)
        catalog.released.set()
        return await asyncio.gather(*together, later)

    assert asyncio.run(ask()) == [1, 1, 2]
