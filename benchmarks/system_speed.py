"""How the work on a system grows with its size: `python -m benchmarks.system_speed`.

Times are processor times on one core. The systems are invented.
"""

import sys
import time

import numpy as np

from wearline.engine import api
from wearline.engine.requests import EvaluateRequest, OptimizeRequest
from wearline.engine.system.api import warm_up

SIZES = 2, 10, 50
MOST_GROWTH = 1.5
"""The time for one component at one visit may grow by this factor from 2 to 50 components."""


def unlike_components(count: int) -> dict[str, object]:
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


def time_evaluation(count: int) -> tuple[float, float, float]:
    """The seconds for one component at one visit, the seconds in all, and the relative error."""
    policy = {
        "family": "opportunistic",
        "inspection_interval": 2.5,
        "replacement_levels": [0.65] * count,
    }
    request = EvaluateRequest(scenario=unlike_components(count), policy=policy)
    start = time.process_time()
    found = api.evaluate(request)
    seconds, rates = time.process_time() - start, found.event_rates
    simulated = found.replacement_visits / rates["replacement_visit"]
    visits = simulated * (rates["inspection"] + rates["call_out"])
    return seconds / (visits * count), seconds, found.error / found.cost_rate


def time_search(count: int) -> None:
    request = OptimizeRequest(scenario=unlike_components(count), family="opportunistic")
    reports = [time.process_time()]
    best = api.optimize(request, lambda done: reports.append(time.process_time()))
    print(
        f"optimise {count:2} components: {reports[-1] - reports[0]:.0f} s, at most "
        f"{np.diff(reports).max():.2f} s between chances to cancel, cost rate "
        f"{best.evaluation.cost_rate:.2f} +- {best.evaluation.error:.2f}"
    )


if __name__ == "__main__":
    warm_up()
    # The sizes take turns, so that a busy spell of the machine slows them all.
    rounds = np.array([[time_evaluation(count) for count in SIZES] for _ in range(5)])
    times = rounds.min(axis=0)[:, 0]
    for count, (each, seconds, error) in zip(SIZES, rounds.min(axis=0), strict=True):
        print(
            f"evaluate {count:2} components: {seconds:.2f} s, {1e9 * each:.0f} ns a component and "
            f"visit, error {error:.2%}"
        )
    for count in SIZES:
        time_search(count)
    if max(times) > MOST_GROWTH * times[0]:
        sys.exit("Evaluation grows faster than components times visits.")
