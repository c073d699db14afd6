import copy
import json

import pytest

from tests.support.problems import refusal
from wearline.service.examples import BODIES

ABSENT = object()


def changed(name, path, value):
    body = part = copy.deepcopy(BODIES[name])
    *parents, last = path.split(".")
    for key in parents:
        part = part[int(key) if key.isdigit() else key]
    if value is ABSENT:
        del part[last]
    else:
        part[last] = value
    return body


def post(client, name, body):
    return client.post(f"/{name.replace('-', '/')}", content=json.dumps(body))


@pytest.mark.parametrize("name", ["decide", "optimize"])
@pytest.mark.parametrize(
    ("field", "value", "words"),
    [
        ("scenario.indicator.failure_level", 12.7, "equals the new level"),
        ("scenario.indicator.failure_level", ABSENT, "required"),
        ("scenario.lead_tme", 3, "Did you mean lead_time?"),
        ("scenario.colour", "red", "The fields here are time_unit, indicator"),
        ("scenario.degradation.process", "Gamma", "Did you mean gamma?"),
        ("scenario.degradation.mean_rate", float("nan"), "finite"),
        ("scenario.degradation.mean_rate", "0,0016", "decimal point"),
        ("scenario.degradation.mean_rate", True, "Give a number"),
        ("scenario.degradation.variance_rate", 1e-29, "level squared per time"),
        ("scenario.repair.cost", -5, "at least 0, not -5"),
        ("scenario.repair.cost", "much", "Expected a number"),
        ("scenario.repair.duration.base", -1, "at least 0"),
        ("scenario.repair.duration.per_waer", 1, "Did you mean per_wear?"),
        ("scenario.indicator", 5, "Expected an object"),
    ],
)
def test_a_wrong_scenario_field_is_named_once(client, name, field, value, words):
    errors = refusal(post(client, name, changed(name, field, value)))
    assert list(errors) == [field]
    assert words in errors[field]


@pytest.mark.parametrize(
    ("name", "field", "value", "words"),
    [
        ("decide", "policy.reliability_target", 95, "0.95"),
        ("decide", "policy.family", "adaptiv", "Did you mean adaptive?"),
        ("decide", "policy.family", ABSENT, "required"),
        ("decide", "reading.time", "yesterday", "ISO 8601"),
        ("decide-batch", "readings.2.level", "thin", "Expected a number"),
        ("compare", "current_policy.replacement_interval", 0, "above 0"),
        ("sweep", "parameter", "inspection.price", "price"),
    ],
)
def test_other_wrong_fields(client, name, field, value, words):
    errors = refusal(post(client, name, changed(name, field, value)))
    assert list(errors) == [field]
    assert words in errors[field]


def test_a_misspelt_required_field_is_one_error(client):
    body = changed("decide", "scenario.indicator", {"failure_levl": 6.4})
    assert refusal(post(client, "decide", body)) == {
        "scenario.indicator.failure_levl": "Unknown field. Did you mean failure_level?"
    }


@pytest.mark.parametrize("path", ["/decide", "/evaluate", "/optimize"])
@pytest.mark.parametrize(
    "body", [b"", b"{", b"[]", b"null", b"\xff\xfe", b'{"\\ud800": 1}', b"[" * 5000], ids=range(7)
)
def test_a_body_that_is_no_json_object(client, path, body):
    assert list(refusal(client.post(path, content=body))) == ["body"]


@pytest.mark.parametrize("name", ["evaluate", "optimize"])
def test_any_content_type_and_a_byte_order_mark_are_accepted(client, name):
    body = {"scenario": BODIES[name]["scenario"]}
    policy = {"family": "time_based", "replacement_interval": 3000}
    body |= {"policy": policy} if name == "evaluate" else {"family": "time_based"}
    response = client.post(
        f"/{name}",
        content=json.dumps(body).encode("utf-8-sig"),
        headers={"content-type": "application/x-www-form-urlencoded"},
    )
    assert response.is_success, response.text


def test_wrong_addresses_and_parameters(client):
    refusal(client.get("/nowhere"), 404)
    refusal(client.get("/jobs/%00"), 404)
    refusal(client.post(f"/jobs/{'0' * 32}/cancel"), 404)
    refusal(client.get("/decide"), 405)
    assert "status?" in refusal(client.get("/jobs?statu=queued"))["statu"]
    assert list(refusal(client.get("/jobs?cursor=x"))) == ["cursor"]
    assert list(refusal(client.get("/jobs/1?wait=nan"))) == ["wait"]


@pytest.mark.parametrize("path", ["/plans/absent", "/assets/absent", "/decide", "/health", "/docs"])
def test_a_405_allows_just_the_methods_that_are_not_refused(client, path):
    response = client.patch(path)
    refusal(response, 405)
    methods = ("DELETE", "GET", "HEAD", "POST", "PUT")
    taken = [method for method in methods if client.request(method, path).status_code != 405]
    assert response.headers["Allow"].split(", ") == taken


@pytest.mark.parametrize("path", ["/health", "/ready"])
def test_the_probes_answer_head(client, path):
    response = client.head(path)
    assert (response.status_code, response.content) == (200, b"")
