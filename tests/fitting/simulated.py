"""Histories with known truth, drawn with NumPy alone."""

import numpy as np

from wearline.engine.fitting.fit import fit
from wearline.engine.fitting.history import READING, REPAIR, REPLACE, History
from wearline.engine.fitting.models import FitOptions


def draw(rng, process, times, shape, speed=1.0):
    """Wear with mean rate `speed` and, when new, variance rate 1 / shape."""
    if process == "gamma":
        return rng.gamma(shape * times, speed / shape)
    return rng.wald(speed * times, shape * times**2)


def history_of(asset, time, level, event=None):
    asset = np.asarray(asset, dtype=np.int64)
    event = np.zeros_like(asset) if event is None else np.asarray(event, dtype=np.int64)
    names = [f"A{number}" for number in range(asset.max() + 1)]
    lines = np.arange(2, asset.size + 2)
    return History(asset, np.asarray(time, float), np.asarray(level, float), event, lines, names)


def measure(rng, wear, shape, noise, rounding):
    """`noise` and `rounding` count deviations of a mean step."""
    level = wear + rng.normal(0, noise / shape**0.5, np.shape(wear))
    size = rounding / shape**0.5
    return np.round(level / size) * size if rounding else level


def simulate(seed, process="gamma", shape=2.0, assets=10, steps=20, noise=0.0, rounding=0.0):
    """Mean rate 1, at irregular times about 1 apart."""
    rng = np.random.default_rng(seed)
    gaps = rng.uniform(0.5, 1.5, (assets, steps))
    time, wear = (
        np.pad(part.cumsum(axis=1), ((0, 0), (1, 0)))
        for part in (gaps, draw(rng, process, gaps, shape))
    )
    level = measure(rng, wear, shape, noise, rounding)
    return history_of(np.repeat(np.arange(assets), steps + 1), time.ravel(), level.ravel())


def simulate_repairs(seed, process="gamma", shape=2.0, assets=10, gain=0.05, noise=0.0):
    """Six cycles an asset: Beta(2, 3) repairs, and a replacement after every third cycle."""
    rng = np.random.default_rng(seed)
    rows = []
    for asset in range(assets):
        time = wear = left = 0.0
        rows.append((asset, time, wear, READING))
        for cycle in range(6):
            for gap in rng.uniform(0.5, 1.5, 8):
                time += gap
                wear += draw(rng, process, gap, shape, 1 + gain * left)
                rows.append((asset, time, wear, READING))
            event = REPLACE if cycle % 3 == 2 else REPAIR
            wear = left = left + rng.beta(2, 3) * (wear - left) if event == REPAIR else 0.0
            rows.append((asset, time, wear, event))
    asset, time, wear, event = np.array(rows).T
    return history_of(asset, time, measure(rng, wear, shape, noise, 0), event)


def fitted(history, **options):
    return fit(history, FitOptions(**options))[0]


def steady(history, **options):
    return fitted(history, model="steady", **options)


def codes(result):
    return {warning.code for warning in result.warnings}


def estimates(result):
    effect = result.repair_effect.model_dump() if result.repair_effect else {}
    curve = result.degradation.speed_curve
    return {
        **dict(result.degradation),
        **effect,
        "measurement_std": result.measurement_std,
        "speed_curve.0.speed": curve[0].speed if curve else 1.0,
    }


def study(results, truth):
    """For each parameter: the mean estimate over the truth, its standard error, the coverage."""
    figures = {}
    for name, true in truth.items():
        ratios = np.array([estimates(result)[name] / true for result in results])
        limits = np.array([result.intervals.get(name, (0, 0)) for result in results])
        covered = (limits[:, 0] <= true) & (true <= limits[:, 1])
        figures[name] = ratios.mean(), ratios.std() / len(results) ** 0.5, covered.mean()
    return figures
