"""How far the webhook has delivered the feed. Only the holder of the lease may move it on."""

from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from wearline.store import changes
from wearline.store.database import Database, Now
from wearline.store.tables import webhook

_IS_FREE = (sa.func.coalesce(webhook.c.lease_expires_at, 0) < Now()) & (
    sa.func.coalesce(webhook.c.retry_at, 0) <= Now()
)


@dataclass(frozen=True)
class Progress:
    delivered: int
    """The position of the last change that the receiver accepted, and so their number."""
    failures: int
    """Attempts that have failed since then."""


@dataclass(frozen=True)
class Status(Progress):
    backlog: int
    oldest: float
    """Seconds for which the first undelivered change has waited."""


def claim(database: Database, lease: str, seconds: float) -> Progress | None:
    """Take the lease if a change waits, no retry is pending and nobody else holds it."""
    with database.read() as connection:
        position = connection.scalar(sa.select(webhook.c.position).where(_IS_FREE))
        if position is None or not changes.backlog(connection, position)[0]:
            return None
    take = webhook.update().where(_IS_FREE).values(lease=lease, lease_expires_at=Now() + seconds)
    with database.write() as connection:
        row = connection.execute(take.returning(webhook.c.position, webhook.c.failures)).first()
    return Progress(*row) if row else None


def renew(database: Database, lease: str, seconds: float) -> bool:
    return _update(database, lease, lease_expires_at=Now() + seconds)


def advance(database: Database, lease: str, seconds: float, position: int) -> bool:
    """Record a delivery and renew the lease."""
    delivered = {"position": position, "delivered_at": Now(), "failures": 0, "last_error": None}
    return _update(database, lease, **delivered, lease_expires_at=Now() + seconds)


def postpone(database: Database, lease: str, seconds: float, error: str) -> None:
    """Record a failure. No process tries again before these seconds have passed."""
    failed = {"failures": webhook.c.failures + 1, "last_error": error, "retry_at": Now() + seconds}
    _update(database, lease, **failed)


def release(database: Database, lease: str) -> None:
    _update(database, lease, lease=None, lease_expires_at=None)


def status(database: Database) -> Status:
    with database.read() as connection:
        row = connection.execute(sa.select(webhook.c.position, webhook.c.failures)).one()
        return Status(row.position, row.failures, *changes.backlog(connection, row.position))


def _update(database: Database, lease: str, /, **values: Any) -> bool:
    with database.write() as connection:
        held = webhook.update().where(webhook.c.lease == lease)
        return connection.execute(held.values(values)).rowcount == 1
