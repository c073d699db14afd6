"""After `warm_up` no request compiles anything, which would stall it and bloat the process."""

import subprocess
import sys

import pytest

from tests.support.processes import ROOT

SCRIPT = """
import numpy as np
from numba.core import event

from tests.support.engine import decide, evaluate, optimize
from tests.support.scenarios import PARAMETRIC, random_scenario
from wearline.engine import api
from wearline.engine.unit import simulator
from wearline.engine.requests import SimulateRequest

api.warm_up()
simulator.BUDGET = 1e4
with event.install_recorder("numba:compile") as recorder:
    for family in [*PARAMETRIC, "optimal"]:
        rng = np.random.default_rng(0)
        shocks = "none" if family == "continuous" else "plain"
        scenario = random_scenario(rng, family, "inverse_gaussian", shocks, (0.1, 0.1))
        policy = optimize(scenario, family).policy
        decide(scenario, policy, level=0, age=1)
        evaluate(scenario, policy, "simulation")
        api.simulate(SimulateRequest(scenario=scenario, policy=policy, horizon=10))
print({str(entry.data["dispatcher"]) for _, entry in recorder.buffer} or "nothing")
"""


@pytest.mark.slow
def test_nothing_is_left_to_compile():
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.strip() == "nothing", done.stderr
