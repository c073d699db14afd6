"""The likelihood of exact readings, whose steps are independent."""

import math

import numpy as np
from scipy import special

from wearline.engine.fitting.steps import Estimate, Parameters, Steps
from wearline.engine.jit import Floats
from wearline.engine.wear.law import GAMMA

LEAST_VARIANCE = 1e-8
"""In scaled units. Readings on a straight line would otherwise have no maximum."""


def log_densities(kind: int, steps: Steps, parameters: Parameters) -> Floats:
    times, wear_unit = parameters.standard(kind, steps)
    ratio = steps.wear / (wear_unit * times)
    if kind == GAMMA:
        large = np.maximum(times, 100.0)
        stirling = 0.5 * np.log(large / (2 * math.pi)) - (1 - 1 / (30 * large**2)) / (12 * large)
        direct = times * np.log(times) - times - special.gammaln(times)
        shape = np.where(times > 100, stirling, direct) + times * (np.log(ratio) - (ratio - 1))
    else:
        shape = 0.5 * (np.log(times / (2 * math.pi * ratio)) - times * (ratio - 1) ** 2 / ratio)
    return np.asarray(shape - np.log(steps.wear))


def fit_plain(kind: int, steps: Steps) -> Estimate:
    """The maximum without rate_gain. For both processes the rate is total wear over total time."""
    total_time, count = float(steps.time.sum()), len(steps)
    rate = float(steps.wear.sum()) / total_time
    ratio = steps.wear / (rate * steps.time)
    if kind == GAMMA:
        deviance = float(steps.time @ (ratio - 1 - np.log(ratio)))
        shape, information = _gamma_shape(steps.time, max(deviance, 1e-30))
        weight = 1.0
    else:
        shape = count / max(float(steps.time @ ((ratio - 1) ** 2 / ratio)), 1e-30)
        information, weight = count / 2, 1.5
    variance_rate = max(rate**2 / shape, LEAST_VARIANCE)
    parameters = Parameters(rate, variance_rate)
    rate_error = math.sqrt(variance_rate / total_time) / rate
    errors = {
        "mean_rate": rate_error,
        "variance_rate": math.sqrt(1 / information + (2 * weight * rate_error) ** 2),
    }
    return Estimate(kind, parameters, float(log_densities(kind, steps, parameters).sum()), errors)


def _gamma_shape(times: Floats, deviance: float) -> tuple[float, float]:
    """The shape per time, and the information on its logarithm.

    It solves sum(t (ln(at) - digamma(at))) = deviance. The bracket lies between 1/(2at) and
    1/(at), so the root lies within a factor 2, and the equation is nearly linear in logarithms.
    """

    def excess(shape: float) -> float:
        shapes = shape * times
        series = (0.5 + 1 / (12 * shapes)) / shapes
        terms = np.where(shapes > 1e3, series, np.log(shapes) - special.digamma(shapes))
        return math.log(float(times @ terms) / deviance)

    shape = 0.6 * times.size / deviance
    gap, slope = excess(shape), -1.0
    for _ in range(30):
        if abs(gap) < 1e-11:
            break
        move = -gap / slope
        shape *= math.exp(move)
        gap, before = excess(shape), gap
        slope = min(max((gap - before) / move, -1.3), -0.9)
    change = (excess(shape * 1.0001) - gap) / math.log(1.0001)
    return shape, -change * shape * deviance
