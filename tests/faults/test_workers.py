"""Workers that die, hang or are told to stop, in both modes."""

import os
import signal
import subprocess
from collections import Counter
from contextlib import closing

import psutil
import pytest

from tests.support import scripted
from tests.support.plant import A_MINUTE, Plant, until_ended
from tests.support.processes import until
from wearline.store import outbox
from wearline.store.database import Database
from wearline.store.jobs import census

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=["local", "celery"])
def plant(request, tmp_path_factory):
    directory = tmp_path_factory.mktemp(request.param)
    with Plant(directory, scaled_out=request.param == "celery", lease_time=3) as plant:
        yield plant


def succeeded(plant):
    return sum(
        plant.api.metric("wearline_jobs_finished_total", kind=kind, status="succeeded")
        for kind in ("optimize", "sweep")
    )


def test_a_killed_child_loses_no_job(plant):
    before = succeeded(plant)
    job_id, child = plant.begin()
    assert child.nice() > psutil.Process().nice()
    child.kill()
    (job,) = plant.finish(job_id)
    assert job["attempts"] == 2
    assert job["result"] == plant.api.result(plant.api.submit("/optimize", scripted.HELD))
    assert succeeded(plant) == before + 2


def test_a_sweep_spreads_over_workers_and_keeps_its_finished_points(plant):
    scripted.hold(plant.directory)
    job_id = plant.api.submit("/sweep", scripted.HELD_SWEEP)

    def both_held():
        held = {pid for _, position, pid in plant.attempts(job_id) if position >= 2}
        return len(held) == 2 and held

    children = [psutil.Process(pid) for pid in until(both_held, A_MINUTE, "two held points")]
    until(lambda: plant.api.job(job_id)["progress"] >= 3 / 7)
    for child in children:
        child.kill()
    (job,) = plant.finish(job_id)
    assert [point["value"] for point in job["result"]["points"]] == [1, 2, 3, 4, 5]
    runs = Counter(attempt[:2] for attempt in plant.attempts(job_id))
    assert [runs[task] for task in [(0, 0), (1, 0), (1, 1)]] == [1, 1, 1]
    assert sorted(runs[1, position] for position in (2, 3, 4)) == [1, 2, 2]


def test_a_short_job_does_not_wait_for_a_long_sweep(plant):
    scripted.hold(plant.directory)
    sweep = plant.api.submit("/sweep", {**scripted.HELD_SWEEP, "values": [*range(1, 201)]})
    until(lambda: len(plant.attempts(sweep)) == 5, A_MINUTE, "two held points")
    short = plant.api.submit("/optimize", scripted.HELD)
    if plant.scaled_out:
        until(lambda: plant.redis.client().llen("wearline") > outbox.WINDOW, what="its message")
    plant.finish(short)
    plant.api.client.post(f"/jobs/{sweep}/cancel")
    began = [line["job_id"] for line in plant.host.lines() if "began task" in line["message"]]
    assert began[: began.index(short)].count(sweep) < 20


def test_a_job_that_kills_its_worker_fails_after_three_attempts(plant):
    job = plant.api.job(plant.api.submit("/optimize", scripted.POISON), wait=A_MINUTE)
    assert (job["status"], job["error"]["code"]) == ("failed", "worker_lost")
    assert "3 attempts" in job["error"]["message"]
    plant.finish(plant.api.submit("/optimize", scripted.QUICK))
    assert len(plant.attempts(job["id"])) == 3


def test_cancelling_frees_the_worker_even_from_a_computation_that_hangs(plant):
    obedient, _ = plant.begin()
    stuck, child = plant.begin(scripted.STUCK)
    for job_id in (obedient, stuck):
        assert plant.api.client.post(f"/jobs/{job_id}/cancel").json()["status"] == "cancelled"
    until(lambda: f"Job {obedient} stopped" in plant.host.log, 10, "the computation to stop")
    until_ended([child])
    plant.finish(plant.api.submit("/optimize", scripted.QUICK))
    assert plant.api.job(stuck)["status"] == plant.api.job(obedient)["status"] == "cancelled"


def test_the_request_id_follows_into_the_job(plant):
    headers = {"X-Request-ID": "order-4711"}
    job_id = plant.api.client.post("/optimize", json=scripted.QUICK, headers=headers).json()["id"]
    plant.finish(job_id)
    of_job = [line for line in plant.host.lines() if line.get("job_id") == job_id]
    assert any("computed" in line["message"] for line in of_job)
    assert {line["request_id"] for line in of_job} == {"order-4711"}


@pytest.mark.parametrize("victims", ["parent", "all"])
def test_killing_the_workers_parent_leaves_no_orphan_and_loses_no_job(plant, victims):
    """In the local mode that parent is the API."""
    before = succeeded(plant)
    job_ids = [plant.begin()[0], plant.begin()[0], plant.api.submit("/optimize", scripted.HELD)]
    children = plant.host.children()
    if victims == "all":
        plant.host.kill_all()
    else:
        plant.host.kill()
    until_ended(children)
    plant.host.start()
    jobs = plant.finish(*job_ids)
    assert succeeded(plant) == before + 3
    if victims == "parent":  # its workers hand their tasks back, which costs no attempt
        assert [job["attempts"] for job in jobs] == [1, 1, 1]


def test_ctrl_c_lets_work_finish_within_the_drain_time(tmp_path, plant):
    with Plant(tmp_path, scaled_out=plant.scaled_out, workers=1, drain_time=A_MINUTE) as patient:
        job_id, _ = patient.begin()
        os.killpg(patient.host.popen.pid, signal.SIGINT)
        with pytest.raises(subprocess.TimeoutExpired):
            patient.host.popen.wait(3)
        scripted.release(tmp_path)
        assert patient.host.popen.wait(A_MINUTE) == int(plant.scaled_out)  # 1 is Celery's choice
        with closing(Database(patient.database_url)) as database:
            assert census(database).finished == {("optimize", "succeeded"): 1}
        assert len(patient.attempts(job_id)) == 1


def test_sigterm_hands_running_work_back_and_exits_cleanly(plant):
    job_id, _ = plant.begin()
    children = plant.host.children()
    already = len(plant.host.log)
    assert plant.host.stop() == 0
    until_ended(children)
    assert "Traceback" not in plant.host.log[already:]
    plant.host.start()
    (job,) = plant.finish(job_id)
    assert (job["attempts"], len(plant.attempts(job_id))) == (1, 2)
