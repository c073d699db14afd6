"""Generated requests, seeded: never a 5xx, a hang or an answer outside the specification."""

import copy
import os
import random
import subprocess
import sys

import pytest
import schemathesis

from tests.support.fleet import ok
from tests.support.live import Server
from wearline.service.app import create_app
from wearline.service.examples import BODIES

pytestmark = pytest.mark.slow

A_HANG = 60
EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "10"))
SEED = int(os.environ.get("FUZZ_SEED", "1"))

CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
)
CONFIGURATION = """
[parameters]
"query.wait" = 0  # waiting for a job is no hang

[[operations]]
include-path-regex = "^/assets/.+/"
parameters = { "path.id" = "P-101" }
"""
EXTREMES = (0, -1, 1, 5e-324, 1e-300, 1e-30, 1e-9, 1 - 1e-16, 1e9, 1e18, 1e30, -1e30, None)


@pytest.fixture(scope="module")
def idle(tmp_path_factory):
    """Without workers, so that generated jobs are checked and stored but not computed."""
    with Server(tmp_path_factory.mktemp("fuzz"), workers=0, max_queued_jobs=10**6) as server:
        server.client.timeout = A_HANG
        # What the examples in the paths name, so that not every such request is a 404.
        ok(server.client.put("/plans/pipe-wall", json=BODIES["plan"]))
        ok(server.client.put("/assets/P-101", json=BODIES["asset"]))
        yield server


@pytest.fixture(scope="module")
def specification():
    return schemathesis.openapi.from_dict(create_app().openapi())


def test_schemathesis(idle, tmp_path):
    (tmp_path / "schemathesis.toml").write_text(CONFIGURATION)
    options = {
        "checks": ",".join(CHECKS),
        "phases": os.environ.get("FUZZ_PHASES", "fuzzing"),
        "seed": SEED,
        "max-examples": EXAMPLES,
        "request-timeout": A_HANG,
        "suppress-health-check": "all",
        "generation-database": "none",
    }
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{idle.url}/openapi.json"]
    command += [f"--{name}={value}" for name, value in options.items()]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout[-10_000:] + run.stderr
    assert [line for line in idle.lines() if line["level"] == "error"] == []


def numbers(part):
    """The container and the key of every number in a body."""
    for key, value in part.items() if isinstance(part, dict) else enumerate(part):
        if isinstance(value, dict | list):
            yield from numbers(value)
        elif isinstance(value, int | float):
            yield part, key


@pytest.mark.parametrize(
    "name",
    [
        "decide",
        "rul",
        "evaluate",
        "simulate",
        "optimize",
        "sweep",
        "system-decide",
        "system-simulate",
    ],
)
def test_examples_with_extreme_numbers(idle, specification, name):
    """Few generated scenarios are valid. These mostly are, and so reach the engine."""
    chance, accepted, path = random.Random(SEED), 0, f"/{name.removeprefix('system-')}"
    for _ in range(4 * EXAMPLES):
        body = copy.deepcopy(BODIES[name])
        for part, key in chance.sample(list(numbers(body)), chance.randint(1, 3)):
            scaled = part[key] * 10 ** chance.uniform(-8, 8)
            part[key] = chance.choice([scaled, chance.choice(EXTREMES)])
        response = idle.client.post(path, json=body)
        assert response.status_code in (200, 202, 422), f"{body}\n{idle.log[-3000:]}"
        specification[path]["POST"].validate_response(response)
        accepted += response.is_success
    assert accepted


@pytest.mark.parametrize("name", ["optimize", "compare", "sweep"])
def test_a_finished_job_keeps_to_the_specification(server, specification, name):
    only = {"families": ["time_based", "periodic"]} if name == "compare" else {"family": "periodic"}
    job_id = server.submit(f"/{name}", BODIES[name] | only)
    server.result(job_id)
    specification["/jobs/{id}"]["GET"].validate_response(server.client.get(f"/jobs/{job_id}"))
