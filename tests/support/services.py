"""Private Redis, PostgreSQL and PgBouncer servers. A test skips where they are not installed."""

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


def certificate(directory):
    """A new self-signed certificate for 127.0.0.1, and its key."""
    paths = directory / "certificate.pem", directory / "key.pem"
    command = [require("openssl"), "req", "-x509", "-nodes", "-days", "2", "-subj", "/CN=test"]
    command += ["-newkey", "rsa:2048", "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(
        [*command, "-out", paths[0], "-keyout", paths[1]], check=True, capture_output=True
    )
    return paths


class Redis(Process):
    """Keeps nothing on disk, so a restart empties it."""

    def __init__(self, directory, tls=None):
        """`tls` is a certificate and its key."""
        port = free_port()
        self.url = f"{'rediss' if tls else 'redis'}://127.0.0.1:{port}/0"
        command = [require("redis-server"), "--bind", "127.0.0.1", "--save", ""]
        command += ["--port", 0 if tls else port]
        if tls:
            command += ["--tls-port", port, "--tls-auth-clients", "no"]
            command += ["--tls-cert-file", tls[0], "--tls-key-file", tls[1]]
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

    def execute(self, *statements):
        with psycopg.connect(self.url(), autocommit=True) as connection:
            for statement in statements:
                connection.execute(statement)

    def new_database(self, options=""):
        """The URL of a new, empty database."""
        name = f"test_{uuid.uuid4().hex}"
        self.execute(f"CREATE DATABASE {name} {options}")
        return self.url(name)

    def is_ready(self):
        return "ready to accept connections" in self.log

    def __exit__(self, *_):
        if self.popen.poll() is None:
            self.thaw()
            self.stop()  # in good order, so that it frees its shared memory
        self.close()
        shutil.rmtree(self.directory)


class PgBouncer(Process):
    """Pools by the transaction, over fewer server connections than Wearline opens."""

    def __init__(self, directory, postgres):
        program, self._postgres, self.port = (
            require("pgbouncer", "/usr/sbin"),
            postgres,
            free_port(),
        )
        settings = postgres.directory / f"pgbouncer-{self.port}.ini"  # where nobody can read it
        settings.write_text(
            f"[databases]\n* = host=127.0.0.1 port={postgres.port} user=wearline\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {self.port}\n"
            "unix_socket_dir =\nauth_type = any\npool_mode = transaction\n"
            "default_pool_size = 3\nserver_round_robin = 1\n"
        )
        options = {"user": "nobody"} if os.geteuid() == 0 else {}
        log = directory / "pgbouncer.log"
        super().__init__([program, settings], log, cwd=postgres.directory, **options)

    def new_database(self):
        return self._postgres.new_database().replace(f":{self._postgres.port}/", f":{self.port}/")

    def is_ready(self):
        return "process up" in self.log
