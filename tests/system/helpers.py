"""Systems and requests that the tests share."""

import copy
import json
from pathlib import Path

from wearline.engine import api
from wearline.engine.requests import EvaluateRequest, InlineDecideRequest
from wearline.engine.search.requests import OptimizeRequest
from wearline.engine.system import evaluate as evaluation
from wearline.engine.system.system import System
from wearline.service.examples import PUMP, PUMP_POLICY

CASES = {
    path.stem: json.loads(path.read_text())
    for path in sorted((Path(__file__).parents[1] / "cases").glob("bautista-*.json"))
}
PAIR = CASES["bautista-2-identical"]["scenario"]
RUN_TO_FAILURE = {"family": "run_to_failure"}


def component(life=10.0, spread=0.3, process="gamma", **costs):
    """Fails at level 10; `spread` is the wear's relative deviation over one life."""
    wear = {"process": process, "mean_rate": 10 / life, "variance_rate": 100 * spread**2 / life}
    prices = {"preventive_cost": 30, "corrective_cost": 100, "downtime_cost_rate": 20} | costs
    return {"indicator": {"failure_level": 10}, "degradation": wear, **prices}


def real(part, rate_spread=0.0, gauge=0.0, speeds=None):
    """The component with real wear. `speeds` maps wears to speeds."""
    curve = speeds and [{"wear": wear, "speed": speed} for wear, speed in speeds.items()]
    return part | {
        "indicator": part["indicator"] | {"measurement_std": gauge},
        "degradation": part["degradation"] | {"rate_spread": rate_spread, "speed_curve": curve},
    }


REAL_PAIR = {
    "components": [
        real(
            component(6, 0.3, reward={"base": 1, "extra": 9, "decay": 0.3}) | {"name": "crack"},
            rate_spread=0.5,
            gauge=0.8,
            speeds={0: 0.5, 4: 0.8, 10: 2.5},
        ),
        real(
            component(9, 0.4, "inverse_gaussian", reward={"base": 0, "extra": 12, "decay": 0.1}),
            rate_spread=0.3,
            speeds={2: 2.0, 6: 0.7},
        ),
    ],
    "sudden_failures": {"rate": 0.05, "cost": 40, "downtime_cost_rate": 15},
    "inspection_cost": 10,
    "lead_time": 0.75,
}


def opportunistic(interval, *levels):
    return {
        "family": "opportunistic",
        "inspection_interval": interval,
        "replacement_levels": list(levels),
    }


def evaluate(scenario, policy, **more):
    return api.evaluate(EvaluateRequest(scenario=scenario, policy=policy, **more))


def briefly(scenario, policy, seed=0, work=1_000_000):
    request = EvaluateRequest(scenario=scenario, policy=policy)
    return evaluation.evaluate(System(request.scenario), request.policy, [seed], work)


def optimize(scenario, progress=lambda done: None, **more):
    request = OptimizeRequest(scenario=scenario, family="opportunistic", **more)
    return api.optimize(request, progress)


def decide(reading, scenario=PUMP, policy=PUMP_POLICY):
    request = InlineDecideRequest(scenario=scenario, policy=policy, reading=reading)
    return api.Decider(request.scenario, request.policy).decide(request.reading)


def codes(result):
    return [warning.code for warning in result.warnings]


def in_other_units(scenario, time, money, level):
    """Times and costs multiplied, and each level passed through the linear function `level`."""
    scenario, stretch = copy.deepcopy(scenario), abs(level(1.0) - level(0.0))
    scenario["lead_time"] *= time
    scenario["inspection_cost"] *= money
    sudden = scenario["sudden_failures"]
    sudden["rate"] /= time
    sudden["cost"] *= money
    sudden["downtime_cost_rate"] *= money / time
    for part in scenario["components"]:
        ends = {"new_level": 0.0} | part["indicator"]
        part["indicator"] = {name: level(ends[name]) for name in ("new_level", "failure_level")}
        part["indicator"]["measurement_std"] = stretch * ends.get("measurement_std", 0.0)
        for point in part["degradation"].get("speed_curve") or ():
            point["wear"] *= stretch
        part["degradation"]["mean_rate"] *= stretch / time
        part["degradation"]["variance_rate"] *= stretch**2 / time
        part["preventive_cost"] *= money
        part["corrective_cost"] *= money
        part["downtime_cost_rate"] *= money / time
        factors = {"base": money / time, "extra": money / time, "decay": 1 / stretch}
        part["reward"] = {k: value * factors[k] for k, value in part.get("reward", {}).items()}
    return scenario
