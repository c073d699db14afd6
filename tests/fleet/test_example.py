import os
import subprocess
import sys

from tests.support.processes import ROOT


def test_the_connector_example_runs_and_can_be_run_again(server):
    command = [sys.executable, ROOT / "examples" / "cmms.py", server.url]
    options = {"capture_output": True, "text": True, "env": os.environ | {"no_proxy": "127.0.0.1"}}
    first, second = (subprocess.run(command, **options) for _ in range(2))
    assert first.returncode == 0, first.stderr
    assert "Maintenance begins at 7.9 mm" in first.stdout
    assert first.stdout.count("overdue") == 2
    for order in ("Raise an order", "Move the order", "Cancel the order"):
        assert first.stdout.count(order) == 1
    assert second.stdout == first.stdout
    assert first.stdout in (ROOT / "docs" / "cmms.md").read_text(encoding="utf-8")
