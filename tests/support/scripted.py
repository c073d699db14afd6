"""The `wearline` command, with jobs that hold still or misbehave on cue.

A fault must strike in the middle of a job, however fast the machine is. So a task first does what
its request's seed says, and only then runs the real engine. Everything else is the real product.
"""

import json
import os
import signal
import sys
import time
from multiprocessing.process import BaseProcess
from pathlib import Path

import billiard

from wearline.cli import main
from wearline.service.examples import BODIES, SCENARIO
from wearline.workers import kinds

COMMAND = (sys.executable, "-m", "tests.support.scripted")
SPAWNING = (*COMMAND, "--spawn")
"""With Celery starting its children as it does on macOS."""

HOLD, DIE, HANG = 101, 102, 103
QUICK = {"scenario": SCENARIO, "family": "time_based"}
HELD = {**QUICK, "seed": HOLD}
"""Runs until `release`."""
POISON = {**QUICK, "seed": DIE}
"""Kills its process."""
STUCK = {**QUICK, "seed": HANG}
"""Never returns and never reports, like a kernel in an endless loop."""
HELD_SWEEP = {**BODIES["sweep"], **HELD, "values": [1, 2, 3, 4, 5]}
"""Its first two points finish, and the rest are held."""
HELD_COMPARISON = {**BODIES["compare"], "families": ["periodic", "half_life"], "seed": HOLD}
"""Its longest search, of half_life, is held."""


def release(directory):
    (directory / "released").touch()


def hold(directory):
    (directory / "released").unlink(missing_ok=True)


def attempts(directory, job_id):
    """Each time that a task of the job began: its stage, its position and the process id."""
    journal = directory / f"{job_id}.journal"
    lines = journal.read_text().splitlines() if journal.exists() else []
    return [tuple(json.loads(line)) for line in lines]


def _scripted(perform):
    def scripted(task, progress):
        directory = Path(os.environ["WEARLINE_DATA_DIR"])
        with (directory / f"{task.job_id}.journal").open("a") as journal:
            journal.write(json.dumps([task.stage, task.position, os.getpid()]) + "\n")
        cue = json.loads(task.request).get("seed")
        if cue == DIE:
            os.kill(os.getpid(), signal.SIGKILL)
        if cue == HANG:
            time.sleep(600)
        held = {"sweep": task.position >= 2, "compare": (task.stage, task.position) == (2, 0)}
        if cue == HOLD and held.get(task.kind, True):
            while not (directory / "released").exists():
                progress(0.1)
                time.sleep(0.02)
        return perform(task, progress)

    return scripted


if __name__ in ("__main__", "__mp_main__"):  # the second in a spawned worker
    kinds.perform = _scripted(kinds.perform)
if __name__ == "__main__":
    BaseProcess.terminate = BaseProcess.kill  # as on Windows, so no drain may rest on it
    if sys.argv[1] == "--spawn":
        billiard.set_start_method("spawn", force=True)
        del sys.argv[1]
    main()
