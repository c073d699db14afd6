"""The law of wear over time, for either process and in any units.

Each process is its standard form, with unit mean and variance rates, stretched along both axes.
"""

import math
from typing import NamedTuple

from wearline.engine.jit import kernel
from wearline.engine.wear import gamma, inverse_gaussian

GAMMA, INVERSE_GAUSSIAN = 0, 1
KINDS = {"gamma": GAMMA, "inverse_gaussian": INVERSE_GAUSSIAN}

NEGLIGIBLE = 7.5
"""Normal deviations beyond which a tail, of 3e-14, is left out."""


class Law(NamedTuple):
    """Wear over time t is `wear_unit` times the standard process at t / `time_unit`."""

    kind: int
    wear_unit: float
    time_unit: float


@kernel
def make_law(kind: int, mean_rate: float, variance_rate: float, speed_up: float) -> Law:
    """The law whose mean rate is `speed_up` times `mean_rate`, with the shape parameter kept."""
    wear_unit = variance_rate / mean_rate * speed_up
    if kind == INVERSE_GAUSSIAN:
        wear_unit *= speed_up
    return Law(kind, wear_unit, wear_unit / (mean_rate * speed_up))


@kernel
def below(law: Law, time: float, wear: float) -> float:
    """P(wear over `time` < `wear`): the chance of surviving `time` with that much left."""
    s, z = time / law.time_unit, wear / law.wear_unit
    if z <= 0.0:
        return 0.0
    if s <= 0.0:
        return 1.0
    return gamma.below(s, z) if law.kind == GAMMA else inverse_gaussian.below(s, z)


@kernel
def above(law: Law, time: float, wear: float) -> float:
    """1 - `below`, accurate also when it is tiny."""
    return tail(law, time, wear)[0]


@kernel
def tail(law: Law, time: float, wear: float) -> tuple[float, float]:
    """`above`, and the mean excess over `wear`, counted as 0 where there is none."""
    s, z = time / law.time_unit, wear / law.wear_unit
    if z <= 0.0:
        return 1.0, s * law.wear_unit - wear
    if s <= 0.0:
        return 0.0, 0.0
    chance, excess = gamma.tail(s, z) if law.kind == GAMMA else inverse_gaussian.tail(s, z)
    return chance, excess * law.wear_unit


@kernel
def support(law: Law, time: float) -> tuple[float, float]:
    """The range that holds all but a negligible share of the wear over `time`."""
    s = time / law.time_unit
    if law.kind == GAMMA:
        low, high = gamma.support(s, NEGLIGIBLE)
    else:
        low, high = inverse_gaussian.support(s, NEGLIGIBLE)
    return low * law.wear_unit, high * law.wear_unit


@kernel
def bridge_below(law: Law, time: float, wear: float, time_share: float, wear_share: float) -> float:
    """Given `wear` over `time`, the chance of at most `wear_share` of it at `time_share`."""
    s, z = time / law.time_unit, wear / law.wear_unit
    if law.kind == GAMMA:
        return gamma.bridge_below(s, z, time_share, wear_share)
    return inverse_gaussian.bridge_below(s, z, time_share, wear_share)


@kernel
def bridge_concentration(law: Law, time: float, wear: float) -> float:
    """Given `wear` over `time`, the share of it at mid-time has variance near 1/(4 + 4 this)."""
    s = time / law.time_unit
    return s if law.kind == GAMMA else s * s * law.wear_unit / wear


@kernel
def mean_rate(law: Law) -> float:
    return law.wear_unit / law.time_unit


@kernel
def deviation(law: Law, time: float) -> float:
    """The standard deviation of the wear over `time`."""
    return law.wear_unit * math.sqrt(time / law.time_unit)
