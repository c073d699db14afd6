"""Connections and transactions."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

from wearline.settings import Settings, StartError

UNAVAILABLE = (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.TimeoutError)
"""What is raised when the database is down, locked or out of connections."""

_POSTGRESQL_DEFAULTS = {
    "application_name": "wearline",
    "connect_timeout": "3",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "tcp_user_timeout": "20000",
}


class Now(FunctionElement[float]):
    """Seconds since 1970 by the database's clock, on which all hosts agree."""

    type = sa.Double()
    inherit_cache = True


@compiles(Now, "sqlite")
def _sqlite_now(*_: Any, **__: Any) -> str:
    return "((julianday('now') - 2440587.5) * 86400.0)"


@compiles(Now, "postgresql")
def _postgresql_now(*_: Any, **__: Any) -> str:
    return "date_part('epoch', clock_timestamp())"


class Database:
    """A pool of connections. Each process makes its own."""

    def __init__(self, url: str | sa.URL) -> None:
        self.url = _checked(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.engine = sa.create_engine(
            self.url,
            pool_size=5,
            max_overflow=15,
            pool_timeout=10,
            pool_pre_ping=not self.is_sqlite,
            hide_parameters=True,
        )
        prepare = _prepare_sqlite if self.is_sqlite else _prepare_postgresql
        sa.event.listen(self.engine, "connect", prepare)

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        if settings.database_url:
            return cls(settings.database_url)
        directory = settings.data_dir.expanduser().absolute()
        try:
            directory.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise StartError(
                f"Cannot make the data directory {directory}: {error.strerror}. "
                "Set WEARLINE_DATA_DIR to a writable place."
            ) from None
        return cls(sa.URL.create("sqlite", database=str(directory / "wearline.db")))

    def __str__(self) -> str:
        """Where the database is, without any password."""
        if self.is_sqlite:
            return str(Path(self.url.database or ""))
        return self.url.set(drivername="postgresql", query={}).render_as_string()

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """A connection for queries, which never wait for a writer."""
        with self.engine.connect() as connection:
            yield connection

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """A transaction, which is on disk when the block ends.

        SQLite admits one writer at a time. PostgreSQL admits many, so lock a row with
        `with_for_update()` before writing anything that depends on it.
        """
        with self.engine.begin() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def is_reachable(self) -> bool:
        try:
            with self.read() as connection:
                connection.exec_driver_sql("SELECT 1 FROM alembic_version").all()
        except (sa.exc.DBAPIError, *UNAVAILABLE):
            return False
        return True

    def close(self) -> None:
        self.engine.dispose()


def insert(connection: sa.Connection, table: sa.Table) -> sqlite.Insert | postgresql.Insert:
    """An INSERT that can be told what to do on a conflict."""
    return (sqlite if connection.dialect.name == "sqlite" else postgresql).insert(table)


def cause(error: Exception) -> str:
    """The driver's own words for an error, on one line."""
    return str(getattr(error, "orig", None) or error).strip().partition("\n")[0]


def _checked(text: str | sa.URL) -> sa.URL:
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        url = sa.URL.create("unknown")
    if url.get_backend_name() in ("postgres", "postgresql"):
        query = {**_POSTGRESQL_DEFAULTS, **url.query}
        return url.set(drivername="postgresql+psycopg", query=query)
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return url.set(drivername="sqlite")
    raise StartError(
        "WEARLINE_DATABASE_URL must look like postgresql://user:password@host/name "
        "or sqlite:////path/to/wearline.db."
    )


def _prepare_sqlite(connection: Any, _: Any) -> None:
    connection.isolation_level = None  # `write` begins transactions itself
    for pragma in ("busy_timeout = 15000", "synchronous = FULL", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {pragma}")


def _prepare_postgresql(connection: Any, _: Any) -> None:
    # A frozen process must not hold its row locks, and so everyone else, for ever.
    connection.execute("SET lock_timeout = '15s'; SET idle_in_transaction_session_timeout = '60s'")
    connection.commit()
