"""Forecasts of remaining life from a fitted model, on simulated curved and noisy fleets.

Half of the fleets come from Wearline's own model, and half from the general path model that
SurPyval fits, so that each side meets data that it was not made for.
"""

import warnings
from functools import partial

import numpy as np

from benchmarks.measure import Row, duration, faster, timed
from tests.fitting.simulated import fitted, history_of
from tests.support.engine import remaining_life

FLEETS, KNOWN, TRIED = 6, 20, 30
TIMES = np.linspace(0.0, 6.0, 1201)
READ_EVERY, NOISE = 16, 0.02
"""Readings are 0.08 of a typical life apart. Wear runs from 0 to failure at 1."""


def bent(steady, bend):
    return np.expm1(bend * np.minimum(steady, 3.0)) / np.expm1(bend)


def gamma_paths(rng, count, bend):
    """A gamma process at each unit's own rate, along an exponential curve."""
    steps = rng.gamma(100 * TIMES[1], 0.01, (count, TIMES.size - 1))
    steady = np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0))) * rng.lognormal(0, 0.25, (count, 1))
    return bent(steady, bend)


def smooth_paths(rng, count, bend):
    """A power of time, with each unit's own life and exponent and no other scatter."""
    lives, powers = rng.lognormal(0, 0.25, (count, 1)), rng.lognormal(0, 0.1, (count, 1))
    return (TIMES / lives) ** (powers * (1 + 0.4 * bend))


def lives_of(rng, paths):
    """Each unit's life, and its readings' times and levels before it fails."""
    for path in paths:
        end = np.argmax(path >= 1)
        levels = path[:end:READ_EVERY] + rng.normal(0, NOISE, path[:end:READ_EVERY].size)
        yield TIMES[end], TIMES[:end:READ_EVERY][1:], np.minimum(levels[1:], 0.999)


def wearline(asset, time, level):
    fit = fitted(history_of(asset, time, level), new_level=0, failure_level=1)
    scenario = {
        "indicator": fit.indicator.model_dump(),
        "degradation": fit.degradation.model_dump(),
    }

    def forecast(times, levels):
        *rows, now = [{"age": age, "level": at} for age, at in zip(times, levels, strict=True)]
        life = remaining_life(scenario, **now, history=rows)
        return life.low, life.high

    return forecast


def surpyval(asset, time, level):
    from surpyval.degradation import DegradationAnalysis

    model = DegradationAnalysis.fit(time, level, asset, threshold=1.0, path="best")

    def forecast(times, levels):
        low, high = model.predict_rul(times, levels, alpha_ci=0.1, random_state=0).rul_interval
        return np.clip([low, high], 0.0, TIMES[-1])  # an endless range would score without bound

    return forecast


def trial(seed, draw):
    """For each side: the interval score, the coverage, and the times of a fit and a forecast."""
    rng = np.random.default_rng(seed)
    lives = list(lives_of(rng, draw(rng, KNOWN + TRIED, rng.uniform(1.0, 3.0))))
    known = [(np.full(t.size, k), t, levels) for k, (_, t, levels) in enumerate(lives[:KNOWN])]
    columns = [np.concatenate(column) for column in zip(*known, strict=True)]
    asked = [
        (life, times[:count], levels[:count])
        for life, times, levels in lives[KNOWN:]
        for count in (max(round(share * times.size), 1) for share in (0.25, 0.5, 0.75))
    ]
    truths = np.array([life - times[-1] for life, times, _ in asked])
    for side in (wearline, surpyval):
        forecast, fitting = timed(partial(side, *columns))
        ranges, seconds = timed(lambda f=forecast: [f(times, levels) for _, times, levels in asked])
        low, high = np.transpose(ranges)
        misses = np.maximum(low - truths, 0) + np.maximum(truths - high, 0)
        yield (high - low + 20 * misses).mean(), (misses == 0).mean(), fitting, seconds / len(asked)


def beside_surpyval():
    """A real-wear fit and its forecasts, beside SurPyval's DegradationAnalysis."""
    results = []
    for name, draw in (("gamma wear on a curve", gamma_paths), ("smooth paths", smooth_paths)):
        with warnings.catch_warnings(action="ignore"):
            results.append(np.mean([list(trial(seed, draw)) for seed in range(FLEETS)], axis=0))
        ours, theirs = (f"{score:.3f}, covering {share:.0%}" for score, share, *_ in results[-1])
        ratio = results[-1][1, 0] / results[-1][0, 0]
        work = f"Interval score of 90% forecasts, {name}"
        yield Row(work, ours, f"SurPyval: {theirs}", ratio, "1×", ratio > 1)
    (our_fit, ours), (their_fit, theirs) = np.mean(results, axis=0)[:, 2:]
    yield faster("One such forecast", ours, "SurPyval", theirs, 10)
    beside = f"SurPyval: {duration(their_fit)}"
    yield Row(f"The fit behind it, {KNOWN} lives", duration(our_fit), beside, their_fit / our_fit)
