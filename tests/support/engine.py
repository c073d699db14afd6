"""The engine's answers to plain JSON, and comparisons of them."""

import pytest

from wearline.engine import api
from wearline.engine.requests import EvaluateRequest, InlineDecideRequest, RulRequest
from wearline.engine.search.requests import CompareRequest, OptimizeRequest, SweepRequest

FIGURES = {
    "cost_rate": "error",
    "availability": "availability_error",
    "failure_rate": "failure_rate_error",
}


def unwatched(done):
    assert 0 <= done <= 1 + 1e-9


def decide(scenario, policy, **reading):
    request = InlineDecideRequest(scenario=scenario, policy=policy, reading=reading)
    return api.Decider(request.scenario, request.policy).decide(request.reading)


def remaining_life(scenario, **reading):
    return api.remaining_life(RulRequest(scenario=scenario, reading=reading))


def evaluate(scenario, policy, method="auto", seed=0):
    return api.evaluate(EvaluateRequest(scenario=scenario, policy=policy, method=method, seed=seed))


def optimize(scenario, family, **options):
    return api.optimize(OptimizeRequest(scenario=scenario, family=family, **options), unwatched)


def compare(scenario, **options):
    return api.compare(CompareRequest(scenario=scenario, **options), unwatched)


def sweep(scenario, **options):
    request = SweepRequest(scenario=scenario, **options)
    api.check(request)
    base = api.sweep_base(request, unwatched)
    points = [api.sweep_point(request, base, k, unwatched) for k in range(len(request.values))]
    return api.sweep_result(request, base, points)


def codes(result):
    return [warning.code for warning in result.warnings]


def assert_agree(numeric, simulated):
    """Within the numeric error and four standard errors, which is two half-widths."""
    for figure, error in FIGURES.items():
        allowed = getattr(numeric, error) + 2 * getattr(simulated, error)
        assert getattr(numeric, figure) == pytest.approx(getattr(simulated, figure), abs=allowed)
