"""Which queued tasks the broker has been told about."""

from collections.abc import Sequence

import sqlalchemy as sa

from wearline.store.database import Database, Now
from wearline.store.tables import jobs, tasks

_QUEUED = (
    sa.select(tasks.c.id)
    .join(jobs)
    .where(tasks.c.status == "queued")
    .order_by(tasks.c.position, jobs.c.serial)
)


def unpublished(database: Database) -> Sequence[str]:
    with database.read() as connection:
        return connection.scalars(_QUEUED.where(tasks.c.published_at.is_(None))).all()


def unclaimed(database: Database, seconds: float) -> Sequence[str]:
    """Tasks still queued this long after they were published."""
    with database.read() as connection:
        return connection.scalars(_QUEUED.where(tasks.c.published_at < Now() - seconds)).all()


def mark_published(database: Database, task_ids: Sequence[str]) -> None:
    # Skipping locked rows keeps this out of deadlocks. At worst a task is published twice.
    free = (
        sa.select(tasks.c.id)
        .where(tasks.c.id.in_(task_ids), tasks.c.status == "queued")
        .with_for_update(skip_locked=True)
    )
    with database.write() as connection:
        connection.execute(tasks.update().where(tasks.c.id.in_(free)).values(published_at=Now()))
