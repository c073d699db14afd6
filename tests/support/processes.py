"""Child processes that a test owns."""

import os
import signal
import socket
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

ROOT = Path(__file__).parents[2]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def until(condition, timeout=30, what="the condition"):
    """The condition's first true value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            pytest.fail(f"Waited {timeout} s for {what}.")
        time.sleep(0.05)
    return value


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Process:
    """A command in its own process group. It can be started again after it has ended."""

    stop_signal = signal.SIGTERM
    start_timeout = 30

    def __init__(self, command, log, **options):
        self.command, self.options = [str(part) for part in command], options
        self.log_path = Path(log)
        self.popen = None
        self._started = []

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.close()

    def is_ready(self):
        return True

    def start(self, wait=True):
        with self.log_path.open("wb") as log:
            self.popen = subprocess.Popen(
                self.command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                **self.options,
            )
        self._started.append(self.popen)
        return self.wait_until_ready() if wait else self

    def wait_until_ready(self):
        try:
            until(lambda: self.popen.poll() is not None or self.is_ready(), self.start_timeout)
            assert self.popen.poll() is None
        except BaseException as error:
            error.add_note(f"{self.command} did not start:\n{self.log}")
            self.close()
            raise
        return self

    @property
    def log(self):
        """The output since the last start."""
        return self.log_path.read_text(errors="replace")

    def children(self):
        return psutil.Process(self.popen.pid).children(recursive=True)

    def stop(self):
        """Shut down in good order, and return the exit code."""
        self.popen.send_signal(self.stop_signal)
        return self.popen.wait(30)

    def kill(self):
        """kill -9 of this process alone, not of its children."""
        self.popen.kill()
        self.popen.wait()

    def kill_all(self):
        """kill -9 of this process and its children, as in a power cut."""
        self._signal_all(signal.SIGKILL)
        self.popen.wait()

    def restart(self):
        self.stop()
        return self.start()

    def freeze(self):
        self._signal_all(signal.SIGSTOP)

    def thaw(self):
        self._signal_all(signal.SIGCONT)

    def close(self):
        """Leave nothing running."""
        if self.popen and self.popen.poll() is None:
            self._signal_all(signal.SIGKILL)
        for popen in self._started:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(popen.pid, signal.SIGKILL)
            popen.wait()
        self._started.clear()

    def _signal_all(self, number):
        for process in [psutil.Process(self.popen.pid), *self.children()]:
            with suppress(psutil.NoSuchProcess):
                process.send_signal(number)
