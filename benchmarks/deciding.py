"""/decide and /decide/batch on a live server, over loopback."""

import json
import statistics
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import (
    Row,
    agree,
    both_processes,
    case,
    digits,
    duration,
    faster,
    in_turn,
    noisy_pipe,
)
from benchmarks.plain import WITH_SPECIAL, WITH_STATS, Plain
from benchmarks.servers import scratch
from tests.support.live import Server
from tests.support.processes import ROOT, Process, free_port, until
from tests.support.services import require

CONNECTIONS, SECONDS, ROUNDS = 16, 1, 5
BATCH = 10_000


class Empty(Process):
    """`benchmarks.empty` under Uvicorn, set up as `wearline serve` sets it up."""

    def __init__(self, directory):
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        command = [sys.executable, "-m", "uvicorn", "benchmarks.empty:app", "--port", port]
        command += ["--no-access-log", "--no-server-header", "--ws", "none", "--lifespan", "off"]
        super().__init__(command, directory / "empty.log", cwd=ROOT)

    def is_ready(self):
        return "Uvicorn running" in self.log


def readings(count):
    """All different, over the whole life of the Huynh 2021 unit."""
    rng = np.random.default_rng(1)
    levels = rng.uniform(0, 14.9, count)
    left = levels * rng.uniform(0, 0.6, count)
    return [{"level": a, "level_after_maintenance": b} for a, b in zip(levels, left, strict=True)]


def pipe_readings(count):
    """Each with ten earlier yearly readings of a pipe that wears at its own rate."""
    rng = np.random.default_rng(1)
    for rate in rng.uniform(0.1, 0.45, count):
        levels = 12.7 - rate * np.arange(1, 12) + rng.normal(0, 0.25, 11)
        *rows, now = [{"age": age, "level": round(at, 2)} for age, at in enumerate(levels, 1)]
        yield now | {"history": rows}


def write_bodies(directory, source, some=None, name="bodies"):
    path, some = directory / f"{name}.jsonl", some or readings(20_000)
    path.write_text("\n".join(json.dumps(source | {"reading": one}) for one in some))
    return path


def wrk(server, bodies):
    command = [require("wrk"), "-t1", f"-c{CONNECTIONS}", f"-d{SECONDS}"]
    command += ["-s", Path(__file__).with_name("wrk.lua"), f"{server.url}/decide", "--", bodies]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    counted = json.loads(printed.splitlines()[-1])
    assert not counted["errors"], printed
    return counted


def throughput():
    """/decide on one API process, beside a bare ASGI app."""
    with scratch() as directory, Server(directory) as server, Empty(directory) as empty:
        scenario = case("huynh-2021")["scenario"]
        job = server.submit("/optimize", {"scenario": scenario, "family": "optimal"})
        plan = {"scenario": scenario, "policy": server.result(job)["policy"]}
        server.client.put("/plans/table", json=plan).raise_for_status()
        sources = both_processes() | {
            "optimal table by `plan`": {"plan": "table"},
            "optimal table by `plan` and `plan_version`": {"plan": "table", "plan_version": 1},
        }
        for name, source in sources.items():
            bodies = write_bodies(directory, source)
            rates = [[wrk(side, bodies)["rate"] for side in (server, empty)] for _ in range(ROUNDS)]
            ours, theirs = np.median(rates, axis=0)
            row = Row(
                f"`/decide`, {name}",
                f"{digits(ours)} requests/s",
                f"bare ASGI app: {digits(theirs)} requests/s",
                ours / theirs,
            )
            holds = ours >= 0.75 * theirs
            yield row if "plan" in source else row._replace(target="0.75×", holds=holds)


def real_wear():
    """/decide with a curve, spread, noise and ten earlier readings, beside a steady one."""
    policy = {"inspection_risk": 0.001, "planning_horizon": 2, "maintenance_risk": 0.005}
    policy["family"], some = "risk_based", list(pipe_readings(20_000))
    latest = [{"level": reading["level"]} for reading in some]
    with scratch() as directory, Server(directory, workers=0) as server:
        sides = [
            write_bodies(directory, {"scenario": noisy_pipe(), "policy": policy}, some, "real"),
            write_bodies(directory, {"scenario": noisy_pipe(True), "policy": policy}, latest),
        ]
        rates = [[wrk(server, bodies)["rate"] for bodies in sides] for _ in range(ROUNDS)]
    real, steady = np.median(rates, axis=0)
    yield Row(
        "`/decide` with spread, noise and ten earlier readings",
        f"{digits(real)} requests/s",
        f"steady, with no history: {digits(steady)} requests/s",
        real / steady,
        "0.5×",
        real >= 0.5 * steady,
    )


def under_load():
    """/decide while every local worker optimises, beside the same when they are idle."""
    with scratch() as directory, Server(directory, workers=2) as server:
        body = case("huynh-2021")
        bodies = write_bodies(directory, body)
        sweep = {"scenario": body["scenario"], "family": "adaptive", "parameter": "repair.cost"}
        sweep["values"] = list(range(10, 110))
        idle, busy = [], []
        # Load cannot shorten the p99, so a run in which it seems to is too short.
        while len(busy) < 10 or (len(busy) < 60 and np.median(busy) < np.median(idle)):
            jobs = [server.submit("/sweep", sweep) for _ in range(2)]
            until(lambda: server.metric("wearline_jobs_running") == 2, 60, "both workers")
            busy += [wrk(server, bodies)["p99"] for _ in range(2)]
            for job in jobs:
                assert server.job(job)["status"] in ("queued", "running")
                server.client.post(f"/jobs/{job}/cancel").raise_for_status()
            time.sleep(1.5)  # workers learn of it at their next heartbeat
            idle += [wrk(server, bodies)["p99"] for _ in range(2)]
    ours, quiet = statistics.median(busy), statistics.median(idle)
    yield Row(
        "`/decide` while two workers optimise",
        f"p99 {duration(ours)}, the median of {len(busy)} runs",
        f"idle: p99 {duration(quiet)}",
        ours / quiet,
        "at most 3×",
        quiet <= ours <= 3 * quiet,
    )


def decide_plainly(plain, some):
    return [plain.decide(**reading) for reading in some]


def batch():
    """/decide/batch, beside the same decisions in SciPy."""
    every = readings(BATCH)
    with scratch() as directory, Server(directory, workers=0) as server:
        for name, body in both_processes().items():
            content = json.dumps(body | {"readings": every})
            peers = {"`scipy.stats`": (WITH_STATS, 20), "`scipy.special`": (WITH_SPECIAL, 500)}
            works = [partial(server.client.post, "/decide/batch", content=content)] + [
                partial(decide_plainly, Plain(**body, laws=laws), every[:count])
                for laws, count in peers.values()
            ]
            ours, *timings = in_turn(5, *works, clock=time.perf_counter)
            decisions = ours.answer.raise_for_status().json()["decisions"]
            for peer, (answers, seconds) in zip(peers, timings, strict=True):
                for decision, (action, *numbers) in zip(decisions, answers, strict=False):
                    assert decision["action"] == action
                    ours_too = decision["delay"], decision["failure_probability"]
                    life = [decision["rul"][name] for name in ("mean", "std", "median")]
                    for pair in zip((*ours_too, *life), numbers, strict=True):
                        agree(f"{name}, {decision['reason']}", *pair, 1e-5)
                work = f"`/decide/batch`, {BATCH:,} readings, {name}"
                scaled = seconds * BATCH / len(answers)
                yield faster(work, ours.seconds, f"`quad`, `brentq`, {peer}", scaled, 100, "0.3 s")
