"""An invented survey of 10,000 new pipes, each with its own limits and its own rate.

It is recorded in one request. The pipes are then copied in SQL until there are 100,000.
"""

from contextlib import closing
from functools import partial

import sqlalchemy as sa

from benchmarks.fleet import copy, once
from benchmarks.measure import Row
from benchmarks.servers import scratch
from tests.support.fleet import day, every, ok
from tests.support.live import Server
from tests.support.services import Postgres
from tests.support.survey import SCENARIO, Survey
from wearline.store import tallies
from wearline.store.database import Database
from wearline.store.tables import assets

PIPES, COPIES = 10_000, 10
TODAY = day(365.25 * 20)
POLICY = {
    "family": "risk_based",
    "inspection_risk": 0.02,
    "planning_horizon": 3,
    "maintenance_risk": 0.05,
}


def calibration(client, survey):
    items = every(client, "/worklist", at=TODAY, limit=1000)
    running = [item for item in items if not item["corrective"]]
    for stated, until in (("failure_probability", None), ("risk_now", TODAY)):
        failures, risk = survey.failures(running, until), sum(item[stated] for item in running)
        work = f"Failures before {'a date' if until else 'the due dates'}"
        yield Row(work, f"{failures:,}", f"the sum of {stated}: {risk:,.0f}", failures / risk)


def multiply(url):
    with closing(Database(url)) as database, database.write() as connection:
        last = connection.scalar(sa.select(sa.func.max(assets.c.serial)))
        for number in range(1, COPIES):
            changes = {"serial": f"t.serial + {number * last}", "id": f"t.id || '-{number}'"}
            connection.execute(sa.text(copy(assets, changes, f"assets t WHERE serial <= {last}")))
        tallies.recount(connection)
        connection.execute(sa.text("ANALYZE"))


def survey(postgres=None):
    """Recording a survey of real wear, whether its risks come true, and the riskiest pipes."""
    pipes = Survey(PIPES, visits=10, years=15)
    with scratch() as directory:
        url = postgres.new_database() if postgres else f"sqlite:///{directory / 'fleet.db'}"
        with Server(directory, database_url=url, workers=0) as server:
            server.client.timeout = None
            ok(server.client.put("/plans/pipe", json={"scenario": SCENARIO, "policy": POLICY}))
            work = f"{pipes.csv.count(chr(10)):,} rows of CSV for {PIPES:,} new assets"
            result, row = once(work, server, "POST", "/readings?plan=pipe", content=pipes.csv)
            assert result["registered"] == PIPES
            yield row
            yield from calibration(server.client, pipes)
            multiply(url)
            work = f"The riskiest 100 of {PIPES * COPIES:,} assets"
            ask = partial(
                once, work, server, "GET", "/worklist", params={"sort": "risk", "at": TODAY}
            )
            ask()
            page, row = ask()
            assert page["total"] == PIPES * COPIES
            yield row


def on_postgresql():
    """The same on a private PostgreSQL, which runs without fsync."""
    with Postgres() as postgres:
        yield from survey(postgres)
