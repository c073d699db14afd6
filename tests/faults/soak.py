"""`make soak`: jobs, decisions, readings, plan changes and a webhook on loopback, under kills.

It runs the real engine in both modes and prints its figures. It fails if anything was lost, and
also unless its kills hit running work of every kind.
"""

import argparse
import random
import statistics
import sys
import tempfile
import threading
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

from tests.faults import soak_jobs
from tests.faults.soak_fleet import TARGETS, Fleet
from tests.support.live import COMMAND
from tests.support.plant import Plant
from wearline.service.examples import BODIES

DECISIONS_A_SECOND = 100
WAITING_JOBS = 20
SECONDS_A_JOB = 60
"""Far more than a busy machine needs. It only ends a run that hangs."""
MOST_GROWTH = 1.1
JOBS_TO_JUDGE_MEMORY = 100
"""In a shorter run, the processes are still warming up."""


class Decisions(threading.Thread):
    def __init__(self, url):
        super().__init__(daemon=True)
        self.url, self.done, self.seconds, self.failures = url, threading.Event(), [], 0

    def run(self):
        with httpx.Client(base_url=self.url, trust_env=False) as client:
            expected = client.post("/decide", json=BODIES["decide"]).raise_for_status().content
            while not self.done.wait(1 / DECISIONS_A_SECOND):
                started = time.perf_counter()
                try:
                    answer = client.post("/decide", json=BODIES["decide"]).content
                except httpx.TransportError:
                    answer = None
                self.failures += answer != expected
                self.seconds.append(time.perf_counter() - started)


def workers(plant):
    return plant.host.children() if plant.scaled_out else plant.api.workers()


def megabytes(processes):
    sizes = [0]
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            sizes.append(process.memory_info().rss / 1e6)
    return max(sizes)


def unfinished(plant):
    return plant.api.metric("wearline_jobs_queued") + plant.api.metric("wearline_jobs_running")


def load(plant, count, killer, fleet):
    """Go on until all the jobs have ended and all the kills have hit. Returns jobs and memory."""
    api, jobs, memory = psutil.Process(plant.api.popen.pid), [], []
    deadline = time.monotonic() + SECONDS_A_JOB * max(count, 10)
    while killer.is_alive() and time.monotonic() < deadline:
        waiting = int(unfinished(plant))
        wanted = max(count - len(jobs), killer.needs_jobs and not waiting)
        if not (fleet.needs_time or waiting or wanted):
            break
        for _ in range(min(wanted, WAITING_JOBS - waiting)):
            jobs.append(soak_jobs.submit(plant.api, len(jobs)))
            if len(jobs) <= count and len(jobs) % soak_jobs.JOBS_A_VICTIM == 0:
                killer.add_victim()
        memory.append((megabytes([api]), megabytes(workers(plant))))
        time.sleep(1)
    return jobs, memory


def memory_faults(memory, count):
    quarter = max(len(memory) // 4, 1)
    for name, sizes in zip(("API", "largest worker"), zip(*memory, strict=True), strict=True):
        early, late = map(statistics.median, (sizes[quarter : 2 * quarter], sizes[-quarter:]))
        print(f"  {name}: {early:.0f} MB in the second quarter, {late:.0f} MB in the last")
        if count >= JOBS_TO_JUDGE_MEMORY and late > MOST_GROWTH * early:
            yield f"The memory of the {name} grows."


def report(ended, killer, fleet, decisions):
    killed = Counter(soak_jobs.most_hits(killer.hits, job["id"]) for _, job in ended)
    centiles = statistics.quantiles(decisions.seconds, n=100)
    for line in (
        f"jobs: {dict(Counter(job['status'] for _, job in ended))}",
        f"workers killed in a task: {killer.hits.total()}",
        f"jobs killed in one, two and three attempts: {killed[1]}, {killed[2]}, {killed[3]}",
        f"API killed in a {', '.join(f'{target}: {fleet.hits[target]}' for target in TARGETS)}",
        f"readings: {sum(map(len, fleet.readings.values()))}, plan versions: {len(fleet.versions)}",
        f"changes: {len(fleet.receiver.accepted())}, in {len(fleet.receiver.messages)} messages",
        f"decisions: {len(decisions.seconds)}, of which {decisions.failures} failed or differed",
        f"their median: {1e3 * centiles[49]:.1f} ms, 99th centile: {1e3 * centiles[98]:.1f} ms",
    ):
        print(f"  {line}")


def soak(directory, mode, count, seed=0, lease_time=15):
    """Returns what went wrong."""
    chance, settings = random.Random(seed), {"command": COMMAND, "lease_time": lease_time}
    with (
        Plant(directory, scaled_out=mode == "celery", **settings) as plant,
        Fleet(plant, chance, lease_time) as fleet,
    ):
        started = time.monotonic()
        decisions, killer = Decisions(plant.api.url), soak_jobs.WorkerKiller(plant.host, chance)
        for thread in (decisions, killer):
            thread.start()
            plant.callback(thread.done.set)
        jobs, memory = load(plant, count, killer, fleet)
        for thread in (decisions, killer):
            thread.done.set()
            thread.join()
        print(f"  {time.monotonic() - started:.0f} s")
        ended = [(name, plant.api.job(job_id)) for name, job_id in jobs]
        faults = [*soak_jobs.faults(ended, killer.hits), *fleet.faults()]
        if killer.needs_jobs:
            faults.append("Some of the planned kills never hit a job.")
        if decisions.failures:
            faults.append("Some decisions failed or differed.")
        report(ended, killer, fleet, decisions)
        return [*faults, *memory_faults(memory, count)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--modes", nargs="+", choices=["local", "celery"])
    options = parser.parse_args()
    faults = []
    for mode in options.modes or ["local", "celery"]:
        print(f"{mode}:", flush=True)
        with tempfile.TemporaryDirectory() as directory:
            found = soak(Path(directory), mode, options.jobs, options.seed)
        faults += [f"{mode}: {fault}" for fault in found]
    sys.exit("\n".join(["The soak failed.", *faults]) if faults else 0)


if __name__ == "__main__":
    main()
