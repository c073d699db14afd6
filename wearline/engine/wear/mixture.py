"""The remaining life under a belief: a finite mixture of the lives of known laws and distances.

`life` has shape (components, 4). Steady wear that is read exactly has one component, for which
every function here gives that law's own result.
"""

import math

import numpy as np

from wearline.engine.jit import Floats, kernel_on_views
from wearline.engine.wear import gamma
from wearline.engine.wear.law import GAMMA, Law, above, below
from wearline.engine.wear.life import deviates_less, life_moments, narrow, time_at_survival
from wearline.engine.wear.special import ndtri

WEIGHT, WEAR_UNIT, TIME_UNIT, DISTANCE = range(4)
"""The columns: a share of 1, the fields of a `Law`, and the steady wear that is left."""


@kernel_on_views
def put(life: Floats, row: int, weight: float, law: Law, distance: float) -> None:
    life[row, WEIGHT], life[row, DISTANCE] = weight, distance
    life[row, WEAR_UNIT], life[row, TIME_UNIT] = law.wear_unit, law.time_unit


@kernel_on_views
def component(kind: int, life: Floats, row: int) -> tuple[Law, float]:
    return Law(kind, life[row, WEAR_UNIT], life[row, TIME_UNIT]), life[row, DISTANCE]


@kernel_on_views
def chance_by(kind: int, life: Floats, time: float) -> float:
    """The chance of having worn out after `time`."""
    chance = 0.0
    for row in range(len(life)):
        law, distance = component(kind, life, row)
        s, z = time / law.time_unit, distance / law.wear_unit
        if kind == GAMMA and len(life) > 1 and s > gamma.LEAST_QUICK_SHAPE and z > 0.0:
            chance += life[row, WEIGHT] * gamma.quick_above(s, z)
        else:
            chance += life[row, WEIGHT] * above(law, time, distance)
    return min(chance, 1.0)


@kernel_on_views
def survival_at(kind: int, life: Floats, time: float) -> float:
    if len(life) > 1:
        return 1.0 - chance_by(kind, life, time)
    law, distance = component(kind, life, 0)
    return below(law, time, distance)


@kernel_on_views
def moments(kind: int, life: Floats) -> tuple[float, float]:
    """The mean and the standard deviation."""
    law, distance = component(kind, life, 0)
    if len(life) == 1:
        return life_moments(law, distance)
    origin = distance / law.wear_unit * law.time_unit
    first = second = 0.0
    for row in range(len(life)):
        law, distance = component(kind, life, row)
        z = distance / law.wear_unit
        if kind == GAMMA and z > 4.0:  # the asymptote is good to 2e-4 here, and far faster
            mean, deviation = (z + 0.5) * law.time_unit, math.sqrt(z - 1.0 / 12.0) * law.time_unit
        else:
            mean, deviation = life_moments(law, distance)
        first += life[row, WEIGHT] * (mean - origin)
        second += life[row, WEIGHT] * ((mean - origin) ** 2 + deviation**2)
    return origin + first, math.sqrt(max(second - first**2, 0.0))


@kernel_on_views
def is_known_within(kind: int, life: Floats, limit: float) -> bool:
    """Whether the standard deviation is below `limit`."""
    if len(life) > 1:
        return moments(kind, life)[1] < limit
    law, distance = component(kind, life, 0)
    return deviates_less(law, distance, limit)


@kernel_on_views
def time_at(kind: int, life: Floats, survival: float) -> float:
    """The time at which the chance of surviving falls to `survival`."""
    if len(life) == 1:
        law, distance = component(kind, life, 0)
        return time_at_survival(law, distance, survival)
    mean = square = 0.0
    for row in range(len(life)):
        law, distance = component(kind, life, row)
        nominal = (distance / law.wear_unit + 0.3) * law.time_unit
        mean += life[row, WEIGHT] * nominal
        square += life[row, WEIGHT] * nominal * (nominal + law.time_unit)
    # The first guess takes the life as lognormal.
    deviation = math.sqrt(max(math.log(square / mean**2), 1e-14))
    target = -ndtri(survival, 0)
    point = math.log(mean) + deviation * (target - 0.5 * deviation)
    search = (-np.inf, np.inf, np.nan, np.nan, 1.0 / deviation)
    for _ in range(100):
        miss = ndtri(chance_by(kind, life, math.exp(point)), 0) - target
        done, point, search = narrow(point, miss, search, 1e-6)
        if done:
            break
    return math.exp(point)
