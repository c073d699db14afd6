"""Whether recording and the worklist slow down as a fleet grows.

Two live servers, one for each size, are asked in turn over loopback.
One asset is recorded through the API and then copied in SQL, with its due date spread over a year.
"""

import random
import time
from contextlib import ExitStack, closing
from functools import partial
from itertools import count

import psutil
import sqlalchemy as sa

from benchmarks.measure import Row, digits, duration, in_turn, timed
from benchmarks.servers import scratch
from tests.support.fleet import ADAPTIVE, Asset, changed, day, ok
from tests.support.live import Server
from tests.support.services import Postgres
from wearline.store import tallies
from wearline.store.database import Database
from wearline.store.postgres import wait_without_limit
from wearline.store.tables import assets, events

SMALL, LARGE, REPEATS, ROWS = 1000, 100_000, 200, 10_000
MILLION, LONGEST_FOLLOWING = 1_000_000, 1500


def copy(table, changes, source):
    names = [column.name for column in table.c]
    values = ", ".join(changes.get(name, f"t.{name}") for name in names)
    return f"INSERT INTO {table.name} ({', '.join(names)}) SELECT {values} FROM {source}"


def seed(server, url, size, readings=10):
    ok(server.client.put("/plans/pipe", json=ADAPTIVE))
    first = Asset(server.client, "pipe", "A-1")
    for step in range(11 - readings, 11):
        first.read(day(100 * step), 12.7 - 0.15 * step)
    numbers = (
        "(WITH RECURSIVE counted(n) AS (SELECT 2 UNION ALL SELECT n + 1 FROM counted "
        f"WHERE n < {size}) SELECT n FROM counted) AS numbers"
    )
    spread = {"serial": "n", "id": "'A-' || n", "due": "t.due + (n % 365 * 7919 % 365) * 86400.0"}
    with closing(Database(url)) as database, database.write() as connection:
        if not database.is_sqlite:
            wait_without_limit(connection)
        connection.execute(sa.text(copy(assets, spread, f"{numbers} CROSS JOIN assets t")))
        # Round by round, as a plant would send them, so that no asset's events lie together.
        for step in range(1, readings + 1):
            source = f"{numbers} CROSS JOIN events t WHERE t.asset = 1 AND t.number = {step}"
            connection.execute(sa.text(copy(events, {"asset": "n"}, source)))
        tallies.recount(connection)
        if not database.is_sqlite:
            connection.execute(sa.text(f"SELECT setval('assets_serial_seq', {size})"))
            connection.execute(sa.text("ANALYZE"))
        assert connection.scalar(sa.select(sa.func.count()).select_from(events)) == readings * size


def requests(server, size):
    """Each kind of request by name. The first three follow each other on one random asset."""
    get, post, cursor = server.client.get, server.client.post, middle(server.client, size)
    turns, asset, turn = count(), None, None

    def record(start, is_new=False):
        nonlocal asset, turn
        if is_new:
            asset, turn = f"/assets/A-{random.randint(1, size)}", next(turns)
        return post(f"{asset}/readings", json={"time": day(start + turn / 10), "level": 11})

    return {
        "Record a reading": partial(record, 1001, is_new=True),
        "Record it again": partial(record, 1001),
        "Record a late reading": partial(record, 901),
        "An asset's history": lambda: get(f"{asset}/history"),
        "The first 100 of the worklist": partial(get, "/worklist"),
        "100 from a later page": partial(get, f"/worklist?cursor={cursor}"),
        "100 by plan and date": partial(get, f"/worklist?plan=pipe&due_before={day(1600)}"),
        "100 by a rare action": partial(get, "/worklist?action=replace"),
    }


