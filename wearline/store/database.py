"""Connections and transactions."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

from wearline.settings import Settings, StartError
from wearline.store import postgres

UNAVAILABLE = (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.TimeoutError)
"""What is raised when the database is down, silent, read-only, locked or out of connections."""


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
            # The row locks are written for this level, whatever the server's default is.
            isolation_level=None if self.is_sqlite else "READ COMMITTED",
        )
        if self.is_sqlite:
            sa.event.listen(self.engine, "connect", _prepare_sqlite)
        else:
            postgres.prepare(self.engine)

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
            else:
                postgres.begin_writing(connection)
            yield connection

    def trouble(self) -> str | None:
        """Why a write would fail now, or None. The trial changes and locks no row."""
        try:
            with self.read() as connection:
                connection.exec_driver_sql(
                    "SELECT 1 FROM alembic_version"
                    if self.is_sqlite
                    else "UPDATE alembic_version SET version_num = version_num WHERE false"
                ).close()
        except (sa.exc.DBAPIError, *UNAVAILABLE) as error:
            return unavailability(error)
        return None

    def check_encoding(self) -> None:
        """Names and notes may hold any character, which only UTF-8 can store."""
        if self.is_sqlite:
            return
        with self.read() as connection:
            encoding = connection.exec_driver_sql("SHOW server_encoding").scalar_one()
        if encoding != "UTF8":
            raise StartError(
                f"The database {self} has the encoding {encoding}, and Wearline needs UTF8. Make "
                "one with `createdb --encoding=UTF8 --template=template0 NAME`, and move any "
                "data into it with pg_dump and pg_restore."
            )

    def close(self) -> None:
        self.engine.dispose()


def insert(connection: sa.Connection, table: sa.Table) -> sqlite.Insert | postgresql.Insert:
    """An INSERT that can be told what to do on a conflict."""
    return sqlite.insert(table) if connection.dialect.name == "sqlite" else postgresql.insert(table)


def cause(error: Exception) -> str:
    """The driver's own words for an error, on one line."""
    return str(getattr(error, "orig", None) or error).strip().partition("\n")[0]


def unavailability(error: Exception) -> str:
    """What a client may be told about an error in UNAVAILABLE."""
    is_read_only = re.search("read-?only", cause(error))
    return f"The database is {'read-only' if is_read_only else 'unavailable'}."


def _checked(text: str | sa.URL) -> sa.URL:
    try:
        url = sa.make_url(_with_whole_password(text) if isinstance(text, str) else text)
    except (sa.exc.ArgumentError, ValueError):
        url = sa.URL.create("unknown")
    if url.get_backend_name() in ("postgres", "postgresql"):
        query = {**postgres.DEFAULTS, **url.query}
        return url.set(drivername="postgresql+psycopg", query=query)
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return url.set(drivername="sqlite")
    raise StartError(
        "WEARLINE_DATABASE_URL must look like postgresql://user:password@host/name "
        "or sqlite:////path/to/wearline.db."
    )


def _with_whole_password(url: str) -> str:
    """SQLAlchemy ends a password at its first @, and would show the rest as part of the host."""
    if not (found := re.fullmatch(r"(postgres[^:]*://[^:/]*:)([^/?]*@)?(.*)", url, re.DOTALL)):
        return url
    start, password, rest = found.groups("")
    if re.sub(r"\?\w+=.*", "", rest).count("@") > (0 if password else 1):
        raise StartError(
            "WEARLINE_DATABASE_URL does not show where its password ends. In the password and "
            "the database's name, write @ as %40, / as %2F and ? as %3F."
        )
    return start + re.sub("@(?=.)", "%40", password) + rest


def _prepare_sqlite(connection: Any, _: Any) -> None:
    connection.isolation_level = None  # `write` begins transactions itself
    for pragma in ("busy_timeout = 15000", "synchronous = FULL", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {pragma}")
