"""What a belief says of a unit: its mixture of lives, its level and its rate."""

import math
from typing import Any, NamedTuple

import numpy as np

from wearline.engine.jit import Floats, kernel, kernel_on_views
from wearline.engine.schema import Notice
from wearline.engine.wear import belief
from wearline.engine.wear.curve import real_wear
from wearline.engine.wear.memory import (
    HAS_FORGOTTEN,
    IS_EXACT,
    IS_SURPRISE,
    PREVIOUS,
    READ,
    measured_rates,
)
from wearline.engine.wear.mixture import DISTANCE, WEIGHT
from wearline.engine.wear.noisy import lognormal_shape, node_at, normal_score, predicted
from wearline.engine.wear.scaled import ScaledAsset, Unit, law_with
from wearline.engine.wear.special import ndtri

_PARTS = 8
_RARELY_SLOWER = -3.3
"""The normal score of a log rate factor that one unit in 2,000 stays below."""


class Believed(NamedTuple):
    """A belief in scaled units."""

    life: Floats
    """As `mixture` reads it."""
    factors: Floats
    """Evenly spaced log factors, and their weights in any scale."""
    wear: float
    factor: float
    lowest_factor: float
    highest_factor: float
    """The 5% and 95% quantiles."""
    long_rate: float
    short_rate: float
    """NaN where unknown."""


@kernel_on_views
def _factor_range(factors: Floats, parts: Floats) -> tuple[float, float]:
    """Between the nodes, the log of the density is taken as a parabola."""
    count, step = len(factors), factors[1, 0] - factors[0, 0]
    floor = total = 0.0
    for k in range(count):
        floor = max(floor, 1e-12 * factors[k, 1])
    for k in range(count):
        here = math.log(factors[k, 1] + floor)
        before = math.log(factors[max(k - 1, 0), 1] + floor) - here
        after = math.log(factors[min(k + 1, count - 1), 1] + floor) - here
        for part in range(_PARTS):
            t = (part + 0.5) / _PARTS - 0.5
            rise = min(0.5 * t * (after - before + t * (after + before)), max(before, after, 0.2))
            parts[k * _PARTS + part] = total = total + math.exp(here + rise)
    low = high = 0.0
    for share in (0.05, 0.95):
        k = 1
        while k < count * _PARTS - 1 and parts[k] < share * total:
            k += 1
        place = k + (share * total - parts[k - 1]) / (parts[k] - parts[k - 1])
        low, high = high, math.exp(factors[0, 0] + step * (place / _PARTS - 0.5))
    return low, high


@kernel
def _believed(
    unit_fields: Any, memory: Floats
) -> tuple[Floats, Floats, float, float, float, float, float, float]:
    unit, work = Unit(*unit_fields), belief.new_workspace()
    lives, count = belief.remaining(unit, memory, work)
    life, factors = work.life[:lives], work.factors[:count]
    wear = mass = factor = 0.0
    for row in range(lives):
        wear += life[row, WEIGHT] * real_wear(unit.curve, 1.0 - life[row, DISTANCE])
    for k in range(count):
        mass, factor = mass + factors[k, 1], factor + factors[k, 1] * math.exp(factors[k, 0])
    low = high = 1.0
    if count > 1 and mass > 0.0:
        low, high = _factor_range(factors, np.empty(count * _PARTS))
    long, short = measured_rates(memory)
    return life, factors, wear, factor / mass if mass > 0.0 else 1.0, low, high, long, short


def believed(unit: Unit, memory: Floats) -> Believed:
    return Believed(*_believed(tuple(unit), memory))


def estimate_fields(asset: ScaledAsset, memory: Floats, found: Believed) -> dict[str, Any]:
    """The fields of an `Estimate`."""
    rate = asset.span / asset.time_scale
    read = float(memory[READ])
    is_read = abs(found.wear - read) < 1e-9 or memory[IS_EXACT]
    return {
        "level": float(f"{asset.indicator.level(read if is_read else found.wear):.14g}"),
        "rate_factor": found.factor,
        "rate_factor_interval": (found.lowest_factor, found.highest_factor),
        "long_term_rate": found.long_rate * rate if math.isfinite(found.long_rate) else None,
        "short_term_rate": found.short_rate * rate if math.isfinite(found.short_rate) else None,
    }


def doubts(asset: ScaledAsset, memory: Floats, found: Believed) -> list[Notice]:
    """Warnings for readings that the wear model did not expect."""
    if memory[IS_SURPRISE]:
        effect = (
            "Only the last two readings now count toward this unit's rate."
            if memory[HAS_FORGOTTEN] and asset.unit.spread
            else "The forecast may be too hopeful."
        )
        message = (
            "This unit has worn faster than was forecast: such a reading had a chance below 0.1%. "
            f"{effect} Check the reading, and whether the unit's service has changed."
        )
        return [Notice(code="faster_than_forecast", message=message)]
    spread = asset.unit.spread
    if spread and found.highest_factor < math.exp(spread * (_RARELY_SLOWER - 0.5 * spread)):
        message = (
            "This unit seems to wear more slowly than nearly any other, and the answer relies on "
            "that. Check its age, and whether a repair or replacement went unrecorded."
        )
        return [Notice(code="slower_than_forecast", message=message)]
    return []


@kernel
def _draw_wears(unit_fields: Any, memory: Floats, chances: Floats, truths: Floats) -> None:
    unit = Unit(*unit_fields)
    for k in range(len(truths)):
        steady = belief.known_steady(unit, memory)
        if unit.noise > 0.0:
            law = law_with(unit, memory[PREVIOUS], truths[k, 0])
            _, steady, variance, pending = predicted(
                law, node_at(memory, math.log(truths[k, 0])), 0.0
            )
            a, b = lognormal_shape(law, max(variance, 1e-24), pending)
            running = 0.5 * math.erfc(-normal_score((a, b), 1.0 - steady) / math.sqrt(2.0))
            steady += b * math.expm1(a * (ndtri(max(chances[k] * running, 1e-300), 0) - 0.5 * a))
        truths[k, 1] = min(steady, 1.0 - 1e-12)


def draw_truths(unit: Unit, memory: Floats, rng: np.random.Generator, count: int) -> Floats:
    """Rate factors and steady wears from the belief, shape (count, 2)."""
    log_factors, weights = believed(unit, memory).factors.T
    totals, truths = np.cumsum(weights), np.empty((count, 2))
    truths[:, 0] = np.exp(log_factors[totals.searchsorted(rng.random(count) * totals[-1])])
    _draw_wears(tuple(unit), memory, rng.random(count), truths)
    return truths
