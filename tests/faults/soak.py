"""`make soak`: jobs and steady decisions on loopback, while workers are killed at random.

It runs the real engine in both modes, prints its figures, and fails if anything was lost.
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

from tests.support.live import COMMAND
from tests.support.plant import Plant
from wearline.service.examples import BODIES

DECISIONS_A_SECOND = 50
LONGEST_RUN = 1500
MOST_GROWTH = 1.1
KILLS_A_JOB = 0.15
"""By the job and not by the second, so that a slow machine meets the same test."""
FAMILIES = ("adaptive", *3 * ("periodic", "time_based", "periodic"))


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


def submit(plant, number):
    """Every tenth job is a sweep. Jobs of one family are alike, and so must their results be."""
    if number % 10 == 9:
        return "sweep", plant.api.submit("/sweep", BODIES["sweep"])
    family = FAMILIES[number % len(FAMILIES)]
    return family, plant.api.submit("/optimize", {**BODIES["optimize"], "family": family})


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


def may_kill(plant):
    """A third death under one task fails its job on purpose, so a job that runs again is spared."""
    running = plant.api.client.get("/jobs", params={"status": "running"}).json()["items"]
    return all(job["attempts"] < 2 for job in running)


def soak(plant, count, chance):
    """Returns whether all went well."""
    decisions, started = Decisions(plant.api.url), time.monotonic()
    decisions.start()
    api, jobs, memory = psutil.Process(plant.api.popen.pid), [], []
    due = kills = 0
    while (waiting := unfinished(plant)) or len(jobs) < count:
        if time.monotonic() - started > LONGEST_RUN:
            break
        for _ in range(min(count - len(jobs), 6 - int(waiting))):
            jobs.append(submit(plant, len(jobs)))
            due += chance.random() < KILLS_A_JOB
        if kills < due and chance.random() < 0.5 and may_kill(plant):
            with suppress(psutil.NoSuchProcess, IndexError):
                chance.choice(workers(plant)).kill()
                kills += 1
        memory.append((megabytes([api]), megabytes(workers(plant))))
        time.sleep(1)
    decisions.done.set()
    decisions.join()

    ended = [(name, plant.api.job(job_id)) for name, job_id in jobs]
    statuses = Counter(job["status"] for _, job in ended)
    results = {(name, str(job["result"])) for name, job in ended}
    agree = len(results) == len({name for name, _ in ended})
    quarter = max(len(memory) // 4, 1)
    early, late = (
        [statistics.median(column) for column in zip(*part, strict=True)]
        for part in (memory[quarter : 2 * quarter], memory[-quarter:])
    )
    centiles = statistics.quantiles(decisions.seconds, n=100)
    print(f"  {time.monotonic() - started:.0f} s, {kills} workers killed")
    print(f"  jobs: {dict(statuses)}, {sum(job['attempts'] > 1 for _, job in ended)} run again")
    for name, job in ended:
        if job["error"]:
            print(f"  a {name} job failed in attempt {job['attempts']}: {job['error']}")
    print(f"  like jobs have like results: {agree}")
    print(
        f"  decisions: {len(decisions.seconds)}, of which {decisions.failures} failed or differed"
    )
    print(f"  their median: {1e3 * centiles[49]:.1f} ms, 99th centile: {1e3 * centiles[98]:.1f} ms")
    for name, before, after in zip(("API", "largest worker"), early, late, strict=True):
        print(f"  {name}: {before:.0f} MB in the second quarter, {after:.0f} MB in the last")
    flat = all(after <= MOST_GROWTH * before for before, after in zip(early, late, strict=True))
    return statuses == {"succeeded": count} and agree and not decisions.failures and flat


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--modes", nargs="+", choices=["local", "celery"])
    options = parser.parse_args()
    passed = []
    for mode in options.modes or ["local", "celery"]:
        print(f"{mode}:", flush=True)
        with (
            tempfile.TemporaryDirectory() as directory,
            Plant(Path(directory), scaled_out=mode == "celery", command=COMMAND) as plant,
        ):
            passed.append(soak(plant, options.jobs, random.Random(options.seed)))
    sys.exit(0 if all(passed) else "The soak failed.")


if __name__ == "__main__":
    main()
