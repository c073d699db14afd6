"""Jobs as the API shows them: submitting, listing and waiting."""

import asyncio
import json
import logging
import re
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Annotated, Any

from fastapi import Header, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import AwareDatetime, Field, PlainSerializer, SkipValidation

from wearline import logs
from wearline.engine import api
from wearline.engine.errors import InputError
from wearline.engine.schema import Model
from wearline.engine.search.models import Comparison, Optimum, PartialComparison, Sweep
from wearline.engine.tracking.backtest.models import Backtest
from wearline.engine.tracking.forecast.models import Forecast
from wearline.fleet.paging import Page, PageQuery
from wearline.service.context import AppContext, Context
from wearline.service.problems import ProblemError
from wearline.store import jobs
from wearline.store.database import Database
from wearline.workers import kinds

log = logging.getLogger(__name__)

LONGEST_WAIT = 300.0
ACCEPTED = {
    "description": "The job is stored and will run.",
    "headers": {"Location": {"description": "The job's address.", "schema": {"type": "string"}}},
}

# Described by the engine's models, but returned as stored, whichever release computed it.
_StoredResult = Annotated[
    Optimum | Comparison | Sweep | Backtest | Forecast | None,
    SkipValidation,
    PlainSerializer(lambda stored: stored),
]


class JobError(Model):
    """Why a job failed."""

    code: str = Field(examples=["time_limit"])
    """invalid_input, time_limit, worker_lost or internal_error."""
    message: str
    """What happened and what to do about it."""
    field: str | None
    """For invalid_input, the dotted path in the request."""


class JobSummary(Model):
    """A computation that runs in the background."""

    id: str = Field(examples=["6f1c0e5a9b7d4c3e8a2f5d6b1c9e0a47"])
    """The job's name in /jobs/{id}."""
    kind: kinds.Kind
    """The route that it was submitted to."""
    status: jobs.Status
    """succeeded, failed and cancelled are final."""
    progress: float = Field(ge=0, le=1, examples=[0.4])
    """The share of the work that is done. It never falls."""
    attempts: int = Field(examples=[1])
    """Above 1 if a worker died under it. The third death in one piece of work fails the job."""
    error: JobError | None
    """Set when the job has failed."""
    request_id: str | None
    """The X-Request-ID of the request that submitted it."""
    created_at: AwareDatetime
    """When it was accepted."""
    started_at: AwareDatetime | None
    """When a worker first took it."""
    finished_at: AwareDatetime | None
    """When it reached its final status."""


class Job(JobSummary):
    """A job with what was asked and, once it has succeeded, the answer."""

    request: dict[str, Any]
    """The body that was submitted, without the history of a backtest."""
    result: _StoredResult
    """Set when the job has succeeded."""
    partial_result: PartialComparison | None = None
    """While a single unit's comparison runs: the ranking of the families that have finished."""


class JobQuery(PageQuery):
    status: jobs.Status | None = None
    """Only jobs with this status."""
    kind: kinds.Kind | None = None
    """Only jobs of this kind."""


class JobPage(Page):
    """Jobs, newest first."""

    items: list[JobSummary]
    """The jobs, without their requests and results."""


