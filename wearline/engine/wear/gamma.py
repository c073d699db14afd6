"""The standard gamma process: the wear z after time s is Gamma(s, 1)."""

import math

import numpy as np

from wearline.engine.jit import kernel, kernel_on_views
from wearline.engine.wear.special import betainc, gammainc, gammaincc

# SciPy's series is cut short in the tails of larger shapes. The Wilson-Hilferty
# transform, which takes over, is then good to 5e-8.
_LARGE_SHAPE = 1e5
_EVERYDAY = (1e-3, 200.0)
LEAST_QUICK_SHAPE = 3.0

# Trapezoid nodes in u = ln y for the integrals in `life_moments`; the step gives 1e-11.
_STEP = 0.4
_U = np.arange(-26.0, 60.0, _STEP)
_DECAY = 1.0 + np.exp(_U)
_FIRST = _STEP * np.exp(_U) / _DECAY / (_U**2 + math.pi**2)
_SECOND = _FIRST * _U / (_U**2 + math.pi**2)
# The first nodes decay almost alike, so a power series in z sums them.
_ALIKE = 55
_POWERS = np.array([(1.0 - _DECAY[:_ALIKE]) ** n / math.factorial(n) for n in range(7)])
_FIRST_SERIES, _SECOND_SERIES = _POWERS @ _FIRST[:_ALIKE], _POWERS @ _SECOND[:_ALIKE]


@kernel
def _normal_score(s: float, z: float) -> float:
    return 3.0 * math.sqrt(s) * (math.expm1(math.log(z / s) / 3.0) + 1.0 / (9.0 * s))


@kernel
def _both_sides(s: float, z: float) -> tuple[float, float, float]:
    """P(wear <= z), P(wear > z), and z times the density, for everyday shapes.

    The series and Legendre's continued fraction (DLMF 8.7.1, 8.9.2) share that last factor, which
    the solvers need anyway. That makes this about three times as fast as SciPy's functions.
    """
    moment = math.exp(s * math.log(z) - z - math.lgamma(s))
    if z < s + 3.0:
        term = total = 1.0
        n = s
        while term > 1e-16 * total:
            n += 1.0
            term *= z / n
            total += term
        lower = min(moment * total / s, 1.0)
        return lower, 1.0 - lower, moment
    if moment < 1e-100:
        return 1.0, moment / (z + 1.0 - s), moment
    b = z + 1.0 - s
    top_before, top, bottom_before, bottom, change, n = 0.0, 1.0, 1.0, b, 1.0, 0.0
    while abs(change) > 1e-15 * top * bottom_before:
        n += 1.0
        a, b = n * (s - n), b + 2.0
        top_before, top = top, b * top + a * top_before
        bottom_before, bottom = bottom, b * bottom + a * bottom_before
        change *= a
    upper = moment * top / bottom
    return 1.0 - upper, upper, moment


@kernel
def below(s: float, z: float) -> float:
    """P(wear <= z)."""
    if _EVERYDAY[0] < s < _EVERYDAY[1]:
        return _both_sides(s, z)[0]
    if s > _LARGE_SHAPE:
        return 0.5 * math.erfc(-_normal_score(s, z) / math.sqrt(2.0))
    return gammainc(s, z, 0)


@kernel
def tail(s: float, z: float) -> tuple[float, float]:
    """P(wear > z) and E[(wear - z)+]."""
    if _EVERYDAY[0] < s < _EVERYDAY[1]:
        _, chance, moment = _both_sides(s, z)
    elif s > _LARGE_SHAPE:
        gap = (z - s) / s
        chance = 0.5 * math.erfc(_normal_score(s, z) / math.sqrt(2.0))
        moment = math.sqrt(s / (2.0 * math.pi)) * math.exp(
            s * (math.log1p(gap) - gap) - 1.0 / (12.0 * s)
        )
    else:
        chance, moment = gammaincc(s, z, 0), math.exp(s * math.log(z) - z - math.lgamma(s))
    return chance, (s - z) * chance + moment


