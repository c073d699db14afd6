"""Jobs end to end, on real processes."""

import pytest

from tests.support.live import Server, Worker
from tests.support.processes import is_alive, until
from wearline.service.examples import BODIES, READING, SCENARIO

LONG = {**BODIES["sweep"], "family": "adaptive", "values": list(range(1000, 3000, 100))}


def optimise_and_decide(server):
    optimum = server.result(server.submit("/optimize", BODIES["optimize"]))
    # The best known policy for this scenario costs 30.6773, with a standard error of 0.0041.
    assert optimum["evaluation"]["cost_rate"] <= 30.6773 * 1.001 + 4 * 0.0041
    body = {"scenario": SCENARIO, "policy": optimum["policy"]}
    evaluation = server.client.post("/evaluate", json=body).json()
    assert evaluation["cost_rate"] == pytest.approx(optimum["evaluation"]["cost_rate"], rel=1e-3)
    decision = server.client.post("/decide", json={**body, "reading": READING}).json()
    assert decision["action"] == "wait"


def test_on_sqlite_and_local_workers(server):
    optimise_and_decide(server)


def test_on_postgresql_redis_and_celery(tmp_path, postgres, redis_server):
    settings = {"database_url": postgres.new_database(), "broker_url": redis_server.url}
    with Server(tmp_path, **settings) as server:
        assert server.workers() == []
        sweep = server.submit("/sweep", BODIES["sweep"])
        until(lambda: redis_server.client().llen("wearline"), what="the message")
        redis_server.restart()  # which loses it
        with Worker(tmp_path, workers=2, **settings) as worker:
            optimise_and_decide(server)
            assert len(server.result(sweep)["points"]) == len(BODIES["sweep"]["values"])
            job_id = server.submit("/sweep", LONG)
            until(lambda: server.job(job_id)["status"] == "running")
            children = worker.children()
            assert worker.stop() == 0
        assert not any(map(is_alive, children))
        assert server.job(job_id)["status"] in ("queued", "running", "succeeded")
    assert not (tmp_path / "wearline.db").exists()


def test_local_workers_are_replaced_and_never_outlive_the_api(tmp_path):
    with Server(tmp_path, drain_time=0) as server:
        job_id = server.submit("/sweep", LONG)
        until(lambda: server.job(job_id)["status"] == "running")
        (worker,) = server.workers()
        assert worker.nice() > 0
        worker.kill()
        until(lambda: server.job(job_id)["attempts"] == 2, what="the second attempt")

        children = server.children()
        server.kill()
        until(lambda: not any(map(is_alive, children)), 10, "the workers to end")

        server.start()
        until(lambda: server.job(job_id)["status"] == "running")
        children = server.children()
        assert server.stop() == 0
        until(lambda: not any(map(is_alive, children)), 10, "the workers to end")
        assert "Traceback" not in server.log
