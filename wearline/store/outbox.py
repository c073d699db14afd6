"""Which queued tasks the broker has been told about."""

from collections.abc import Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from wearline.store.database import Database, Now
from wearline.store.tables import jobs, tasks

WINDOW = 2
"""The most messages that one job may have waiting in the broker.

The broker keeps the order of arrival, and each claim publishes the job's next task at the back.
So jobs take turns, and one job still spreads over any number of idle workers.
"""

_WAITING = (
    sa.select(
        tasks.c.id,
        tasks.c.published_at,
        jobs.c.serial,
        sa.func.row_number()
        .over(
            partition_by=tasks.c.job_id, order_by=(tasks.c.published_at.is_(None), tasks.c.position)
        )
        .label("turn"),
    )
    .join(jobs)
    .where(tasks.c.status == "queued")
    .subquery()
)


@dataclass(frozen=True)
class Pending:
    """Queued tasks, by their ids."""

    fresh: Sequence[str]
    """Not published yet, and within their job's window."""
    overdue: Sequence[str]
    """Published long ago, and still not claimed."""
    published: int
    """How many messages the broker should hold."""


def pending(database: Database, overdue_after: float) -> Pending:
    query = (
        sa.select(_WAITING.c.id, Now() - _WAITING.c.published_at)
        .where((_WAITING.c.turn <= WINDOW) | _WAITING.c.published_at.is_not(None))
        .order_by(_WAITING.c.turn, _WAITING.c.serial)
    )
    with database.read() as connection:
        ages = connection.execute(query).all()
    fresh = [task_id for task_id, age in ages if age is None]
    overdue = [task_id for task_id, age in ages if age is not None and age > overdue_after]
    return Pending(fresh, overdue, len(ages) - len(fresh))


def mark_published(database: Database, task_ids: Sequence[str]) -> None:
    # Skipping locked rows keeps this out of deadlocks. At worst a task is published twice.
    free = (
        sa.select(tasks.c.id)
        .where(tasks.c.id.in_(task_ids), tasks.c.status == "queued")
        .with_for_update(skip_locked=True)
    )
    with database.write() as connection:
        connection.execute(tasks.update().where(tasks.c.id.in_(free)).values(published_at=Now()))
