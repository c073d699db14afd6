"""The long-run tally under continuous monitoring without shocks: Berenguer et al. 2003, exactly.

Let m(x) be the mean time to wear x, and G(t, d) the chance of wearing d within t. With the alarm at
A and the lead time t, the mean time spent failed is the integral of G(., 1) up to t, plus that of
G(t, 1 - x) dm(x) up to A. Its derivative in t is the chance of a failure.
"""

import math

import numpy as np

from wearline.engine.jit import Floats, kernel
from wearline.engine.unit.accounting import (
    CORRECTIVE,
    FAILED,
    PREVENTIVE,
    RUNNING,
    TALLY_SIZE,
    record,
)
from wearline.engine.wear.law import Law, mean_rate, support, tail
from wearline.engine.wear.life import life_moments, running_and_failed


@kernel
def alarm_tally(law: Law, alarm: float, lead_time: float, refinement: int) -> tuple[Floats, float]:
    """The mean tally from one replacement to the next, and the effort spent."""
    step = max(1e-5 * life_moments(law, 1.0)[1], 1e-9 * lead_time)
    sooner, later = max(lead_time - step, 0.0), lead_time + step
    start = min(max(1.0 - support(law, later)[1], 0.0), alarm)
    end = min(max(1.0 - support(law, sooner)[0], start), alarm)
    failed = running_and_failed(law, 1.0, lead_time)[1]
    failure, excess = tail(law, lead_time, 1.0)
    cells = 16 << refinement
    wear = time = now = rise = 0.0
    for k in range(cells + 2):
        # Both m near 0 and G near failure are steep, so the nodes crowd at both ends.
        share = math.sin(0.5 * math.pi * math.sin(0.5 * math.pi * k / cells) ** 2) ** 2
        next_wear = start + (end - start) * share if k <= cells else alarm
        if k and next_wear < 1e-5 * alarm:  # m is so steep here that it would amplify rounding
            continue
        distance = max(1.0 - next_wear, 0.0)
        next_time, next_now = life_moments(law, next_wear)[0], tail(law, lead_time, distance)[1]
        next_rise = tail(law, later, distance)[1] - tail(law, sooner, distance)[1]
        next_rise /= later - sooner
        if k and next_wear > wear * (1.0 + 1e-12):
            per_wear = (next_time - time) / (next_wear - wear)
            failed += per_wear * (next_now - now)
            failure += per_wear * (next_rise - rise)
            excess += (next_time - time) * 0.5 * (next_rise + rise)
        wear, time, now, rise = next_wear, next_time, next_now, next_rise
    failure = 1.0 if alarm >= 1.0 else min(max(failure, 0.0), 1.0)
    elapsed = life_moments(law, alarm)[0] + lead_time
    at_work = mean_rate(law) * elapsed
    unfailed = min(max(at_work - failure - excess, alarm * (1.0 - failure)), 1.0 - failure)
    tally = np.zeros(TALLY_SIZE)
    record(tally, PREVENTIVE, 1.0 - failure, unfailed, 0.0, unfailed)
    record(tally, CORRECTIVE, failure, at_work - unfailed, 0.0, at_work - unfailed)
    tally[FAILED] = min(max(failed, 0.0), lead_time)
    tally[RUNNING] = elapsed - tally[FAILED]
    return tally, 8.0 * cells
