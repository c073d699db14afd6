"""`run_task`, with small functions in place of the engine's searches."""

import json
import time
from contextlib import suppress

import pytest

from wearline.engine.errors import InputError
from wearline.engine.schema import Result
from wearline.settings import Settings
from wearline.store import jobs, tasks
from wearline.workers import kinds, run
from wearline.workers.process import Shutdown


@pytest.fixture
def run_job(database, monkeypatch):
    monkeypatch.setattr(run, "HEARTBEAT", 0.02)

    def run_job(perform, shutdown=None, **settings):
        monkeypatch.setattr(kinds, "perform", perform)
        job_id = jobs.submit(database, "optimize", {})["id"]
        task_id = tasks.next_queued(database)
        run.run_task(database, Settings(**settings), task_id, "test", shutdown or Shutdown())
        return jobs.get(database, job_id)

    return run_job


def until_stopped(task, progress):
    for _ in range(1000):
        with suppress(Exception):  # as a comparison does around each family
            progress(0.5)
        time.sleep(0.01)
    pytest.fail("The computation was never stopped.")


def test_progress_is_visible_while_the_job_runs(run_job, database):
    def perform(task, progress):
        progress(0.25)
        while jobs.get(database, task.job_id)["progress"] != 0.25:
            time.sleep(0.01)
        return Result()

    job = run_job(perform, job_time_limit=10)
    assert (job["status"], job["progress"], job["result"]) == ("succeeded", 1, '{"warnings":[]}')


def test_cancelling_stops_the_computation(run_job, database):
    def perform(task, progress):
        jobs.cancel(database, task.job_id)
        until_stopped(task, progress)

    job = run_job(perform)
    assert (job["status"], job["result"]) == ("cancelled", None)


def test_the_time_limit_fails_the_job(run_job):
    error = json.loads(run_job(until_stopped, job_time_limit=0.1)["error"])
    assert error["code"] == "time_limit"
    assert "WEARLINE_JOB_TIME_LIMIT" in error["message"]


def test_shutdown_queues_unfinished_work_again(run_job, database):
    shutdown = Shutdown()
    shutdown.request(0.1)
    assert run_job(until_stopped, shutdown)["status"] == "queued"
    assert tasks.next_queued(database)


@pytest.mark.parametrize(
    ("raised", "code", "field"),
    [
        (InputError("bounds.wait", "No."), "invalid_input", "bounds.wait"),
        (ZeroDivisionError(), "internal_error", None),
    ],
)
def test_an_error_fails_the_job_at_once(run_job, raised, code, field):
    def perform(task, progress):
        raise raised

    job = run_job(perform)
    error = json.loads(job["error"])
    assert (job["status"], job["attempts"]) == ("failed", 1)
    assert (error["code"], error["field"]) == (code, field)