def middle(client, size):
    cursor = ""
    for _ in range(min(size // 1000, 100)):
        cursor = ok(client.get("/worklist", params={"limit": 500, "cursor": cursor}))["next_cursor"]
    return cursor


def once(work, server, method, path, **arguments):
    """The answer, and a row with its time by the clock and of the server's processor."""
    process = psutil.Process(server.popen.pid)
    used = sum(process.cpu_times()[:2])
    response, seconds = timed(
        partial(server.client.request, method, path, **arguments), time.perf_counter
    )
    used = sum(process.cpu_times()[:2]) - used
    return ok(response), Row(work, f"{duration(seconds)}; {duration(used)} of the API's processor")


def compare(servers):
    size = max(servers)
    small, large = (requests(server, each) for each, server in servers.items())
    sends = [side[name] for name in small for side in (small, large)]
    checked = (lambda send=send: send().raise_for_status() for send in sends)
    times = [timing.seconds for timing in in_turn(REPEATS, *checked, clock=time.perf_counter)]
    for name, few, many in zip(small, times[::2], times[1::2], strict=True):
        beside = f"{SMALL:,} assets: {duration(few)}"
        ratio = many / few
        yield Row(
            f"{name}, {size:,} assets", duration(many), beside, ratio, "at most 1.5×", ratio <= 1.5
        )


def import_round(server, size):
    rows = [
        f"A-{index * max(size // ROWS, 1) % size + 1},{day(1100 + index // size)},"
        f"{random.uniform(7, 11):.2f}"
        for index in range(ROWS)
    ]
    file = "\n".join(["asset,time,level", *rows])
    for status in ("recorded", "repeated"):
        work = f"{ROWS:,} rows of CSV {status} among {size:,} assets"
        result, row = once(work, server, "POST", "/readings", content=file)
        assert result["counts"][status] == ROWS
        yield row


def sensor(server):
    """An asset with a long history since its last replacement."""
    content = ADAPTIVE | {"policy": {"family": "continuous", "alarm_level": 7}}
    asset = Asset(server.client, content)
    rows = [{"asset": asset.id, "time": day(n / 24), "level": 12 - n / 1e4} for n in range(ROWS)]
    ok(server.client.post("/readings", json=rows))
    for name, hour in (("an hour late", ROWS - 2.5), ("a year late", ROWS - 8766.5)):
        reading = {"time": day(hour / 24), "level": 11}
        work = f"A reading {name} among {ROWS:,} hourly ones"
        yield once(work, server, "POST", f"{asset.path}/readings", json=reading)[1]


def fleets(stack, postgres, large, readings):
    """A server for each size, and the directory of the last."""
    random.seed(1)
    servers = {}
    for size in (SMALL, large):
        directory = stack.enter_context(scratch())
        url = postgres.new_database() if postgres else f"sqlite:///{directory / 'fleet.db'}"
        servers[size] = stack.enter_context(Server(directory, database_url=url, workers=0))
        seed(servers[size], url, size, readings)
    return servers, directory


def growth(postgres=None):
    """Recording and the worklist with 100,000 assets, beside 1,000."""
    with ExitStack() as stack:
        servers, directory = fleets(stack, postgres, LARGE, 10)
        if not postgres:
            megabytes = (directory / "fleet.db").stat().st_size / 1e6
            yield Row(f"Database of {LARGE:,} assets, ten events each", f"{digits(megabytes)} MB")
        yield from compare(servers)
        for size, server in servers.items():
            yield from import_round(server, size)
        yield from sensor(servers[SMALL])
        version = changed(ADAPTIVE, "policy", inspection_interval=180)
        work = f"A new version of a plan with {SMALL:,} assets and 20 readings each"
        yield once(work, servers[SMALL], "PUT", "/plans/pipe", json=version)[1]


def on_postgresql():
    """The same on a private PostgreSQL, which runs without fsync."""
    with Postgres() as postgres:
        yield from growth(postgres)


def million():
    """A million assets of three readings on PostgreSQL, and one change of their plan."""
    with ExitStack() as stack:
        servers, _ = fleets(stack, stack.enter_context(Postgres()), MILLION, 3)
        yield from compare(servers)
        server, version = servers[MILLION], changed(ADAPTIVE, "policy", inspection_interval=180)
        started = time.perf_counter()
        plan, row = once(
            "Answer a change of their plan", server, "PUT", "/plans/pipe", json=version
        )
        yield row
        while plan["assets_behind"] and time.perf_counter() < started + LONGEST_FOLLOWING:
            time.sleep(10)
            plan = ok(server.client.get("/plans/pipe"))
        work = f"Decide {MILLION - plan['assets_behind']:,} of them afresh, in the background"
        yield Row(work, duration(time.perf_counter() - started))
