"""The long-run tally of a rule with scheduled visits, by the semi-regenerative method.

The wear left by maintenance is a Markov chain (Huynh 2021, section 4). Between replacements both it
and the present wear only grow, so one ascending pass over each gives the stationary law.

With Q(a, b) the chance that the maintenance after one that left wear a is a repair that leaves b,
the mean number of cycles that start at node b within one life is

    n(b) = ([b = 0] + sum over a < b of n(a) Q(a, b)) / (1 - Q(b, b)).

The tally of a life is the sum of n(a) T(a), where T(a), of shape (TALLY_SIZE,), is one cycle's.
Within a cycle the same triangular equation gives the mean number of inspections that find each
node of the present wear. `states`, `weights` (n) and `shares` (a row of Q) have one entry a node.
With a speed curve, the nodes of the present wear are steady wears.
"""

import math
from typing import Any

import numpy as np

from wearline.engine.jit import Floats, kernel, kernel_on_views
from wearline.engine.policies.rule import INSPECT, Rule, next_step, repairs
from wearline.engine.unit.accounting import CORRECTIVE, PREVENTIVE, REPAIR, TALLY_SIZE, record
from wearline.engine.unit.mesh import previous_mesh, wear_mesh
from wearline.engine.unit.visit import spread_repair, spread_wear, tally_visit, useful_delay
from wearline.engine.wear.curve import real_wear
from wearline.engine.wear.law import GAMMA, Law, support
from wearline.engine.wear.mixture import put
from wearline.engine.wear.scaled import Unit, law_after

_RARE = 1e-13

Fineness = tuple[int, int]
"""The refinement of the quadratures, and the parts into which each coarse cell is split."""


@kernel
def _until_maintenance(
    unit: Unit, rule: Rule, previous: float, fineness: Fineness, budget: float, tally: Floats
) -> tuple[Floats, Floats, float]:
    """Tally the time from one maintenance to the start of the next.

    Returns the mesh, the chance that planned maintenance begins at each node, and the effort.
    Under ageing shocks each pass is one inspection later; all intervals must then be equal.
    """
    law = law_after(unit, previous)
    refinement, parts = fineness
    nodes = wear_mesh(unit, rule, law, previous, parts)
    found, due, shares = np.zeros(nodes.size), np.zeros(nodes.size), np.zeros(nodes.size)
    found[0] = 1.0
    life = np.empty((1, 4))
    ageing = unit.exponent != 1.0
    age = effort = 0.0
    while True:
        following = np.zeros(nodes.size) if ageing else found
        interval = still_running = 0.0
        for i in range(nodes.size - 1):
            mass, wear = found[i], nodes[i]
            if mass < _RARE or effort > budget:
                continue
            put(life, 0, 1.0, law, 1.0 - wear)
            read = real_wear(unit.curve, wear) if i else previous
            step, delay = next_step(unit, rule, life, read, previous, age, 0.0)
            if delay == 0.0:
                due[i] += mass
                continue
            time = useful_delay(unit, law, wear, age, delay, rule.response)
            first, end, failure, growth, bend = spread_wear(
                unit, law, nodes, wear, age, time, refinement, shares
            )
            inspects = step == INSPECT
            if inspects and ageing:
                interval = delay
                still_running += mass * (1.0 - failure)
            elif inspects and first == i:
                mass /= max(1.0 - shares[i], 1e-15)
            target = following if inspects else due
            for j in range(first, end):
                target[j] += mass * shares[j]
            moments = tally_visit(
                unit, law, wear, previous, age, time, rule.response, inspects,
                (failure, growth, bend), refinement, mass, tally,
            )  # fmt: skip
            effort += _effort(unit, law, wear, time, end - first, moments, refinement)
        if still_running < 1e-9:
            return nodes, due, effort + 0.1 * nodes.size
        found, age = following, age + interval


