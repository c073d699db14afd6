import re

import pytest

from tests.support.processes import ROOT
from wearline.service.app import create_app
from wearline.service.generate import generated_files

pytestmark = pytest.mark.slow

OPERATIONS = {
    f"{method.upper()} {path}": operation
    for path, operations in create_app().openapi()["paths"].items()
    for method, operation in operations.items()
}
# A route with a name in its path needs that thing to exist first, so its own tests cover it.
STANDALONE = [
    name for name, operation in OPERATIONS.items() if "requestBody" in operation and "{" not in name
]


def test_generated_files_are_fresh():
    stale = [
        path
        for path, text in generated_files().items()
        if not (ROOT / path).exists() or (ROOT / path).read_text(encoding="utf-8") != text
    ]
    assert not stale, "Run `make openapi`."


@pytest.mark.parametrize("name", STANDALONE)
def test_the_example_in_the_docs_works(server, name):
    media = OPERATIONS[name]["requestBody"]["content"]["application/json"]
    examples = [item["value"] for item in media.get("examples", {}).values()] or [media["example"]]
    for example in examples:
        response = server.client.request(*name.split(), json=example)
        assert response.is_success, response.text
        result = response.json()
        if response.status_code == 202:
            result = server.result(result["id"])
        assert isinstance(result["warnings"], list)


def test_every_error_is_documented_as_a_problem():
    for name, operation in OPERATIONS.items():
        for status, response in operation["responses"].items():
            if not status.startswith(("2", "3")):
                assert list(response["content"]) == ["application/problem+json"], name


def test_the_docs_need_no_other_host(client):
    links = re.findall(r'(?:src|href)="([^"]+)"', client.get("/docs").text)
    assert len(links) >= 2
    for link in links:
        assert re.match("/[^/]", link)
        assert client.get(link).status_code == 200
