"""Redis and PostgreSQL going away under a scaled-out installation."""

import pytest

from tests.support import scripted
from tests.support.fleet import ADAPTIVE, Asset, day
from tests.support.plant import Plant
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


def test_a_frozen_postgresql_is_noticed_and_decisions_go_on(plant):
    plant.postgres.freeze()
    try:
        assert plant.api.client.get("/ready").status_code == 503
        plant.assert_deciding()
    finally:
        plant.postgres.thaw()
    until(plant.api.is_ready)
