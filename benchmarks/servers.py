"""Jobs on live servers: their time, their memory, and how they spread over workers."""

import re
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil

from benchmarks.measure import Row, case, digits, duration, faster, noisy_pipe, timed
from tests.support.live import Server, Worker
from tests.support.services import Redis


@contextmanager
def scratch():
    with tempfile.TemporaryDirectory(prefix="wearline-bench-") as name:
        yield Path(name)


def job(server, path, **body):
    """From the submission to the result, by the clock."""
    return timed(lambda: server.result(server.submit(path, body)), time.perf_counter)


def peak(process):
    """The most resident memory that it has had, in MB. Only Linux keeps this figure."""
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+) kB", status).group(1)) * 1024 / 1e6


def at_most(work, figure, limit, unit):
    return Row(work, f"{digits(figure)} {unit}", target=f"{limit} {unit}", holds=figure <= limit)


def jobs():
    """The optimal table and /compare on one local worker, and the memory of each process."""
    huynh, pipe = (case(name)["scenario"] for name in ("huynh-2021", "pipe-wall"))
    with scratch() as directory, Server(directory) as server:
        job(server, "/optimize", scenario=pipe, family="run_to_failure")  # until the worker is up
        [worker] = server.workers()
        idle = psutil.Process(server.popen.pid).memory_info().rss / 1e6
        table = job(server, "/optimize", scenario=huynh, family="optimal")
        rate = table.answer["evaluation"]["cost_rate"]
        yield at_most(f"Optimal table, Huynh 2021: cost rate {rate:.4g}", table.seconds, 5, "s")
        yield at_most("Memory of the worker that made that table", peak(worker), 500, "MB")
        compared = job(server, "/compare", scenario=pipe)
        work = f"`/compare`, pipe wall, {len(compared.answer['ranking'])} families"
        yield at_most(work, compared.seconds, 20, "s")
        noisy = job(server, "/compare", scenario=noisy_pipe()).seconds
        beside, ratio = f"pipe wall: {duration(compared.seconds)}", noisy / compared.seconds
        yield Row(
            "`/compare`, noisy pipe", duration(noisy), beside, ratio, "at most 4×", ratio <= 4
        )
        system = case("bautista-10-identical")["scenario"]
        searched = job(server, "/optimize", scenario=system, family="opportunistic")
        yield Row("Optimise a system of 10 identical components", duration(searched.seconds))
        yield at_most("Memory of the worker at its peak over these jobs", peak(worker), 600, "MB")
        yield at_most("Memory of an idle API process", idle, 300, "MB")


def spread():
    """A sweep and a comparison on two Celery workers, beside one."""
    sweep = {"scenario": case("huynh-2021")["scenario"], "family": "adaptive"}
    sweep |= {"parameter": "repair.cost", "values": list(range(10, 50, 2))}
    works = {
        "Sweep of 20 points": ("/sweep", sweep),
        "`/compare`, pipe wall,": ("/compare", {"scenario": case("pipe-wall")["scenario"]}),
        "`/compare`, noisy pipe,": ("/compare", {"scenario": noisy_pipe()}),
    }
    with scratch() as directory, ExitStack() as stack:
        url = stack.enter_context(Redis(directory)).url
        server = stack.enter_context(Server(directory, broker_url=url))
        runs = []
        for _ in range(2):
            stack.enter_context(Worker(directory, broker_url=url))
            job(server, "/sweep", **sweep | {"values": [10, 20]})  # until the worker is up
            runs.append([job(server, path, **body) for path, body in works.values()])
    for work, one, two in zip(works, *runs, strict=True):
        assert one.answer == two.answer
        yield faster(f"{work} on two Celery workers", two.seconds, "one worker", one.seconds, 1.7)
