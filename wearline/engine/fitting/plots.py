"""Plot data of bounded size: the probability plot, the wear paths and the model's band."""

import math
from typing import Literal

import numpy as np
from scipy import special

from wearline.engine.fitting.cycles import Cycles
from wearline.engine.fitting.history import REPAIR, REPLACE
from wearline.engine.fitting.models import Band, GoodnessOfFit, Plot, WearPath
from wearline.engine.fitting.steps import Parameters, Steps
from wearline.engine.jit import Floats, Integers
from wearline.engine.wear.law import GAMMA

_NODES = 89  # with 55, a Fibonacci lattice on the unit square
_GOLDEN = (math.sqrt(5) - 1) / 2
_STARTS: dict[int, Literal["repair", "replace"]] = {REPAIR: "repair", REPLACE: "replace"}


def _spread(count: int, most: int) -> Integers:
    """Up to `most` places out of `count`, with both ends."""
    return np.arange(count) if count <= most else np.arange(most) * (count - 1) // (most - 1)


def _below(kind: int, times: Floats, wear: Floats) -> Floats:
    """The standard process's distribution function, for arrays."""
    wear = np.maximum(wear, 1e-300)
    if kind == GAMMA:
        return np.asarray(special.gammainc(times, wear))
    root = np.sqrt(wear)
    score = np.maximum((wear - times) / root, -40.0)
    mirror = 0.5 * np.exp(-0.5 * score**2) * special.erfcx((wear + times) / (root * math.sqrt(2)))
    return np.asarray(special.ndtr(score) + mirror)


def check_fit(kind: int, steps: Steps, parameters: Parameters, resolution: float) -> GoodnessOfFit:
    """Each step's own chance under the model, the gauge's error included."""
    steps = steps.take(_spread(len(steps), 2000))
    times, wear_unit = parameters.standard(kind, steps)
    if parameters.noise or resolution:
        nodes = (np.arange(_NODES)[:, None] + 0.5) / _NODES
        noise = special.ndtri(nodes) * parameters.noise * np.where(steps.exact, 1, math.sqrt(2))
        place = np.where(steps.exact, 0.5, (nodes * 55) % 1)
        upper, lower = (
            _below(kind, times, (steps.wear + resolution * edge - noise) / wear_unit).mean(axis=0)
            for edge in (place, place - 1)
        )
        # A rounded step stands for a range of chances, over which such steps are spread evenly.
        chances = lower + (upper - lower) * (np.arange(1, len(steps) + 1) * _GOLDEN % 1)
    else:
        chances = _below(kind, times, steps.wear / wear_unit)
    chances, count = np.sort(chances), len(steps)
    expected = (np.arange(count) + 0.5) / count
    distance = float(np.abs(chances - expected).max()) + 0.5 / count
    root, shown = math.sqrt(count), _spread(count, 200)
    return GoodnessOfFit(
        statistic=distance,
        p_value=float(special.kolmogorov(distance * (root + 0.12 + 0.11 / root))),
        steps=count,
        expected=expected[shown].round(5).tolist(),
        observed=chances[shown].round(5).tolist(),
    )


def plot(kind: int, cycles: Cycles, mean_rate: float, variance_rate: float) -> Plot:
    rows = cycles.rows
    heads = np.flatnonzero(cycles.opens_cycle())
    ends = np.append(heads[1:], rows.time.size)
    firsts = heads + np.isnan(rows.level[heads])
    usable = np.flatnonzero(ends - firsts > 1)
    levels = cycles.new_level + cycles.sign * rows.level
    paths = []
    for cycle in usable[_spread(usable.size, 40)].tolist():
        head, first = heads[cycle], firsts[cycle]
        shown = first + _spread(ends[cycle] - first, 60)
        start = _STARTS.get(int(rows.event[head]))
        paths.append(
            WearPath(
                asset=rows.names[rows.asset[head]][:200],
                start=start or ("unrecorded" if cycles.unrecorded[head] else "first_reading"),
                times=(rows.time[shown] - rows.time[first]).tolist(),
                levels=levels[shown].tolist(),
            )
        )
    times = np.arange(31) / 30 * max(path.times[-1] for path in paths)
    wear_unit = variance_rate / mean_rate
    wear = np.zeros((2, times.size))
    wear[:, 1:] = wear_unit * _quantiles(kind, times[1:] * mean_rate / wear_unit)
    low, high = np.sort(cycles.new_level + cycles.sign * wear, axis=0).tolist()
    mean = cycles.new_level + cycles.sign * mean_rate * times
    band = Band(times=times.tolist(), mean=mean.tolist(), low=low, high=high)
    return Plot(paths=paths, cycles=usable.size, band=band)


def _quantiles(kind: int, times: Floats) -> Floats:
    """The 5% and 95% quantiles of the standard process, shape (2, times)."""
    chances = np.array([[0.05], [0.95]])
    if kind == GAMMA:
        return np.asarray(special.gammaincinv(times, chances))

    def wear(score: Floats) -> Floats:
        return np.asarray(times * np.exp(2 * np.arcsinh(score / (2 * np.sqrt(times)))))

    score = np.zeros((2, times.size))
    for halving in range(18):  # on (wear - time) / sqrt(wear), which lies within 4 of 0
        score += np.where(_below(kind, times, wear(score)) < chances, 2.0, -2.0) / 2**halving
    return wear(score)
