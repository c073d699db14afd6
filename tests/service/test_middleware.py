"""The middleware around a small app, for what a live server cannot be made to do on cue."""

import asyncio

import httpx
from fastapi import FastAPI, Request

from tests.support.problems import refusal
from wearline.service import limits, problems
from wearline.service.app import create_app
from wearline.service.context import AppContext
from wearline.service.middleware import RequestMiddleware
from wearline.settings import Settings
from wearline.workers import kernels


def small_app():
    app = FastAPI()
    problems.install(app)
    app.add_middleware(RequestMiddleware, settings=Settings())

    @app.post("/size")
    async def size(request: Request):
        return len(await request.body())

    @app.get("/broken")
    async def broken():
        raise ZeroDivisionError("an inner detail")

    @app.get("/cancelled")
    async def cancelled():
        asyncio.current_task().cancel()
        await asyncio.sleep(30)

    return httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://localhost")


def test_a_fault_is_a_problem_that_the_log_explains(caplog):
    response = asyncio.run(small_app().get("/broken"))
    refusal(response, 500)
    assert response.headers["X-Request-ID"]
    assert "inner detail" not in response.text
    assert "inner detail" in caplog.text


def test_a_request_that_a_shutdown_cancels_gets_a_503():
    refusal(asyncio.run(small_app().get("/cancelled")), 503)


def test_a_body_that_stalls_is_given_up(monkeypatch):
    monkeypatch.setattr(limits, "LONGEST_SILENCE", 0.05)

    async def stalling():
        yield b"{"
        await asyncio.sleep(30)

    refusal(asyncio.run(small_app().post("/size", content=stalling())), 408)


def test_large_bodies_wait_their_turn_and_small_ones_never_do(monkeypatch):
    large = b" " * limits.MEBIBYTE
    monkeypatch.setattr(limits, "MAX_HELD", len(large) + 1)

    async def scene():
        client, arrived, go_on = small_app(), asyncio.Event(), asyncio.Event()

        async def slow():
            yield large
            arrived.set()
            await go_on.wait()

        first = asyncio.create_task(client.post("/size", content=slow()))
        await arrived.wait()
        second = await client.post("/size", content=large)
        refusal(second, 429)
        assert second.headers["Retry-After"]
        assert (await client.post("/size", content=b"{}")).json() == 2
        go_on.set()
        assert (await first).json() == len(large)
        assert (await client.post("/size", content=large)).json() == len(large)

    asyncio.run(scene())


def test_an_engine_that_could_not_load_is_not_called_loading(tmp_path, monkeypatch):
    monkeypatch.setattr(kernels, "load", lambda: 1 / 0)
    context = AppContext(Settings(data_dir=tmp_path))
    transport = httpx.ASGITransport(create_app(context))

    async def scene():
        async with context.running(), asyncio.timeout(30):
            while not context.engine_failed:
                await asyncio.sleep(0.01)
            return await httpx.AsyncClient(transport=transport).get("http://localhost/ready")

    response = asyncio.run(scene())
    refusal(response, 503)
    assert "could not be loaded" in response.json()["detail"]
