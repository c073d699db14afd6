"""Work on systems of several components. The systems are invented."""

import time
from functools import partial

import numpy as np

from benchmarks.measure import Row, digits, duration, in_turn
from wearline.engine import api
from wearline.engine.requests import EvaluateRequest
from wearline.engine.search.requests import OptimizeRequest

SIZES = 2, 10, 50
MOST_GROWTH = 1.5
"""The time for one component at one visit may grow by this factor from 2 to 50 components."""


def unlike_components(count):
    """Lives from 5 to 30, both processes, and failures that cost 2 to 8 replacements."""
    rng, components = np.random.default_rng(1), []
    for index in range(count):
        life, spread, cost, ratio = rng.uniform([5, 0.1, 10, 2], [30, 0.5, 100, 8])
        components.append(
            {
                "indicator": {"failure_level": 1},
                "degradation": {
                    "process": ("gamma", "inverse_gaussian")[index % 2],
                    "mean_rate": 1 / life,
                    "variance_rate": spread**2 / life,
                },
                "preventive_cost": cost,
                "corrective_cost": cost * ratio,
                "downtime_cost_rate": 5,
                "reward": {"base": 1, "extra": 1, "decay": 2},
            }
        )
    return {
        "components": components,
        "sudden_failures": {"rate": 0.02, "cost": 50},
        "inspection_cost": 15,
        "lead_time": 0.3,
    }


def evaluate(count):
    policy = {
        "family": "opportunistic",
        "inspection_interval": 2.5,
        "replacement_levels": [0.65] * count,
    }
    return api.evaluate(EvaluateRequest(scenario=unlike_components(count), policy=policy))


def simulated_visits(found):
    rates = found.event_rates
    elapsed = found.replacement_visits / rates["replacement_visit"]
    return elapsed * (rates["inspection"] + rates["call_out"])


def search(count):
    request = OptimizeRequest(scenario=unlike_components(count), family="opportunistic")
    reports = [time.process_time()]
    api.optimize(request, lambda done: reports.append(time.process_time()))
    return Row(
        f"Optimise {count} components",
        f"{duration(reports[-1] - reports[0])}; at most {duration(np.diff(reports).max())} "
        "between chances to cancel",
    )


def growth():
    """How evaluating and optimising a system grow from 2 to 50 components."""
    timings = in_turn(5, *(partial(evaluate, count) for count in SIZES))
    smallest = None
    for count, (found, seconds) in zip(SIZES, timings, strict=True):
        each = 1e9 * seconds / (simulated_visits(found) * count)
        smallest = smallest or each
        yield Row(
            f"Evaluate {count} components to {found.error / found.cost_rate:.2%}",
            f"{duration(seconds)}; {digits(each)} ns a component and visit",
            f"{SIZES[0]} components: {digits(smallest)} ns",
            each / smallest,
            f"at most {MOST_GROWTH}×",
            each <= MOST_GROWTH * smallest,
        )
    yield from map(search, SIZES)
