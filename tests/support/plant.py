"""A whole installation, in either mode, whose jobs follow `scripted`."""

from contextlib import ExitStack

import psutil

from tests.support import scripted
from tests.support.live import Server, Worker
from tests.support.processes import is_alive, until
from tests.support.services import Postgres, Redis
from wearline.service.examples import BODIES

A_MINUTE = 60


class Plant(ExitStack):
    """Local workers on SQLite, or with `scaled_out` a Celery worker on Redis and PostgreSQL."""

    def __init__(self, directory, *, scaled_out, **settings):
        super().__init__()
        self.directory, self.scaled_out = directory, scaled_out
        self._settings = {"command": scripted.COMMAND, "workers": 2, "drain_time": 1, **settings}

    def __enter__(self):
        with ExitStack() as stack:
            if self.scaled_out:
                self.postgres = stack.enter_context(Postgres())
                self.redis = stack.enter_context(Redis(self.directory))
                self._settings.update(database_url=self.postgres.url(), broker_url=self.redis.url)
            self.api = Server(self.directory, **self._settings)
            # The process whose children run the jobs.
            self.host = Worker(self.directory, **self._settings) if self.scaled_out else self.api
            for process in {self.api, self.host}:
                stack.callback(process.close)
                process.start(wait=False)  # together, on the empty database
            for process in {self.api, self.host}:
                process.wait_until_ready()
            self.push(stack.pop_all())
        return self

    @property
    def database_url(self):
        return self._settings.get("database_url", f"sqlite:///{self.directory / 'wearline.db'}")

    def attempts(self, job_id):
        return scripted.attempts(self.directory, job_id)

    def begin(self, body=scripted.HELD):
        """Submit an optimisation. Returns its id, and the process in which it has begun."""
        scripted.hold(self.directory)
        job_id = self.api.submit("/optimize", body)
        attempts = until(lambda: self.attempts(job_id), A_MINUTE, "the job to begin")
        return job_id, psutil.Process(attempts[0][2])

    def finish(self, *job_ids):
        """Let the jobs go on. Each must succeed within a minute."""
        scripted.release(self.directory)
        jobs = [self.api.job(job_id, wait=A_MINUTE) for job_id in job_ids]
        assert [job["status"] for job in jobs] == ["succeeded"] * len(jobs), self.host.log[-4000:]
        return jobs

    def assert_deciding(self):
        assert self.api.client.post("/decide", json=BODIES["decide"]).json()["action"] == "wait"


def until_ended(processes):
    assert processes
    until(lambda: not any(map(is_alive, processes)), 15, "the processes to end")
