"""Where a reading falls in the fixed calendar of inspections."""

import math
from typing import NamedTuple

from wearline.engine.errors import InputError
from wearline.engine.models.systems import SystemReading
from wearline.engine.schema import Notice

EARLY = 0.1
"""An inspection up to this share of the interval ahead of its date counts as that one."""

_ON_THE_DATE = 1e-6  # as a share of the interval
_NEAR_THE_DATE = 0.01


class Timing(NamedTuple):
    """In the scenario's unit."""

    crew_in: float
    """0 when the crew is on site."""
    inspection_in: float
    warnings: list[Notice]


def read_timing(reading: SystemReading, failure: bool, interval: float, lead_time: float) -> Timing:
    """`failure`: whether anything has failed. Without inspections the interval is infinite."""
    age, occasion = reading.age, reading.occasion
    since = None if age is None or interval == math.inf else age % interval
    if occasion is None:
        near = _NEAR_THE_DATE * interval
        between = interval == math.inf or (since is not None and near < since < interval - near)
        occasion = "failure" if failure and between else "inspection"
    if occasion == "failure" and not failure:
        raise InputError(
            "reading.failed", "Say what failed: list the components, or set sudden_failure."
        )
    if reading.waited and occasion != "failure":
        raise InputError("reading.waited", 'This applies only with "occasion": "failure".')

    warnings = []
    ahead, due_now = interval, False
    if since is not None:
        ahead = interval - since
        due_now = bool(age) and min(since, ahead) <= _ON_THE_DATE * interval
        if ahead <= (EARLY if occasion == "inspection" else _ON_THE_DATE) * interval:
            ahead += interval
    elif occasion != "inspection" and interval < math.inf:
        message = (
            "Inspections keep their calendar, and the reading does not say where in it this visit "
            "falls. The next one is taken as a full interval away, but keep its date if that is "
            "sooner. Send age, the time since installation, for the exact delay."
        )
        warnings.append(Notice(code="age_missing", message=message))
    crew_in = 0.0
    if occasion == "failure" and not due_now:
        crew_in = min(max(lead_time - reading.waited, 0.0), ahead)
    return Timing(float(f"{crew_in:.12g}"), float(f"{ahead:.12g}"), warnings)
