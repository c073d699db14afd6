"""What the engine's facade asks about a system."""

from wearline.engine.errors import InputError
from wearline.engine.models.evaluations import Method
from wearline.engine.models.systems import SystemEvaluation, SystemReading
from wearline.engine.policies.base import Policy
from wearline.engine.policies.run_to_failure import RunToFailure
from wearline.engine.system import evaluate as evaluation
from wearline.engine.system.compare import compare
from wearline.engine.system.decide import SystemDecider
from wearline.engine.system.life import remaining_life
from wearline.engine.system.optimize import check, optimize
from wearline.engine.system.path import simulate_path
from wearline.engine.system.system import System
from wearline.engine.system_scenario import SystemScenario

__all__ = ["check", "compare", "evaluate", "optimize", "remaining_life", "simulate_path", "warm_up"]


def evaluate(system: System, policy: Policy, method: Method, seed: int) -> SystemEvaluation:
    if method == "numeric":
        raise InputError("method", "No numeric solver covers systems. Use auto or simulation.")
    return evaluation.evaluate(system, policy, [seed])


def warm_up() -> None:
    """Compile or load the kernels."""
    wear = {"process": "gamma", "mean_rate": 1, "variance_rate": 0.1}
    scenario = SystemScenario.model_validate(
        {"components": [{"indicator": {"failure_level": 1}, "degradation": wear}]}
    )
    policy = RunToFailure(family="run_to_failure")
    SystemDecider(scenario, policy).decide(SystemReading(levels=[0.5]))
    evaluation.evaluate(System(scenario), policy, [0], work=1000)
