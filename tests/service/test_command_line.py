import socket
import sys

import pytest

from tests.support.live import wearline
from tests.support.processes import free_port
from wearline import cli, logs

pytestmark = pytest.mark.slow


def test_migrate(tmp_path):
    assert "has been migrated" in wearline(tmp_path, "migrate").stdout
    assert "is up to date" in wearline(tmp_path, "migrate").stdout


@pytest.mark.parametrize(
    ("command", "settings", "words"),
    [
        ("worker", {}, "needs WEARLINE_BROKER_URL"),
        ("serve", {"workers": "many"}, "WEARLINE_WORKERS"),
        ("serve", {"broker_url": "localhost"}, "Give a Redis URL"),
        ("serve", {"api_keys": " , "}, "WEARLINE_API_KEYS"),
        ("migrate", {"database_url": "nonsense"}, "must look like postgresql://"),
    ],
)
def test_a_wrong_setting_is_explained(tmp_path, command, settings, words):
    done = wearline(tmp_path, command, **settings)
    assert done.returncode == 1
    assert words in done.stderr
    assert "Traceback" not in done.stderr


def test_an_unreachable_database_is_named_without_its_password(tmp_path):
    done = wearline(tmp_path, "migrate", database_url=f"postgres://a:pw@127.0.0.1:{free_port()}/b")
    assert "Cannot use the database postgresql://a:***@" in done.stderr
    assert "pw@" not in done.stderr


def test_a_port_in_use_is_explained(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = wearline(tmp_path, "serve", "--port", str(taken.getsockname()[1]))
    assert done.returncode == 1
    assert "Choose another with --host or --port" in done.stderr


def test_a_worker_refuses_windows(monkeypatch):
    monkeypatch.setattr(logs, "configure", lambda _: None)
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setenv("WEARLINE_DATA_DIR", "unused")
    with pytest.raises(SystemExit, match="Celery does not support Windows"):
        cli.main(["worker"])
