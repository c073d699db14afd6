"""A policy as a rule, in scaled units. Deciding, simulating and evaluating all read this one form.

A rule maps what a plant knows (the wear as read, the wear left by the last maintenance, the age,
the measured rate and the belief) to the next step and to the choice between repair and
replacement. It is a table over bands of the two wears, with a few optional clauses for the families
whose thresholds move. Its wears are real, not steady.
"""

import math
from typing import NamedTuple

import numpy as np

from wearline.engine.jit import Floats, kernel_on_views
from wearline.engine.wear.curve import steady_wear
from wearline.engine.wear.life import rough_life
from wearline.engine.wear.mixture import chance_by, is_known_within, time_at
from wearline.engine.wear.scaled import Unit, law_after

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
    """Where a delay that follows from the remaining life is longer, inspect after this."""
    inspection_risk: float = 0.0
    """If positive, inspect when the chance of having worn out reaches this."""
    planning_life: float = 0.0
    """Plan maintenance once the remaining life is shorter: its median, or `life_at_rate`."""
    life_share: float = 0.0
    """If positive, delays are this share of the remaining life at the measured rate."""
    typical_rate: float = 1.0
    """Stands in for a measured rate that is not positive."""
    span_ratio: float = 1.0
    """The asset's distance from new to failure, over the one that the bands were made for."""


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
    if rule.span_ratio != 1.0:
        wear = 1.0 - (1.0 - wear) * rule.span_ratio
        previous = max(1.0 - (1.0 - previous) * rule.span_ratio, 0.0)
    if rule.rows.size:
        wear = (wear - previous) / (1.0 - previous)
    return band(rule.rows, previous), band(rule.edges, wear)


@kernel_on_views
def uses_belief(rule: Rule) -> bool:
    return rule.planning_std > 0.0 or rule.inspection_risk > 0.0


@kernel_on_views
def is_planning(rule: Rule, kind: int, life: Floats) -> bool:
    """Whether the remaining life is short enough, or known well enough, to stop inspecting."""
    if rule.inspection_risk > 0.0:
        return chance_by(kind, life, rule.planning_life) > 0.5
    return rule.planning_std > 0.0 and is_known_within(kind, life, rule.planning_std)


@kernel_on_views
def next_step(
    unit: Unit, rule: Rule, life: Floats, wear: float, previous: float, age: float, rate: float
) -> tuple[int, float]:
    """What follows an inspection or a maintenance that leaves the unit running, and when.

    `life` is the belief's mixture of lives, and `rate` the larger of the measured rates.
    """
    if rule.life_share > 0.0:
        remaining = life_at_rate(rule, wear, rate)
        delay = min(rule.life_share * remaining, rule.longest)
        return WAIT if remaining < rule.planning_life else INSPECT, delay
    planning = is_planning(rule, unit.kind, life)
    if not planning and rule.inspection_risk == 0.0:
        return tabled_step(unit, rule, wear, previous, age)
    survival = rule.reliability if planning else 1.0 - rule.inspection_risk
    return capped(rule, WAIT if planning else INSPECT, time_at(unit.kind, life, survival))


@kernel_on_views
def life_at_rate(rule: Rule, wear: float, rate: float) -> float:
    return (1.0 - wear) / (rate if rate > 1e-12 else rule.typical_rate)


@kernel_on_views
def capped(rule: Rule, step: int, delay: float) -> tuple[int, float]:
    return (INSPECT, rule.longest) if delay > rule.longest else (step, delay)


@kernel_on_views
def tabled_step(
    unit: Unit, rule: Rule, wear: float, previous: float, age: float
) -> tuple[int, float]:
    """`next_step` where no clause applies."""
    row, zone = locate(rule, wear, previous)
    delay = rule.cells[row, zone, DELAY]
    if rule.by_age:
        delay = max(delay - age, 0.0)
    elif rule.stretched and delay > 0.0:
        delay *= rough_life(law_after(unit, previous), 1.0 - steady_wear(unit.curve, wear))
        delay = min(max(delay, rule.shortest), rule.longest)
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


def has_moving_delays(rule: Rule) -> bool:
    """Whether the times between inspections are other than those in `cells`."""
    is_capped = rule.planning_std > 0.0 and rule.longest < math.inf
    return rule.stretched or is_capped or rule.inspection_risk > 0.0 or rule.life_share > 0.0
