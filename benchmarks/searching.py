"""Finding the best policy."""

import statistics
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

from scipy.optimize import differential_evolution

from benchmarks.measure import Row, agree, case, duration, faster, in_turn
from wearline.engine import api
from wearline.engine.asset import Asset
from wearline.engine.evaluation import numeric
from wearline.engine.evaluation.accounting import Prices
from wearline.engine.evaluation.evaluate import evaluate
from wearline.engine.policies.adaptive import Adaptive
from wearline.engine.requests import OptimizeRequest

SEEDS = 20
SAME = 1e-4
"""Cost rates that differ by less than this share are equally good."""
BOUNDS = {
    "inspection_interval": (0.5, 20),
    "rul_std_threshold": (0, 2.1),
    "reliability_target": (0.5, 0.999),
    "max_repair_duration": (1, 5.5),
}
"""Differential evolution is told where to look. Wearline derives its own, far wider, bounds."""


def optimize(**request):
    return api.optimize(OptimizeRequest.model_validate(request), lambda done: None)


def evolve(asset, seed):
    """On the evaluator at the mesh on which Wearline explores, until it agrees to 0.1%."""
    prices = Prices(asset)

    def policy(values):
        return Adaptive(family="adaptive", **dict(zip(BOUNDS, values, strict=True)))

    def cost_rate(values):
        rule = policy(values).rule(asset)
        meshes = (numeric.solve(asset.unit, rule, prices, mesh)[0] for mesh in (0, 1))
        return prices.figures(numeric.extrapolate(*meshes)).cost_rate

    return policy(differential_evolution(cost_rate, list(BOUNDS.values()), tol=1e-3, rng=seed).x)


def contest(seed):
    """For each side, the time and the cost rate of its policy by one fine evaluation."""
    scenario = case("huynh-2021")["scenario"]
    asset = Asset(OptimizeRequest(scenario=scenario, family="adaptive").unit)
    sides = in_turn(
        1,
        lambda: optimize(scenario=scenario, family="adaptive", seed=seed).policy,
        partial(evolve, asset, seed),
    )
    return [
        side._replace(answer=evaluate(asset, side.answer, tolerance=SAME).cost_rate)
        for side in sides
    ]


def adaptive():
    """The global optimum of Huynh 2021, beside differential evolution."""
    with ProcessPoolExecutor(2, get_context("spawn"), api.warm_up) as pool:
        ours, theirs = zip(*pool.map(contest, range(SEEDS)), strict=True)
    wins = sum(a.answer <= b.answer * (1 + SAME) for a, b in zip(ours, theirs, strict=True))
    our_time, their_time = (statistics.mean(t.seconds for t in side) for side in (ours, theirs))
    our_range, their_range = (
        f"cost rates {min(t.answer for t in side):.4f} to {max(t.answer for t in side):.4f}"
        for side in (ours, theirs)
    )
    yield Row(
        f"Optimise `adaptive`, Huynh 2021, {SEEDS} seeds",
        f"{duration(our_time)}; {our_range}; no worse from {wins} seeds",
        f"`differential_evolution`: {duration(their_time)}; {their_range}",
        their_time / our_time,
        f"1×, no worse from {SEEDS} seeds; about 3 s",
        wins == SEEDS and our_time <= their_time,
    )


def age_replacement():
    """The best age under a Weibull life, beside relife and RePyability."""
    import surpyval
    from relife.lifetime_models import Weibull
    from relife.policies import AgeReplacementPolicy
    from repyability import NonRepairable

    shape, scale, planned, unplanned = 2.5, 1000.0, 1.0, 5.0
    scenario = {
        "indicator": {"failure_level": 1},
        "degradation": {"process": "gamma", "mean_rate": 1e-6, "variance_rate": 1e-8},
        "shocks": {"rate": scale**-shape, "ageing_exponent": shape},
        "failure_detection": "immediate",
        "preventive_replacement": {"cost": planned},
        "corrective_replacement": {"cost": unplanned},
    }

    def wearline():
        best = optimize(scenario=scenario, family="time_based")
        return best.policy.replacement_interval, best.evaluation.cost_rate

    def relife():
        policy = AgeReplacementPolicy(Weibull(shape, 1 / scale))
        costs = {"cp": planned, "cf": unplanned}
        age = policy.compute_optimal_ar(**costs)
        return age, policy.asymptotic_expected_equivalent_annual_cost(ar=age, **costs)

    def repyability():
        unit = NonRepairable(surpyval.Weibull.from_params([scale, shape]))
        unit.set_costs_planned_and_unplanned(planned, unplanned)
        best = unit.optimal_replacement_policy()
        return best.interval, best.cost_rate

    ours, *peers = in_turn(15, wearline, relife, repyability)
    age, rate = ours.answer
    for name, peer in zip(("relife", "RePyability"), peers, strict=True):
        agree(f"{name}'s age", age, float(peer.answer[0]), 1e-4)
        agree(f"{name}'s cost rate", rate, float(peer.answer[1]), 1e-5)
        work = f"Optimise age replacement: age {age:.2f}, cost rate {rate:.6g}"
        yield faster(work, ours.seconds, name, peer.seconds, 1)
