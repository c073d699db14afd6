"""From the filter of noisy readings to the remaining life, given that the unit still runs.

The joint law of rate and wear is laid out as weighted points. A gamma life depends on them only
through the nominal life, distance over rate, and an inverse Gaussian one nearly so. The points are
therefore pooled in bins of its logarithm, each of which becomes one component with the bin's mean
and variance.
"""

import math

from wearline.engine.jit import Floats, kernel_on_views
from wearline.engine.wear.law import Law, mean_rate
from wearline.engine.wear.memory import HIGHEST, LOWEST, PREVIOUS
from wearline.engine.wear.mixture import put
from wearline.engine.wear.noisy import REACH, lognormal_shape, node_at, normal_score, predicted
from wearline.engine.wear.scaled import Unit, law_with, log_prior

BINS = 64
_MIDDLE_BIN = 44
_MASS, _LIFE, _SQUARE, _DISTANCE, _TIME_UNIT = range(5)
_MOST_FACTORS = 48
_LOWEST_SCORE, _HIGHEST_SCORE = -4.2, 5.0
_RARE = 1e-9


@kernel_on_views
def _node(unit: Unit, memory: Floats, log_factor: float) -> tuple[Law, float, float, float, float]:
    """The law, the log of the posterior density, and the wear's mean, variance and pending time."""
    law = law_with(unit, memory[PREVIOUS], math.exp(log_factor))
    likelihood, mean, variance, pending = predicted(law, node_at(memory, log_factor), 0.0)
    return law, likelihood + log_prior(unit, log_factor), mean, max(variance, 1e-24), pending


@kernel_on_views
def noisy_life(
    unit: Unit, memory: Floats, life: Floats, factors: Floats, bins: Floats
) -> tuple[int, int]:
    """Fill `life`, and `factors` with log factors and their weights. Returns both lengths."""
    low, high = memory[LOWEST], memory[HIGHEST]
    middle, deviation = 0.5 * (low + high), (high - low) / (2.0 * REACH)
    law, _, mean, variance, _ = _node(unit, memory, middle)
    distance = max(1.0 - mean, math.sqrt(variance))
    # Three relative variances of the life: from the process, the wear and the factor.
    by_process, by_wear = law.wear_unit / distance, variance / distance**2
    by_factor = (deviation + abs(node_at(memory, middle + deviation)[1] - mean) / distance) ** 2
    scale = math.sqrt(by_wear + by_factor)
    width = max(min(0.9 * math.sqrt(by_process), 0.9 * scale, 0.5), scale / 3.5)
    centre = math.log(distance / mean_rate(law))
    count = 1
    if unit.spread > 0.0:
        count = _clamped(10.0 * math.sqrt(1.0 + by_factor / (by_process + by_wear)), _MOST_FACTORS)
    points = _clamped(9.0 * math.sqrt(1.0 + by_wear / (by_process + by_factor)), 64)
    step = (high - low) / count

    top = -math.inf
    for k in range(count):
        factors[k, 0] = low + (k + 0.5) * step
        law, density, mean, variance, pending = _node(unit, memory, factors[k, 0])
        if mean > 1.0:
            density -= 0.5 * normal_score(lognormal_shape(law, variance, pending), 1.0 - mean) ** 2
        top = max(top, density)
    bins[:] = 0.0
    for k in range(count):
        law, density, mean, variance, pending = _node(unit, memory, factors[k, 0])
        shape = a, b = lognormal_shape(law, variance, pending)
        failure = normal_score(shape, 1.0 - mean)
        # Near failure the points crowd toward it, since the earliest failures come from there.
        graded = failure < _HIGHEST_SCORE
        reach = min(failure, _HIGHEST_SCORE) + math.hypot(min(failure, 0.0), _LOWEST_SCORE)
        cells = points + 5 * graded if variance > 1e-24 else 1
        slowness, factors[k, 1] = 1.0 / mean_rate(law), 0.0
        for j in range(cells):
            share = (j + 0.5) / cells
            z = failure - reach * share**2 if graded else _HIGHEST_SCORE - reach * share
            weight = math.exp(density - top - 0.5 * z * z) * reach / cells
            weight *= 2.0 * share if graded else 1.0
            if not weight > _RARE:
                continue
            left = max(1.0 - mean - b * math.expm1(a * (z - 0.5 * a)), 1e-12)
            nominal = left * slowness
            place = (math.log(nominal) - centre) / width + _MIDDLE_BIN + 0.5
            row = min(int(place), BINS - 1) if 0.0 < place < 1e9 else 0
            bins[row, _MASS] += weight
            bins[row, _LIFE] += weight * nominal
            bins[row, _SQUARE] += weight * nominal * nominal
            bins[row, _DISTANCE] += weight * left
            bins[row, _TIME_UNIT] += weight * law.time_unit
            factors[k, 1] += weight
    return _pooled(unit.kind, bins, width, life), count


@kernel_on_views
def _clamped(count: float, most: int) -> int:
    return max(math.ceil(count), 11) if count < most else most


@kernel_on_views
def _pooled(kind: int, bins: Floats, width: float, life: Floats) -> int:
    total = 0.0
    for row in range(BINS):
        total += bins[row, _MASS]
    count = 0
    for row in range(BINS):
        mass = bins[row, _MASS]
        if mass > 10.0 * _RARE * total:
            nominal, distance = bins[row, _LIFE] / mass, bins[row, _DISTANCE] / mass
            time_unit = bins[row, _TIME_UNIT] / mass
            # A life's variance is about its nominal length times the law's time unit.
            within = bins[row, _SQUARE] / mass / nominal - nominal
            more = min(max(within, nominal * (0.3 * width) ** 2 - time_unit, 0.0), nominal)
            time_unit, nominal = time_unit + more, nominal - 0.5 * more
            law = Law(kind, distance / nominal * time_unit, time_unit)
            put(life, count, mass / total, law, distance)
            count += 1
    if count == 0:  # the readings leave no chance that the unit still runs
        put(life, 0, 1.0, Law(kind, 1e-9, 1e-9), 1e-12)
    return max(count, 1)