@kernel
def quick_above(s: float, z: float) -> float:
    """P(wear > z) by two terms of Temme's uniform expansion (DLMF 8.12.3 to 8.12.9).

    From `LEAST_QUICK_SHAPE` on, either tail is within 3e-4 of itself.
    """
    gap = z / s - 1.0
    half_square = gap - math.log(z / s)
    eta = math.copysign(math.sqrt(2.0 * max(half_square, 0.0)), gap)
    if s * half_square > 600.0:
        return 0.0 if gap > 0.0 else 1.0
    if abs(eta) < 0.05:
        first, second = -1.0 / 3.0 + eta * (1.0 / 12.0 - eta / 67.5), -1.0 / 540.0 - eta / 288.0
    else:
        a, b = 1.0 / gap, 1.0 / eta
        first, second = a - b, b * b * b - a * (a * (a + 1.0) + 1.0 / 12.0)
    rest = math.exp(-s * half_square) / math.sqrt(2.0 * math.pi * s) * (first + second / s)
    return min(max(0.5 * math.erfc(eta * math.sqrt(0.5 * s)) + rest, 0.0), 1.0)


@kernel
def support(s: float, sigmas: float) -> tuple[float, float]:
    """Wear outside this range is rarer than a normal variable beyond `sigmas`."""
    reach = sigmas * math.sqrt(s)
    return max(s - reach, 0.0), s + reach + 0.5 * sigmas * sigmas


@kernel
def life_moments(z: float) -> tuple[float, float]:
    """Mean and variance of the time to wear z.

    The first two moments have Laplace transforms 1/(p ln(1+p)) and 2/(p ln^2(1+p)). The pole at
    0 gives the polynomial terms, and the branch cut the two integrals summed here.
    """
    first = second = 0.0
    if z <= 32.0:
        for n in range(len(_POWERS) - 1, -1, -1):
            first, second = first * z + _FIRST_SERIES[n], second * z + _SECOND_SERIES[n]
        first, second = first * math.exp(-z), second * math.exp(-z)
    for k in range(_ALIKE, _U.size):
        exponent = z * _DECAY[k]
        if exponent > 32.0:
            break
        factor = math.exp(-exponent)
        first += _FIRST[k] * factor
        second += _SECOND[k] * factor
    return z + 0.5 - first, z - 1.0 / 12.0 + (2.0 * z + 1.0 - first) * first - 4.0 * second


@kernel
def latest_life(z: float, sigmas: float) -> float:
    """A time that the life exceeds more rarely than a normal variable `sigmas` (Chernoff)."""
    target = 0.5 * sigmas * sigmas
    s = z + sigmas * math.sqrt(z) + target
    if z < 1e4:
        for _ in range(3):
            s = (s - z + target) / math.log(s / z)
    return s


@kernel
def bridge_below(s: float, z: float, time_share: float, wear_share: float) -> float:
    """Given wear z at time s, the chance of at most `wear_share` of it at `time_share` of s."""
    return betainc(s * time_share, s * (1.0 - time_share), wear_share, 0)


@kernel_on_views
def draw(rng: np.random.Generator, s: float) -> float:
    """The wear over time s."""
    return rng.standard_gamma(s)


@kernel_on_views
def draw_first_half(rng: np.random.Generator, s: float, z: float) -> float:
    """Given wear z over time s, the share of it that fell in the first half: Beta(s/2, s/2)."""
    if s > 1.0:  # Ulrich's polar method
        radius = math.sqrt(-math.expm1(-rng.standard_exponential() * 2.0 / (s - 1.0)))
        return 0.5 + 0.5 * radius * math.cos(math.pi * rng.random())
    while True:  # Johnk's method, in logarithms: tiny shapes would give 0/0
        first = -rng.standard_exponential() * 2.0 / s
        second = -rng.standard_exponential() * 2.0 / s
        if math.exp(first) + math.exp(second) <= 1.0:
            return 1.0 / (1.0 + math.exp(second - first))
