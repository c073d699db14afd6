"""95% intervals from an estimate's standard errors, shaped to hold in small samples too."""

import math

import numpy as np
from scipy import special

from wearline.engine.fitting.plain import LEAST_VARIANCE
from wearline.engine.fitting.steps import Estimate, Residuals


def intervals(
    best: Estimate, residuals: Residuals, fleet_error: tuple[float, int] | None
) -> dict[str, tuple[float, float]]:
    """In scaled units. `fleet_error` is the mean rate's, with its freedom, where assets differ."""
    found, errors, count = best.parameters, best.errors, len(residuals.steps)
    freedom = max(count - len(errors) + 1, 1)
    reach = float(special.stdtrit(freedom, 0.975)) * math.sqrt(count / freedom)
    limits = {"variance_rate": _variance_limits(best)}

    margin = reach * errors["mean_rate"]
    if best.variance_limits:  # the rate's error depends on a variance that is itself in doubt
        doubt = math.sqrt(limits["variance_rate"][1] / found.variance_rate)
        margin *= 1 + min((doubt - 1) ** 2, 1) / 4
    if fleet_error:
        widened = float(special.stdtrit(fleet_error[1], 0.975)) * fleet_error[0] / found.mean_rate
        margin = max(margin, widened)
    factor = math.exp(min(margin, 10))
    limits["mean_rate"] = found.mean_rate / factor, found.mean_rate * factor
    if residuals.steps.wear.min() < 0 and residuals.rate < reach * residuals.rate_error:
        limits["mean_rate"] = 0.0, found.mean_rate + reach * residuals.rate_error

    if "noise" not in errors:
        low, high = limits["variance_rate"]
        limits["variance_rate"] = low * _share_of_wear(residuals), high
    else:  # on the scale of its square, where 0 is within reach
        margin = reach * errors["noise"]
        low, high = max(1 - margin, 0.0), 1 + margin
        if margin > 0.5:
            low, high = math.sqrt(max(1 - 2 * margin, 0.0)), math.sqrt(1 + 2 * margin)
        limits["noise"] = found.noise * low, found.noise * high
    if "rate_gain" in errors:
        margin = reach * errors["rate_gain"]
        limits["rate_gain"] = max(found.rate_gain - margin, 0.0), found.rate_gain + margin
    return limits


def _share_of_wear(residuals: Residuals) -> float:
    """The least share of the scatter that is wear, where noise is hinted at but not shown.

    Noise that makes up a share s of the scatter correlates neighbouring steps by -s/2.
    """
    values, follows = residuals.values, ~residuals.steps.first[1:]
    pairs, scatter = int(follows.sum()), float(np.mean(values**2))
    if pairs < 10 or scatter < 1e-9:
        return 1.0
    offset = -float(np.mean((values[1:] * values[:-1])[follows])) / scatter - 1 / values.size
    error = 1 / math.sqrt(pairs)
    return max(1 - 2 * offset - error, 0.1) if offset > 1.28 * error else 1.0


def _variance_limits(best: Estimate) -> tuple[float, float]:
    if best.variance_limits:
        return best.variance_limits()
    # A chi-square with as many degrees of freedom as give the estimate's standard error.
    variance_rate, freedom = best.parameters.variance_rate, 2 / best.errors["variance_rate"] ** 2
    low, high = (
        variance_rate * max(freedom, 1) / special.chdtri(max(freedom - 1, 1), [0.025, 0.975])
    )
    unresolved = variance_rate <= LEAST_VARIANCE or freedom < 1
    return 0.0 if unresolved else float(low), float(high)
