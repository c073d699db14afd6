"""Evaluation by simulation, in batches whose scatter gives the confidence interval."""

import math
from typing import Any

import numpy as np
from scipy.special import stdtrit

from wearline.engine.errors import InputError
from wearline.engine.jit import Floats, kernel_on_views
from wearline.engine.models.evaluations import Figures
from wearline.engine.policies.rule import (
    INSPECT,
    WAIT,
    WATCH,
    Rule,
    is_planning,
    repairs,
    tabled_step,
)
from wearline.engine.unit.accounting import (
    CORRECTIVE,
    FAILED,
    INSPECTION,
    PREVENTIVE,
    REPAIR,
    RUNNING,
    TALLY_SIZE,
    Prices,
    TallyEstimate,
    record,
)
from wearline.engine.unit.running import ALARM, NO_ALARM, WORN_OUT, draw_repair, run
from wearline.engine.unit.waits import look_up_wait, tabulate_waits
from wearline.engine.wear.sampling import draw_wear
from wearline.engine.wear.scaled import Unit, law_after

BUDGET = 4e7
"""The most effort for one evaluation: about two seconds. A visit counts 1."""
_MAINTENANCE, _CROSSING = 3, 40
_BATCHES = 32
_ENDLESS = 2e7


@kernel_on_views
def _batches(
    rng: np.random.Generator,
    unit_fields: Any,
    rule_fields: Any,
    waits: Floats,
    effort: float,
    tallies: Floats,
) -> bool:
    """Fill each row of `tallies` from a new unit on; False if no maintenance ever comes.

    A batch ends at the first replacement after `effort`, or if none comes, at a later repair.
    """
    unit, rule = Unit(*unit_fields), Rule(*rule_fields)
    wear = previous = age = 0.0
    law = new = law_after(unit, previous)
    for tally in tallies:
        spent = 0.0
        while spent < effort or (wear > 0.0 and spent < 4.0 * effort) or wear > previous:
            spent += 1.0
            if spent > 4.0 * effort + _ENDLESS:
                return False
            if is_planning(rule, law, wear):
                step, delay = WAIT, look_up_wait(waits, new, law, 1.0 - wear, rule.reliability)
            else:
                step, delay = tabled_step(rule, law, wear, previous, age)
            failed = False
            if delay > 0.0:
                alarm = rule.edges[0] if step == WATCH else NO_ALARM
                barrier = min(alarm, unit.worn_wear if wear < unit.worn_wear else 1.0)
                ending, ran, wear = run(rng, unit, law, wear, age, delay, alarm)
                spent += _CROSSING * (wear >= barrier)
                age += ran
                tally[RUNNING] += ran
                if ending == ALARM:
                    continue
                failed = ending >= WORN_OUT
                if failed:
                    waited = min(rule.response, delay - ran)
                    wear += draw_wear(rng, law, waited)
                    tally[FAILED] += waited
                if step == INSPECT and not (failed and rule.response < delay - ran):
                    record(tally, INSPECTION, 1.0, wear, previous, 0.0)
                    if not failed:
                        continue
            if not failed and repairs(rule, wear, previous):
                action, left = REPAIR, draw_repair(rng, unit, rule.restart, wear, previous)
            else:
                action, left, age = CORRECTIVE if failed else PREVENTIVE, 0.0, 0.0
            record(tally, action, 1.0, wear, previous, wear - left)
            wear = previous = left
            law = law_after(unit, previous)
            spent += _MAINTENANCE
    return True


def simulate_tallies(
    unit: Unit, rule: Rule, rng: np.random.Generator, effort: float, batches: int = _BATCHES
) -> Floats:
    """One tally a batch, shape (batches, TALLY_SIZE), for about `effort` in all."""
    tallies = np.zeros((batches, TALLY_SIZE))
    waits = np.empty(0)
    if rule.planning_std:
        waits = tabulate_waits(law_after(unit, 0.0), rule.reliability)
    if not _batches(rng, tuple(unit), tuple(rule), waits, effort / batches, tallies):
        raise InputError(
            "policy",
            "Millions of inspections pass without any maintenance, which is too many to "
            "simulate. Lengthen the time between inspections.",
        )
    return tallies


def _interval(tallies: Floats, prices: Prices) -> TallyEstimate:
    """The ratio estimator and its 95% half-width."""
    total, elapsed = tallies.sum(axis=0), tallies @ prices.elapsed
    figures = np.array(prices.figures(total))
    residuals = tallies @ prices.amounts.T - np.outer(elapsed, figures)
    count = len(tallies)
    errors = stdtrit(count - 1, 0.975) * residuals.std(axis=0, ddof=1) * math.sqrt(count)
    # Failures that were hardly seen show no scatter. Three more of them are still plausible.
    one_failure = prices.amounts[:, CORRECTIVE : CORRECTIVE + 4] @ [1.0, 1.0, 0.0, 1.0]
    errors = np.maximum(errors, 3.0 * one_failure) / elapsed.sum()
    return TallyEstimate(prices.per_time(total), Figures(*errors.tolist()))


def estimate(unit: Unit, rule: Rule, prices: Prices, seed: int, tolerance: float) -> TallyEstimate:
    """Simulate until cost and unavailability are within `tolerance`, or the budget is spent.

    A pilot run only sets the length, so that a lucky stop cannot narrow the interval.
    """
    rng = np.random.Generator(np.random.SFC64(seed))
    pilot_effort = BUDGET / 100
    pilot = _interval(simulate_tallies(unit, rule, rng, pilot_effort, 16), prices)
    figures = prices.figures(pilot.tally)
    error = max(pilot.errors[k] / figures[k] if figures[k] else 0.0 for k in (0, 1))
    effort = pilot_effort * min(max(1.5 * (error / tolerance) ** 2, 4.0), BUDGET / pilot_effort)
    return _interval(simulate_tallies(unit, rule, rng, effort), prices)
