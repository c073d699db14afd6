"""`python -m tests.store.keep_release`: keeps databases written by this release, in releases/.

Run it once for each release. Beside each database go the answers that the release gave from it.
Everything in them is invented.
"""

import json
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path

from tests.support import fleet, scripted
from tests.support.fleet import Asset, day, ok
from tests.support.live import Server
from tests.support.processes import until
from tests.support.services import Postgres, require
from wearline import __version__
from wearline.service.examples import BODIES, SCENARIO

RELEASES = Path(__file__).with_name("releases")
TABLE = {"scenario": SCENARIO, "family": "optimal", "calendar": {"step": 365}}


def finished_jobs(server):
    """A search of every kind and of every final status. The first holds a decision table."""
    families = {"families": ["time_based", "periodic"]}
    job_ids = [
        server.submit("/optimize", TABLE),
        server.submit("/compare", BODIES["compare"] | families),
        server.submit("/sweep", BODIES["sweep"] | {"values": [600]}),
        server.submit("/optimize", scripted.POISON),
    ]
    for job_id in job_ids:
        server.job(job_id, wait=110)
    held = server.submit("/optimize", scripted.HELD)
    ok(server.client.post(f"/jobs/{held}/cancel"))
    return [*job_ids, held]


def plans_and_assets(client, table_job):
    plans = {
        "pipe-wall": fleet.ADAPTIVE,
        "table": {"job": table_job},
        "press": fleet.changed(fleet.PERIODIC, "scenario", time_unit="cycle"),
        "pump": fleet.PUMP,
        "real-wear": fleet.RISK_BASED,
    }
    for name, content in plans.items():
        ok(client.put(f"/plans/{name}", json=content))
    pipe = Asset(client, "pipe-wall", "007/Kühler 3", time_zone="Europe/Oslo")
    for time, level in [(365, 12.1), (1100, 9.9), (730, 11.2), (1500, 1.2), (1800, 8.0)]:
        pipe.read(day(time), level)
    ok(pipe.post("history/4/void", reason="A slip of the pen"))
    pipe.maintain(day(2150), "repair", level_after=10.9)
    ok(client.put("/plans/pipe-wall", json=fleet.THRESHOLD))
    Asset(client, "table", "P-102").read(day(700), 11.0)
    Asset(client, "table", "P-103", retired=True)
    press = Asset(client, "press", "press-1", installed_at=0)
    press.read(900, failed=True)
    press.maintain(900, "replace")
    pump = Asset(client, "pump", "pump-1")
    pump.read(day(200), levels=[6.5, 3.0])
    pump.maintain(day(200), "replace", components=["bearing"])
    learning = Asset(client, "real-wear", "P-104", failure_level=7.5)
    for time, level in [(400, 12.0), (800, 11.3), (1200, 10.2)]:
        learning.read(day(time), level)
    assets = (pipe, press, pump, learning)
    return [
        *("/plans", "/plans/pipe-wall/versions", "/plans/pipe-wall?version=1"),
        *("/plans/press", "/plans/pump", "/assets", "/worklist?at=2030-01-01", "/changes"),
        *(f"{asset.path}/{part}" for asset in assets for part in ("history", "revisions")),
    ]


def fill(directory, **settings):
    """Ends as for an upgrade, with a sweep half done and a job still queued."""
    with Server(directory, command=scripted.COMMAND, **settings) as server:
        job_ids = finished_jobs(server)
        paths = [f"/jobs/{job_id}" for job_id in job_ids]
        paths += plans_and_assets(server.client, job_ids[0])
        forecast = server.submit("/forecast", {"periods": 2, "start": "2030-01-01"})
        server.result(forecast)
        paths.append(f"/jobs/{forecast}")
        sweep = server.submit("/sweep", scripted.HELD_SWEEP)
        until(lambda: len(scripted.attempts(directory, sweep)) == 4, 110)
        kept = {
            "unfinished": [sweep, server.submit("/optimize", scripted.QUICK)],
            "answers": {path: ok(server.client.get(path)) for path in paths},
        }
        server.stop()
    return kept


def main():
    folder = RELEASES / __version__
    folder.mkdir(parents=True)  # never overwrite a release
    with tempfile.TemporaryDirectory() as name, Postgres() as postgres:
        directory, url = Path(name), postgres.new_database()
        kept = {"sqlite": fill(directory), "postgresql": fill(directory, database_url=url)}
        with closing(sqlite3.connect(directory / "wearline.db")) as connection:
            connection.execute("VACUUM INTO ?", [str(folder / "sqlite.db")])
        command = [require("pg_dump"), "--inserts", "--no-owner", url]
        dump = subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stdout
    statements = [line for line in dump.splitlines() if line and not line.startswith(("--", "\\"))]
    (folder / "postgresql.sql").write_text("\n".join(statements) + "\n", encoding="utf-8")
    for kind, content in kept.items():
        (folder / f"{kind}.json").write_text(json.dumps(content) + "\n")


if __name__ == "__main__":
    main()
