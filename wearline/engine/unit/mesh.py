"""Meshes over the present and the previous wear, with a pair of nodes astride each jump in a rule.

Between jumps, every long-run amount is a continuous function of the wear. In the present wear it is
steepest just below a jump, where cells are therefore smallest. Each cell of the coarsest mesh
is split into `parts` cells.
The present wear is meshed as steady wear, and the previous wear as real wear.
"""

import math

import numpy as np

from wearline.engine.jit import Floats, kernel, kernel_on_views
from wearline.engine.policies.rule import (
    DELAY,
    REPAIR,
    STEP,
    Rule,
    band,
    is_planning,
    repairs,
    uses_belief,
)
from wearline.engine.wear.curve import steady_wear
from wearline.engine.wear.law import Law, below
from wearline.engine.wear.life import deviates_less, distance_with_chance, distance_with_deviation
from wearline.engine.wear.mixture import put
from wearline.engine.wear.scaled import Unit, law_after

MAX_DENSITY = 200.0
_GAP = 1e-8
_SCAN = 32
_MANY = 16
"""More breaks than this, as a table has, are mesh enough by themselves."""


@kernel_on_views
def density(unit: Unit) -> float:
    """Cells per distance to failure that resolve the scatter of the wear over one life."""
    return 0.8 / math.sqrt(unit.variance_rate)


@kernel_on_views
def _insert(breaks: Floats, count: int, value: float) -> int:
    """Put `value` in its place among the first `count` breaks, if it lies inside their range."""
    place = band(breaks[:count], value)
    if place in (0, count) or min(value - breaks[place - 1], breaks[place] - value) < 1e-12:
        return count
    for k in range(count, place, -1):
        breaks[k] = breaks[k - 1]
    breaks[place] = value
    return count + 1


@kernel
def _fill(breaks: Floats, per_length: float, least: float, graded: bool, parts: int) -> Floats:
    """Nodes from the first break to the last. `least` gives short stretches more cells."""
    counts = np.empty(breaks.size - 1)
    total = 1
    for k in range(counts.size):
        length = breaks[k + 1] - breaks[k]
        cells = max(min(per_length, MAX_DENSITY) * length, least * math.sqrt(length))
        counts[k] = math.ceil(cells) * parts if length > 1e3 * _GAP else 1
        total += int(counts[k]) + 1
    nodes = np.empty(total)
    at = 0
    for k in range(counts.size):
        gap = min(_GAP, 0.25 * (breaks[k + 1] - breaks[k]))
        low, high = breaks[k] + (gap if k else 0.0), breaks[k + 1] - gap
        for cell in range(int(counts[k]) + 1):
            share = cell / counts[k]
            nodes[at] = low + (high - low) * (share * (2.0 - share) if graded else share)
            at += 1
    nodes[at] = breaks[-1]
    return nodes


@kernel
def wear_mesh(unit: Unit, rule: Rule, law: Law, previous: float, parts: int) -> Floats:
    """Nodes from `previous` to failure. The last one, at failure, holds no state."""
    breaks = np.empty(rule.edges.size + 6)
    breaks[0], breaks[1] = steady_wear(unit.curve, previous), 1.0
    count = _insert(breaks, 2, unit.worn_wear)
    cells = rule.cells[band(rule.rows, previous)]
    for k in range(rule.edges.size):
        if (
            cells[k, STEP] != cells[k + 1, STEP]
            or cells[k, DELAY] != cells[k + 1, DELAY]
            or cells[k, REPAIR] != cells[k + 1, REPAIR]
        ):
            edge = previous + (1.0 - previous) * rule.edges[k] if rule.rows.size else rule.edges[k]
            count = _insert(breaks, count, steady_wear(unit.curve, edge))
    if rule.planning_std > 0.0 and not deviates_less(law, 1.0 - breaks[0], rule.planning_std):
        count = _insert(breaks, count, 1.0 - distance_with_deviation(law, rule.planning_std))
    if rule.inspection_risk > 0.0:
        count = _insert(breaks, count, 1.0 - distance_with_chance(law, rule.planning_life, 0.5))
    if uses_belief(rule) and rule.longest < math.inf:
        distance = distance_with_chance(law, rule.longest, 1.0 - rule.reliability)
        count = _insert(breaks, count, 1.0 - distance)
    if rule.wear_weight > 0.0:
        limit = (rule.repair_limit - rule.previous_weight * previous) / rule.wear_weight
        count = _insert(breaks, count, steady_wear(unit.curve, limit))
    few = count <= _MANY
    return _fill(breaks[:count], density(unit), 4.0 * few, few, parts)


@kernel_on_views
def _clauses(unit: Unit, rule: Rule, life: Floats, previous: float) -> int:
    """Which of the rule's moving thresholds a unit has passed right after a maintenance."""
    if rule.rows.size:
        return 0
    law, distance = law_after(unit, previous), 1.0 - steady_wear(unit.curve, previous)
    put(life, 0, 1.0, law, distance)
    planning = int(is_planning(rule, unit.kind, life))
    if planning and rule.longest < math.inf:
        planning += below(law, rule.longest, distance) > rule.reliability
    return planning + 4 * repairs(rule, previous, previous) + 8 * repairs(rule, 1.0, previous)


@kernel
def previous_mesh(unit: Unit, rule: Rule, top: float, parts: int) -> Floats:
    """Nodes for the wear left by a repair, from new to `top`. The last one holds no state."""
    edges = rule.rows if rule.rows.size else rule.edges
    breaks = np.empty(edges.size + _SCAN + 2)
    breaks[0], breaks[1] = 0.0, top
    count = 2
    for edge in edges:
        count = _insert(breaks, count, edge)
    # With rate_gain the life's deviation first grows with the previous wear and then falls.
    life = np.empty((1, 4))
    start, clauses = 0.0, _clauses(unit, rule, life, 0.0)
    while start < top - _GAP and count < breaks.size:
        end = min(start + top / _SCAN, top - _GAP)
        if _clauses(unit, rule, life, end) != clauses:
            while end - start > 1e-11:
                middle = 0.5 * (start + end)
                if _clauses(unit, rule, life, middle) == clauses:
                    start = middle
                else:
                    end = middle
            count = _insert(breaks, count, end)
            clauses = _clauses(unit, rule, life, end)
        start = end
    return _fill(breaks[:count], 0.4 * density(unit), 4.0 * (count <= _MANY), False, parts)
