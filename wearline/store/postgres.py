"""Connections to PostgreSQL that hold up behind a pooler, after a failover and when it freezes.

Nothing is kept in the session, neither settings nor prepared statements, because a pooler in
transaction mode gives each transaction another one.
"""

import math
import threading
import time
from collections.abc import Generator
from typing import Any, TypeVar, cast

import psycopg
import sqlalchemy as sa

_Answer = TypeVar("_Answer")

PROMPT = 3.0
"""Seconds within which a healthy server answers a new connection or a ping."""
LONGEST_SILENCE = 30.0
"""Seconds to wait for a statement, which may itself wait for a lock."""
_WAIT_FOR_TRIAL = 0.25

DEFAULTS = {
    "application_name": "wearline",
    "connect_timeout": f"{PROMPT:g}",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "tcp_user_timeout": "20000",
}


class _NoAnswerError(psycopg.OperationalError):
    def __init__(self) -> None:
        super().__init__("The server does not answer.")


class CircuitBreaker:
    """Once the server has been silent, one caller at a time tries it and the others fail fast.

    The host of a frozen server still acknowledges every packet, so no TCP timeout ends a wait.
    """

    def __init__(self) -> None:
        self.is_open = False
        self._trial = threading.Lock()

    def connect(self, *arguments: Any, **options: Any) -> "_Connection":
        is_trial = self.is_open and self._trial.acquire(timeout=_WAIT_FOR_TRIAL)
        if self.is_open and not is_trial:
            raise _NoAnswerError
        try:
            options |= {"prepare_threshold": None, "client_encoding": "utf8"}
            connection = _Connection.connect(*arguments, **options)
            connection.breaker = self
            if is_trial:  # a pooler accepts connections without the server
                connection.execute("SELECT 1")
                connection.rollback()
        except (psycopg.errors.ConnectionTimeout, _NoAnswerError):
            self.is_open = True
            raise
        else:
            self.is_open = False
            return connection
        finally:
            if is_trial:
                self._trial.release()


class _Connection(psycopg.Connection[Any]):
    """Gives up when the server has been silent for `patience` seconds."""

    breaker: CircuitBreaker
    patience = PROMPT

    def wait(self, gen: Generator[Any, Any, _Answer], *arguments: Any, **options: Any) -> _Answer:
        try:
            return super().wait(self._bounded(gen), *arguments, **options)
        except _NoAnswerError:
            self.pgconn.finish()
            self.breaker.is_open = True
            raise

    def _bounded(self, steps: Generator[Any, Any, _Answer]) -> Generator[Any, Any, _Answer]:
        """psycopg resumes its generators ten times a second, with a false value if nothing came."""
        heard = time.monotonic()
        try:
            wanted = next(steps)
            while True:
                if ready := (yield wanted):
                    heard = time.monotonic()
                elif time.monotonic() - heard > (PROMPT if self.breaker.is_open else self.patience):
                    raise _NoAnswerError
                wanted = steps.send(ready)
        except StopIteration as end:
            return cast(_Answer, end.value)


def prepare(engine: sa.Engine) -> None:
    breaker = CircuitBreaker()

    def connect(_: Any, __: Any, arguments: Any, options: Any) -> _Connection:
        return breaker.connect(*arguments, **options)

    def check_out(connection: _Connection, *_: Any) -> None:  # after the pool's ping
        connection.patience = LONGEST_SILENCE

    def check_in(connection: _Connection | None, _: Any) -> None:
        if connection is not None:
            connection.patience = PROMPT

    sa.event.listen(engine, "do_connect", connect)
    sa.event.listen(engine, "checkout", check_out)
    sa.event.listen(engine, "checkin", check_in)
    sa.event.listen(engine, "handle_error", _as_unavailable)


def begin_writing(connection: sa.Connection) -> None:
    # A frozen process must not hold its row locks, and so everyone else, for ever.
    connection.exec_driver_sql(
        "SET LOCAL lock_timeout = '15s'; SET LOCAL idle_in_transaction_session_timeout = '60s'"
    )


def wait_without_limit(connection: sa.Connection) -> None:
    """For the rest of this transaction, as a migration needs."""
    connection.exec_driver_sql("SET LOCAL lock_timeout = 0")
    cast(_Connection, connection.connection.driver_connection).patience = math.inf


def _as_unavailable(context: sa.engine.ExceptionContext) -> Exception | None:
    """psycopg counts a read-only server and some ended sessions as internal errors."""
    error = context.original_exception
    if isinstance(error, psycopg.errors.ReadOnlySqlTransaction):
        context.is_disconnect = True  # after a failover, a new connection finds the new primary
    if (
        context.is_disconnect
        and isinstance(error, psycopg.InternalError)
        and not context.is_pre_ping
    ):
        return sa.exc.OperationalError(None, None, error, connection_invalidated=True)
    return None
