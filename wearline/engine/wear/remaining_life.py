"""The distribution of the time from a reading to the failure level."""

from collections.abc import Sequence

import numpy as np

from wearline.engine.models.decisions import Reading, RemainingLife, Survival
from wearline.engine.schema import Notice
from wearline.engine.wear.law import below
from wearline.engine.wear.life import life_moments, time_at_survival
from wearline.engine.wear.reading import read_wear
from wearline.engine.wear.scaled import ScaledAsset, law_after

_QUANTILES = (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99)
_CURVE_POINTS = 100


def remaining_life(
    asset: ScaledAsset, reading: Reading, times: Sequence[float] | None
) -> RemainingLife:
    wear, previous, warnings = read_wear(asset, reading)
    law, distance, scale = law_after(asset.unit, previous), max(1.0 - wear, 0.0), asset.time_scale
    if distance == 0.0:
        warnings.append(Notice(code="failed", message="The unit has failed: no life remains."))
    elif asset.unit.shock_rate or asset.unit.worn_rate:
        message = (
            "This is the time to wear out. A shock may end the life sooner; a decision's "
            "failure_probability includes that."
        )
        warnings.append(Notice(code="shocks_not_included", message=message))

    def quantile(chance: float) -> float:
        return time_at_survival(law, distance, 1.0 - chance) * scale

    if times is None:
        curve = np.linspace(quantile(1e-4), quantile(1 - 1e-4), _CURVE_POINTS)
        times = sorted({0.0, *curve.tolist()})
    mean, deviation = life_moments(law, distance)
    return RemainingLife(
        mean=mean * scale,
        std=deviation * scale,
        median=quantile(0.5),
        quantiles={str(chance): quantile(chance) for chance in _QUANTILES},
        survival=[
            Survival(time=time, probability=below(law, time / scale, distance)) for time in times
        ],
        warnings=warnings,
    )
