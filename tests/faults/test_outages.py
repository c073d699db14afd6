"""Redis and PostgreSQL going away under a scaled-out installation."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from tests.support import scripted
from tests.support.fleet import ADAPTIVE, Asset, day
from tests.support.plant import A_MINUTE, Plant
from tests.support.problems import refusal
from tests.support.processes import until
from wearline.settings import Settings
from wearline.workers.broker import TASK, celery_app

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    with Plant(tmp_path_factory.mktemp("plant"), scaled_out=True) as plant:
        yield plant


@pytest.mark.parametrize(("fault", "cure"), [("kill", "start"), ("freeze", "thaw")])
def test_jobs_are_accepted_without_redis_and_run_when_it_is_back(plant, fault, cure):
    running, _ = plant.begin()
    already = len(plant.api.log)
    getattr(plant.redis, fault)()
    accepted = [plant.api.submit("/optimize", scripted.QUICK)]
    until(lambda: "Jobs are on hold" in plant.api.log[already:], what="the API to notice")
    accepted.append(plant.api.submit("/optimize", scripted.QUICK))
    plant.assert_deciding()
    assert plant.api.is_ready()
    plant.finish(running)
    assert [plant.api.job(job_id)["status"] for job_id in accepted] == ["queued", "queued"]
    getattr(plant.redis, cure)()
    plant.finish(*accepted)
    assert [len(plant.attempts(job_id)) for job_id in [running, *accepted]] == [1, 1, 1]


def test_messages_that_redis_lost_are_sent_again(plant):
    running = [plant.begin()[0] for _ in range(2)]
    waiting = [plant.api.submit("/optimize", scripted.QUICK) for _ in range(4)]
    until(lambda: plant.redis.client().llen("wearline"), what="the messages")
    plant.redis.restart()
    plant.finish(*running, *waiting)
    assert all(len(plant.attempts(job_id)) == 1 for job_id in running + waiting)


def test_a_message_that_is_not_json_is_never_run(plant):
    with celery_app(Settings(broker_url=plant.redis.url)) as app:
        app.send_task(TASK, ["0" * 32], serializer="pickle")
    until(lambda: "ContentDisallowed" in plant.host.log, what="the refusal")
    plant.finish(plant.api.submit("/optimize", scripted.QUICK))


def test_everything_recovers_from_a_postgresql_restart(plant):
    job_id, _ = plant.begin()
    client = plant.api.client
    asset = Asset(client, ADAPTIVE)
    plant.postgres.stop()
    for response in (
        client.get("/ready"),
        client.get(f"/jobs/{job_id}"),
        client.post("/optimize", json=scripted.QUICK),
        client.post("/decide", json={"plan": asset.plan, "reading": {"level": 9}}),
        client.get("/worklist"),
        asset.post("readings", time=day(365), level=12),
    ):
        assert response.status_code == 503
        assert int(response.headers["Retry-After"]) > 0
    plant.assert_deciding()
    assert client.get("/health").status_code == 200
    assert plant.api.metric("wearline_database_up") == 0
    scripted.release(plant.directory)
    until(lambda: f"Job {job_id} (optimize) computed" in plant.host.log, what="the result")
    plant.postgres.start()
    plant.finish(job_id, plant.api.submit("/optimize", scripted.QUICK))
    assert len(plant.attempts(job_id)) == 1
    assert plant.api.is_ready()
    asset.read(day(365), 12)
    assert len(asset.history()) == 1


def test_a_read_only_postgresql_is_unready_until_it_takes_writes_again(plant):
    def set_read_only(value):
        plant.postgres.execute(
            f"ALTER SYSTEM SET default_transaction_read_only = {value}", "SELECT pg_reload_conf()"
        )

    client = plant.api.client
    asset = Asset(client, ADAPTIVE)
    set_read_only("on")
    try:
        until(lambda: not plant.api.is_ready())
        for response in (
            client.get("/ready"),
            client.post("/optimize", json=scripted.QUICK),
            asset.post("readings", time=day(365), level=12),
        ):
            refusal(response, 503)
            assert "read-only" in response.json()["detail"]
        assert asset.history() == []
    finally:
        set_read_only("off")
    until(plant.api.is_ready)
    asset.read(day(365), 12)


def test_a_frozen_postgresql_holds_up_nothing_that_can_do_without_it(plant):
    """With more requests for the database than there are threads or connections."""
    client = plant.api.client
    plant.postgres.freeze()
    with ThreadPoolExecutor(60) as pool:
        try:
            stuck = [pool.submit(client.get, "/jobs") for _ in range(60)]
            for path in ("/", "/console/main.js", "/static-offline-docs/swagger-ui.css", "/health"):
                assert client.get(path).status_code == 200
            plant.assert_deciding()
            assert "wearline_database_up 0" in client.get("/metrics").text
            refusal(client.get("/ready"), 503)
            for answer in stuck:
                refusal(answer.result(A_MINUTE), 503)
        finally:
            plant.postgres.thaw()
    until(plant.api.is_ready)
    plant.finish(plant.api.submit("/optimize", scripted.QUICK))


def test_sigterm_ends_every_process_while_postgresql_is_frozen(plant):
    job_id, _ = plant.begin()
    processes = plant.api, plant.host
    with psycopg.connect(plant.postgres.url()) as blocker, ThreadPoolExecutor(1) as pool:
        # So that the request is in the middle of its transaction when the server freezes.
        blocker.execute("LOCK TABLE plans")
        stuck = pool.submit(plant.api.client.put, "/plans/stuck", json=ADAPTIVE)
        waiting = "SELECT 1 FROM pg_locks WHERE NOT granted AND relation = 'plans'::regclass"
        until(lambda: blocker.execute(waiting).fetchone(), what="the request to wait")
        plant.postgres.freeze()
        try:
            for process in processes:
                process.popen.terminate()
            assert [process.popen.wait(40) for process in processes] == [0, 0]
            refusal(stuck.result(), 503)
        finally:
            plant.postgres.thaw()
    for process in processes:
        process.start(wait=False)
    for process in processes:
        process.wait_until_ready()
    plant.finish(job_id)
