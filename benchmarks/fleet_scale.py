"""Do recording and the worklist slow down as a fleet grows from 1,000 assets to 100,000?

    python -m benchmarks.fleet_scale [--postgresql] [--assets N]

Two live servers, one for each size, are asked in turn over loopback. Every asset has ten readings.
One asset is recorded through the API and then copied in SQL, with its due date spread over a year.
"""

import argparse
import random
import statistics
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack, closing
from pathlib import Path

import psutil
import sqlalchemy as sa

from tests.support.fleet import ADAPTIVE, Asset, changed, day, ok
from tests.support.live import Server
from tests.support.services import Postgres
from wearline.store.database import Database
from wearline.store.tables import assets, events

SMALL, REPEATS, ROWS = 1000, 200, 10_000


def copy(table, changes, source):
    names = [column.name for column in table.c]
    values = ", ".join(changes.get(name, f"t.{name}") for name in names)
    return f"INSERT INTO {table.name} ({', '.join(names)}) SELECT {values} FROM {source}"


def seed(server, url, size):
    ok(server.client.put("/plans/pipe", json=ADAPTIVE))
    first = Asset(server.client, "pipe", "A-1")
    for step in range(1, 11):
        first.read(day(100 * step), 12.7 - 0.15 * step)
    numbers = (
        "(WITH RECURSIVE counted(n) AS (SELECT 2 UNION ALL SELECT n + 1 FROM counted "
        f"WHERE n < {size}) SELECT n FROM counted) AS numbers"
    )
    spread = {"serial": "n", "id": "'A-' || n", "due": "t.due + (n * 7919 % 365) * 86400.0"}
    with closing(Database(url)) as database, database.write() as connection:
        connection.execute(sa.text(copy(assets, spread, f"{numbers} CROSS JOIN assets t")))
        # Round by round, as a plant would send them, so that no asset's events lie together.
        for step in range(1, 11):
            source = f"{numbers} CROSS JOIN events t WHERE t.asset = 1 AND t.number = {step}"
            connection.execute(sa.text(copy(events, {"asset": "n"}, source)))
        if not database.is_sqlite:
            connection.execute(sa.text(f"SELECT setval('assets_serial_seq', {size})"))
            connection.execute(sa.text("ANALYZE"))
        assert connection.scalar(sa.select(sa.func.count()).select_from(events)) == 10 * size


def requests(size, turn, cursor):
    asset = f"/assets/A-{random.randint(1, size)}"
    new, late = ({"time": day(start + turn / 10), "level": 11} for start in (1001, 901))
    decide = {"reading": {"level": 8}}
    return {
        "record a reading": ("POST", f"{asset}/readings", new),
        "record it again": ("POST", f"{asset}/readings", new),
        "record a late reading": ("POST", f"{asset}/readings", late),
        "worklist page of 100": ("GET", "/worklist", None),
        "a page from the middle": ("GET", f"/worklist?cursor={cursor}", None),
        "by plan and date": ("GET", f"/worklist?plan=pipe&due_before={day(1600)}", None),
        "by a rare action": ("GET", "/worklist?action=replace", None),
        "an asset's history": ("GET", f"{asset}/history", None),
        "/decide by plan": ("POST", "/decide", decide | {"plan": "pipe"}),
        "/decide inline": ("POST", "/decide", decide | ADAPTIVE),
    }


def middle(client, size):
    cursor = ""
    for _ in range(size // 1000):
        cursor = ok(client.get("/worklist", params={"limit": 500, "cursor": cursor}))["next_cursor"]
    return cursor


def timed(server, method, path, **arguments):
    """The answer, and the seconds that it took by the clock and of the server's CPU."""
    process = psutil.Process(server.popen.pid)
    began, used = time.perf_counter(), sum(process.cpu_times()[:2])
    response = server.client.request(method, path, **arguments)
    seconds = time.perf_counter() - began
    return ok(response), f"{seconds:.2f} s ({sum(process.cpu_times()[:2]) - used:.2f} s of API CPU)"


def compare(servers):
    seconds = defaultdict(list)
    cursors = {size: middle(server.client, size) for size, server in servers.items()}
    for turn in range(REPEATS):
        for size, server in servers.items():
            for name, (method, path, body) in requests(size, turn, cursors[size]).items():
                began = time.perf_counter()
                server.client.request(method, path, json=body).raise_for_status()
                seconds[name, size].append(time.perf_counter() - began)
    print(f"{'median, ms':24}" + "".join(f"{size:>10,}" for size in servers) + "     ratio")
    for name in dict.fromkeys(name for name, _ in seconds):
        small, large = (1e3 * statistics.median(seconds[name, size]) for size in servers)
        print(f"{name:24}{small:10.2f}{large:10.2f}{large / small:10.2f}")


def import_round(server, size):
    rows = [
        f"A-{index * max(size // ROWS, 1) % size + 1},{day(1100 + index // size)},"
        f"{random.uniform(7, 11):.2f}"
        for index in range(ROWS)
    ]
    file = "\n".join(["asset,time,level", *rows])
    for status in ("recorded", "repeated"):
        result, took = timed(server, "POST", "/readings", content=file)
        assert result["counts"][status] == ROWS
        print(f"{ROWS:,} rows of CSV {status} among {size:,} assets: {took}")


def sensor(server):
    """An asset with a long history since its last replacement."""
    content = ADAPTIVE | {"policy": {"family": "continuous", "alarm_level": 7}}
    asset = Asset(server.client, content)
    rows = [{"asset": asset.id, "time": day(n / 24), "level": 12 - n / 1e4} for n in range(ROWS)]
    ok(server.client.post("/readings", json=rows))
    for name, hour in (("an hour late", ROWS - 2.5), ("a year late", ROWS - 8766.5)):
        reading = {"time": day(hour / 24), "level": 11}
        _, took = timed(server, "POST", f"{asset.path}/readings", json=reading)
        print(f"A reading {name} among {ROWS:,} hourly ones: {took}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--postgresql", action="store_true")
    parser.add_argument("--assets", type=int, default=100_000)
    arguments = parser.parse_args()
    random.seed(1)
    with ExitStack() as stack:
        postgres = stack.enter_context(Postgres()) if arguments.postgresql else None
        servers = {}
        for size in (SMALL, arguments.assets):
            directory = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            url = postgres.new_database() if postgres else f"sqlite:///{directory / 'fleet.db'}"
            servers[size] = stack.enter_context(Server(directory, database_url=url, workers=0))
            seed(servers[size], url, size)
            if not postgres:
                print(f"{size:,} assets: {(directory / 'fleet.db').stat().st_size / 1e6:,.0f} MB")
        compare(servers)
        for size, server in servers.items():
            import_round(server, size)
        sensor(servers[SMALL])
        version = changed(ADAPTIVE, "policy", inspection_interval=180)
        _, took = timed(servers[SMALL], "PUT", "/plans/pipe", json=version)
        print(f"A new version of a plan with {SMALL:,} assets and 20 readings each: {took}")


if __name__ == "__main__":
    main()
