"""The likelihood of whole lives under a speed curve, a rate factor and gauge error together.

Given a life's rate, its steady wear u is filtered as a normal variable. A step adds the process's
growth z, and the reading is y = x(u + z) + e, with the curve x and the gauge's error e. The curve
is linearised near the posterior's mode, so the error stays normal in the real wear.
`blurred_growth` has the density of growth plus error. The log rate is integrated out by adaptive
Gauss-Hermite quadrature (Liu and Pierce, Biometrika 81, 1994).

The linearisation's error in the log density of e, averaged over the posterior, is added back. That
makes each term a lower bound, so that no optimiser can gain by bending the curve where it is poor.

An optimiser needs thousands of passes, each smooth in the parameters. That is why this filter is
lighter than the belief's, which makes the forecasts.
"""

import math
from typing import NamedTuple

import numpy as np

from wearline.engine.fitting.blurred_growth import blurred, log_density
from wearline.engine.fitting.steps import Steps
from wearline.engine.jit import Floats, Integers, kernel, kernel_on_views
from wearline.engine.wear.curve import steady_wear, wear_and_speed
from wearline.engine.wear.law import GAMMA

TIME, START, END, LEFT, OPENING = range(5)
"""The columns of a table with one row a step. Wears are real ones, as they were read."""
CONTINUES, FROM_READING, FROM_KNOWN = 0.0, 1.0, 2.0
"""How a step opens: within a cycle, or as the first of one from a measured or a known wear."""

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(5)
_LOG_WEIGHTS = np.log(_WEIGHTS) + 0.5 * _NODES**2 - 0.5 * math.log(2.0 * math.pi)


class Wear(NamedTuple):
    kind: int
    scatter: float
    """At rate r, the variance rate is scatter * r^2 for gamma, and scatter * r^3 otherwise."""
    noise: float
    gain: float
    """After a repair that left wear a, the rate is 1 + gain * a times as high."""
    curve: Floats
    corrections: Floats
    """As `blurred_growth` tabulates them for this process."""


def as_table(steps: Steps) -> tuple[Floats, Integers]:
    """The table of steps, and the row at which each life begins, with the end last."""
    opening = steps.first * np.where(steps.exact, FROM_KNOWN, FROM_READING)
    columns = steps.time, steps.start, steps.start + steps.wear, steps.left, opening
    heads = np.flatnonzero(np.diff(steps.life, prepend=-1))
    return np.stack(columns, axis=1), np.append(heads, len(steps))


@kernel_on_views
def _filter(
    wear: Wear, table: Floats, seen: Floats, first: int, last: int, log_rate: float, terms: Floats
) -> float:
    """The log-likelihood of steps `first` to `last` at one rate. `terms` gets each step's."""
    rate, error = math.exp(log_rate), wear.noise**2
    mean = variance = likelihood = 0.0
    for step in range(first, last):
        if table[step, OPENING] != CONTINUES:
            mean = seen[step, 0]
            variance = error / seen[step, 1] ** 2 if table[step, OPENING] == FROM_READING else 0.0
        own_rate = rate * (1.0 + wear.gain * table[step, LEFT])
        unit = wear.scatter * own_rate * (1.0 if wear.kind == GAMMA else own_rate)
        s = own_rate * table[step, TIME] / unit
        read, speed = seen[step, 2], seen[step, 3]
        if error > 0.0 and len(wear.curve):
            at = mean + s * unit
            expected = wear_and_speed(wear.curve, at)[0]
            secant = (table[step, END] - expected) / (read - at) if abs(read - at) > 1e-9 else speed
            doubt = (variance + s * unit * unit) * secant * secant
            at += (read - at) * doubt / (doubt + error)
            expected, speed = wear_and_speed(wear.curve, at)
            read = at + (table[step, END] - expected) / speed
        growth, blur = (read - mean) / unit, error / (speed * unit) ** 2
        if error > 0.0:
            term, slope, bend = blurred(
                wear.kind, wear.corrections, s, growth, variance / (unit * unit) + blur
            )
            mean = read - blur * slope * unit
            variance = max(1.0 - blur * bend, 0.0) * blur * unit * unit
            if len(wear.curve):
                for side in (-1.0, 1.0):
                    at = mean + side * math.sqrt(variance)
                    miss = table[step, END] - wear_and_speed(wear.curve, at)[0]
                    term += 0.25 * ((speed * (read - at)) ** 2 - miss * miss) / error
        else:
            term, mean = log_density(wear.kind, s, growth), read
        term -= math.log(speed * unit)
        terms[step] = term
        likelihood += term
    return likelihood


@kernel
def log_likelihoods(
    wear: Wear, table: Floats, edges: Integers, priors: Floats, nodes: Floats, adapts: bool
) -> Floats:
    """One term for each step, at its life's most likely rate, then the remainder for each life.

    Life i has the steps from edges[i] to edges[i + 1]. `priors` and `nodes`, of shape (lives, 2),
    hold a centre and a deviation of its log rate: the prior's, and the quadrature's. If `adapts`,
    `nodes` is first moved to the posterior's mode and curvature.
    """
    count = len(table)
    terms, seen = np.zeros(count + len(priors)), np.ones((count, 4))
    # For the two ends of each step: the steady wear as it was read, and the speed there.
    for step in range(count):
        for column in range(0 if table[step, OPENING] != CONTINUES else 1, 2):
            steady = seen[step, 2 * column] = steady_wear(wear.curve, table[step, START + column])
            if len(wear.curve):
                seen[step, 2 * column + 1] = wear_and_speed(wear.curve, steady)[1]
    heights, unused = np.empty(5), np.empty(count)
    for life in range(len(priors)):
        first, last = edges[life], edges[life + 1]
        centre, spread = priors[life, 0], priors[life, 1]
        if spread == 0.0:
            _filter(wear, table, seen, first, last, centre, terms)
            continue
        mode, width, middle = nodes[life, 0], nodes[life, 1], 0.0
        for attempt in range(40):
            for k in (1, 3, 2):  # the middle node comes last, and leaves its terms
                at = mode + width * _NODES[k]
                middle = _filter(wear, table, seen, first, last, at, terms)
                heights[k] = middle - 0.5 * ((at - centre) / spread) ** 2
            if not adapts or attempt == 39:
                break
            gap = width * _NODES[3]
            bend = max((2.0 * heights[2] - heights[1] - heights[3]) / gap**2, 0.5 / spread**2)
            move = (heights[3] - heights[1]) / (2.0 * gap * bend)
            ratio = 1.0 / (width * math.sqrt(bend))
            if not abs(move) / width + abs(ratio - 1.0) > 0.05:
                break
            damping = 1.0 if attempt < 8 else 0.5
            mode += damping * min(max(move, -1.5), 1.5)
            width *= max(ratio, 0.1) ** damping
        nodes[life, 0], nodes[life, 1] = mode, width
        top, total = max(heights[1], heights[2], heights[3]), 0.0
        for k in range(5):
            if k % 4 == 0:
                at = mode + width * _NODES[k]
                heights[k] = _filter(wear, table, seen, first, last, at, unused)
                heights[k] -= 0.5 * ((at - centre) / spread) ** 2
            total += math.exp(min(heights[k] - top, 50.0) + _LOG_WEIGHTS[k])
        terms[count + life] = top + math.log(total * width / spread) - middle
    return terms