@kernel_on_views
def _effort(
    unit: Unit, law: Law, wear: float, time: float, cells: int, moments: int, refinement: int
) -> float:
    """Roughly the work of one visit, counted in distribution functions of the wear."""
    if not wear < unit.worn_wear < min(wear + support(law, time)[1], 1.0):
        return cells + 1.5 * moments
    shape = time / law.time_unit
    bridge = (7.0 + math.sqrt(shape) if law.kind == GAMMA else 2.0) * (2.0 if shape > 10.0 else 1.0)
    return (cells + moments * (2 << refinement)) * (3 + refinement) * bridge


@kernel
def _cycle(
    unit: Unit,
    rule: Rule,
    previous: float,
    fineness: Fineness,
    budget: float,
    states: Floats,
    shares: Floats,
) -> tuple[Floats, float]:
    """The tally from the end of one maintenance to the end of the next, and the effort.

    Adds to `shares` the chance that a partial repair leaves the wear at each of `states`.
    """
    tally = np.zeros(TALLY_SIZE)
    nodes, due, effort = _until_maintenance(unit, rule, previous, fineness, budget, tally)
    removed = unit.repair_beta / (unit.repair_alpha + unit.repair_beta)
    for j in range(nodes.size - 1):
        mass, wear = due[j], real_wear(unit.curve, nodes[j]) if j else previous
        if mass == 0.0:
            continue
        if not repairs(rule, wear, previous):
            record(tally, PREVENTIVE, mass, mass * wear, previous, mass * wear)
        elif rule.restart >= 0.0:
            record(tally, REPAIR, mass, mass * wear, previous, mass * (wear - 0.5 * rule.restart))
        else:
            record(tally, REPAIR, mass, mass * wear, previous, mass * (wear - previous) * removed)
            spread_repair(unit, states, previous, wear, mass, shares)
            if unit.repair_alpha != 1.0 or unit.repair_beta != 1.0:
                effort += 7.0 * states.size * (wear - previous)
    return tally, effort


@kernel
def long_run_tally(
    unit_fields: Any, rule_fields: Any, fineness: Fineness, budget: float
) -> tuple[Floats, float]:
    """A multiple of the mean tally from one replacement to the next, and the effort spent.

    Past the `budget` it gives up, with an infinite effort.
    The unit and the rule come as plain tuples, which numba takes far faster than named ones.
    """
    unit, rule = Unit(*unit_fields), Rule(*rule_fields)
    to_level = rule.restart >= 0.0
    states = previous_mesh(unit, rule, max(rule.restart, 1e-9) if to_level else 1.0, fineness[1])
    weights, shares = np.zeros(states.size), np.zeros(states.size)
    weights[0] = 1.0
    total, effort = np.zeros(TALLY_SIZE), 0.0
    from_new = total
    for k in range(states.size - 1):
        weight = weights[k]
        if to_level:  # the trapezoid rule for a uniform restart
            weight = 0.5 * (states[k + 1] - states[max(k - 1, 0)]) / states[-1]
        elif weight < _RARE:
            continue
        tally, spent = _cycle(unit, rule, states[k], fineness, budget - effort, states, shares)
        effort += spent
        if effort > budget:
            return tally, math.inf
        if k == 0:
            from_new = tally
            if tally[REPAIR] == 0.0:
                return tally, effort
        if not to_level:
            leaving = tally[PREVENTIVE] + tally[CORRECTIVE]
            for j in range(k + 1, states.size):
                leaving += shares[j]
            weight /= max(leaving, 1e-100)
            for j in range(k + 1, states.size):
                weights[j] += weight * shares[j]
                shares[j] = 0.0
        for j in range(TALLY_SIZE):
            total[j] += weight * tally[j]
    if to_level:
        replaced = total[PREVENTIVE] + total[CORRECTIVE]
        for j in range(TALLY_SIZE):
            total[j] = replaced * from_new[j] + from_new[REPAIR] * total[j]
    return total, effort
