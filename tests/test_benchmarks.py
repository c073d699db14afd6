"""The benchmarks reach into the engine, so a change there must not break them unseen."""

import subprocess
import sys

import pytest

from tests.support.processes import ROOT

pytestmark = pytest.mark.slow


def test_rows_without_peers_run_and_agree_with_their_baselines():
    command = [sys.executable, "-m", "benchmarks", "evaluate"]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=600)
    assert run.returncode == 0, run.stderr
    assert run.stdout.count("| NumPy simulation: ") == 2
