from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from wearline.settings import StartError
from wearline.store.database import Database
from wearline.store.migrations import migrate
from wearline.store.tables import metadata


def test_migrations_give_the_declared_tables(database):
    with database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_simultaneous_starts_migrate_once(database_url):
    def start(_):
        with closing(Database(database_url)) as database:
            return migrate(database)

    with ThreadPoolExecutor(6) as pool:
        assert sorted(pool.map(start, range(6))) == [False] * 5 + [True]


def test_newer_database_is_refused_untouched(database_url):
    with closing(Database(database_url)) as database:
        with database.write() as connection:
            connection.exec_driver_sql("CREATE TABLE alembic_version (version_num varchar(32))")
            connection.exec_driver_sql("INSERT INTO alembic_version VALUES ('9999')")
        with pytest.raises(StartError, match="newer release"):
            migrate(database)
        with database.read() as connection:
            assert sa.inspect(connection).get_table_names() == ["alembic_version"]
            if database.is_sqlite:
                assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "delete"


def test_sqlite_commits_reach_the_disk(tmp_path):
    with closing(Database(f"sqlite:///{tmp_path / 'a.db'}")) as database:
        migrate(database)
        with database.read() as connection:
            assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"
            assert connection.exec_driver_sql("PRAGMA synchronous").scalar() == 2


def test_a_file_that_is_no_database_is_named(tmp_path):
    path = tmp_path / "notes.txt"
    path.write_text("Not a database. " * 20)
    with pytest.raises(StartError, match=r"notes\.txt: file is not a database"):
        migrate(Database(f"sqlite:///{path}"))


def test_a_failed_transaction_leaves_nothing(database):
    def write_then_fail():
        with database.write() as connection:
            connection.exec_driver_sql("DELETE FROM alembic_version")
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        write_then_fail()
    assert migrate(database) is False


def test_the_password_is_never_shown():
    shown = str(Database("postgres://plant:secret@localhost/wearline?password=secret"))
    assert shown == "postgresql://plant:***@localhost/wearline"
