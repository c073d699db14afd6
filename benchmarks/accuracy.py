"""How far to trust the engine, on random scenarios that no test or case shares."""

import math
from itertools import cycle, islice, product

import numpy as np

from benchmarks.measure import Row
from benchmarks.searching import evolve
from tests.support.engine import evaluate, optimize
from tests.support.scenarios import PARAMETRIC, PROCESSES, random_policy, random_scenario
from wearline.engine import api
from wearline.engine.policies import compile_rule
from wearline.engine.policies.rule import is_monitored
from wearline.engine.requests import EvaluateRequest
from wearline.engine.search.requests import OptimizeRequest
from wearline.engine.unit import numeric
from wearline.engine.unit.accounting import Prices
from wearline.engine.wear.scaled import ScaledAsset

SCATTER = (1e-3, 10.0)
"""The range of the wear's variance over one life, in squared distances to failure."""


def stated_errors(count=420):
    """The numeric error bound, against the finest mesh that is affordable."""
    rng, shares, misses, solved = np.random.default_rng(2026), [], [], 0
    for family, process in islice(cycle(product(PARAMETRIC, PROCESSES)), count):
        scenario = random_scenario(rng, family, process, scatter=SCATTER)
        request = EvaluateRequest(scenario=scenario, policy=random_policy(rng, family, scenario))
        found = api.evaluate(request)
        if found.method != "numeric":
            continue
        solved += 1
        asset = ScaledAsset(request.unit)
        rule = compile_rule(request.policy, asset)
        prices = Prices(asset, is_monitored(rule))
        finest = numeric.estimate(asset.unit, rule, prices, tolerance=3e-5)
        miss = abs(found.cost_rate - prices.figures(finest.tally).cost_rate)
        shares.append(miss / found.error)
        misses.append(miss / found.cost_rate)
    yield Row("Random policies that `auto` evaluates numerically", f"{solved} of {count}")
    yield Row("Of those, within the stated `error`", f"{sum(share <= 1 for share in shares)}")
    yield Row("Largest error, and largest over its bound", f"{max(misses):.3%}, {max(shares):.2f}")


def optima(count=20):
    """Searches from two seeds against each other, and against the optimal table."""
    rng, spreads, gaps, beaten = np.random.default_rng(2026), [], [], 0
    leads = []
    for process, shocks in islice(cycle(product(PROCESSES, ("none", "plain"))), count):
        scenario = random_scenario(rng, "optimal", process, shocks, SCATTER)
        table, best = optimize(scenario, "optimal").evaluation, math.inf
        for family in ("adaptive", "fixed_threshold", "periodic", "time_based"):
            runs = [optimize(scenario, family, seed=seed).evaluation for seed in range(2)]
            low, high = sorted(runs, key=lambda run: run.cost_rate)
            spreads.append(high.cost_rate / low.cost_rate - 1)
            beaten += low.cost_rate + low.error < table.cost_rate - table.error
            best = min(best, low.cost_rate)
            if family == "adaptive":
                evolved = evolve(OptimizeRequest(scenario=scenario, family=family), 0)
                leads.append(evaluate(scenario, evolved).cost_rate / runs[0].cost_rate - 1)
        gaps.append(best / table.cost_rate - 1)
    agreeing = sum(spread <= 1e-3 for spread in spreads)
    yield Row(
        "Pairs of searches that agree to 0.1%",
        f"{agreeing} of {len(spreads)}; at worst {max(spreads):.2%} apart",
    )
    yield Row(
        "`adaptive` optima over 0.1% better, and worse, than differential evolution's",
        f"{sum(lead > 1e-3 for lead in leads)} of {count}, by up to {max(leads):.1%}; "
        f"{sum(lead < -1e-3 for lead in leads)}, by up to {max(-min(leads), 0):.1%}",
    )
    yield Row("Families that beat the optimal table beyond the errors", f"{beaten}")
    yield Row(
        "The best simple family's gap to the table",
        f"median {np.median(gaps):.1%}, largest {max(gaps):.1%}",
    )
