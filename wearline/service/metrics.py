"""Prometheus metrics.

Requests and decisions are counted in the process, and summed over the processes of one
`wearline serve`. The figures of jobs and of the webhook come from the database, so every API
process reports the same ones.
"""

import os
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from http import HTTPMethod
from itertools import product
from typing import get_args

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client import disable_created_metrics as _disable_created_metrics
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.process_collector import ProcessCollector
from prometheus_client.registry import Collector

from wearline.engine.models.decisions import Step
from wearline.settings import Settings
from wearline.store import jobs, webhook
from wearline.store.database import UNAVAILABLE, Database
from wearline.workers.kinds import Kind

SHARED_DIRECTORY = "PROMETHEUS_MULTIPROC_DIR"
"""The variable that makes the client library keep its counts in files that others can sum."""

_disable_created_metrics()  # type: ignore[no-untyped-call]
_METHODS = frozenset(HTTPMethod.__members__)

_OWN = CollectorRegistry()
ProcessCollector(registry=_OWN)
_LATENCY = Histogram(
    "wearline_request_duration_seconds",
    "Time to answer a request.",
    ["method", "route", "status"],
    buckets=(0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60),
    registry=_OWN,
)
_DECISIONS = Counter("wearline_decisions", "Decisions made.", ["action"], registry=_OWN)
_BY_ACTION: dict[str, Counter] = {action: _DECISIONS.labels(action) for action in get_args(Step)}


def count_request(method: str, route: str, status: int, seconds: float) -> None:
    """`route` is a template such as /jobs/{id}, so that clients cannot multiply the series."""
    _latency(method if method in _METHODS else "other", route, status).observe(seconds)


def count_decisions(actions: Iterable[str]) -> None:
    counts: dict[str, int] = {}
    for action in actions:
        counts[action] = counts.get(action, 0) + 1
    for action, count in counts.items():
        _BY_ACTION[action].inc(count)


def stored(database: Database, settings: Settings) -> list[Metric]:
    """The metrics that come from the database. There are none while it is unavailable."""
    try:
        found = [*_of_jobs(jobs.census(database))]
        return [*found, *_of_webhook(webhook.status(database))] if settings.webhook_url else found
    except UNAVAILABLE:
        return []


def exposition(from_database: Sequence[Metric]) -> bytes:
    registry = CollectorRegistry()
    if SHARED_DIRECTORY in os.environ:
        MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    else:
        registry.register(_OWN)
    registry.register(_Stored(from_database))
    return generate_latest(registry)


@cache
def _latency(method: str, route: str, status: int) -> Histogram:
    return _LATENCY.labels(method, route, status)


class _Stored(Collector):
    def __init__(self, metrics: Sequence[Metric]) -> None:
        self._metrics = metrics

    def collect(self) -> Iterator[Metric]:
        yield GaugeMetricFamily("wearline_database_up", "1 if it answers.", bool(self._metrics))
        yield from self._metrics


def _of_jobs(census: jobs.Census) -> Iterator[Metric]:
    yield GaugeMetricFamily("wearline_jobs_queued", "Jobs waiting for a worker.", census.queued)
    yield GaugeMetricFamily("wearline_jobs_running", "Jobs being worked on.", census.running)
    yield GaugeMetricFamily(
        "wearline_oldest_queued_job_seconds", "Age of the oldest queued job.", census.oldest
    )
    finished = CounterMetricFamily(
        "wearline_jobs_finished", "Jobs that have ended.", labels=["kind", "status"]
    )
    for labels in product(get_args(Kind), jobs.FINISHED):
        finished.add_metric(labels, census.finished.get(labels, 0))
    yield finished


def _of_webhook(status: webhook.Status) -> Iterator[Metric]:
    name = "wearline_webhook"
    yield CounterMetricFamily(f"{name}_delivered", "Changes delivered.", status.delivered)
    yield GaugeMetricFamily(f"{name}_backlog", "Changes not delivered yet.", status.backlog)
    yield GaugeMetricFamily(f"{name}_lag_seconds", "Age of the oldest of them.", status.oldest)
    yield GaugeMetricFamily(f"{name}_failures", "Failed attempts in a row.", status.failures)
