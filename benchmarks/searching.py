"""Finding the best policy."""

import statistics
from functools import partial

from scipy.optimize import differential_evolution

from benchmarks.measure import Row, agree, case, duration, faster, in_turn
from wearline.engine import api
from wearline.engine.search.requests import OptimizeRequest
from wearline.engine.unit import numeric
from wearline.engine.unit.accounting import Prices
from wearline.engine.unit.evaluate import checked_rule, evaluate, mean_life
from wearline.engine.unit.optimize import _space
from wearline.engine.wear.scaled import ScaledAsset

SEEDS = 20
SAME = 1e-4
"""Cost rates that differ by less than this share are equally good."""


def optimize(**request):
    return api.optimize(OptimizeRequest.model_validate(request), lambda done: None)


def evolve(request, seed):
    """In Wearline's bounds and on its exploring meshes, until the population agrees to 0.1%."""
    asset = ScaledAsset(request.unit)
    prices, life = Prices(asset), mean_life(asset)
    space = _space(asset, request, life)

    def cost_rate(point):
        rule = checked_rule(asset, space.policy(point), life)
        meshes = (numeric.solve(asset.unit, rule, prices, mesh)[0] for mesh in (0, 1))
        return prices.figures(numeric.extrapolate(*meshes)).cost_rate

    cube = [(0, 1)] * len(space.axes)
    return space.policy(differential_evolution(cost_rate, cube, tol=1e-3, rng=seed).x)


def contest(seed):
    """For each side, the time and the cost rate of its policy by one fine evaluation."""
    asked = {"scenario": case("huynh-2021")["scenario"], "family": "adaptive", "seed": seed}
    request = OptimizeRequest.model_validate(asked)
    sides = in_turn(1, lambda: optimize(**asked).policy, partial(evolve, request, seed))
    return [
        side._replace(
            answer=evaluate(ScaledAsset(request.unit), side.answer, tolerance=SAME).cost_rate
        )
        for side in sides
    ]


def adaptive():
    """The global optimum of Huynh 2021, beside differential evolution."""
    ours, theirs = zip(*map(contest, range(SEEDS)), strict=True)
    wins = sum(a.answer <= b.answer * (1 + SAME) for a, b in zip(ours, theirs, strict=True))
    our_time, their_time = (statistics.mean(t.seconds for t in side) for side in (ours, theirs))
    our_worst, their_worst = (max(t.answer for t in side) for side in (ours, theirs))
    yield Row(
        "Optimise `adaptive`, Huynh 2021",
        f"{duration(our_time)}; at worst {our_worst:.4f}; no worse from {wins} of {SEEDS} seeds",
        f"`differential_evolution`: {duration(their_time)}; at worst {their_worst:.4f}",
        their_time / our_time,
        "1×, never worse; about 3 s",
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
