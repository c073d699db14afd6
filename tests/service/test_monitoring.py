from tests.support.fleet import ADAPTIVE, Asset, day
from tests.support.processes import until
from wearline.service.examples import BODIES

REQUESTS = "wearline_request_duration_seconds_count"


def test_decisions_are_counted_by_action(server):
    def counts():
        actions = ("inspect", "wait", "repair", "replace")
        return {name: server.metric("wearline_decisions_total", action=name) for name in actions}

    client, asset = server.client, Asset(server.client, ADAPTIVE)
    expected = counts()
    for decision in [
        *client.post("/decide/batch", json=BODIES["decide-batch"]).json()["decisions"],
        client.post("/decide", json=BODIES["decide"]).json(),
        client.post("/decide", json=BODIES["system-decide"]).json(),
        client.post("/decide", json={"plan": asset.plan, "reading": {"level": 6}}).json(),
        asset.read(day(365), 8),
        asset.maintain(day(400), "replace"),
    ]:
        expected[decision["action"]] += 1
    assert counts() == expected


def test_latency_is_kept_by_route_and_not_by_path(server):
    labels = {"method": "GET", "route": "/jobs/{id}", "status": "404"}
    before = server.metric(REQUESTS, **labels)
    for name in ("first-name", "second-name"):
        server.client.get(f"/jobs/{name}")
        server.client.get(f"/{name}")
    assert server.metric(REQUESTS, **labels) == before + 2
    assert "first-name" not in server.client.get("/metrics").text


def test_every_answer_has_a_request_id_that_the_log_repeats(server):
    first, second = (server.client.get("/nowhere").headers["X-Request-ID"] for _ in range(2))
    assert first != second
    (line,) = until(lambda: [line for line in server.lines() if line.get("request_id") == first])
    assert (line["path"], line["status"], line["level"]) == ("/nowhere", 404, "info")


def test_a_usable_request_id_is_kept_and_another_replaced(client):
    for given, kept in [(b"sap-000123", True), (b"x" * 300, False), ("ü b".encode(), False)]:
        response = client.get("/health", headers={"X-Request-ID": given})
        assert (response.headers["X-Request-ID"].encode() == given) == kept
