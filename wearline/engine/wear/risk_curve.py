"""The chance of a failure against the time since a reading, in a form that is cheap to store.

A curve holds the logs of the times at which the chance of having worn out reaches fixed normal
scores, and then the rate, the age and the exponent of the shocks. Times are in the scenario's unit.
The score is nearly straight in the log of time, and cubics give the chance to about 0.1% of itself.
"""

import numpy as np
from scipy.special import ndtr

from wearline.engine.jit import Floats

SCORES: Floats = np.linspace(-5.0, 4.0, 16)
SIZE = SCORES.size + 3
FAILED: list[float] = [*(SCORES - 700.0).tolist(), 0.0, 0.0, 1.0]
"""The curve of a unit that has failed already."""


def risk_at(curves: Floats, elapsed: Floats) -> Floats:
    """Shapes: (n, SIZE) and (n,) give (n,). No time gives no risk, except for a failed unit."""
    times, (rate, age, exponent) = curves[:, : SCORES.size], curves[:, SCORES.size :].T
    elapsed = np.maximum(elapsed, 1e-290)
    at, rows = np.log(elapsed), np.arange(len(curves))
    right = np.clip((times < at[:, None]).sum(axis=1), 1, SCORES.size - 1)
    nodes = np.clip(right - 2, 0, SCORES.size - 4)[:, None] + np.arange(4)
    near, cubic = times[rows[:, None], nodes].T, np.zeros(len(curves))
    with np.errstate(all="ignore"):
        share = (at - times[rows, right - 1]) / (times[rows, right] - times[rows, right - 1])
        straight = SCORES[right - 1] + share * (SCORES[1] - SCORES[0])
        for k in range(4):
            others = np.delete(near, k, axis=0)
            cubic += SCORES[nodes[:, k]] * ((at - others) / (near[k] - others)).prod(axis=0)
        is_sound = (share >= 0.0) & (share <= 1.0) & (np.abs(cubic - straight) < 0.15)
        hazard = np.nan_to_num((rate * (age + elapsed)) ** exponent - (rate * age) ** exponent)
    worn_out = ndtr(np.where(is_sound, cubic, np.nan_to_num(straight)))
    return np.asarray(worn_out - (1.0 - worn_out) * np.expm1(-hazard))
