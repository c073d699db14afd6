"""Too much input and too much work, against a server whose memory is capped."""

import asyncio
import json
import re
import sys
import threading

import psutil
import pytest

from tests.support.fleet import ok
from tests.support.live import Server
from tests.support.problems import refusal
from wearline.engine.models.decisions import MAX_HISTORY
from wearline.engine.requests import MAX_READINGS, MAX_TIMES
from wearline.engine.search.requests import MAX_SWEEP_POINTS
from wearline.engine.system_scenario import MAX_COMPONENTS
from wearline.service import limits
from wearline.service.context import AppContext
from wearline.service.examples import BODIES, POLICY, PUMP, PUMP_POLICY, SCENARIO
from wearline.service.problems import ProblemError
from wearline.settings import Settings
from wearline.validation.fields import MAX_ERRORS

pytestmark = pytest.mark.slow

HEADROOM = 1536 * limits.MEBIBYTE
A_HANG = 60
"""Seconds. Far above any honest answer, even on a busy machine."""


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("capped"), job_time_limit=A_HANG) as server:
        server.client.timeout = A_HANG
        server.result(server.submit("/optimize", {**BODIES["optimize"], "family": "time_based"}))
        if sys.platform == "linux":
            for process in (psutil.Process(server.popen.pid), *server.workers()):
                cap = process.memory_info().data + HEADROOM
                process.rlimit(psutil.RLIMIT_DATA, (cap, cap))
        yield server
        assert server.is_ready()


def padded(name, size):
    return json.dumps(BODIES[name]).encode().ljust(size)


def in_pieces(body):
    return (body[start : start + 65536] for start in range(0, len(body), 65536))


@pytest.mark.parametrize("send", [bytes, in_pieces])
@pytest.mark.parametrize(
    ("name", "limit"),
    [
        ("decide", limits.MAX_BODY),
        ("sweep", limits.MAX_BODY),
        ("decide-batch", limits.MAX_BULK_BODY),
    ],
)
def test_a_body_may_be_as_large_as_its_limit_and_no_larger(capped, send, name, limit):
    path = f"/{name.replace('-', '/')}"
    response = capped.client.post(path, content=send(padded(name, limit + 1)))
    refusal(response, 413)
    assert f"{limit // limits.MEBIBYTE} MiB" in response.json()["detail"]
    response = capped.client.post(path, content=send(padded(name, limit)))
    assert response.is_success
    if response.status_code == 202:
        capped.client.post(f"{response.headers['Location']}/cancel")


@pytest.mark.parametrize("path", ["/decide", "/optimize"])
def test_deep_nesting(capped, path):
    body = b'{"scenario": ' + b"[" * 100_000 + b"]" * 100_000 + b"}"
    assert "nested" in refusal(capped.client.post(path, content=body))["body"]


def test_millions_of_tiny_values(capped):
    body = b'{"readings": [' + b"{}," * 15_000_000 + b"{}]}"
    refusal(capped.client.post("/decide/batch", content=body), 413)


@pytest.mark.parametrize("path", ["/decide", "/optimize"])
def test_a_flood_of_errors_gets_a_short_answer(capped, path):
    response = capped.client.post(path, json={f"{n:x}": 0 for n in range(limits.MAX_FIELDS)})
    assert len(refusal(response)) == MAX_ERRORS
    assert len(response.content) < 50_000


def test_every_route_refuses_a_flood_of_fields_before_it_validates_them(capped):
    flood = json.dumps({f"{n:x}": 0 for n in range(20_000)})
    tried = 0
    for path, operations in capped.client.get("/openapi.json").json()["paths"].items():
        for method in (name for name, each in operations.items() if "requestBody" in each):
            body = f'{{"readings": [{flood}]}}' if tried % 2 else flood
            response = capped.client.request(method, re.sub("{.*?}", "1", path), content=body)
            assert "20,000 fields" in refusal(response)["body"], path
            tried += 1
    assert tried > 10


@pytest.mark.parametrize("path", ["/decide", "/decide/batch", "/optimize"])
def test_750_000_unknown_fields_fit_in_the_capped_memory(capped, path):
    flood = ",".join(f'"{n:x}":0' for n in range(750_000))
    response = capped.client.post(path, content=f'{{"scenario":{{{flood}}}}}')
    assert "750,000 fields" in refusal(response)["body"]


def test_a_long_list_is_checked_up_to_its_first_wrong_item(capped):
    wrong = {"level": 9} | dict.fromkeys("abcdefgh", 0)
    body = {**BODIES["decide-batch"], "readings": [{"level": 9}] + [wrong] * (MAX_READINGS - 1)}
    errors = refusal(capped.client.post("/decide/batch", json=body))
    assert list(errors) == [f"readings.1.{name}" for name in "abcdefgh"]
    body = {**BODIES["optimize"], "fixed": {"wait": ["x"] * 500_000}}
    assert list(refusal(capped.client.post("/optimize", json=body))) == ["fixed.wait.0"]


