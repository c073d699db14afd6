"""The density of the standard process's growth z over time s, plus a normal error of variance R.

At the value d, with the cumulant function K of the sum, the saddlepoint approximation is

    p(d) = exp(K(t) - t d) / sqrt(2 pi K''(t)),  where K'(t) = d

(Daniels, Annals of Mathematical Statistics 25, 1954). It is poor where wear comes in rare jumps.
Given d, the law of u = z / sqrt(R) has only two parameters, q and a:

    gamma:             u^(q - 1) exp(a u - u^2 / 2)
                       q = s,  a = (d - R) / sqrt(R)
    inverse Gaussian:  u^(-3/2) exp(a u - u^2 / 2 - q / (2 u))
                       q = s^2 / sqrt(R),  a = (d - R / 2) / sqrt(R)

So the approximation's error is tabulated once over q and a, and added back.
"""

import math
from functools import cache

import numpy as np
from scipy import special

from wearline.engine.jit import Floats, kernel_on_views
from wearline.engine.wear.law import GAMMA

_HALF_LOG_TWO_PI = 0.5 * math.log(2.0 * math.pi)
_LOWEST, _HIGHEST, _ROWS, _COLUMNS = -10.0, 7.0, 86, 129
"""The table's rows span this range of ln q. Its columns span a / (|a| + 3 + q^(1/3)), -1 to 1."""


@cache
def corrections(kind: int) -> Floats:
    """What the approximation lacks of ln p, and of the mean and the variance of u.

    The shape is (rows, columns, 3). Each is a trapezoid sum in asinh(ln u), around the saddle.
    """
    table = np.empty((_ROWS, _COLUMNS, 3))
    places = np.clip(np.linspace(-1.0, 1.0, _COLUMNS), -0.9995, 0.9995)[:, None]
    grid = np.arange(-20.0, 6.0, 0.16)
    for row, q in enumerate(np.exp(np.linspace(_LOWEST, _HIGHEST, _ROWS))):
        a = places / (1 - np.abs(places)) * (3 + q ** (1 / 3))
        if kind == GAMMA:
            saddle = np.exp(np.arcsinh(a / (2 * math.sqrt(q)))) * math.sqrt(q)
            own = saddle**2 / q
        else:
            saddle = np.maximum(a, np.minimum(np.cbrt(q / 4), np.sqrt(q / (4 * np.abs(a) + 1e-9))))
            for _ in range(12):
                saddle += (a + q / (2 * saddle**2) - saddle) / (1 + q / saddle**3)
            own = saddle**3 / q
        share = own / (own + 1)
        width = np.minimum(np.sqrt(share) / saddle, 0.5)
        log_ratio = np.minimum(width * np.sinh(grid), 30.0)
        excess = saddle * np.expm1(log_ratio)
        exponent = excess * (a - saddle - excess / 2)
        if kind == GAMMA:
            exponent += q * log_ratio
            constant = q * math.log(q) - q - float(special.gammaln(q))
        else:
            exponent -= log_ratio / 2 + q / (2 * saddle) * np.expm1(np.minimum(-log_ratio, 600.0))
            constant = 0.5 * np.log(q / saddle[:, 0]) - _HALF_LOG_TWO_PI
        weights = np.exp(exponent) * width * np.cosh(grid) * 0.16
        mass, first, second = ((weights * excess**power).sum(axis=1) for power in range(3))
        table[row, :, 0] = np.log(mass) + constant + 0.5 * np.log1p(own[:, 0])
        table[row, :, 1] = first / mass
        table[row, :, 2] = second / mass - (first / mass) ** 2 - share[:, 0]
    return table


@kernel_on_views
def log_density(kind: int, s: float, z: float) -> float:
    """Of the growth alone, for an exact gauge."""
    if kind != GAMMA:
        return math.log(s / (z * math.sqrt(z))) - 0.5 * (z - s) ** 2 / z - _HALF_LOG_TWO_PI
    if s > 30.0:
        constant = 0.5 * math.log(s) - _HALF_LOG_TWO_PI + (1.0 / (360.0 * s * s) - 1.0 / 12.0) / s
    else:
        constant = s * math.log(s) - s - math.lgamma(s)
    return constant + s * (math.log(z / s) - (z / s - 1.0)) - math.log(z)


@kernel_on_views
def blurred(
    kind: int, table: Floats, s: float, d: float, blur: float
) -> tuple[float, float, float]:
    """ln p(d), and the first two derivatives of -ln p. `blur` is R, and above 0."""
    root = math.sqrt(blur)
    if kind == GAMMA:
        q, centre = s, d - blur
        length = math.sqrt(centre * centre + 4.0 * blur * s)
        z = 0.5 * (centre + length) if centre > 0.0 else 2.0 * blur * s / (length - centre)
        tilt, own = 1.0 - s / z, z * z / s
        exponent = s * (math.log(z / s) - (z / s - 1.0))
    else:  # Newton's method rises to the root of z - centre - pull / z^2
        q, centre, pull = s * s / root, d - 0.5 * blur, 0.5 * blur * s * s
        z = max(centre, min(d, s))
        if z < 0.2 * s:
            z = max(z, min((0.5 * pull) ** (1.0 / 3.0), math.sqrt(0.5 * pull / abs(centre))))
        for _ in range(30):
            move = (centre + pull / (z * z) - z) / (1.0 + 2.0 * pull / (z * z * z))
            z += move
            if move < 1e-6 * z:
                break
        tilt, own = 0.5 - 0.5 * (s / z) ** 2, z * (z / s) ** 2
        exponent = -0.5 * (z - s) ** 2 / z
    total = own + blur
    density = exponent - 0.5 * (blur * tilt * tilt + math.log(total)) - _HALF_LOG_TWO_PI
    log_q = math.log(q)
    if not log_q < _HIGHEST:
        return density, tilt, 1.0 / total
    place = centre / (abs(centre) + root * (3.0 + math.exp(log_q / 3.0)))
    down = max(log_q - _LOWEST, 0.0) / (_HIGHEST - _LOWEST) * (_ROWS - 1)
    across = (place + 1.0) * 0.5 * (_COLUMNS - 1) if abs(place) <= 1.0 else 0.0
    row, column = min(int(down), _ROWS - 2), min(int(across), _COLUMNS - 2)
    down, across = down - row, across - column

    def entry(k: int) -> float:
        upper = table[row, column, k] * (1.0 - across) + table[row, column + 1, k] * across
        lower = table[row + 1, column, k] * (1.0 - across) + table[row + 1, column + 1, k] * across
        return float(upper + (lower - upper) * down)

    return density + entry(0), tilt - entry(1) / root, 1.0 / total - entry(2) / blur
