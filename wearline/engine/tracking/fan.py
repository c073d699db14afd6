"""The level of a running unit in the time to come, with no work done."""

import numpy as np
from pydantic import Field

from wearline.engine.jit import Floats
from wearline.engine.schema import Model
from wearline.engine.unit.decide import UnitDecider
from wearline.engine.wear.curve import real_wear
from wearline.engine.wear.estimate import draw_truths
from wearline.engine.wear.law import GAMMA
from wearline.engine.wear.memory import PREVIOUS
from wearline.engine.wear.scaled import law_with
from wearline.engine.wear.token import Memory

_PATHS = 10_000
_SHARES = (0.05, 0.25, 0.5, 0.75, 0.95)


class Band(Model):
    """The quantiles of the true level at one time, from the least wear to the most."""

    best: float = Field(examples=[7.9])
    """5% of such units have worn less."""
    better: float = Field(examples=[7.7])
    """25% have worn less."""
    median: float = Field(examples=[7.5])
    """Half have worn less."""
    worse: float = Field(examples=[7.2])
    """25% have worn more."""
    worst: float = Field(examples=[6.6])
    """5% have worn more."""


def bands(decider: UnitDecider, memory: Memory, delays: Floats) -> list[Band]:
    """At ascending delays from the memory's last row. The levels go on past the failure level.

    They come from simulated paths with a fixed seed, and each band's chance is right to about 0.5
    percentage points.
    """
    asset, known = decider.asset, decider.learner.unpacked(memory)
    unit, rng = asset.unit, np.random.default_rng(0)
    factors, steady = draw_truths(unit, known, rng, _PATHS).T
    distinct, places = np.unique(factors, return_inverse=True)
    laws = np.array([law_with(unit, known[PREVIOUS], factor)[1:] for factor in distinct])
    wear_units, time_units = laws[places].T
    found = []
    for step in np.diff(delays, prepend=0.0) / asset.time_scale:
        if step > 0.0:
            shapes = step / time_units
            growth = rng.gamma(shapes) if unit.kind == GAMMA else rng.wald(shapes, shapes**2)
            steady = steady + wear_units * growth
        levels = (
            asset.indicator.level(real_wear(unit.curve, wear))
            for wear in np.quantile(steady, _SHARES)
        )
        found.append(Band(**dict(zip(Band.model_fields, levels, strict=True))))
    return found
