"""The speed curve, as a change of variable between real and steady wear.

Steady wear is the integral of 1 / speed over the real wear, and follows the gamma or inverse
Gaussian law. Both wears are scaled to run from 0 when new to 1 at failure. Where the speed is
v + c (x - w), steady wear u grows as log1p(c (x - w) / v) / c, whose inverse is an expm1.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from wearline.engine.jit import Floats, kernel_on_views
from wearline.engine.scenario import SpeedPoint

WEAR, STEADY, SPEED, SLOPE = range(4)
"""A curve has one row for each straight piece, with its start and its speed's slope."""

STRAIGHT: Floats = np.empty((0, 4))
"""No curve: the two wears are the same."""


def scaled_curve(points: Sequence[SpeedPoint] | None, span: float) -> tuple[Floats, float]:
    """The curve, and the steady wear at failure as a multiple of `span`."""
    if not points:
        return STRAIGHT, 1.0
    wears, speeds = [point.wear / span for point in points], [point.speed for point in points]
    if min(speeds) == max(speeds):
        return STRAIGHT, 1.0 / speeds[0]
    ends = zip((0.0, 1.0), np.interp((0.0, 1.0), wears, speeds).tolist(), strict=True)
    inner = [(w, v) for w, v in zip(wears, speeds, strict=True) if min(w, abs(w - 1.0)) > 1e-12]
    knots = sorted([*ends, *inner])
    rows, steady, total = [], 0.0, 1.0
    for (wear, speed), (next_wear, next_speed) in pairwise(knots):
        rows.append((wear, steady, speed, (next_speed - speed) / (next_wear - wear)))
        rise = next_speed / speed - 1.0
        steady += (next_wear - wear) / speed * (math.log1p(rise) / rise if rise else 1.0)
        if next_wear == 1.0:
            total = steady
    rows.append((knots[-1][0], steady, knots[-1][1], 0.0))
    return np.array([(w, u / total, v * total, c * total) for w, u, v, c in rows]), total


@kernel_on_views
def _piece(curve: Floats, column: int, value: float) -> int:
    row = 0
    while row + 1 < len(curve) and curve[row + 1, column] <= value:
        row += 1
    return row


@kernel_on_views
def wear_and_speed(curve: Floats, steady: float) -> tuple[float, float]:
    """The real wear, and its derivative by the steady wear."""
    row = _piece(curve, STEADY, steady)
    ahead, speed, slope = steady - curve[row, STEADY], curve[row, SPEED], curve[row, SLOPE]
    if slope == 0.0 or ahead < 0.0:
        return curve[row, WEAR] + speed * ahead, speed
    growth = math.expm1(slope * ahead)
    return curve[row, WEAR] + speed * growth / slope, speed * (1.0 + growth)


@kernel_on_views
def _curved_steady(curve: Floats, wear: float) -> float:
    row = _piece(curve, WEAR, wear)
    ahead, slope = (wear - curve[row, WEAR]) / curve[row, SPEED], curve[row, SLOPE]
    if slope != 0.0 and ahead > 0.0:
        ahead = math.log1p(slope * ahead) / slope
    return float(curve[row, STEADY] + ahead)


@kernel_on_views
def real_wear(curve: Floats, steady: float) -> float:
    return wear_and_speed(curve, steady)[0] if len(curve) else steady


@kernel_on_views
def steady_wear(curve: Floats, wear: float) -> float:
    return _curved_steady(curve, wear) if len(curve) else wear


def all_real(curve: Floats, steady: Floats) -> Floats:
    """`real_wear` for an array."""
    return _mapped(real_wear, curve, steady)


def all_steady(curve: Floats, wear: Floats) -> Floats:
    """`steady_wear` for an array."""
    return _mapped(steady_wear, curve, wear)


def _mapped(convert: Callable[[Floats, float], float], curve: Floats, wears: Floats) -> Floats:
    if not len(curve):
        return wears
    return np.array([convert(curve, wear) for wear in wears.ravel().tolist()]).reshape(wears.shape)


def bends_after_failure(curve: Floats) -> bool:
    return bool(curve[curve[:, WEAR] >= 1.0, SLOPE].any())
