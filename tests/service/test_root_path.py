"""Behind a proxy that publishes the service under a prefix, and strips it or not."""

import re
import uuid
from urllib.parse import urljoin

import httpx
import pytest

from tests.support import scripted
from tests.support.fleet import ADAPTIVE, Asset, day
from tests.support.live import Server
from tests.support.problems import refusal
from wearline.service.examples import BODIES

pytestmark = pytest.mark.slow

ROOT = "/tools/wear"


class Proxy(httpx.HTTPTransport):
    def __init__(self, strips):
        super().__init__()
        self._strips = strips

    def handle_request(self, request):
        path = request.url.raw_path
        assert f"{path.decode()}/".startswith(f"{ROOT}/"), "This lies outside the prefix."
        url = request.url.copy_with(raw_path=path[len(ROOT) :] or b"/")
        passed = httpx.Request(
            request.method,
            url if self._strips else request.url,
            headers=request.headers,
            stream=request.stream,
        )
        return super().handle_request(passed)


@pytest.fixture(scope="module")
def prefixed(tmp_path_factory):
    keys = {"api_keys": "full", "read_only_api_keys": "reading"}
    with Server(tmp_path_factory.mktemp("root"), root_path=ROOT, workers=0, **keys) as server:
        yield server


@pytest.fixture(params=["stripped", "kept"])
def client(request, prefixed):
    proxy = Proxy(strips=request.param == "stripped")
    options = {"base_url": prefixed.url + ROOT, "timeout": 60, "follow_redirects": True}
    with httpx.Client(transport=proxy, trust_env=False, **options) as client:
        yield client


@pytest.mark.parametrize("page", ["/", "/console", "/docs"])
def test_the_pages_and_all_that_they_link_need_no_key(client, page):
    response = client.get(page)
    links = re.findall(r"""(?:src=|href=|url: )["']([^"'#]+)""", response.text)
    assert len(links) >= 4
    for link in links:
        assert client.get(urljoin(str(response.url), link)).status_code == 200, link
    assert client.get("/openapi.json").json()["servers"] == [{"url": ROOT}]


def test_the_prefix_without_its_slash_leads_to_the_console(prefixed):
    assert prefixed.client.get(ROOT).headers["Location"] == f"{ROOT}/"


def test_keys_and_limits_go_by_the_route(client):
    assert client.head("/ready").status_code == 200
    refusal(client.get("/jobs"), 401)
    client.headers["X-API-Key"] = "reading"
    assert client.post("/decide", json=BODIES["decide"]).json()["action"] == "wait"
    refusal(client.post("/optimize", json=scripted.QUICK), 403)
    refusal(client.post("/decide/batch", content=b"{}".ljust(9 * 2**20)), 422)
    assert client.get("/decide").headers["Allow"] == "POST"


def test_locations_hold_the_prefix(client, prefixed):
    client.headers["X-API-Key"] = "full"
    asset = Asset(client, ADAPTIVE, f"{uuid.uuid4().hex}/history")
    assert asset.get()["id"] == asset.id
    job = client.post("/optimize", json=scripted.QUICK)
    assert client.get(prefixed.url + job.headers["Location"]).json()["id"] == job.json()["id"]
    reading = asset.post("readings", time=day(365), level=12)
    assert reading.headers["Location"].startswith(f"{ROOT}{asset.path}/")
