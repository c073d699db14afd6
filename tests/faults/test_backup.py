"""The backup and restore commands of docs/operations.md, run as they are written there."""

import os
import re
import shutil
import subprocess

import pytest

from tests.support import scripted
from tests.support.fleet import ADAPTIVE, Asset, day
from tests.support.live import Server
from tests.support.plant import A_MINUTE
from tests.support.processes import ROOT, until
from tests.support.receiver import feed
from tests.support.services import require

pytestmark = pytest.mark.slow


def run_documented(program, directory, database_url):
    require(program)
    page = (ROOT / "docs/operations.md").read_text(encoding="utf-8")
    (command,) = re.findall(f"`({program} [^`]+)`", page)
    variables = {"WEARLINE_DATA_DIR": str(directory), "WEARLINE_DATABASE_URL": database_url}
    subprocess.run(["sh", "-c", command], cwd=directory, env=os.environ | variables, check=True)


def test_a_backup_of_a_running_service_is_restored_whole(tmp_path, database_url, request):
    is_sqlite = database_url.startswith("sqlite")
    settings = {"database_url": database_url, "lease_time": 3}
    with Server(tmp_path, command=scripted.COMMAND, **settings) as server:
        asset = Asset(server.client, ADAPTIVE)
        asset.read(day(365), 12)
        job_id = server.submit("/optimize", scripted.HELD)
        until(lambda: scripted.attempts(tmp_path, job_id), A_MINUTE, "the job to begin")
        history, changes = asset.history(), feed(server.client)
        run_documented("sqlite3" if is_sqlite else "pg_dump", tmp_path, database_url)

    (restored := tmp_path / "restored").mkdir()
    if is_sqlite:
        shutil.copy(tmp_path / "backup.db", restored / "wearline.db")
        url = ""
    else:
        url = request.getfixturevalue("postgres").new_database()
        run_documented("pg_restore", tmp_path, url)

    with Server(restored, database_url=url) as server:
        asset.client = server.client
        assert (asset.history(), feed(server.client)) == (history, changes)
        assert server.result(job_id)["policy"]
        asset.read(day(730), 8)
        assert len(feed(server.client)) == len(changes) + 1
