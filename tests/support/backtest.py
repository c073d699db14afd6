"""A backtest in one process, through the code that the route and the workers run."""

import json

from tests.support.engine import unwatched
from wearline.engine.tracking.backtest.models import Backtest
from wearline.fleet import backtesting
from wearline.store.tasks import Task
from wearline.workers import kinds


def submission(body, **query):
    sent = body if isinstance(body, bytes) else json.dumps(body).encode()
    return backtesting.from_body(sent, "", backtesting.BacktestQuery(**query))


def run(submitted):
    earlier = [submitted.prepared]
    for stage, count in enumerate(submitted.stages):
        tasks = [
            Task("", "", "", None, "backtest", "", stage, k, earlier, None) for k in range(count)
        ]
        earlier = earlier + [kinds.perform(task, unwatched).model_dump_json() for task in tasks]
    return Backtest.model_validate_json(earlier[-1])


def backtest(body, **query):
    return run(submission(body, **query))
