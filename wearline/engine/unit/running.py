"""The random course of one unit: running until something happens, and what a repair leaves."""

import math

import numpy as np

from wearline.engine.jit import kernel_on_views
from wearline.engine.unit.failure import time_to_hazard
from wearline.engine.wear.law import Law
from wearline.engine.wear.life import life_range
from wearline.engine.wear.sampling import draw_crossing, draw_wear
from wearline.engine.wear.scaled import Unit

SURVIVED, ALARM, WORN_OUT, SHOCK = 0, 1, 2, 3
NO_ALARM = math.inf


@kernel_on_views
def run(
    rng: np.random.Generator,
    unit: Unit,
    law: Law,
    wear: float,
    age: float,
    time: float,
    alarm: float,
) -> tuple[int, float, float]:
    """Run for `time`, or until an alarm or a failure. Returns which, after how long, and the wear.

    Wear is steady wear. Crossing times are exact. After each crossing the path starts afresh, by
    the Markov property.
    """
    ran = 0.0
    while True:
        worn = wear >= unit.worn_wear
        rate = unit.worn_rate if worn else unit.shock_rate
        barrier = min(alarm, 1.0 if worn else unit.worn_wear)
        stretch, ending = time - ran, SURVIVED
        if rate > 0.0:
            until_shock = time_to_hazard(unit, rate, age + ran, rng.standard_exponential())
            if until_shock < stretch:
                stretch, ending = until_shock, SHOCK
        if stretch > 2.0 * law.time_unit * (1.0 + 1.0 / law.wear_unit):
            # A crossing is found to a share of the stretch, so keep that near the length of a life.
            limit = life_range(law, barrier - wear, 3.0)[1]
            if limit < stretch:
                stretch, ending = limit, -1
        growth = draw_wear(rng, law, stretch)
        if wear + growth >= barrier:
            stretch, growth = draw_crossing(rng, law, stretch, growth, barrier - wear)
            wear = max(wear + growth, barrier)
            ending = WORN_OUT if wear >= 1.0 else ALARM if wear >= alarm else -1
        else:
            wear += growth
        ran += stretch
        if ending >= 0:
            return ending, time if ending == SURVIVED else ran, wear


@kernel_on_views
def draw_repair(
    rng: np.random.Generator, unit: Unit, restart: float, wear: float, previous: float
) -> float:
    """The wear that a repair leaves. `restart` is the rule's."""
    if restart >= 0.0:
        return restart * rng.random()
    if unit.repair_alpha == 1.0 and unit.repair_beta == 1.0:
        return previous + (wear - previous) * rng.random()
    return previous + (wear - previous) * rng.beta(unit.repair_alpha, unit.repair_beta)
