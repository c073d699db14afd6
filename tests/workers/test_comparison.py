"""A comparison whose families are spread over the workers."""

import json

import pytest

from tests.support import scripted
from tests.support.engine import compare, unwatched
from tests.support.live import Server
from tests.support.plant import A_MINUTE
from tests.support.processes import until
from wearline.service.examples import SCENARIO
from wearline.store import jobs, tasks
from wearline.workers import kinds

pytestmark = pytest.mark.slow


def test_the_ranking_shows_as_families_finish_and_ends_as_in_one_process(tmp_path):
    with Server(tmp_path, command=scripted.COMMAND, workers=2) as server:
        job_id = server.submit("/compare", scripted.HELD_COMPARISON)

        def with_the_value_of_monitoring():
            found = server.job(job_id)["partial_result"]
            return found and found["value_of_monitoring"] and found

        so_far = until(with_the_value_of_monitoring, 3 * A_MINUTE)
        assert (so_far["pending"], so_far["recommended"]) == (["half_life"], None)
        scripted.release(tmp_path)
        result = server.result(job_id)
        assert server.job(job_id)["partial_result"] is None
    assert so_far["ranking"] == [each for each in result["ranking"] if each["family"] == "periodic"]
    assert len({pid for stage, _, pid in scripted.attempts(tmp_path, job_id) if stage == 2}) == 2
    assert result == compare(**scripted.HELD_COMPARISON).model_dump(mode="json")


def test_a_comparison_that_was_queued_in_one_piece_still_runs(database):
    body = {"scenario": SCENARIO, "families": ["time_based"]}
    jobs.submit(database, "compare", body, (1,))
    task = tasks.claim(database, tasks.next_queued(database), "worker", 60)
    result = json.loads(kinds.perform(task, unwatched).model_dump_json())
    assert result["recommended"] == "time_based"
