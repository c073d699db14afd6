"""Private Redis and PostgreSQL servers on free ports. A test skips where they are not installed."""

import os
import shutil
import signal
import subprocess
import tempfile
import uuid
from pathlib import Path

import psycopg
import pytest
import redis

from tests.support.processes import Process, free_port


def require(program, *directories):
    """The program's path. Without it the test skips, which under CI=true is a failure."""
    path = os.pathsep.join([os.environ.get("PATH", ""), *map(str, directories)])
    return shutil.which(program, path=path) or pytest.skip(f"{program} is not installed")


class Redis(Process):
    """Keeps nothing on disk, so a restart empties it."""

    def __init__(self, directory):
        port = free_port()
        self.url = f"redis://127.0.0.1:{port}/0"
        command = [require("redis-server"), "--bind", "127.0.0.1", "--port", port, "--save", ""]
        super().__init__(command, directory / "redis.log", cwd=directory)

    def client(self):
        return redis.from_url(self.url, socket_timeout=2)

    def is_ready(self):
        return "Ready to accept connections" in self.log


class Postgres(Process):
    """Use it in a `with` block, which removes its files."""

    stop_signal = signal.SIGINT  # the fast shutdown, which does not wait for clients

    def __init__(self):
        initdb = require("initdb", *sorted(Path("/usr/lib/postgresql").glob("*/bin"))[::-1])
        # Not under tmp_path, which another user cannot enter.
        self.directory = Path(tempfile.mkdtemp(prefix="wearline-postgres-"))
        options = {"cwd": self.directory}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            shutil.chown(self.directory, "nobody")
            options["user"] = "nobody"
        data, self.port = self.directory / "data", free_port()
        create = [initdb, "-D", data, "-U", "wearline", "-A", "trust", "-E", "UTF8"]
        subprocess.run(
            [*create, "--no-locale", "--no-sync"], check=True, capture_output=True, **options
        )
        command = [Path(initdb).resolve().with_name("postgres"), "-D", data, "-p", self.port]
        command += ["-h", "127.0.0.1", "-k", "", "-F"]
        super().__init__(command, self.directory / "postgres.log", **options)

    def url(self, name="postgres"):
        return f"postgresql://wearline@127.0.0.1:{self.port}/{name}"

    def new_database(self):
        """The URL of a new, empty database."""
        name = f"test_{uuid.uuid4().hex}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def is_ready(self):
        return "ready to accept connections" in self.log

    def __exit__(self, *_):
        if self.popen.poll() is None:
            self.thaw()
            self.stop()  # in good order, so that it frees its shared memory
        self.close()
        shutil.rmtree(self.directory)
