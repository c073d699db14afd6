"""The standard inverse Gaussian process: the wear z after time s is IG(mean s, shape s^2)."""

import math

import numpy as np

from wearline.engine.jit import kernel, kernel_on_views
from wearline.engine.wear.special import erfcx

_ROOT_HALF = math.sqrt(0.5)


@kernel
def _reflection(a: float, b: float) -> float:
    """exp((b^2 - a^2)/2) * Phi(-b), whose first factor alone would overflow."""
    return 0.5 * math.exp(-0.5 * a * a) * erfcx(b * _ROOT_HALF, 0)


@kernel
def below(s: float, z: float) -> float:
    """P(wear <= z). Huynh 2021, eq. 4."""
    root = math.sqrt(z)
    a = (z - s) / root
    return min(0.5 * math.erfc(-a * _ROOT_HALF) + _reflection(a, (z + s) / root), 1.0)


@kernel
def tail(s: float, z: float) -> tuple[float, float]:
    """P(wear > z) and E[(wear - z)+]."""
    root = math.sqrt(z)
    a = (z - s) / root
    normal = 0.5 * math.erfc(a * _ROOT_HALF)
    reflected = _reflection(a, (z + s) / root)
    return max(normal - reflected, 0.0), (s - z) * normal + (s + z) * reflected


@kernel
def support(s: float, sigmas: float) -> tuple[float, float]:
    """Wear outside this range is rarer than a normal variable beyond `sigmas`."""
    root = 0.5 * (sigmas + math.sqrt(sigmas * sigmas + 4.0 * s))
    return (s / root) ** 2, root * root


@kernel
def life_moments(z: float) -> tuple[float, float]:
    """Mean and variance of the time to wear z: Huynh 2021, eq. 9, its large terms cancelled."""
    root = math.sqrt(z)
    peak = root * math.exp(-0.5 * z) / math.sqrt(2.0 * math.pi)
    if z < 1.0:
        half = 0.5 * math.erf(root * _ROOT_HALF)
        mean = 0.5 * z + (z + 1.0) * half + peak
        square = z + z * z * (0.5 + half) + (2.0 * z - 1.0) * half + (z + 1.0) * peak
        return mean, square - mean * mean
    beyond = 0.5 * math.erfc(root * _ROOT_HALF)
    rest = peak - (z + 1.0) * beyond
    variance = z - 0.75 - z * (z + 3.0) * beyond + (z + 2.0) * peak - (2.0 * z + 2.0 + rest) * rest
    return z + 0.5 + rest, variance


@kernel
def latest_life(z: float, sigmas: float) -> float:
    """A time that the life exceeds about as rarely as a normal variable `sigmas`."""
    return z + sigmas * math.sqrt(z)


@kernel
def bridge_below(s: float, z: float, time_share: float, wear_share: float) -> float:
    """Given wear z at time s, the chance of at most `wear_share` of it at `time_share` of s."""
    scale = s / math.sqrt(z * wear_share * (1.0 - wear_share))
    a = scale * (wear_share - time_share)
    b = scale * (wear_share + time_share - 2.0 * wear_share * time_share)
    return 0.5 * math.erfc(-a * _ROOT_HALF) + (1.0 - 2.0 * time_share) * _reflection(a, b)


@kernel_on_views
def draw(rng: np.random.Generator, s: float) -> float:
    """The wear over time s, by Michael, Schucany and Haas's method in a form that never cancels."""
    square = rng.standard_normal() ** 2
    large = s + 0.5 * square + math.sqrt(square * (s + 0.25 * square))
    return s * s / large if rng.random() * (s + large) <= large else large


@kernel_on_views
def draw_first_half(rng: np.random.Generator, s: float, z: float) -> float:
    """Given wear z over time s, the share of it that fell in the first half."""
    normal = rng.standard_normal()
    return 0.5 + 0.5 * normal / math.sqrt(normal * normal + s * s / z)
