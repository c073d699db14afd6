import re

import pytest

from tests.support.live import Server, wearline
from tests.support.problems import refusal
from tests.support.processes import ROOT
from wearline.service import access
from wearline.service.app import create_app
from wearline.service.examples import BODIES
from wearline.service.problems import ProblemError
from wearline.service.server import _bind
from wearline.settings import Settings

pytestmark = pytest.mark.slow

FIRST, SECOND, READER = "key-one-3f9a", "key-two-77c1", "key-reader-b2e4"
OPERATIONS = [
    (method.upper(), re.sub("{.*?}", "x", path))
    for path, operations in create_app().openapi()["paths"].items()
    for method in operations
]


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    keys = {"api_keys": f"{FIRST}, {SECOND},", "read_only_api_keys": READER}
    with Server(tmp_path_factory.mktemp("keys"), workers=0, log_level="debug", **keys) as server:
        yield server


def test_every_route_needs_a_key_but_the_probes(guarded):
    for method, path in [*OPERATIONS, ("GET", "/nowhere"), ("POST", "/health")]:
        response = guarded.client.request(method, path)
        if (method, path) in [("GET", "/health"), ("GET", "/ready")]:
            assert response.status_code == 200
        else:
            refusal(response, 401)
            assert response.headers["WWW-Authenticate"] == "Bearer"


def test_the_docs_need_no_key(guarded):
    links = re.findall(r'(?:src|href)="([^"]+)"', guarded.client.get("/docs").text)
    for link in ["/docs", "/openapi.json", *links]:
        assert guarded.client.get(link).status_code == 200
    assert guarded.client.get("/console/%2e%2e/jobs").status_code == 404


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Authorization": f"Bearer {FIRST}"}, 200),
        ({"Authorization": f"bearer  {SECOND}"}, 200),
        ({"X-API-Key": SECOND}, 200),
        ({"X-API-Key": FIRST, "Authorization": "Basic cHJveHk6cHJveHk="}, 200),
        ({"X-API-Key": FIRST, "Host": "wearline.plant.example"}, 200),
        ({"X-API-Key": FIRST[:-1]}, 401),
        ({"X-API-Key": f"{FIRST}, {SECOND}"}, 401),
        ({"X-API-Key": ""}, 401),
        ({"X-API-Key": "schlüssel".encode()}, 401),
        ({"Authorization": "Bearer"}, 401),
        ({"Authorization": f"Basic {FIRST}"}, 401),
    ],
)
def test_ways_to_send_a_key(guarded, headers, status):
    response = guarded.client.post("/decide", json=BODIES["decide"], headers=headers)
    assert response.status_code == status


def test_a_read_only_key_calls_only_what_stores_nothing(guarded):
    for method, path in OPERATIONS:
        response = guarded.client.request(method, path, headers={"X-API-Key": READER})
        stores = method != "GET" and path not in access.STORES_NOTHING
        assert (response.status_code == 403) == stores, (method, path)
    for name in ("decide", "rul", "evaluate", "simulate"):
        response = guarded.client.post(f"/{name}", json=BODIES[name], headers={"X-API-Key": READER})
        assert response.status_code == 200
    history = (ROOT / "examples/history.csv").read_bytes()
    assert guarded.client.post("/fit", content=history, headers={"X-API-Key": READER}).is_success


def test_no_key_is_ever_logged(guarded):
    for key in (FIRST, READER, "key-unknown"):
        headers = {"Authorization": f"Bearer {key}", "X-API-Key": key}
        response = guarded.client.post(f"/optimize?key={key}", json={}, headers=headers)
        assert key not in response.text
    guarded.client.get("/health")
    assert "/optimize" in guarded.log
    assert "key-" not in guarded.log


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:8000"}, 200),
        ({"Host": "[::1]:8000", "Origin": "http://[::1]:8000"}, 200),
        ({"Host": "localhost:8000", "Origin": "http://localhost:8000"}, 200),
        ({"Host": "localhost:8000", "Origin": "http://localhost:3000"}, 403),
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "other.example", "Origin": "http://other.example"}, 403),
        ({"Host": "localhost.other.example"}, 403),
        ({"Host": "127.0.0.1.other.example"}, 403),
        ({"Host": "[broken"}, 403),
    ],
)
def test_without_keys_other_origins_are_kept_out(client, headers, status):
    response = client.post("/decide", json=BODIES["decide"], headers=headers)
    assert response.status_code == status
    assert "access-control-allow-origin" not in response.headers


def test_a_proxy_in_front_can_be_named():
    check = access.Access(Settings(allowed_hosts="Wear.Plant.example, api:8000")).check
    check("GET", "/jobs", {b"host": b"api:8000"})
    check("POST", "/decide", {b"host": b"127.0.0.1", b"origin": b"https://wear.plant.example"})
    with pytest.raises(ProblemError):
        check("POST", "/decide", {b"host": b"api:8000", b"origin": b"http://api:9000"})


def test_another_address_is_refused_without_keys(tmp_path):
    run = wearline(tmp_path, "serve", "--host", "0.0.0.0", "--port", "0")
    assert run.returncode == 1
    assert "WEARLINE_API_KEYS" in run.stderr
    assert "--allow-no-keys" in run.stderr


def test_keys_or_the_flag_permit_another_address():
    with _bind("0.0.0.0", 0, may_be_open=True) as bound:  # never listens
        assert bound.getsockname()[0] == "0.0.0.0"
