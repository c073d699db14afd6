"""A policy as a rule, in scaled units. Deciding, simulating and evaluating all read this one form.

A rule maps what is known (present wear, wear left by the last maintenance, age) to the next step
and to the choice between repair and replacement. It is a table over bands of the two wears, with
a few optional clauses for the families whose thresholds move.
"""

import math
from typing import NamedTuple

import numpy as np

from wearline.engine.jit import Floats, kernel_on_views
from wearline.engine.wear.law import Law
from wearline.engine.wear.life import deviates_less, rough_life, time_at_survival

INSPECT, WAIT, WATCH = 0, 1, 2
"""Inspect after the delay; begin maintenance after it; monitor until the first edge is crossed."""

STEP, DELAY, REPAIR = 0, 1, 2
"""The last axis of `Rule.cells`."""

ONE_BAND: Floats = np.empty(0)


class Rule(NamedTuple):
    cells: Floats
    """Shape (rows, zones, 3): the step, its delay, and 1 where a repair is allowed."""
    edges: Floats
    """The wear at which each zone after the first begins. With several rows: the share of the way
    from the previous wear to failure."""
    response: float
    """From a failure to the start of work; infinite when failures stay hidden."""
    rows: Floats = ONE_BAND
    """The previous wear at which each row after the first begins."""
    planning_std: float = 0.0
    """Once the remaining life deviates less, wait until survival falls to `reliability`."""
    reliability: float = 0.5
    repair_limit: float = math.inf
    """Repair only while the two weighted wears add up to less than this."""
    wear_weight: float = 0.0
    previous_weight: float = 0.0
    restart: float = -1.0
    """If not negative, a repair leaves a uniform wear up to this, in place of a partial effect."""
    by_age: bool = False
    """Delays count from the last replacement."""
    stretched: bool = False
    """Delays are multiples of `rough_life`; those above 0 stay from `shortest` to `longest`."""
    shortest: float = 0.0
    longest: float = math.inf


@kernel_on_views
def band(edges: Floats, value: float) -> int:
    """How many of the ascending `edges` the value has reached."""
    low, high = 0, edges.size
    while low < high:
        middle = (low + high) >> 1
        if edges[middle] <= value:
            low = middle + 1
        else:
            high = middle
    return low


@kernel_on_views
def locate(rule: Rule, wear: float, previous: float) -> tuple[int, int]:
    """The row and the zone."""
    if rule.rows.size:
        wear = (wear - previous) / (1.0 - previous)
    return band(rule.rows, previous), band(rule.edges, wear)


@kernel_on_views
def is_planning(rule: Rule, law: Law, wear: float) -> bool:
    """Whether the remaining life is known well enough to stop inspecting."""
    return rule.planning_std > 0.0 and deviates_less(law, 1.0 - wear, rule.planning_std)


@kernel_on_views
def next_step(rule: Rule, law: Law, wear: float, previous: float, age: float) -> tuple[int, float]:
    """What follows an inspection or a maintenance that leaves the unit running, and when."""
    if is_planning(rule, law, wear):
        return WAIT, time_at_survival(law, 1.0 - wear, rule.reliability)
    return tabled_step(rule, law, wear, previous, age)


@kernel_on_views
def tabled_step(
    rule: Rule, law: Law, wear: float, previous: float, age: float
) -> tuple[int, float]:
    """`next_step` for a unit that is not planning."""
    row, zone = locate(rule, wear, previous)
    delay = rule.cells[row, zone, DELAY]
    if rule.by_age:
        delay = max(delay - age, 0.0)
    elif rule.stretched and delay > 0.0:
        delay = min(max(delay * rough_life(law, 1.0 - wear), rule.shortest), rule.longest)
    return int(rule.cells[row, zone, STEP]), delay


@kernel_on_views
def repairs(rule: Rule, wear: float, previous: float) -> bool:
    """Whether planned maintenance on a running unit is a repair, else a replacement."""
    if rule.wear_weight * wear + rule.previous_weight * previous >= rule.repair_limit:
        return False
    row, zone = locate(rule, wear, previous)
    return bool(rule.cells[row, zone, REPAIR] > 0.0)


def zones(*cells: tuple[int, float, bool]) -> Floats:
    """The `cells` of a rule with one row, from (step, delay, may repair) for each zone."""
    return np.array([cells], dtype=np.float64)


def is_monitored(rule: Rule) -> bool:
    return bool(rule.cells[0, 0, STEP] == WATCH)


def may_repair(rule: Rule) -> bool:
    return rule.repair_limit > 0.0 and bool(rule.cells[:, :, REPAIR].any())
