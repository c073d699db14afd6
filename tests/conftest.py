"""Fixtures for every test. Each imports what it needs, so the engine's tests load no service."""

import os
from contextlib import closing

import pytest

pytest.register_assert_rewrite("tests.support")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_skip_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_skip_in_ci((yield))


def _fail_skip_in_ci(report):
    if report.skipped and os.environ.get("CI") == "true" and not hasattr(report, "wasxfail"):
        from tests.support.public_data import ABSENT

        if ABSENT in report.longrepr[2]:
            return report
        report.outcome = "failed"
        report.longrepr = f"Under CI=true every test must run. {report.longrepr[2]}"
    return report


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """A live API on SQLite with one local worker. Shared: start your own to stop or break it."""
    from tests.support.live import Server

    with Server(tmp_path_factory.mktemp("server")) as server:
        yield server


@pytest.fixture
def client(server):
    """An httpx client of the shared server."""
    return server.client


@pytest.fixture(scope="session")
def postgres():
    """Shared: start your own `Postgres()` to stop or freeze it."""
    from tests.support.services import Postgres

    with Postgres() as postgres:
        yield postgres


@pytest.fixture
def redis_server(tmp_path):
    """This test's own Redis."""
    from tests.support.services import Redis

    with Redis(tmp_path) as redis:
        yield redis


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    """An empty database of each kind."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'wearline.db'}"
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture
def database(database_url):
    """A migrated database of each kind."""
    from wearline.store.database import Database
    from wearline.store.migrations import migrate

    with closing(Database(database_url)) as database:
        migrate(database)
        yield database
