"""Jobs as their submitters see them. `tasks` is the workers' side.

Whoever changes a job or its tasks locks the job's row first, so nothing can deadlock.
"""

import hashlib
import json
import re
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from wearline.store.database import Database, Now
from wearline.store.tables import job_outcomes, jobs, tasks

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
UNFINISHED = ("queued", "running")
FINISHED = ("succeeded", "failed", "cancelled")
PREPARED = -1
"""The stage that holds a job's prepared input."""

_SUMMARY = [column for column in jobs.c if column.name not in ("request", "result")]


class KeyReusedError(Exception):
    """The idempotency key belongs to a different request."""

    def __init__(self, job_id: str) -> None:
        super().__init__(job_id)
        self.job_id = job_id


class QueueFullError(Exception):
    """Too many jobs are unfinished."""


@dataclass(frozen=True)
class Census:
    queued: int
    running: int
    oldest: float
    """Seconds since the oldest queued job was accepted."""
    finished: Mapping[tuple[str, str], int]
    """By kind and status."""


def submit(
    database: Database,
    kind: str,
    request: Mapping[str, Any],
    stages: Sequence[int] = (1,),
    *,
    prepared: str | None = None,
    fingerprint: str | None = None,
    idempotency_key: str | None = None,
    request_id: str | None = None,
    max_unfinished: int | None = None,
) -> sa.RowMapping:
    """Queue a job, or return the one already submitted with this key.

    `stages` gives the number of tasks in each stage. A stage's tasks are independent, and start
    when the stage before is done. The last stage is one task, whose result is the job's. A stage
    may be empty.

    `prepared` is input that is too large to show with the request. It is kept as the result of a
    stage before the first, and so goes when the job ends. `fingerprint` tells such inputs apart.
    """
    identity = [kind, request, fingerprint] if fingerprint else [kind, request]
    digest = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()
    job_id = uuid.uuid4().hex
    insert = jobs.insert().values(
        id=job_id,
        kind=kind,
        status="queued",
        progress=0.0,
        attempts=0,
        created_at=Now(),
        request_id=request_id,
        idempotency_key=idempotency_key,
        request_hash=digest,
        request=json.dumps(request),
    )
    pieces: list[dict[str, Any]] = [
        {
            "id": uuid.uuid4().hex,
            "stage": stage,
            "position": position,
            "status": "blocked" if any(stages[:stage]) else "queued",
            "result": None,
        }
        for stage, count in enumerate(stages)
        for position in range(count)
    ]
    if prepared is not None:
        done = {"id": uuid.uuid4().hex, "stage": PREPARED, "status": "done", "result": prepared}
        pieces.append(done | {"position": 0})
    try:
        with database.write() as connection:
            job = connection.execute(insert.returning(jobs)).mappings().one()
            # After the insert, so that a repeated submission finds its job even in a full queue.
            unfinished = sa.select(sa.func.count()).where(jobs.c.status.in_(UNFINISHED))
            if max_unfinished and connection.execute(unfinished).scalar_one() > max_unfinished:
                raise QueueFullError
            connection.execute(
                tasks.insert().values(job_id=job_id, progress=0.0, attempts=0), pieces
            )
    except sa.exc.IntegrityError:
        if idempotency_key is None:
            raise
        with database.read() as connection:
            earlier = jobs.select().where(jobs.c.idempotency_key == idempotency_key)
            job = connection.execute(earlier).mappings().one()
        if job["request_hash"] != digest:
            raise KeyReusedError(job["id"]) from None
    return job


def get(database: Database, job_id: str) -> sa.RowMapping | None:
    if not _is_id(job_id):
        return None
    with database.read() as connection:
        return connection.execute(jobs.select().where(jobs.c.id == job_id)).mappings().first()


def finished_parts(database: Database, job_id: str) -> Sequence[str]:
    """The results of an unfinished job's tasks that are done."""
    done = (tasks.c.job_id == job_id) & (tasks.c.stage > PREPARED) & (tasks.c.status == "done")
    with database.read() as connection:
        return connection.scalars(sa.select(tasks.c.result).where(done)).all()


def is_unfinished(database: Database, job_id: str) -> bool:
    if not _is_id(job_id):
        return False
    with database.read() as connection:
        return connection.scalar(sa.select(jobs.c.status).where(jobs.c.id == job_id)) in UNFINISHED


def newest(
    database: Database,
    limit: int,
    *,
    before: int | None = None,
    status: Status | None = None,
    kind: str | None = None,
) -> Sequence[sa.RowMapping]:
    """Jobs without their request and result. `before` is the serial of the last one seen."""
    query = sa.select(*_SUMMARY).order_by(jobs.c.serial.desc()).limit(limit)
    if before is not None:
        query = query.where(jobs.c.serial < before)
    if status:
        query = query.where(jobs.c.status == status)
    if kind:
        query = query.where(jobs.c.kind == kind)
    with database.read() as connection:
        return connection.execute(query).mappings().all()


def cancel(database: Database, job_id: str) -> sa.RowMapping | None:
    """End the job unless it has ended. Its workers stop when they find their leases gone."""
    if _is_id(job_id):
        with database.write() as connection:
            end(connection, job_id, "cancelled")
    return get(database, job_id)


def prune(database: Database, seconds: float, most: int = 500) -> int:
    """Delete jobs that ended longer ago than this, a few at a time so that writers barely wait."""
    old = sa.select(jobs.c.serial).where(jobs.c.finished_at < Now() - seconds).limit(most)
    with database.read() as connection:
        if not (serials := connection.scalars(old).all()):
            return 0
    with database.write() as connection:
        return connection.execute(jobs.delete().where(jobs.c.serial.in_(serials))).rowcount


def census(database: Database) -> Census:
    unfinished = (
        sa.select(jobs.c.status, sa.func.count(), Now() - sa.func.min(jobs.c.created_at))
        .where(jobs.c.status.in_(UNFINISHED))
        .group_by(jobs.c.status)
    )
    with database.read() as connection:
        found = {status: (count, age) for status, count, age in connection.execute(unfinished)}
        ended = {
            (row.kind, row.status): row.total for row in connection.execute(job_outcomes.select())
        }
    queued, oldest = found.get("queued", (0, 0.0))
    return Census(queued, found.get("running", (0, 0.0))[0], oldest, ended)


def lock(connection: sa.Connection, job_id: str) -> None:
    connection.execute(sa.select(jobs.c.id).where(jobs.c.id == job_id).with_for_update()).all()


def end(connection: sa.Connection, job_id: str, status: Status, **values: Any) -> None:
    """Give an unfinished job its final state, and drop its tasks."""
    kind = connection.scalar(
        jobs.update()
        .where(jobs.c.id == job_id, jobs.c.status.in_(UNFINISHED))
        .values(status=status, finished_at=Now(), **values)
        .returning(jobs.c.kind)
    )
    if kind is None:
        return
    connection.execute(tasks.delete().where(tasks.c.job_id == job_id))
    dialect = sqlite if connection.dialect.name == "sqlite" else postgresql
    connection.execute(
        dialect.insert(job_outcomes)
        .values(kind=kind, status=status, total=1)
        .on_conflict_do_update(
            index_elements=["kind", "status"], set_={"total": job_outcomes.c.total + 1}
        )
    )


def _is_id(text: str) -> bool:
    return re.fullmatch("[0-9a-f]{32}", text) is not None
