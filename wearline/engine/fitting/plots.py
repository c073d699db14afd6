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
from wearline.engine.scenario import Degradation, SpeedPoint
from wearline.engine.wear.curve import all_real, scaled_curve
from wearline.engine.wear.law import GAMMA, KINDS

_NODES = 89  # with 55, a Fibonacci lattice on the unit square
_BAND_NODES, _BAND_STRIDE = 377, 233  # likewise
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
    return probability_plot(chances)


def probability_plot(chances: Floats) -> GoodnessOfFit:
    chances, count = np.sort(chances), chances.size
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


def plot(degradation: Degradation, cycles: Cycles) -> Plot:
    rows = cycles.rows
    heads = np.flatnonzero(cycles.opens_cycle())
    ends = np.append(heads[1:], rows.time.size)
    firsts = heads + np.isnan(rows.level[heads])
    usable = np.flatnonzero(ends - firsts > 1)
    levels = cycles.new_level + cycles.sign * rows.level
    paths, opens_asset = [], rows.opens_asset()
    for cycle in usable[_spread(usable.size, 40)].tolist():
        head, first = heads[cycle], firsts[cycle]
        shown = first + _spread(ends[cycle] - first, 60)
        start = _STARTS.get(int(rows.event[head]))
        paths.append(
            WearPath(
                asset=rows.names[rows.asset[head]][:200],
                start=start or ("first_reading" if opens_asset[head] else "unrecorded"),
                times=(rows.time[shown] - rows.time[first]).tolist(),
                levels=levels[shown].tolist(),
            )
        )
    return Plot(paths=paths, cycles=usable.size, band=band(degradation, cycles, paths))


def band(degradation: Degradation, cycles: Cycles, paths: list[WearPath]) -> Band:
    """Exact for steady wear. Else from a lattice of rate factors and the process's quantiles."""
    times = np.arange(31) / 30 * max(path.times[-1] for path in paths)
    kind, rate = KINDS[degradation.process], degradation.mean_rate
    wear_unit, wear = degradation.variance_rate / rate, np.zeros((3, times.size))
    wear[2] = rate * times
    if not (degradation.rate_spread or degradation.speed_curve):
        chances = np.array([[0.05], [0.95]])
        wear[:2, 1:] = wear_unit * _quantiles(kind, times[1:] * rate / wear_unit, chances)
    else:
        places = np.arange(_BAND_NODES)[:, None]
        spread = math.sqrt(math.log1p(degradation.rate_spread**2))
        factor = np.exp(spread * special.ndtri((places + 0.5) / _BAND_NODES) - spread**2 / 2)
        units = wear_unit * factor ** (1 if kind == GAMMA else 2)
        chances = (places * _BAND_STRIDE % _BAND_NODES + 0.5) / _BAND_NODES
        drawn = units * _quantiles(kind, times[1:] * rate * factor / units, chances)
        if degradation.speed_curve:
            drawn = _real_wear(degradation.speed_curve, drawn)
            wear[2, 1:] = drawn.mean(axis=0)
        wear[:2, 1:] = np.quantile(drawn, [0.05, 0.95], axis=0, method="hazen")
    levels = cycles.new_level + cycles.sign * wear
    low, high = np.sort(levels[:2], axis=0).tolist()
    return Band(times=times.tolist(), mean=levels[2].tolist(), low=low, high=high)


def _real_wear(points: list[SpeedPoint], steady: Floats) -> Floats:
    end = points[-1].wear
    curve, total = scaled_curve(points, end)
    return end * all_real(curve, steady / (end * total))


def _quantiles(kind: int, times: Floats, chances: Floats) -> Floats:
    """Of the standard process, for `chances` of shape (n, 1). The result's shape is (n, times)."""
    if kind == GAMMA:
        return np.asarray(special.gammaincinv(times, chances))

    def wear(score: Floats) -> Floats:
        return np.asarray(times * np.exp(2 * np.arcsinh(score / (2 * np.sqrt(times)))))

    score = np.zeros((chances.size, times.shape[-1]))
    for halving in range(18):  # on (wear - time) / sqrt(wear), which lies within 4 of 0
        score += np.where(_below(kind, times, wear(score)) < chances, 2.0, -2.0) / 2**halving
    return wear(score)
