"""The distribution of the time from a reading to the failure level."""

from collections.abc import Sequence

import numpy as np

from wearline.engine.models.decisions import Estimate, Reading, RemainingLife, Survival
from wearline.engine.scenario import Scenario
from wearline.engine.schema import Notice
from wearline.engine.wear import mixture
from wearline.engine.wear.band import level_band
from wearline.engine.wear.estimate import believed, doubts, estimate_fields
from wearline.engine.wear.learner import Learner
from wearline.engine.wear.limits import with_limits
from wearline.engine.wear.scaled import ScaledAsset, is_uncertain

_QUANTILES = (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99)
_CURVE_POINTS = 100


def remaining_life(
    scenario: Scenario,
    reading: Reading,
    times: Sequence[float] | None,
    band_times: Sequence[float] | None = None,
) -> RemainingLife:
    asset = ScaledAsset(with_limits(scenario, reading.new_level, reading.failure_level))
    unit, scale = asset.unit, asset.time_scale
    if (known := Learner(asset).known(reading)) is None:
        life, estimate = np.array([[1.0, 1.0, 1.0, 0.0]]), None
        warnings = [Notice(code="failed", message="The unit has failed: no life remains.")]
    else:
        found, warnings = believed(unit, known.memory), known.warnings
        life, estimate = found.life, Estimate(**estimate_fields(asset, known.memory, found))
        if is_uncertain(unit) or len(unit.curve) or reading.has_rows:
            warnings += doubts(asset, known.memory, found)
        if unit.shock_rate or unit.worn_rate:
            message = (
                "This is the time to wear out. A shock may end the life sooner; a decision's "
                "failure_probability includes that."
            )
            warnings.append(Notice(code="shocks_not_included", message=message))

    def quantile(chance: float) -> float:
        return mixture.time_at(unit.kind, life, 1.0 - chance) * scale

    if times is None:
        first, last = quantile(1e-4), quantile(1 - 1e-4)
        # Units that differ have a long tail, which evenly spaced times would draw alone.
        is_skewed = len(life) > 1 and last > 4.0 * quantile(0.5)
        shares = np.linspace(0.0, 1.0, _CURVE_POINTS) ** 3
        curve = (
            first + (last - first) * shares if is_skewed else np.linspace(first, last, shares.size)
        )
        times = sorted({0.0, *curve.tolist()})
    mean, deviation = mixture.moments(unit.kind, life)
    quantiles = {str(chance): quantile(chance) for chance in _QUANTILES}
    return RemainingLife(
        mean=mean * scale,
        std=deviation * scale,
        median=quantiles["0.5"],
        low=quantiles["0.05"],
        high=quantiles["0.95"],
        quantiles=quantiles,
        survival=[
            Survival(time=time, probability=mixture.survival_at(unit.kind, life, time / scale))
            for time in times
        ],
        band=level_band(asset, known.memory, band_times) if known and band_times else None,
        estimate=estimate,
        warnings=warnings,
    )
