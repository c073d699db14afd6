"""The answer of a fit, once the real-wear model has had its turn."""

import math

import numpy as np

from wearline.engine.fitting import forecasts, plots
from wearline.engine.fitting.cycles import Cycles
from wearline.engine.fitting.forecasts import Misses
from wearline.engine.fitting.models import AssetRate, ForecastCheck, TriedModel, WearFit
from wearline.engine.fitting.real_fit import RealFit
from wearline.engine.fitting.real_wear import NOISE, SPREAD, RealWear
from wearline.engine.fitting.thinning import evenly_thinned, sample
from wearline.engine.fitting.units import PROCESSES

MAX_ASSET_RATES = 20_000
_NORMAL_95 = 1.6449


def with_real_wear(steady: WearFit, real: RealFit, cycles: Cycles) -> WearFit:
    result, units = steady.model_copy(deep=True), real.units
    result.indicator.measurement_std = error = units.measurement_std(real.model)
    result.forecast_check = as_check(real.misses)
    result.models = _models(real)
    if real.covariance is None:
        result.degradation.variance_rate *= real.widening
    else:
        result.degradation = units.degradation(real.model)
        result.measurement_std = _apart_from_rounding(real, cycles.resolution)
        result.likelihood = "gauge" if real.model.size(NOISE) else "plain"
        kept = real.selection.kept
        limits = units.intervals(real.estimate, real.covariance, real.lives.count, len(kept))
        repair = {
            name: steady.intervals[name] for name in ("alpha", "beta") if name in steady.intervals
        }
        if real.selection.is_thinned or not real.estimate.is_steady:
            result.intervals = limits | repair
        dense = real.selection.dense
        checked = sample(evenly_thinned(dense, round(len(dense) / len(kept))), 2000)
        checked = checked.scaled(1 / units.time, 1 / units.wear)
        noise = real.estimate.size(NOISE) * units.wear
        targets = forecasts.next_targets(checked, noise)
        chances = forecasts.replay(
            checked, units.degradation(real.estimate), noise, targets
        ).chances
        result.goodness_of_fit = plots.probability_plot(chances)
    if error and math.isclose(error, result.measurement_std, rel_tol=0.01):
        result.indicator.measurement_std = result.measurement_std
    # Caution may have moved a value beyond its interval, which then reaches out to it.
    values = result.degradation.model_dump() | {"measurement_std": result.measurement_std}
    for name, (low, high) in result.intervals.items():
        value = values.get(name, low)
        result.intervals[name] = min(low, value), max(high, value)
    if result.degradation != steady.degradation:
        result.plot.band = plots.band(result.degradation, cycles, result.plot.paths)
    if result.degradation.rate_spread:
        result.asset_rates = _asset_rates(result, real, cycles.rows.names)
    return result


def as_check(misses: Misses) -> ForecastCheck:
    return ForecastCheck(
        count=misses.forecasts, faster_share=misses.faster, slower_share=misses.slower
    )


def _apart_from_rounding(real: RealFit, resolution: float) -> float:
    if real.gauge.stated is not None:
        return real.gauge.stated
    error = real.estimate.size(NOISE) * real.units.wear
    rounding = resolution**2 / 12
    return math.sqrt(error**2 - rounding) if error**2 > 1.02 * rounding else 0.0


def _models(real: RealFit) -> list[TriedModel]:
    """The best of each kind that was tried."""
    selection, shift = real.selection, len(real.selection.lives.steps) * math.log(real.units.wear)

    def described(model: RealWear) -> TriedModel:
        return TriedModel(
            process=PROCESSES[model.kind],
            curve_points=model.knots.size,
            has_spread=bool(model.size(SPREAD)),
            has_noise=bool(model.size(NOISE)),
            log_likelihood=model.height - shift,
            score=selection.score(model) + 2 * shift,
        )

    found: dict[tuple[object, ...], TriedModel] = {}
    for model in map(described, sorted(selection.tried, key=selection.score)):
        found.setdefault(
            (model.process, model.curve_points, model.has_spread, model.has_noise), model
        )
    return list(found.values())


def _asset_rates(result: WearFit, real: RealFit, names: list[str]) -> list[AssetRate]:
    """By the latest life of each asset that has a step."""
    steps = real.steps
    lasts = np.flatnonzero(np.diff(steps.asset, append=-1))
    latest = steps.take(np.flatnonzero(np.isin(steps.life, steps.life[lasts])))
    found = forecasts.replay(latest, result.degradation, result.indicator.measurement_std)
    centre, deviation = found.log_factors.T
    low, high = np.exp(centre - _NORMAL_95 * deviation), np.exp(centre + _NORMAL_95 * deviation)
    return [
        AssetRate(
            asset=names[steps.asset[lasts[place]]],
            rate_factor=found.factors[place],
            rate_factor_interval=(low[place], high[place]),
        )
        for place in np.argsort(-found.factors, kind="stable")[:MAX_ASSET_RATES]
        if np.isfinite(high[place])
    ]
