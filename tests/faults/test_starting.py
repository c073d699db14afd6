"""Several processes, and databases that cannot be used."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import httpx
import pytest

from tests.support import scripted
from tests.support.live import Server, wearline
from tests.support.plant import A_MINUTE, until_ended
from tests.support.processes import until
from wearline.service.examples import BODIES

pytestmark = pytest.mark.slow


def test_processes_that_start_together_migrate_once(tmp_path, database_url):
    def migrate(_):
        return wearline(tmp_path, "migrate", database_url=database_url)

    with ThreadPoolExecutor(4) as pool:
        runs = list(pool.map(migrate, range(4)))
    assert [run.returncode for run in runs] == [0] * 4, [run.stderr for run in runs]
    assert sum("has been migrated" in run.stdout for run in runs) == 1


def test_a_database_from_a_newer_release_is_refused_untouched(tmp_path):
    wearline(tmp_path, "migrate")
    path = tmp_path / "wearline.db"
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")
    before = path.read_bytes()
    run = wearline(tmp_path, "serve", "--port", "0")
    assert run.returncode == 1
    assert "newer release" in run.stderr
    assert path.read_bytes() == before


def test_a_job_past_its_time_limit_fails_and_is_pruned_in_time(tmp_path):
    settings = {"job_time_limit": 1, "job_retention_days": 2 / 86400}
    with Server(tmp_path, command=scripted.COMMAND, **settings) as server:
        job = server.job(server.submit("/optimize", scripted.STUCK), wait=A_MINUTE)
        assert (job["status"], job["error"]["code"]) == ("failed", "time_limit")
        assert "1 s" in job["error"]["message"]
        until(lambda: server.client.get(f"/jobs/{job['id']}").status_code == 404)
        assert server.metric("wearline_jobs_finished_total", kind="optimize", status="failed") == 1


def test_several_api_processes_share_their_metrics_and_end_with_their_parent(tmp_path):
    with Server(tmp_path, "--processes", "2", log_level="debug") as server:
        until(lambda: server.log.count("Ready.") == 2, A_MINUTE, "both processes")

        def answering():
            """Each call is a new connection, which either process may take."""
            httpx.post(f"{server.url}/decide", json=BODIES["decide"], trust_env=False)
            pids = {line["pid"] for line in server.lines() if line.get("route") == "/decide"}
            sent.append(1)
            return len(pids) == 2 and pids

        sent = []
        pids = until(answering, A_MINUTE, "both processes to answer")
        server.result(server.submit("/optimize", scripted.QUICK))
        assert server.metric("wearline_decisions_total", action="wait") == len(sent)

        next(child for child in server.children() if child.pid in pids).kill()
        until(lambda: server.log.count("Ready.") == 3, A_MINUTE, "its replacement")
        assert server.metric("wearline_decisions_total", action="wait") == len(sent)
        assert (
            server.metric("wearline_jobs_finished_total", kind="optimize", status="succeeded") == 1
        )

        children = server.children()
        server.kill()
        until_ended(children)
