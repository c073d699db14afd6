"""Bringing a database up to this release's tables."""

import time
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from wearline import __version__
from wearline.settings import StartError
from wearline.store import postgres
from wearline.store.database import Database, cause

_LOCK = int.from_bytes(b"wearline")


def migrate(database: Database) -> bool:
    """Apply what is missing, in one transaction under a lock. Says whether anything was."""
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    scripts = ScriptDirectory.from_config(config)
    try:
        database.check_encoding()
        with database.read() as connection:
            current = _is_current(database, connection, scripts)
        if database.is_sqlite:
            _use_write_ahead_log(database)
        if current:
            return False
        with database.write() as connection:
            if not database.is_sqlite:
                postgres.wait_without_limit(connection)
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_LOCK)))
            if _is_current(database, connection, scripts):
                return False
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
            return True
    except sa.exc.DBAPIError as error:
        raise StartError(f"Cannot use the database {database}: {cause(error)}") from None


def _is_current(database: Database, connection: sa.Connection, scripts: ScriptDirectory) -> bool:
    revision = MigrationContext.configure(connection).get_current_revision()
    if revision and revision not in {script.revision for script in scripts.walk_revisions()}:
        raise StartError(
            f"The database {database} has revision {revision}, so a newer release than "
            f"{__version__} or another program wrote it. It was left untouched. Upgrade "
            "Wearline, or use another database."
        )
    return revision == scripts.get_current_head()


def _use_write_ahead_log(database: Database) -> None:
    # This pragma fails at once, without waiting, while another process is switching too.
    deadline = time.monotonic() + 15
    while True:
        try:
            with database.read() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL").all()
            return
        except sa.exc.OperationalError as error:
            if "locked" not in cause(error) or time.monotonic() > deadline:
                raise
            time.sleep(0.05)
