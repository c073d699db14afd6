"""Jobs end to end, on real processes."""

import pytest

from tests.support.live import Server, Worker
from wearline.service.examples import BODIES, READING, SCENARIO

pytestmark = pytest.mark.slow


def optimize_and_decide(server):
    optimum = server.result(server.submit("/optimize", BODIES["optimize"]))
    # The best known policy for this scenario costs 30.6773, with a standard error of 0.0041.
    assert optimum["evaluation"]["cost_rate"] <= 30.6773 * 1.001 + 4 * 0.0041
    body = {"scenario": SCENARIO, "policy": optimum["policy"]}
    evaluation = server.client.post("/evaluate", json=body).json()
    assert evaluation["cost_rate"] == pytest.approx(optimum["evaluation"]["cost_rate"], rel=1e-3)
    decision = server.client.post("/decide", json={**body, "reading": READING}).json()
    assert decision["action"] == "wait"


def test_on_sqlite_and_local_workers(server):
    optimize_and_decide(server)


def test_on_postgresql_redis_and_celery(tmp_path, postgres, redis_server):
    settings = {"database_url": postgres.new_database(), "broker_url": redis_server.url}
    with Server(tmp_path, **settings) as server, Worker(tmp_path, **settings):
        assert server.workers() == []
        optimize_and_decide(server)
    assert not (tmp_path / "wearline.db").exists()


def test_the_database_and_the_broker_are_independent_choices(tmp_path, postgres, redis_server):
    body = {**BODIES["optimize"], "family": "periodic"}
    with Server(tmp_path, database_url=postgres.new_database()) as server:
        local = server.result(server.submit("/optimize", body))
    settings = {"broker_url": redis_server.url}
    with Server(tmp_path, **settings) as server, Worker(tmp_path, **settings):
        assert server.result(server.submit("/optimize", body)) == local