class Submitter:
    """A dependency that accepts a job, once the engine has found nothing wrong with it."""

    def __init__(
        self,
        context: Context,
        request: Request,
        response: Response,
        idempotency_key: Annotated[
            str | None,
            Header(
                alias="Idempotency-Key",
                max_length=255,
                description="The same key with the same body returns the first job again.",
            ),
        ] = None,
    ) -> None:
        self._context, self._request, self._response = context, request, response
        self._key = idempotency_key or None

    async def submit(self, kind: kinds.Kind, body: kinds.JobRequest) -> Job:
        await self._context.engine_ready()
        await run_in_threadpool(api.check, body)
        request = body.model_dump(mode="json", exclude_unset=True)
        return await self.submit_prepared(kind, request, kinds.stages(body))

    async def submit_prepared(
        self,
        kind: kinds.Kind,
        request: Mapping[str, Any],
        stages: Sequence[int],
        prepared: str | None = None,
        fingerprint: str | None = None,
    ) -> Job:
        """A job that has been checked. `store.jobs.submit` explains the arguments."""
        submit = partial(
            jobs.submit,
            *(self._context.database, kind, request, stages),
            prepared=prepared,
            fingerprint=fingerprint,
            idempotency_key=self._key,
            request_id=logs.request_id.get(),
            max_unfinished=self._context.settings.max_queued_jobs,
        )
        job = await run_in_threadpool(self._store, submit)
        self._context.sweeper.wake()
        log.info("Job %s (%s) is accepted.", job.id, kind, extra={"fields": {"job_id": job.id}})
        root = self._request.scope.get("root_path", "")
        self._response.headers["Location"] = f"{root}/jobs/{job.id}"
        return job

    def _store(self, submit: Callable[[], Mapping[Any, Any]]) -> Job:
        try:
            row = submit()
        except jobs.QueueFullError:
            raise ProblemError(
                429,
                f"{self._context.settings.max_queued_jobs} jobs are already waiting or running. "
                "Try again later, cancel some, or raise WEARLINE_MAX_QUEUED_JOBS.",
            ) from None
        except jobs.KeyReusedError as error:
            raise ProblemError(
                409,
                f"This Idempotency-Key belongs to job {error.job_id}, which was a different "
                "request. Use a new key for each new request.",
            ) from None
        return _job(row, row["id"])


def get(database: Database, job_id: str) -> Job:
    job = _job(jobs.get(database, job_id), job_id)
    if job.kind == "compare" and job.status in jobs.UNFINISHED:
        done = jobs.finished_parts(database, job_id)
        job.partial_result = kinds.partial_result(json.dumps(job.request), done)
    return job


def cancel(database: Database, job_id: str) -> Job:
    job = _job(jobs.cancel(database, job_id), job_id)
    if job.status != "cancelled":
        raise ProblemError(409, f"The job has already {job.status}, so there is nothing to cancel.")
    return job


async def wait_for(context: AppContext, job_id: str, seconds: float) -> Job:
    """The job once it has ended, or as it is when the time is up. Holds no thread meanwhile."""
    deadline = time.monotonic() + min(seconds, LONGEST_WAIT)
    pause = 0.02
    while (
        (left := deadline - time.monotonic()) > 0
        and not context.stopping
        and await run_in_threadpool(jobs.is_unfinished, context.database, job_id)
    ):
        await asyncio.sleep(min(pause, left))
        pause = min(1.3 * pause, 0.2)
    return await run_in_threadpool(get, context.database, job_id)


def page(database: Database, query: JobQuery) -> JobPage:
    if query.cursor and not re.fullmatch("[0-9]{1,18}", query.cursor):
        raise InputError("cursor", "Use the next_cursor of the page before, or leave this out.")
    before = int(query.cursor) if query.cursor else None
    rows = jobs.newest(
        database, query.limit + 1, before=before, status=query.status, kind=query.kind
    )
    return JobPage(
        items=[JobSummary(**_fields(JobSummary, row)) for row in rows[: query.limit]],
        next_cursor=str(rows[-2]["serial"]) if len(rows) > query.limit else None,
    )


def _job(row: Mapping[Any, Any] | None, job_id: str) -> Job:
    if row is None:
        raise ProblemError(
            404, f"There is no job {job_id[:64]}. GET /jobs lists them; old ones are pruned."
        )
    return Job(**_fields(Job, row))


def _fields(model: type[JobSummary], row: Mapping[Any, Any]) -> dict[str, Any]:
    fields = {name: row[name] for name in model.model_fields if name in row}
    for name in fields.keys() & {"error", "request", "result"}:
        fields[name] = fields[name] and json.loads(fields[name])
    return fields
