"""The true level of a running unit at later times, if no work is done."""

from collections.abc import Sequence

import numpy as np

from wearline.engine.jit import Floats
from wearline.engine.models.decisions import LevelRange
from wearline.engine.wear.curve import all_real
from wearline.engine.wear.estimate import draw_truths
from wearline.engine.wear.law import GAMMA
from wearline.engine.wear.memory import PREVIOUS
from wearline.engine.wear.scaled import ScaledAsset

_PATHS = 8000
"""Each quantile's chance then has a standard error of at most 0.006."""
_CHANCES = (0.05, 0.5, 0.95)


def level_band(asset: ScaledAsset, memory: Floats, times: Sequence[float]) -> list[LevelRange]:
    """From paths that start at draws from the belief. A path ends at the failure level."""
    unit, rng = asset.unit, np.random.default_rng(0)
    factors, steady = draw_truths(unit, memory, rng, _PATHS).T
    rates = factors * (1.0 + unit.rate_gain * memory[PREVIOUS])
    ranges, last = {}, 0.0
    for time in sorted(set(times)):
        shape = (time - last) / asset.time_scale / unit.variance_rate
        if shape > 1e-100 and unit.kind == GAMMA:
            steady = steady + rng.gamma(shape, unit.variance_rate * rates)
        elif shape > 1e-100:
            mean = shape * unit.variance_rate * rates
            steady = steady + rng.wald(mean, shape**2 * unit.variance_rate)
        wears = all_real(unit.curve, np.quantile(np.fmin(steady, 1.0), _CHANCES)).tolist()
        low, median, high = sorted(asset.indicator.level(min(wear, 1.0)) for wear in wears)
        ranges[time], last = LevelRange(time=time, low=low, median=median, high=high), time
    return [ranges[time] for time in times]
