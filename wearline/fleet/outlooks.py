"""An asset's risk over time, packed so that a whole fleet's can be worked out at once."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from wearline.engine.jit import Floats
from wearline.engine.tracking.clock import Clock, Time, position
from wearline.engine.wear.risk_curve import SIZE, risk_at


def pack(time: Time, clock: Clock, risk_curve: Sequence[float]) -> bytes:
    """The position of the latest event, the length of a time unit, and the curve. Or nothing."""
    if not len(risk_curve):
        return b""
    return np.array([position(time), clock.scale, *risk_curve], dtype="<f8").tobytes()


def risks(outlooks: Sequence[bytes | None], moments: Floats) -> Floats:
    """Each asset's chance of a failure from its latest event to its moment. NaN if not known."""
    found = np.full(len(outlooks), np.nan)
    is_known = np.fromiter(map(bool, outlooks), bool, len(outlooks)) & ~np.isnan(moments)
    packed = b"".join(filter(None, compress(outlooks, is_known)))
    rows = np.frombuffer(packed, dtype="<f8").reshape(-1, 2 + SIZE)
    elapsed = (moments[is_known] - rows[:, 0]) / rows[:, 1]
    found[is_known] = np.where(elapsed > 0.0, risk_at(rows[:, 2:], elapsed), 0.0)
    return found
