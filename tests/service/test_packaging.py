"""The wheel, the image and the compose file."""

import json
import re
import subprocess
import sys
import zipfile

import httpx
import pytest
import yaml

from tests.support.live import Server
from tests.support.processes import ROOT, free_port, until
from wearline.settings import Settings

pytestmark = pytest.mark.slow

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
DOCKERFILE = (ROOT / "Dockerfile").read_text()


def test_the_wheel_holds_the_whole_package_and_starts_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)

    def files(root):
        found = (path for path in (root / "wearline").rglob("*") if path.is_file())
        return {path.relative_to(root) for path in found if "__pycache__" not in path.parts}

    assert files(site) == files(ROOT)
    # An empty cache, so that this is a first start. It is ended long before it has compiled.
    server = Server(tmp_path, cwd=site, cache_dir=tmp_path / "cache")
    try:
        server.start(wait=False)
        until(lambda: "First start: compiling" in server.log, 60, "the message")
        assert not server.is_ready()
        assert httpx.get(f"{server.url}/health", trust_env=False).status_code == 200
        assert server.client.get("/docs").status_code == 200
        assert server.stop() == 0
    finally:
        server.close()


def test_compose_exposes_only_the_api_and_has_no_default_secret():
    services = COMPOSE["services"]
    assert [name for name, service in services.items() if "ports" in service] == ["api"]
    assert all("healthcheck" in service for service in services.values())
    for service in services.values():
        for name, value in service.get("environment", {}).items():
            if "PASSWORD" in name or name == "WEARLINE_API_KEYS":
                assert re.fullmatch(r"\$\{\w+:\?.+\}", value)


def test_compose_sets_only_settings_that_exist_and_volumes_that_it_declares():
    known = {f"WEARLINE_{name.upper()}" for name in Settings.model_fields}
    for service in COMPOSE["services"].values():
        assert {name for name in service.get("environment", {}) if "WEARLINE" in name} <= known
        assert {mount.split(":")[0] for mount in service.get("volumes", [])} <= {
            *COMPOSE["volumes"]
        }


def test_the_image_copies_files_that_exist_and_runs_as_a_user():
    included = (ROOT / ".dockerignore").read_text().split()
    for sources in re.findall(r"^COPY (.+) \S+$", DOCKERFILE, re.MULTILINE):
        for source in sources.split():
            assert (ROOT / source).exists()
            assert f"!{source}" in included
    assert re.findall(r"^USER (\w+)", DOCKERFILE, re.MULTILINE) == ["wearline"]
    assert json.loads(DOCKERFILE.rpartition("\nCMD ")[2])[:2] == ["wearline", "serve"]


def test_the_health_check_goes_past_a_proxy(server):
    check = COMPOSE["services"]["api"]["healthcheck"]["test"][-1]
    assert json.dumps(check) in DOCKERFILE
    command = [sys.executable, "-c", check.replace("http://127.0.0.1:8000", server.url)]
    subprocess.run(command, env={"http_proxy": f"http://127.0.0.1:{free_port()}"}, check=True)
