"""What the service and the workers ask of the engine. Every function may raise InputError."""

from functools import partial

from wearline.engine.decider import Decider, system_reading, unit_reading
from wearline.engine.errors import InputError
from wearline.engine.fitting import fit as fitting
from wearline.engine.jit import CACHE_DIRECTORY
from wearline.engine.models.decisions import RemainingLife
from wearline.engine.models.evaluations import Evaluation, Path
from wearline.engine.models.systems import SystemPath
from wearline.engine.policies import AnyPolicy
from wearline.engine.requests import (
    EvaluateRequest,
    InlineDecideRequest,
    RulRequest,
    SimulateRequest,
)
from wearline.engine.search import sweep
from wearline.engine.search.models import Comparison, Optimum, Progress, SweepBase, SweepPoint
from wearline.engine.search.requests import CompareRequest, OptimizeRequest, SweepRequest
from wearline.engine.search.sweep import sweep_result
from wearline.engine.system import api as systems
from wearline.engine.system.system import System
from wearline.engine.system_scenario import AnyScenario, SystemScenario
from wearline.engine.unit import compare as comparing
from wearline.engine.unit import evaluate as evaluation
from wearline.engine.unit import optimize as optimizing
from wearline.engine.unit import table
from wearline.engine.unit.decide import UnitDecider
from wearline.engine.unit.path import simulate_path
from wearline.engine.wear import remaining_life as life
from wearline.engine.wear.scaled import ScaledAsset

__all__ = [
    "Decider",
    "check",
    "compare",
    "evaluate",
    "is_compiled",
    "optimize",
    "remaining_life",
    "simulate",
    "sweep_base",
    "sweep_point",
    "sweep_result",
    "warm_up",
]

_COMPILED = CACHE_DIRECTORY / "compiled"


def remaining_life(request: RulRequest) -> RemainingLife:
    scenario, reading = request.scenario, request.reading
    if isinstance(scenario, SystemScenario):
        if request.band_times:
            raise InputError("band_times", "This works only for a single unit.")
        return systems.remaining_life(System(scenario), system_reading(reading), request.times)
    return life.remaining_life(scenario, unit_reading(reading), request.times, request.band_times)


def evaluate(request: EvaluateRequest) -> Evaluation:
    if isinstance(request.scenario, SystemScenario):
        return systems.evaluate(
            System(request.scenario), request.policy, request.method, request.seed
        )
    asset = ScaledAsset(request.scenario)
    return evaluation.evaluate(asset, request.policy, request.method, request.seed)


def simulate(request: SimulateRequest) -> Path | SystemPath:
    asked = request.policy, request.horizon, request.seed
    if isinstance(request.scenario, SystemScenario):
        return systems.simulate_path(System(request.scenario), *asked)
    return simulate_path(ScaledAsset(request.scenario), *asked)


def check(request: OptimizeRequest | CompareRequest | SweepRequest) -> None:
    """Refuse, within milliseconds, a search that could not start."""
    if isinstance(request, SweepRequest):
        sweep.check(request, _SOLVER)
    elif isinstance(request.scenario, SystemScenario):
        systems.check(System(request.scenario), request)
    elif isinstance(request, CompareRequest):
        comparing.check(request)
    else:
        optimizing.check(request)


def optimize(request: OptimizeRequest, progress: Progress) -> Optimum:
    if isinstance(request.scenario, SystemScenario):
        return systems.optimize(System(request.scenario), request, progress)
    return optimizing.optimize(request, progress)


def compare(request: CompareRequest, progress: Progress, with_value: bool = True) -> Comparison:
    """`with_value`: also find the value of monitoring."""
    if isinstance(request.scenario, SystemScenario):
        return systems.compare(System(request.scenario), request, progress)
    return comparing.compare(request, progress, with_value)


def sweep_base(request: SweepRequest, progress: Progress) -> SweepBase:
    return sweep.sweep_base(request, _SOLVER, progress)


def sweep_point(
    request: SweepRequest, base: SweepBase, index: int, progress: Progress
) -> SweepPoint:
    return sweep.sweep_point(request, base, index, _SOLVER, progress)


def _evaluate_policy(scenario: AnyScenario, policy: AnyPolicy, seed: int) -> Evaluation:
    return evaluate(EvaluateRequest(scenario=scenario, policy=policy, seed=seed))


_SOLVER = sweep.Solver(check, optimize, partial(compare, with_value=False), _evaluate_policy)


def is_compiled() -> bool:
    """Whether `warm_up` will find its kernels on disk."""
    return _COMPILED.exists()


def warm_up() -> None:
    """Compile or load every kernel, by asking one small question of each kind."""
    scenario = {
        "indicator": {"failure_level": 1},
        "degradation": {"process": "gamma", "mean_rate": 1, "variance_rate": 0.1},
        "repair": {},
    }
    adaptive = {
        "family": "adaptive",
        "inspection_interval": 0.5,
        "rul_std_threshold": 0.25,
        "reliability_target": 0.9,
    }
    asked = {"scenario": scenario, "policy": adaptive}
    reading = {"reading": {"level": 0.5}}
    decide = InlineDecideRequest.model_validate(asked | reading)
    UnitDecider(decide.unit, decide.policy).warm_up()
    remaining_life(RulRequest.model_validate({"scenario": scenario} | reading))
    simulate(SimulateRequest.model_validate(asked | {"horizon": 20}))
    check(OptimizeRequest.model_validate({"scenario": scenario, "family": "adaptive"}))
    evaluation.warm_up(ScaledAsset(decide.unit), decide.policy)
    table.warm_up(ScaledAsset(decide.unit))
    systems.warm_up()
    fitting.warm_up()
    _COMPILED.touch()
