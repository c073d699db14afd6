"""Variance reduction for the simulation of real wear. Each added column of a tally has mean 0.

- Failures. Before each delay the chance p of a failure is known, so p less the failure that did or
  did not come sums to a martingale. Adding it counts the expected failures in place of the seen
  ones (conditional Monte Carlo). The time spent failed is treated alike.
- Wald's identity. The steady wear over its mean rate, less the time that it took.
- Slowness. One over the rate factor, less its mean, for each new unit.

The last two enter by regression over the batches (Glasserman, Monte Carlo Methods in Financial
Engineering, 2004, section 4.1).
"""

import math

import numpy as np

from wearline.engine.jit import Floats, kernel_on_views
from wearline.engine.unit.accounting import CORRECTIVE, FAILED, PREVENTIVE, TALLY_SIZE
from wearline.engine.unit.failure import shock_chance
from wearline.engine.wear.law import Law, above, deviation, mean_rate
from wearline.engine.wear.mixture import chance_by
from wearline.engine.wear.scaled import Unit

WALD, SLOWNESS, UNSEEN_FAILURES, UNSEEN_FAILED, LARGEST_CHANCE = range(TALLY_SIZE, TALLY_SIZE + 5)
CONTROLLED_SIZE = TALLY_SIZE + 5


@kernel_on_views
def note_failure_chance(
    rng: np.random.Generator,
    unit: Unit,
    law: Law,
    life: Floats,
    steady: float,
    age: float,
    delay: float,
    response: float,
    failed: bool,
    waited: float,
    tally: Floats,
) -> float:
    """Add the martingales' steps for one delay from `steady` and `age`. Returns the effort.

    The chance is the belief's if `life` has rows, and else that of the true state.
    """
    if delay == math.inf or unit.worn_wear < 1.0:
        tally[LARGEST_CHANCE] = 1.0
        return 0.0
    reach = mean_rate(law) * delay + 6.0 * deviation(law, delay) + 12.0 * law.wear_unit
    if not len(life) and unit.shock_rate == 0.0 and steady + reach < 1.0:
        return 0.0
    window = min(response, delay)
    for entry in (UNSEEN_FAILURES, UNSEEN_FAILED):
        # The mean time spent failed is the chance's integral over the last `window` of the delay.
        time = delay if entry == UNSEEN_FAILURES else delay - window * rng.random()
        chance = chance_by(unit.kind, life, time) if len(life) else above(law, time, 1.0 - steady)
        chance += (1.0 - chance) * shock_chance(unit, steady, age, time)
        if entry == UNSEEN_FAILED:
            tally[entry] += window * chance - waited
        else:
            tally[entry] += chance - failed
            tally[LARGEST_CHANCE] = max(tally[LARGEST_CHANCE], chance)
        if window == 0.0:
            break
    return 3.0 + len(life)


def controlled(tallies: Floats) -> tuple[Floats, float]:
    """The plain tallies with less scatter, and the most failures that one delay can have added."""
    plain, totals, weight = tallies[:, :TALLY_SIZE].copy(), tallies.sum(axis=0), 1.0
    # Where most lives end in failure, the number seen is the steadier one.
    if (
        2.0 * max(totals[CORRECTIVE], totals[CORRECTIVE] + totals[UNSEEN_FAILURES])
        <= totals[PREVENTIVE]
    ):
        unseen = np.outer(tallies[:, UNSEEN_FAILURES], [1.0, 1.0, 0.0, 1.0])
        plain[:, CORRECTIVE : CORRECTIVE + 4] += unseen
        plain[:, PREVENTIVE : PREVENTIVE + 4] -= unseen
        plain[:, FAILED] += tallies[:, UNSEEN_FAILED]
        weight = float(tallies[:, LARGEST_CHANCE].max())
    if len(tallies) >= 8:
        controls = tallies[:, WALD : SLOWNESS + 1]
        centred = controls - controls.mean(axis=0)
        fitted = plain - controls @ np.linalg.lstsq(centred, plain, rcond=1e-9)[0]
        # A rare event's few counts are no ground for a regression that halves or doubles them.
        is_sound = np.abs(fitted.sum(axis=0) - plain.sum(axis=0)) <= 0.5 * plain.sum(axis=0)
        plain = np.where(is_sound, fitted, plain)
    return np.where(plain.sum(axis=0) > 0.0, plain, 0.0), weight
