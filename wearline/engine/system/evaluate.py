"""A system's long-run figures, from one long history cut into batches."""

import math
from collections.abc import Callable, Collection, Sequence

import numpy as np
from scipy.special import gammaincinv, stdtrit

from wearline.engine.jit import Floats
from wearline.engine.models.systems import ComponentEvaluation, SystemEvaluation
from wearline.engine.policies.base import Policy
from wearline.engine.system.notices import FEW_LIVES, evaluation_warnings
from wearline.engine.system.run import Rare, Run, Tally
from wearline.engine.system.simulator import UNRESOLVED
from wearline.engine.system.system import System

STANDARD_WORK = 10_000_000
"""The draws of one evaluation, whatever the system: this bounds the time that it takes."""

_BATCHES = 60
_SETTLING = 3  # batches discarded at the start, where all parts are new


def evaluate(
    system: System,
    policy: Policy,
    seed: Sequence[int],
    work: int = STANDARD_WORK,
    progress: Callable[[float], None] = lambda done: None,
    weighs: Collection[Rare] = (),
) -> SystemEvaluation:
    """Simulate about `work` draws."""
    run = Run(system, system.schedule(policy), seed, {"critical", "expensive_failures", *weighs})
    tallies = []
    for done in range(_SETTLING + _BATCHES):
        progress(done / (_SETTLING + _BATCHES))
        tallies.append(run.stretches(1, work // _BATCHES))
    tally = tallies[_SETTLING].joined(tallies[_SETTLING + 1 :])
    return _summarise(tally.with_control_variate(), system.describe(policy))


def _ratio(amounts: Floats, bases: Floats) -> tuple[float, float]:
    """The ratio of the sums over the batches, and its 95% half-width."""
    ratio = amounts.sum() / bases.sum()
    deviation = np.std((amounts - ratio * bases) / bases.mean(), ddof=1) / math.sqrt(bases.size)
    return float(ratio), float(deviation * stdtrit(bases.size - 1, 0.975))


def upper_bound(total: float, variance: float, confidence: float = 0.95) -> float:
    """A bound on the mean of a sum of rare terms from 0 to 1 (Fay and Feuer's gamma interval).

    It allows for one more term of 1 than was seen. For a count it is the exact Poisson bound,
    which is 3 when nothing was seen.
    """
    scale = (variance + 1.0) / (total + 1.0)
    return float(scale * gammaincinv((total + 1.0) / scale, confidence))


def _critical(tally: Tally) -> tuple[float, float]:
    """The critical probability and its upper bound."""
    chances, visits = tally.clock["critical"], tally.clock["replacement_visits"]
    count = visits.sum()
    if tally.system.never_critical:
        return 0.0, 0.0
    if count == 0.0:
        return UNRESOLVED, 1.0
    share = chances.sum() / count
    # Batches allow for dependence between visits; the other variance is steadier for rare events.
    variance = max(
        np.var(chances - share * visits, ddof=1) * visits.size,
        tally.clock["critical_squares"].sum() - count * share**2,
    )
    upper = upper_bound(chances.sum(), variance) / count
    return min(max(share, UNRESOLVED), 1.0), min(upper, 1.0)


def _breakdown(costs: Floats) -> dict[str, float]:
    """From amounts in the order of `System.prices`."""
    return {
        "preventive_replacement": costs[0],
        "corrective_replacement": costs[1],
        "failure_downtime": costs[2],
        "reward": costs[3] + costs[4] + 0.0,
    }


def _summarise(tally: Tally, description: str) -> SystemEvaluation:
    system, parts, clock = tally.system, tally.parts, tally.clock
    times = clock["elapsed"] * system.time_scale
    time = times.sum()
    costs = tally.part_costs.sum(axis=0) / time
    preventive, corrective = parts["preventive"].sum(axis=0), parts["corrective"].sum(axis=0)
    down_share = parts["down_time"].sum(axis=0) / clock["elapsed"].sum()
    inspection, sudden, sudden_downtime = tally.shared_costs.sum(axis=0) / time
    cost_rate, error = _ratio(tally.cost, times)
    unavailability, availability_error = _ratio(clock["down_time"], clock["elapsed"])
    failure_rate, failure_rate_error = _ratio(tally.failures, times)
    critical, upper = _critical(tally)
    visits, seen = int(clock["replacement_visits"].sum()), int(clock["critical_seen"].sum())

    # Batches say nothing of what they never saw. Up to three such failures may have been due.
    few = preventive + corrective < FEW_LIVES
    # Nor do summed chances say anything of the rate factors and gauge errors that were not drawn.
    is_drawn = (system.new_parts["spread"] > 0.0) | (system.new_parts["noise"] > 0.0)
    unseen = 3.0 * (few | (corrective == 0.0) | (is_drawn & (corrective < 3.0))) / time
    wait = min(system.lead_time, tally.interval)
    error += float(unseen @ (system.prices[:2].max(axis=0) + system.prices[2] * wait))
    failure_rate_error += unseen.sum()
    availability_error += unseen.sum() * wait * system.time_scale

    found = SystemEvaluation(
        cost_rate=cost_rate,
        error=error,
        cost_rate_interval=(cost_rate - error, cost_rate + error),
        availability=max(1.0 - unavailability, 0.0),
        availability_error=availability_error,
        failure_rate=failure_rate,
        failure_rate_error=failure_rate_error,
        critical_probability=critical,
        critical_probability_upper=upper,
        cost_breakdown={
            "inspection": inspection,
            **_breakdown(costs.sum(axis=1)),
            "sudden_failure": sudden,
            "sudden_failure_downtime": sudden_downtime,
        },
        event_rates={
            "inspection": 1.0 / (tally.interval * system.time_scale),
            "call_out": clock["call_outs"].sum() / time,
            "replacement_visit": visits / time,
            "preventive_replacement": preventive.sum() / time,
            "corrective_replacement": corrective.sum() / time,
            "sudden_failure": tally.sudden_failures.sum() / time,
        },
        components=[
            ComponentEvaluation(
                name=name,
                cost_rate=costs[:, index].sum(),
                cost_breakdown=_breakdown(costs[:, index]),
                availability=max(1.0 - down_share[index], 0.0),
                failure_rate=corrective[index] / time,
                preventive_rate=preventive[index] / time,
            )
            for index, name in enumerate(system.names)
        ],
        replacement_visits=visits,
        critical_visits=seen,
        method="simulation",
        description=description,
    )
    found.warnings = evaluation_warnings(system, found, np.array(system.names)[few].tolist())
    return found
