"""One step from a known wear to the next visit, or from a repair to the wear that it leaves.

The outcome is spread over mesh nodes so that its chance and its mean are exact in every cell.
That takes only differences of distribution functions, so unbounded densities do no harm.
A step runs in steady wear. Repairs and tallies are in real wear.
"""

from wearline.engine.jit import Floats, kernel_on_views
from wearline.engine.policies.rule import band
from wearline.engine.unit.accounting import CORRECTIVE, FAILED, INSPECTION, RUNNING, record
from wearline.engine.unit.failure import (
    crossing_shock_chance,
    fate,
    longest_life,
    shock_chance,
    split_time,
    time_unattended,
)
from wearline.engine.wear.curve import real_wear
from wearline.engine.wear.law import Law, mean_rate, support, tail
from wearline.engine.wear.scaled import Unit
from wearline.engine.wear.special import betainc


@kernel_on_views
def spread_wear(
    unit: Unit,
    law: Law,
    nodes: Floats,
    wear: float,
    age: float,
    time: float,
    refinement: int,
    shares: Floats,
) -> tuple[int, int, float, float, float]:
    """Write the chance of running at each node after `time` into `shares[first:end]`.

    Returns first, end, what `fate` does, and the mean of real less steady wear, as 0 for a failed
    unit. The last node is the failure level.
    """
    low, high = support(law, time)
    last = nodes.size - 1
    first = end = min(band(nodes, wear + low), last) - 1
    bottom = nodes[first] - wear
    beyond, excess = 1.0, mean_rate(law) * time - bottom
    plain_shock = shock_chance(unit, wear, age, time)
    to_worn = unit.worn_wear - wear if wear < unit.worn_wear else 1.0
    failure = growth = 0.0
    shares[first] = 0.0
    while end < last and bottom <= high:
        top = nodes[end + 1] - wear
        next_beyond, next_excess = tail(law, time, top)
        mass = max(beyond - next_beyond, 0.0)
        upper = min(max((excess - next_excess) / (top - bottom) - next_beyond, 0.0), mass)
        moment = mass * bottom + upper * (top - bottom)
        shock = plain_shock
        if mass > 1e-14 and moment > mass * to_worn:
            shock = crossing_shock_chance(unit, law, wear, age, time, moment / mass, refinement)
        shares[end] += (mass - upper) * (1.0 - shock)
        shares[end + 1] = upper * (1.0 - shock)
        failure += mass * shock
        growth += moment * (1.0 - shock)
        end, bottom, beyond, excess = end + 1, top, next_beyond, next_excess
    if end == last:
        shares[last - 1] += shares[last]
        end, failure = last - 1, failure + beyond
    bend = 0.0
    for node in range(first, end + 1 if len(unit.curve) else 0):
        bend += shares[node] * (real_wear(unit.curve, nodes[node]) - nodes[node])
    return first, end + 1, failure, growth, bend


@kernel_on_views
def useful_delay(
    unit: Unit, law: Law, wear: float, age: float, delay: float, response: float
) -> float:
    """The delay, cut where a failure would all but certainly have been attended."""
    if delay <= response:
        return delay
    return min(delay, longest_life(unit, law, wear, age) + response)


@kernel_on_views
def tally_visit(
    unit: Unit,
    law: Law,
    wear: float,
    previous: float,
    age: float,
    time: float,
    response: float,
    inspects: bool,
    outcome: tuple[float, float, float],
    refinement: int,
    weight: float,
    tally: Floats,
) -> int:
    """Add `weight` times what happens up to a visit after `time`, but for planned maintenance.

    `outcome` is the end of what `spread_wear` returns. Mean wears at random moments follow from
    Wald's identity, and stay exact under a curve that is straight where failed units are found.
    Returns how many moments the time integral tried.
    """
    failure, growth, bend = outcome
    running, failed, moments = split_time(unit, law, wear, age, time, refinement)
    rate = mean_rate(law)
    reached, found = 1.0, wear + rate * time
    if response < time:
        sooner, grown = failure, growth
        if response > 0.0:
            sooner, grown = fate(unit, law, wear, age, time - response, refinement)
            failed = time_unattended(
                unit, law, wear, age, time, response, failed, (sooner, failure), refinement
            )
        else:
            failed = 0.0
        reached = 1.0 - sooner
        found = reached * (wear + rate * response) + grown
    at_failure = max(failure * wear + rate * (running + failed) - growth, 0.0)
    if len(unit.curve):
        survivors = (1.0 - failure) * wear + growth
        found = survivors + bend + _real_sum(unit, reached - 1.0 + failure, found - survivors)
        at_failure = _real_sum(unit, failure, at_failure)
    if inspects:
        record(tally, INSPECTION, weight * reached, weight * found, previous, 0.0)
    at_failure *= weight
    record(tally, CORRECTIVE, weight * failure, at_failure, previous, at_failure)
    tally[RUNNING] += weight * running
    tally[FAILED] += weight * failed
    return moments


@kernel_on_views
def _real_sum(unit: Unit, chance: float, steady_sum: float) -> float:
    return chance * real_wear(unit.curve, steady_sum / chance) if chance > 1e-12 else 0.0


@kernel_on_views
def spread_repair(
    unit: Unit, nodes: Floats, previous: float, wear: float, weight: float, shares: Floats
) -> None:
    """Add `weight` times the chance that a partial repair leaves the wear at each node."""
    alpha, beta = unit.repair_alpha, unit.repair_beta
    length, mean = wear - previous, alpha / (alpha + beta)
    k = band(nodes, previous) - 1
    bottom = nodes[k] - previous
    beyond, excess = 1.0, length * mean - bottom
    while beyond > 0.0:
        top = nodes[k + 1] - previous
        next_beyond = next_excess = 0.0
        if top < length:
            rest = 1.0 - top / length
            if alpha == 1.0 and beta == 1.0:
                next_beyond, next_excess = rest, 0.5 * length * rest * rest
            else:
                next_beyond = betainc(beta, alpha, rest, 0)
                next_excess = (
                    length * mean * betainc(beta, alpha + 1.0, rest, 0) - top * next_beyond
                )
        mass = max(beyond - next_beyond, 0.0)
        upper = min(max((excess - next_excess) / (top - bottom) - next_beyond, 0.0), mass)
        shares[k] += weight * (mass - upper)
        shares[min(k + 1, nodes.size - 2)] += weight * upper
        k, bottom, beyond, excess = k + 1, top, next_beyond, next_excess
