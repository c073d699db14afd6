import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from wearline.store import jobs, outbox, tasks

EXPIRED = -1


def submit(database, stages=(1,), **options):
    return jobs.submit(database, "optimize", {"seed": 1}, stages, **options)["id"]


def take(database, lease_time=60, worker="worker"):
    return tasks.claim(database, tasks.next_queued(database), worker, lease_time)


def test_one_of_many_claimants_gets_the_task(database):
    submit(database)
    task_id = tasks.next_queued(database)
    with ThreadPoolExecutor(8) as pool:
        claims = list(pool.map(lambda n: tasks.claim(database, task_id, str(n), 60), range(8)))
    assert sum(claim is not None for claim in claims) == 1


def test_only_the_lease_holder_writes(database):
    job_id = submit(database)
    stale = take(database, EXPIRED)
    assert tasks.recover(database) == 1
    holder = take(database)
    assert not tasks.renew(database, stale, 0.9, 60)
    assert not tasks.finish(database, stale, '"stale"')
    assert not tasks.fail(database, stale, "internal_error", "stale")
    assert not tasks.hand_back(database, stale)
    assert tasks.finish(database, holder, '"fresh"')
    job = jobs.get(database, job_id)
    assert (job["status"], job["result"], job["attempts"]) == ("succeeded", '"fresh"', 2)


def test_a_renewed_lease_is_left_alone_and_progress_never_falls(database):
    job_id = submit(database)
    task = take(database, EXPIRED)
    assert tasks.renew(database, task, 0.6, 60)
    assert tasks.renew(database, task, 0.2, 60)
    assert tasks.recover(database) == 0
    assert jobs.get(database, job_id)["progress"] == 0.6


def test_the_third_death_fails_the_job(database):
    job_id = submit(database)
    statuses = []
    for _ in range(3):
        take(database, worker="doomed")
        assert tasks.recover(database, "another") == 0
        tasks.recover(database, "doomed")
        statuses.append(jobs.get(database, job_id)["status"])
    assert statuses == ["queued", "queued", "failed"]
    assert json.loads(jobs.get(database, job_id)["error"])["code"] == "worker_lost"
    assert tasks.next_queued(database) is None


def test_handing_back_costs_no_attempt(database):
    job_id = submit(database)
    for _ in range(4):
        assert tasks.hand_back(database, take(database))
    job = jobs.get(database, job_id)
    assert (job["status"], job["attempts"]) == ("queued", 1)


def test_cancelling_ends_the_lease_but_never_a_finished_job(database):
    job_id = submit(database)
    task = take(database)
    assert jobs.cancel(database, job_id)["status"] == "cancelled"
    assert not tasks.finish(database, task, "1")
    job_id = submit(database)
    tasks.finish(database, take(database), "1")
    assert jobs.cancel(database, job_id)["status"] == "succeeded"


def test_stages_run_in_turn_and_finished_tasks_survive_a_death(database):
    job_id = submit(database, (1, 6, 1))
    base = take(database)
    assert tasks.next_queued(database) is None
    tasks.finish(database, base, "base")
    points = [take(database) for _ in range(5)]
    take(database, EXPIRED)
    tasks.finish(database, points.pop(), "4")
    assert tasks.recover(database) == 1
    points.append(take(database))
    assert [point.position for point in points] == [0, 1, 2, 3, 5]
    with ThreadPoolExecutor(5) as pool:
        assert all(pool.map(lambda p: tasks.finish(database, p, str(p.position)), points))
    last = take(database)
    assert last.earlier == ["base", "0", "1", "2", "3", "4", "5"]
    assert jobs.get(database, job_id)["progress"] == 7 / 8
    tasks.finish(database, last, "all")
    assert jobs.get(database, job_id)["result"] == "all"


def test_a_new_job_does_not_wait_for_a_whole_sweep(database):
    submit(database, (1, 50, 1))
    for _ in range(2):
        tasks.finish(database, take(database), "1")
    job_id = submit(database)
    assert take(database).job_id == job_id


def test_one_key_makes_one_job(database):
    with ThreadPoolExecutor(6) as pool:
        ids = set(pool.map(lambda _: submit(database, idempotency_key="k"), range(6)))
    assert ids == {row["id"] for row in jobs.newest(database, 10)}
    assert len(ids) == 1
    with pytest.raises(jobs.KeyReusedError):
        jobs.submit(database, "optimize", {"seed": 2}, idempotency_key="k")


def test_pruning_takes_only_old_finished_jobs_and_leaves_their_count(database):
    cancelled, succeeded, running, queued = (submit(database) for _ in range(4))
    for _ in range(2):
        jobs.cancel(database, cancelled)
    tasks.finish(database, take(database), "1")
    take(database)
    assert jobs.prune(database, 60) == 0
    assert jobs.prune(database, EXPIRED) == 2
    assert jobs.get(database, succeeded) is None
    assert [row["id"] for row in jobs.newest(database, 10)] == [queued, running]
    census = jobs.census(database)
    assert (census.queued, census.running) == (1, 1)
    assert census.finished == {("optimize", "cancelled"): 1, ("optimize", "succeeded"): 1}


def test_a_recovered_task_is_published_again(database):
    submit(database)
    task_ids = outbox.pending(database, 60).fresh
    outbox.mark_published(database, task_ids)
    assert outbox.pending(database, 60) == outbox.Pending([], [], 1)
    assert outbox.pending(database, EXPIRED).overdue == task_ids
    take(database, EXPIRED)
    tasks.recover(database)
    assert outbox.pending(database, 60).fresh == task_ids != []


def test_a_long_job_has_only_a_few_messages_in_the_broker(database):
    def publish():
        fresh = outbox.pending(database, 60).fresh
        outbox.mark_published(database, fresh)
        return fresh

    jobs.submit(database, "sweep", {}, (200, 1))
    first = publish()
    assert len(first) == outbox.WINDOW
    assert publish() == []
    jobs.submit(database, "optimize", {})
    assert len(publish()) == 1
    assert tasks.claim(database, first[0], "worker", 60).position == 0
    (following,) = publish()
    assert tasks.claim(database, following, "worker", 60).position == outbox.WINDOW