def test_the_longest_history_is_no_flood(capped):
    rows = [{"age": n / 2, "level": 12.7 - n / 4000} for n in range(1, MAX_HISTORY + 1)]
    reading = {"age": MAX_HISTORY, "level": 9, "history": rows}
    alone = ok(capped.client.post("/decide", json={**BODIES["decide"], "reading": reading}))
    assert alone["estimate"]["short_term_rate"] == pytest.approx(1.2 / 5000)
    body = {**BODIES["decide-batch"], "readings": [reading] * 3}
    decisions = ok(capped.client.post("/decide/batch", json=body))["decisions"]
    assert [each["estimate"] for each in decisions] == [alone["estimate"]] * 3


@pytest.mark.parametrize(
    ("name", "field", "item", "most"),
    [
        ("decide-batch", "readings", {"level": 9}, MAX_READINGS),
        ("rul", "times", 365, MAX_TIMES),
        ("sweep", "values", 1800, MAX_SWEEP_POINTS),
    ],
)
def test_a_list_may_be_as_long_as_its_limit_and_no_longer(capped, name, field, item, most):
    def send(count):
        body = {**BODIES[name], field: [item] * count}
        return capped.client.post(f"/{name.replace('-', '/')}", json=body)

    assert f"{most:,}" in refusal(send(most + 1))[field]
    response = send(most)
    assert response.is_success
    if response.status_code == 202:
        capped.client.post(f"{response.headers['Location']}/cancel")


RESTLESS = [
    {**POLICY, "inspection_interval": 1e-9},
    {**POLICY, "rul_std_threshold": 1e18, "reliability_target": 1 - 1e-12},
    {"family": "periodic", "inspection_interval": 1e-9, "replacement_level": 7},
    {"family": "periodic", "inspection_interval": 1e18, "replacement_level": 7},
    {"family": "time_based", "replacement_interval": 1e-9},
]


@pytest.mark.parametrize("policy", RESTLESS, ids=range(len(RESTLESS)))
@pytest.mark.parametrize(
    ("path", "rest"),
    [
        ("/decide", {"reading": {"level": 9, "age": 1, "time": "2026-03-01"}}),
        ("/evaluate", {}),
        ("/evaluate", {"method": "simulation"}),
        ("/simulate", {"horizon": 1e18}),
    ],
    ids=["decide", "evaluate", "evaluate-by-simulation", "simulate"],
)
def test_endless_work_is_answered_or_refused(capped, path, rest, policy):
    response = capped.client.post(path, json={"scenario": SCENARIO, "policy": policy, **rest})
    if response.status_code != 200:
        assert refusal(response)


@pytest.mark.parametrize("interval", [1e-9, 120, 1e18])
def test_the_largest_system_is_answered_or_refused(capped, interval):
    def send(path, count, **rest):
        parts = [{**PUMP["components"][0], "name": str(n)} for n in range(count)]
        policy = {**PUMP_POLICY, "inspection_interval": interval, "replacement_levels": [5] * count}
        body = {"scenario": {**PUMP, "components": parts}, "policy": policy, **rest}
        return capped.client.post(path, json=body)

    assert (
        str(MAX_COMPONENTS) in refusal(send("/evaluate", MAX_COMPONENTS + 1))["scenario.components"]
    )
    for response in (
        send("/evaluate", MAX_COMPONENTS),
        send("/simulate", MAX_COMPONENTS, horizon=1e18),
    ):
        assert response.status_code == 200 or "scenario.components" not in refusal(response)


def test_a_search_among_tiny_intervals_ends(capped):
    body = {**BODIES["optimize"], "family": "periodic", "fixed": {"inspection_interval": 1e-9}}
    response = capped.client.post("/optimize", json=body)
    if response.status_code == 202:
        job = capped.job(response.json()["id"], wait=A_HANG - 5)
        assert job["status"] == "succeeded" or job["error"]["code"] == "invalid_input"
    else:
        assert refusal(response)


def test_computations_do_not_pile_up_without_end(tmp_path):
    context, go_on = AppContext(Settings(data_dir=tmp_path)), threading.Event()
    context.engine_loaded = True

    async def scene():
        calls = (context.compute(go_on.wait, A_HANG) for _ in range(limits.MAX_COMPUTATIONS))
        waiting = asyncio.gather(*calls)
        await asyncio.sleep(0)
        with pytest.raises(ProblemError) as refused:
            await context.compute(int)
        go_on.set()
        assert refused.value.status == 429
        assert all(await waiting)
        assert await context.compute(int) == 0

    asyncio.run(scene())
