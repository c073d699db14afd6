"""Jobs end to end, on real processes."""

import psutil
import pytest

from tests.support import scripted
from tests.support.live import Server, Worker
from tests.support.plant import A_MINUTE
from tests.support.processes import until
from tests.support.services import Redis, certificate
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


def test_spawned_children_run_jobs_and_hand_them_back(tmp_path):
    """As on macOS. The broker uses TLS, so that a worker is also tried with that."""
    tls = certificate(tmp_path)
    with Redis(tmp_path, tls) as redis:
        settings = {"broker_url": f"{redis.url}?ssl_ca_certs={tls[0]}", "drain_time": 0}
        with (
            Server(tmp_path, **settings) as server,
            Worker(tmp_path, command=scripted.SPAWNING, **settings) as worker,
        ):
            assert server.result(server.submit("/optimize", scripted.QUICK))["policy"]
            job_id = server.submit("/optimize", scripted.HELD)
            ((_, _, pid),) = until(lambda: scripted.attempts(tmp_path, job_id), A_MINUTE)
            assert "spawn_main" in " ".join(psutil.Process(pid).cmdline())
            assert any(line.get("job_id") == job_id for line in worker.lines())
            assert worker.stop() == 0
            assert server.job(job_id)["status"] == "queued"
