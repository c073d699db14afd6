"""The soak's jobs, and the kills of the workers that run them."""

import json
import re
import threading
import time
from collections import Counter, deque
from contextlib import suppress
from typing import NamedTuple

import psutil

from tests.support.processes import until
from wearline.service.examples import BODIES
from wearline.store.tasks import MAX_ATTEMPTS

FAMILIES = ("adaptive", "periodic", "fixed_threshold", "time_based")
JOBS_A_VICTIM = 8
"""By the job and not by the second, so that a slow machine meets the same test."""
MEAN_DELAY = 0.15
"""Seconds from the beginning of a task to its first kill."""


class Piece(NamedTuple):
    """One task of a job."""

    job_id: str
    number: str


def submit(api, number):
    """Every tenth job is a sweep. Jobs of one name are alike, and so must their results be."""
    if number % 10 == 9:
        return "sweep", api.submit("/sweep", BODIES["sweep"])
    family = FAMILIES[number % len(FAMILIES)]
    return family, api.submit("/optimize", {**BODIES["optimize"], "family": family})


class WorkerKiller(threading.Thread):
    """Kills the worker of a chosen task in its first attempt, its first two, or all three.

    A worker is frozen first, and killed only if its log shows that it is still in that task. So
    every kill in `hits` is known to have hit.
    """

    def __init__(self, host, chance):
        super().__init__(daemon=True)
        self.hits, self.done = Counter(), threading.Event()
        self._host, self._chance = host, chance
        self._owed = deque(range(MAX_ATTEMPTS, 0, -1))  # kills, for each of the next victims
        self._victims, self._running, self._read = {}, {}, 0

    @property
    def needs_jobs(self):
        return bool(self._owed or self._victims)

    def add_victim(self):
        self._owed.append(self._chance.choice([1, 1, 1, 2, 2, MAX_ATTEMPTS]))

    def run(self):
        while not self.done.wait(0.01):
            self._follow_log()
            for pid, piece in list(self._running.items()):
                if piece in self._victims and time.monotonic() > self._victims[piece][1]:
                    with suppress(psutil.NoSuchProcess):
                        self._strike(pid, piece)

    def _strike(self, pid, piece):
        worker = psutil.Process(pid)
        assert worker.ppid() == self._host.popen.pid
        worker.suspend()
        until(lambda: worker.status() == psutil.STATUS_STOPPED, what="the worker to stop")
        self._follow_log()
        if self._running.get(pid) != piece:
            worker.resume()
            return
        worker.kill()
        del self._running[pid]
        self.hits[piece] += 1
        if self.hits[piece] == self._victims[piece][0]:
            del self._victims[piece]
        if self.hits[piece] == MAX_ATTEMPTS:  # the job's other tasks will not run again
            for other in [each for each in self._victims if each.job_id == piece.job_id]:
                self._spare(other)

    def _follow_log(self):
        with self._host.log_path.open("rb") as log:
            log.seek(self._read)
            text = log.read()
        text = text[: text.rfind(b"\n") + 1]
        self._read += len(text)
        for line in map(json.loads, text.splitlines()):
            if began := re.search(r"began task (\d+\.\d+)", line["message"]):
                self._begin(line["pid"], Piece(line["job_id"], began[1]))
            elif re.search("computed task|stopped on this worker", line["message"]):
                self._spare(self._running.pop(line["pid"], None))

    def _begin(self, pid, piece):
        self._running[pid] = piece
        is_doomed = most_hits(self.hits, piece.job_id) == MAX_ATTEMPTS
        if self._owed and piece not in self._victims and not self.hits[piece] and not is_doomed:
            moment = time.monotonic() + self._chance.expovariate(1 / MEAN_DELAY)
            self._victims[piece] = self._owed.popleft(), moment

    def _spare(self, piece):
        """It has ended first, so another task takes its place."""
        if piece in self._victims:
            self._owed.appendleft(self._victims[piece][0])
            del self._victims[piece]


def most_hits(hits, job_id):
    """Attempts are counted for each task of a job."""
    return max((count for piece, count in hits.items() if piece.job_id == job_id), default=0)


def faults(ended, hits):
    """What is wrong with these pairs of a name and a job, given the kills that hit each task."""
    counts = [most_hits(hits, job["id"]) for _, job in ended]
    for count in range(1, MAX_ATTEMPTS + 1):
        if count not in counts:
            yield f"No job was killed in exactly {count} of its attempts."
    for (name, job), count in zip(ended, counts, strict=True):
        outcome = job["error"]["code"] if job["error"] else job["status"]
        expected = "worker_lost" if count == MAX_ATTEMPTS else "succeeded"
        if outcome != expected or job["attempts"] < min(count + 1, MAX_ATTEMPTS):
            yield f"After {count} kills, a {name} job is {outcome} in attempt {job['attempts']}."
    results = {(name, str(job["result"])) for name, job in ended if job["result"]}
    for name, count in Counter(name for name, _ in results).items():
        if count > 1:
            yield f"The {name} jobs have {count} different results."
