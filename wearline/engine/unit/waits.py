"""The adaptive policy's wait from a table, since finding it would be most of a simulation's work.

In a law's own units the wait depends on the distance to failure alone. Its log is interpolated by
cubics in the log of that distance, to about 1e-6.
"""

import math

import numpy as np

from wearline.engine.jit import Floats, kernel, kernel_on_views
from wearline.engine.wear.law import Law
from wearline.engine.wear.life import time_at_survival

_SPACING = 1 / 32
_NODES = 256


@kernel
def tabulate_waits(new: Law, reliability: float) -> Floats:
    """For distances from just over a new unit's downward."""
    waits = np.empty(_NODES)
    for k in range(_NODES):
        wait = time_at_survival(new, math.exp((1 - k) * _SPACING), reliability)
        waits[k] = math.log(wait / new.time_unit)
    return waits


@kernel_on_views
def look_up_wait(waits: Floats, new: Law, law: Law, distance: float, reliability: float) -> float:
    """`time_at_survival` under `law`, which wears at least as fast as `new`."""
    place = 1.0 - math.log(distance * new.wear_unit / law.wear_unit) / _SPACING
    if not 1.0 <= place < _NODES - 2:
        return time_at_survival(law, distance, reliability)
    k = int(place)
    t = place - k
    inner = (1.0 - t) * waits[k] + t * waits[k + 1]
    bend = (2.0 - t) * (waits[k - 1] - 2.0 * waits[k] + waits[k + 1])
    bend += (1.0 + t) * (waits[k] - 2.0 * waits[k + 1] + waits[k + 2])
    return law.time_unit * math.exp(inner - t * (1.0 - t) * bend / 6.0)
