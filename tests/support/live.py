"""`wearline serve` and `wearline worker` as real processes."""

import json
import os
import re
import subprocess
import sys
import uuid
from contextlib import suppress

import httpx
import psutil
from prometheus_client.parser import text_string_to_metric_families

from tests.support.processes import ROOT, Process

COMMAND = (sys.executable, "-m", "wearline")


def environment(directory, **settings):
    """This environment with only the given settings, such as `workers=2`, and the kernel cache."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("WEARLINE_") or name == "WEARLINE_CACHE_DIR"
    }
    settings = {"data_dir": directory, "workers": 1, **settings}
    return kept | {f"WEARLINE_{name.upper()}": str(value) for name, value in settings.items()}


def wearline(directory, *arguments, **settings):
    """Run a command that ends by itself."""
    env = environment(directory, **settings)
    return subprocess.run(
        [*COMMAND, *arguments], cwd=ROOT, env=env, capture_output=True, text=True, timeout=120
    )


class _Wearline(Process):
    start_timeout = 300  # the first start compiles

    def __init__(self, directory, arguments, command, cwd, settings):
        log = directory / f"{arguments[0]}-{uuid.uuid4().hex[:6]}.log"
        env = environment(directory, **settings)
        super().__init__([*command, *arguments], log, cwd=cwd, env=env)

    def lines(self):
        """The log's finished lines, each of which must be JSON."""
        return [json.loads(line) for line in self.log.split("\n")[:-1]]


class Server(_Wearline):
    """The API, with its data in `directory`. Each start takes a new port; `client` follows."""

    def __init__(self, directory, *flags, command=COMMAND, cwd=ROOT, **settings):
        super().__init__(directory, ["serve", "--port", "0", *flags], command, cwd, settings)
        self.client = httpx.Client(timeout=120, trust_env=False)
        self.url = None

    def is_ready(self):
        if not (found := re.search(r"http://127\.0\.0\.1:\d+", self.log)):
            return False
        self.url = self.client.base_url = found.group()
        try:
            return self.client.get("/ready").status_code == 200
        except httpx.TransportError:
            return False

    def workers(self):
        """The local worker processes."""
        found = []
        for child in self.children():
            with suppress(psutil.NoSuchProcess):
                if "spawn_main" in " ".join(child.cmdline()):
                    found.append(child)
        return found

    def metric(self, name, **labels):
        """The value of one series of /metrics, or 0 without it."""
        text = self.client.get("/metrics").raise_for_status().text
        samples = (s for family in text_string_to_metric_families(text) for s in family.samples)
        return next((s.value for s in samples if (s.name, s.labels) == (name, labels)), 0)

    def submit(self, path, body):
        response = self.client.post(path, json=body)
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def job(self, job_id, wait=0):
        return self.client.get(f"/jobs/{job_id}", params={"wait": wait}).raise_for_status().json()

    def result(self, job_id):
        job = self.job(job_id, wait=110)
        assert job["status"] == "succeeded", f"{job['status']}: {job['error']}\n{self.log[-4000:]}"
        return job["result"]

    def close(self):
        self.client.close()
        super().close()


class Worker(_Wearline):
    """A Celery worker. Give it the server's `broker_url`, and its directory or `database_url`."""

    def __init__(self, directory, *, command=COMMAND, cwd=ROOT, **settings):
        super().__init__(directory, ["worker"], command, cwd, settings)

    def is_ready(self):
        return "The worker is ready" in self.log
