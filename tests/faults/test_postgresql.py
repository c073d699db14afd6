"""PostgreSQL as other people set it up."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psycopg
import pytest

from tests.support import scripted
from tests.support.fleet import ADAPTIVE, Asset, day, new_plan
from tests.support.live import Server
from tests.support.receiver import feed
from tests.support.services import PgBouncer
from wearline.settings import StartError
from wearline.store.database import Database
from wearline.store.migrations import migrate


@pytest.fixture(scope="module")
def pooled(tmp_path_factory, postgres):
    """Behind PgBouncer, on a database whose default isolation is repeatable read."""
    directory = tmp_path_factory.mktemp("pooled")
    with PgBouncer(directory, postgres) as pooler:
        url = pooler.new_database()
        name = url.rpartition("/")[2]
        postgres.execute(
            f"ALTER DATABASE {name} SET default_transaction_isolation = 'repeatable read'"
        )
        with Server(directory, database_url=url) as server:
            yield server, url


@pytest.mark.slow
def test_writes_and_jobs_succeed_behind_a_pooler_and_leave_its_sessions_as_they_were(pooled):
    server, url = pooled
    plan = new_plan(server.client, ADAPTIVE)
    job_id = server.submit("/optimize", scripted.QUICK)
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda _: Asset(server.client, plan).read(day(365), 8), range(100)))
    assert sum(change["plan"] == plan for change in feed(server.client)) == 200
    assert server.result(job_id)["policy"]
    left = "SELECT current_setting('lock_timeout'), count(*) FROM pg_prepared_statements"
    with psycopg.connect(url, autocommit=True, prepare_threshold=None) as connection:
        assert {connection.execute(left).fetchone() for _ in range(6)} == {("0", 0)}


@pytest.mark.slow
def test_concurrent_readings_succeed_whatever_the_default_isolation(pooled):
    asset = Asset(pooled[0].client, ADAPTIVE)
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda number: asset.read(day(number), 12 - number / 100), range(1, 41)))
    assert len(asset.history()) == 40


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_another_encoding_is_refused_by_name(postgres, encoding):
    url = postgres.new_database(f"ENCODING '{encoding}' TEMPLATE template0")
    with closing(Database(url)) as database, pytest.raises(StartError, match=f"{encoding}.*UTF8"):
        migrate(database)


@pytest.mark.parametrize(
    ("written", "password"),
    [("p@tail", "p@tail"), ("@a@tail@", "@a@tail@"), ("p%40tail", "p@tail"), ("p/tail", "p/tail")],
)
def test_a_password_is_read_whole_and_never_shown(written, password):
    database = Database(f"postgresql://ann@corp:{written}@127.0.0.1:1/plant?application_name=a@b")
    assert (database.url.username, database.url.password) == ("ann@corp", password)
    assert str(database).endswith(":***@127.0.0.1:1/plant")
    assert "tail" not in str(database)


@pytest.mark.parametrize("written", ["p@x/tail", "p/x@tail", "p@x?tail"])
def test_a_password_without_a_clear_end_is_refused_unshown(written):
    with pytest.raises(StartError, match="%40") as refused:
        Database(f"postgresql://ann:{written}@127.0.0.1:1/plant")
    assert "tail" not in str(refused.value)
