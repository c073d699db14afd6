"""Tasks as workers see them: claimed under a lease, which every later write must still hold.

A task goes from `blocked` (an earlier stage is unfinished) to `queued`, `running` and `done`.
"""

import json
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from wearline.store.database import Database, Now
from wearline.store.jobs import PREPARED, end, lock
from wearline.store.tables import jobs, tasks

MAX_ATTEMPTS = 3

_UNLEASED = {"lease": None, "lease_expires_at": None, "worker": None}
_REQUEUED = {**_UNLEASED, "status": "queued", "progress": 0.0, "published_at": None}


@dataclass(frozen=True)
class Task:
    """One attempt at a piece of a job."""

    id: str
    lease: str
    job_id: str
    request_id: str | None
    kind: str
    request: str
    stage: int
    position: int
    earlier: Sequence[str]
    """The job's prepared input, if any, and the results of the earlier stages' tasks, in order."""
    database: Database
    """Where it was claimed, for work that reads what is stored."""


def next_queued(database: Database) -> str | None:
    """Jobs take turns, so that a long sweep does not hold up a single optimisation."""
    query = (
        sa.select(tasks.c.id)
        .join(jobs)
        .where(tasks.c.status == "queued")
        .order_by(tasks.c.position, jobs.c.serial)
        .limit(1)
    )
    with database.read() as connection:
        task_id: str | None = connection.scalar(query)
    return task_id


def claim(database: Database, task_id: str, worker: str, lease_time: float) -> Task | None:
    """Take a queued task. Of any number of claimants, one gets it."""
    lease = uuid.uuid4().hex
    with database.write() as connection:
        job_id = connection.scalar(sa.select(tasks.c.job_id).where(tasks.c.id == task_id))
        if job_id is None:
            return None
        lock(connection, job_id)
        task = connection.execute(
            tasks.update()
            .where(tasks.c.id == task_id, tasks.c.status == "queued")
            .values(status="running", attempts=tasks.c.attempts + 1, worker=worker)
            .values(lease=lease, lease_expires_at=Now() + lease_time)
            .returning(tasks.c.stage, tasks.c.position, tasks.c.attempts)
        ).first()
        if task is None:
            return None
        job = connection.execute(
            jobs.update()
            .where(jobs.c.id == job_id)
            .values(status="running", started_at=sa.func.coalesce(jobs.c.started_at, Now()))
            .values(attempts=_at_least(jobs.c.attempts, task.attempts))
            .returning(jobs.c.request_id, jobs.c.kind, jobs.c.request)
        ).one()
        earlier = connection.scalars(
            sa.select(tasks.c.result)
            .where(tasks.c.job_id == job_id, tasks.c.stage < task.stage)
            .order_by(tasks.c.stage, tasks.c.position)
        ).all()
    return Task(
        id=task_id,
        lease=lease,
        job_id=job_id,
        request_id=job.request_id,
        kind=job.kind,
        request=job.request,
        stage=task.stage,
        position=task.position,
        earlier=earlier,
        database=database,
    )


def renew(database: Database, task: Task, progress: float, lease_time: float) -> bool:
    """Report progress and extend the lease. False means stop: the task is no longer yours."""
    with database.write() as connection:
        held = _update(connection, task, progress=progress, lease_expires_at=Now() + lease_time)
        if held:
            _report_progress(connection, task.job_id)
    return held


def finish(database: Database, task: Task, result: str) -> bool:
    """Keep the result. The last task of a stage opens the next stage, or ends the job."""
    with database.write() as connection:
        if not _update(connection, task, status="done", progress=1.0, result=result, **_UNLEASED):
            return False
        of_job = tasks.c.job_id == task.job_id
        stage = connection.scalar(
            sa.select(sa.func.min(tasks.c.stage)).where(of_job, tasks.c.status != "done")
        )
        if stage is None:
            end(connection, task.job_id, "succeeded", progress=1.0, result=result)
            return True
        if stage > task.stage:
            connection.execute(
                tasks.update().where(of_job, tasks.c.stage == stage).values(status="queued")
            )
        _report_progress(connection, task.job_id)
    return True


def fail(database: Database, task: Task, code: str, message: str, field: str | None = None) -> bool:
    """End the whole job with an error that another attempt would not cure."""
    with database.write() as connection:
        held = _update(connection, task, **_UNLEASED)
        if held:
            _fail(connection, task.job_id, code, message, field)
    return held


def hand_back(database: Database, task: Task) -> bool:
    """Queue the task again, without counting this attempt."""
    with database.write() as connection:
        held = _update(connection, task, attempts=tasks.c.attempts - 1, **_REQUEUED)
        if held:
            _report_idle(connection, task.job_id)
    return held


def recover(database: Database, dead_worker: str | None = None) -> int:
    """Queue again what has an expired lease, or belongs to a worker known to be dead."""
    lost = (tasks.c.status == "running") & (
        tasks.c.worker == dead_worker if dead_worker else tasks.c.lease_expires_at < Now()
    )
    with database.read() as connection:
        job_ids = connection.scalars(sa.select(tasks.c.job_id).where(lost).distinct()).all()
    count = 0
    for job_id in job_ids:
        with database.write() as connection:
            lock(connection, job_id)
            attempts = connection.scalars(
                tasks.update()
                .where(tasks.c.job_id == job_id, lost)
                .values(_REQUEUED)
                .returning(tasks.c.attempts)
            ).all()
            count += len(attempts)
            if max(attempts, default=0) >= MAX_ATTEMPTS:
                message = (
                    f"The worker died or fell silent in each of {MAX_ATTEMPTS} attempts. "
                    "Check the workers' log and memory, then submit the job again."
                )
                _fail(connection, job_id, "worker_lost", message)
            else:
                _report_idle(connection, job_id)
    return count


def _update(connection: sa.Connection, task: Task, **values: Any) -> bool:
    lock(connection, task.job_id)
    held = tasks.update().where(tasks.c.id == task.id, tasks.c.lease == task.lease)
    return connection.execute(held.values(values)).rowcount == 1


def _fail(
    connection: sa.Connection, job_id: str, code: str, message: str, field: str | None = None
) -> None:
    error = json.dumps({"code": code, "message": message, "field": field})
    end(connection, job_id, "failed", error=error)


def _report_progress(connection: sa.Connection, job_id: str) -> None:
    mean = connection.scalar(
        sa.select(sa.func.avg(tasks.c.progress)).where(
            tasks.c.job_id == job_id, tasks.c.stage > PREPARED
        )
    )
    connection.execute(
        jobs.update().where(jobs.c.id == job_id).values(progress=_at_least(jobs.c.progress, mean))
    )


def _report_idle(connection: sa.Connection, job_id: str) -> None:
    busy = sa.exists().where(tasks.c.job_id == job_id, tasks.c.status == "running")
    connection.execute(
        jobs.update()
        .where(jobs.c.id == job_id, jobs.c.status == "running", ~busy)
        .values(status="queued")
    )


def _at_least(column: sa.ColumnElement[Any], value: Any) -> sa.ColumnElement[Any]:
    return sa.case((column < value, value), else_=column)
