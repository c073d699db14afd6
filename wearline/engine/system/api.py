"""What the engine's facade asks about a system."""

from wearline.engine.errors import InputError
from wearline.engine.models.evaluations import Method
from wearline.engine.models.systems import SystemEvaluation, SystemReading
from wearline.engine.policies.base import Policy
from wearline.engine.policies.opportunistic import Opportunistic
from wearline.engine.system import evaluate as evaluation
from wearline.engine.system import onward
from wearline.engine.system.compare import compare
from wearline.engine.system.decide import SystemDecider
from wearline.engine.system.life import remaining_life
from wearline.engine.system.optimize import check, optimize
from wearline.engine.system.path import simulate_path
from wearline.engine.system.system import System
from wearline.engine.system_scenario import SystemScenario
from wearline.engine.wear.curve import real_wear

__all__ = ["check", "compare", "evaluate", "optimize", "remaining_life", "simulate_path", "warm_up"]


def evaluate(system: System, policy: Policy, method: Method, seed: int) -> SystemEvaluation:
    if method == "numeric":
        raise InputError("method", "No numeric solver covers systems. Use auto or simulation.")
    return evaluation.evaluate(system, policy, [seed])


def warm_up() -> None:
    """Compile or load the kernels."""
    wear = {"process": "gamma", "mean_rate": 1, "variance_rate": 0.1}
    curve = [{"wear": 0, "speed": 1}, {"wear": 1, "speed": 2}]
    parts = [
        {"indicator": {"failure_level": 1}, "degradation": each}
        for each in (wear, wear | {"rate_spread": 0.1, "speed_curve": curve})
    ]
    scenario = SystemScenario.model_validate({"components": parts})
    policy = Opportunistic(
        family="opportunistic", inspection_interval=0.5, replacement_levels=[0.5, 0.5]
    )
    SystemDecider(scenario, policy).decide(SystemReading(levels=[0.5, 0.5]))
    evaluation.evaluate(System(scenario), policy, [0], work=1000)
    onward.warm_up(System(scenario), policy)
    real_wear(System(scenario).curves[1], 0.5)  # a path calls it from Python
