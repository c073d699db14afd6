"""How the console is served, and how it asks for a key."""

import pytest
from playwright.sync_api import expect

from tests.support.live import Server
from wearline.service.examples import BODIES, FOR_CONSOLE

pytestmark = pytest.mark.slow


def test_the_page_allows_only_its_own_scripts_and_connections(client):
    rules = client.get("/").headers["content-security-policy"].split("; ")
    assert {"default-src 'none'", "script-src 'self'", "connect-src 'self'"} <= {*rules}
    assert client.get("/console", follow_redirects=True).url.path == "/"


@pytest.mark.parametrize("name", ["main.js", "plotly.min.js"])
def test_scripts_are_checked_for_changes_but_not_sent_twice(client, name):
    first = client.get(f"/console/{name}")
    assert first.headers["content-type"].startswith("text/javascript")
    assert first.headers["cache-control"] == "no-cache"
    again = client.get(f"/console/{name}", headers={"If-None-Match": first.headers["etag"]})
    assert again.status_code == 304


@pytest.mark.parametrize("name", ["missing.js", "lib", "%2e%2e/access.py", "%00"])
def test_nothing_else_is_served(client, name):
    response = client.get(f"/console/{name}")
    assert response.status_code == 404
    assert response.headers["content-type"] == "application/problem+json"


@pytest.mark.parametrize("example", FOR_CONSOLE["scenarios"], ids=lambda example: example["title"])
def test_each_example_can_be_priced(client, example):
    body = {"scenario": example["scenario"], "policy": example["current_policy"]}
    assert client.post("/evaluate", json=body).json()["cost_rate"] > 0


def test_the_console_asks_for_a_key_and_outlasts_the_service(open_console, tmp_path):
    with Server(tmp_path, api_keys="full-key", read_only_api_keys="reading-key") as server:
        headers = {"X-API-Key": "full-key"}
        server.client.put("/plans/pipe", json=BODIES["plan"], headers=headers).raise_for_status()
        console = open_console(server, "fleet")

        def enter(key):
            console.field("Key").fill(key)
            console.page.keyboard.press("Enter")

        enter("wrong")
        console.sees("The service does not know that key")
        console.press("Cancel")
        console.sees("This service needs an API key")
        console.press("API key")
        enter("reading-key")
        console.press("Add an asset")
        console.field("Asset id").fill("P-1")
        console.field("In service since").fill("2020-01-01")
        console.press("Add asset")
        console.sees("This key is read-only")
        console.press("Cancel")

        console.press("API key")
        enter("full-key")
        console.page.reload()
        console.sees("No assets yet")
        expect(console.page.get_by_role("dialog")).to_have_count(0)
        assert "full-key" not in console.page.evaluate("JSON.stringify(localStorage)")
    console.follow("Plans")
    console.sees("The service does not answer")
