"""Pricing one policy."""

from functools import partial

import numpy as np

from benchmarks.measure import Row, agree, both_processes, digits, duration, faster, in_turn, timed
from benchmarks.plain import Simulation
from wearline.engine import api
from wearline.engine.policies import compile_rule
from wearline.engine.requests import EvaluateRequest
from wearline.engine.unit.accounting import CORRECTIVE, PREVENTIVE, REPAIR
from wearline.engine.unit.simulator import simulate_tallies
from wearline.engine.wear.scaled import ScaledAsset

ACCURACY = 1e-3


def evaluate(body):
    found = api.evaluate(EvaluateRequest.model_validate(body))
    assert found.method == "numeric"
    assert found.error <= ACCURACY * found.cost_rate
    return found.cost_rate


def numeric():
    """The Huynh 2021 policy, beside a NumPy simulation."""
    rng = np.random.default_rng(1)
    for (name, body), least in zip(both_processes().items(), (100, 40), strict=True):
        simulation, pilot = Simulation(**body), 20_000
        rate, error = simulation.run(rng, pilot)
        simulate = partial(simulation.run, rng, int(pilot * (error / rate / ACCURACY) ** 2))
        *ours, theirs = in_turn(7, *[partial(evaluate, body)] * 5, simulate)
        agree(name, ours[-1].answer, theirs.answer[0], 2.5 * ACCURACY)
        work = f"Evaluate the Huynh 2021 policy to 0.1%, {name}"
        yield faster(work, ours[-1].seconds, "NumPy simulation", theirs.seconds, least)


def inspect_and_replace():
    """A periodic policy, beside RePyability's simulation."""
    from repyability import RepairableRBD
    from surpyval.degradation import GammaProcessModel

    body = {
        "scenario": {
            "indicator": {"failure_level": 10},
            "degradation": {"process": "gamma", "mean_rate": 1, "variance_rate": 1},
            "failure_detection": "immediate",
            "preventive_replacement": {"cost": 50},
            "corrective_replacement": {"cost": 100},
        },
        "policy": {"family": "periodic", "inspection_interval": 2, "replacement_level": 7},
    }
    unit = {
        "reliability": GammaProcessModel(alpha=1.0, beta=1.0, threshold=10.0),
        "repairability": "instant",
        "replace_cost": 100.0,
        "preventive": {"policy": "condition", "interval": 2.0, "level": 7.0, "cost": 50.0},
    }
    diagram, window = RepairableRBD([("in", "unit"), ("unit", "out")], {"unit": unit}), 400.0
    diagram.cost(20.0, mc_samples=2, seed=0)
    theirs = timed(partial(diagram.cost, window, mc_samples=40, seed=1))
    [ours] = in_turn(50, partial(evaluate, body))
    error = theirs.answer.mean_se / theirs.answer.mean
    # It keeps its calendar through a failure, and its window starts with a new unit.
    agree("inspect and replace", ours.answer, theirs.answer.cost_rate, 0.03 + 3 * error)
    found = api.evaluate(EvaluateRequest.model_validate(body))
    yield Row(
        "Evaluate inspect-and-replace",
        f"{duration(ours.seconds)} for ±{found.error / found.cost_rate:.3%}",
        f"RePyability, a slightly different model: {duration(theirs.seconds)} for "
        f"±{1.96 * error:.1%}",
    )


def simulator():
    """Maintenance cycles a second on one core."""
    rng = np.random.Generator(np.random.SFC64(1))
    for name, body in both_processes().items():
        request = EvaluateRequest.model_validate(body)
        asset = ScaledAsset(request.unit)
        rule = compile_rule(request.policy, asset)
        [run] = in_turn(5, partial(simulate_tallies, asset.unit, rule, rng, 5e6))
        cycles = run.answer[0][:, [REPAIR, PREVENTIVE, CORRECTIVE]].sum()
        millions = cycles / run.seconds / 1e6
        yield Row(
            f"Simulate the Huynh 2021 policy, {name}",
            f"{digits(millions)} million cycles/s",
            target="2 million",
            holds=millions >= 2,
        )
