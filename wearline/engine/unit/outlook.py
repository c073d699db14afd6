"""What lies ahead of a decided unit: its risk over time, and the work that is due."""

import math
from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri

from wearline.engine.jit import Floats
from wearline.engine.models.decisions import Decision
from wearline.engine.policies.rule import DELAY, STEP, WAIT, Rule, repairs
from wearline.engine.unit.accounting import CORRECTIVE, INSPECTION, PREVENTIVE, REPAIR, Prices
from wearline.engine.unit.failure import believed_failure_chance
from wearline.engine.wear import mixture
from wearline.engine.wear.curve import real_wear, steady_wear
from wearline.engine.wear.estimate import Believed
from wearline.engine.wear.risk_curve import SCORES
from wearline.engine.wear.scaled import ScaledAsset

Work = Literal["inspect", "repair", "replace"]

_SURVIVALS = ndtr(-SCORES).tolist()


def curve_of(asset: ScaledAsset, life: Floats, age: float) -> list[float]:
    """See `wear.risk_curve`. The age is scaled."""
    unit, scale = asset.unit, asset.time_scale
    times = np.array([mixture.time_at(unit.kind, life, survival) for survival in _SURVIVALS])
    times = np.maximum(times, 1e-200)
    rate = unit.shock_rate
    if unit.worn_wear < 1.0:
        # The shocks beyond the least rate that can hold are counted with the wear-out.
        is_worn = life[:, mixture.DISTANCE].max() <= 1.0 - unit.worn_wear
        rate = unit.worn_rate if is_worn else min(rate, unit.worn_rate)
        grid = np.union1d(times, times[8] * np.geomspace(1e-6, 1.0, 25))
        total = np.array([believed_failure_chance(unit, life, age, time) for time in grid])
        hazard = (rate * (age + grid)) ** unit.exponent - (rate * age) ** unit.exponent
        rest = 1.0 - (1.0 - total) * np.exp(np.minimum(hazard, 30.0))
        scores = np.maximum.accumulate(ndtri(np.clip(rest, 1e-12, 1.0 - 1e-12)))
        times = np.exp(np.interp(SCORES, scores, np.log(grid)))
    logs = np.maximum.accumulate(np.log(times * scale)) + 1e-9 * np.arange(times.size)
    return [*np.round(logs, 10).tolist(), rate / scale, age * scale, unit.exponent]


def work_due(
    asset: ScaledAsset, rule: Rule, found: Believed, previous: float, decision: Decision
) -> tuple[Work, float]:
    """The work at the decision's due date, and its cost, at the wear that is expected by then."""
    unit, prices = asset.unit, Prices(asset)
    rate = found.factor * (1.0 + unit.rate_gain * previous)
    steady = steady_wear(unit.curve, found.wear) + rate * decision.delay / asset.time_scale
    wear = min(max(real_wear(unit.curve, min(steady, 1.0)), previous), 1.0 - 1e-9)
    if decision.action == "inspect":
        return "inspect", prices.of(INSPECTION, wear, previous, wear)[0] if decision.delay else 0.0
    if decision.action == "repair" or (decision.action == "wait" and repairs(rule, wear, previous)):
        kept = unit.repair_alpha / (unit.repair_alpha + unit.repair_beta)
        left = 0.5 * rule.restart if rule.restart >= 0.0 else previous + (wear - previous) * kept
        return "repair", prices.of(REPAIR, wear, previous, left)[0]
    runs_to_failure = rule.cells[0, 0, STEP] == WAIT and rule.cells[0, 0, DELAY] == math.inf
    action = CORRECTIVE if runs_to_failure and decision.action == "wait" else PREVENTIVE
    return "replace", prices.of(action, wear, previous, 0.0)[0]
