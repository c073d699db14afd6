import pytest

from tests.support.live import Server
from tests.support.problems import refusal
from wearline.service.examples import BODIES

pytestmark = pytest.mark.slow

BODY = BODIES["optimize"]


@pytest.fixture(scope="module")
def idle(tmp_path_factory):
    """Without workers, so jobs stay queued."""
    with Server(tmp_path_factory.mktemp("idle"), workers=0) as server:
        yield server


def test_submit_wait_and_cancel(idle):
    response = idle.client.post("/optimize", json=BODY, headers={"X-Request-ID": "order-17"})
    assert response.status_code == 202
    location = response.headers["Location"]
    job = idle.client.get(location, params={"wait": 0.1}).json()
    assert job == response.json()
    assert (job["status"], job["progress"], job["result"]) == ("queued", 0, None)
    assert (job["request"], job["request_id"]) == (BODY, "order-17")
    for _ in range(2):
        assert idle.client.post(f"{location}/cancel").json()["status"] == "cancelled"
    assert idle.job(job["id"], wait=1000)["finished_at"] is not None


def test_a_finished_job_cannot_be_cancelled(server):
    job_id = server.submit("/optimize", {**BODY, "family": "time_based"})
    result = server.result(job_id)
    assert server.client.post(f"/jobs/{job_id}/cancel").status_code == 409
    assert server.result(job_id) == result


def test_idempotency_key(idle):
    def submit(body):
        return idle.client.post("/optimize", json=body, headers={"Idempotency-Key": "once"})

    first = submit(BODY).json()["id"]
    assert submit(dict(reversed(BODY.items()))).json()["id"] == first
    conflict = submit({**BODY, "seed": 7})
    assert conflict.status_code == 409
    assert first in conflict.json()["detail"]


def test_a_full_queue_refuses_new_jobs_but_still_knows_its_own(tmp_path):
    with Server(tmp_path, workers=0, max_queued_jobs=2) as server:

        def submit(key):
            return server.client.post("/optimize", json=BODY, headers={"Idempotency-Key": key})

        first, _, third = map(submit, "abc")
        refusal(third, 429)
        assert int(third.headers["Retry-After"]) > 0
        assert server.metric("wearline_jobs_queued") == 2
        assert submit("a").json()["id"] == first.json()["id"]
        server.client.post(f"{first.headers['Location']}/cancel")
        assert submit("c").status_code == 202


def test_a_hopeless_request_is_refused_before_it_becomes_a_job(idle):
    before = idle.client.get("/jobs").json()
    response = idle.client.post("/optimize", json={**BODY, "fixed": {"colour": 1}})
    assert response.status_code == 422
    assert response.json()["errors"][0]["field"].startswith("fixed")
    assert idle.client.get("/jobs").json() == before


def test_lists_are_filtered_and_new_jobs_do_not_shift_pages(idle):
    ids = [idle.submit("/sweep", BODIES["sweep"]) for _ in range(4)]
    query = {"kind": "sweep", "limit": 2}
    first = idle.client.get("/jobs", params=query).json()
    idle.submit("/sweep", BODIES["sweep"])
    second = idle.client.get("/jobs", params={**query, "cursor": first["next_cursor"]}).json()
    assert [job["id"] for job in first["items"] + second["items"]] == ids[::-1]
    assert second["next_cursor"] is None
    idle.client.post(f"/jobs/{ids[1]}/cancel")
    cancelled = idle.client.get("/jobs", params={**query, "status": "cancelled"}).json()
    assert [job["id"] for job in cancelled["items"]] == [ids[1]]
