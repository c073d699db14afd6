"""Random wear, and the exact moment at which it crosses a level."""

import numpy as np

from wearline.engine.jit import kernel_on_views
from wearline.engine.wear import gamma, inverse_gaussian
from wearline.engine.wear.law import GAMMA, Law

_HALVINGS = 24


@kernel_on_views
def draw_wear(rng: np.random.Generator, law: Law, time: float) -> float:
    """The wear over `time`."""
    s = time / law.time_unit
    if s <= 0.0:
        return 0.0
    return law.wear_unit * (
        gamma.draw(rng, s) if law.kind == GAMMA else inverse_gaussian.draw(rng, s)
    )


@kernel_on_views
def draw_first_half(rng: np.random.Generator, law: Law, time: float, wear: float) -> float:
    """Given `wear` over `time`, the part of it that fell in the first half."""
    s, z = time / law.time_unit, wear / law.wear_unit
    if law.kind == GAMMA:
        return wear * gamma.draw_first_half(rng, s, z)
    return wear * inverse_gaussian.draw_first_half(rng, s, z)


@kernel_on_views
def draw_crossing(
    rng: np.random.Generator, law: Law, time: float, wear: float, distance: float
) -> tuple[float, float]:
    """Given `wear` >= `distance` over `time`: when `distance` was crossed, and the wear just after.

    Bisects the bridge down to 6e-8 of `time`; a fixed time grid would bias the downtime. The path
    may be continued from the returned point with fresh draws.
    """
    start = worn = 0.0
    for _ in range(_HALVINGS):
        middle = worn + draw_first_half(rng, law, time, wear - worn)
        time *= 0.5
        if middle >= distance:
            wear = middle
        else:
            start += time
            worn = middle
    return start + time * rng.random(), wear
