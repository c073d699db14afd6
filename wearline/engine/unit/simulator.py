"""Evaluation by simulation, in batches whose scatter gives the confidence interval."""

import math

import numpy as np
from scipy.special import stdtrit

from wearline.engine.errors import InputError
from wearline.engine.jit import Floats
from wearline.engine.models.evaluations import Figures
from wearline.engine.policies.rule import Rule
from wearline.engine.unit.accounting import CORRECTIVE, TALLY_SIZE, Prices, TallyEstimate
from wearline.engine.unit.control_variates import CONTROLLED_SIZE, controlled
from wearline.engine.unit.visits import ENDLESS, NOTHING, Course, follow
from wearline.engine.unit.waits import tabulate_waits
from wearline.engine.wear.scaled import Unit, is_uncertain, law_after

BUDGET = 4e7
"""The most effort for one evaluation: about two seconds. A plain visit counts 1."""
_BATCHES = 32
_PATIENCE = 2e7


def is_learning(unit: Unit, rule: Rule) -> bool:
    """Whether each visit updates a belief, which takes a hundred times as long as a plain one."""
    return is_uncertain(unit) and (rule.planning_std > 0.0 or rule.inspection_risk > 0.0)


def has_controls(unit: Unit, rule: Rule) -> bool:
    """Whether the simulation uses control variates."""
    return bool(is_uncertain(unit) or len(unit.curve) or rule.inspection_risk or rule.life_share)


def simulate_tallies(
    unit: Unit,
    rule: Rule,
    rng: np.random.Generator,
    effort: float,
    batches: int = _BATCHES,
    is_trial: bool = False,
) -> tuple[Floats, float]:
    """One tally a batch, shape (batches, TALLY_SIZE), for about `effort` in all.

    Also returns the most failures that one delay can have added to them. A trial, within a search,
    gives up sooner, and trusts even the approximate belief of a noisy gauge.
    """
    controls = has_controls(unit, rule)
    waits = NOTHING
    if rule.planning_std and not is_uncertain(unit):
        waits = tabulate_waits(law_after(unit, 0.0), rule.reliability)
    course = Course(
        effort / batches,
        4.0 * effort / batches + (2.0 * effort if is_trial else _PATIENCE),
        waits=waits,
        controls=controls,
        trusts_belief=is_trial or not unit.noise,
    )
    tallies = np.zeros((batches, CONTROLLED_SIZE if controls else TALLY_SIZE))
    if follow(rng, unit, rule, course, tallies) == ENDLESS:
        raise InputError(
            "policy",
            "So many inspections pass without any maintenance that they cannot be simulated. "
            "Lengthen the time between inspections.",
        )
    return controlled(tallies) if controls else (tallies, 1.0)


def _interval(tallies: Floats, largest_step: float, prices: Prices) -> TallyEstimate:
    """The ratio estimator and its 95% half-width."""
    total, elapsed = tallies.sum(axis=0), tallies @ prices.elapsed
    figures = np.array(prices.figures(total))
    residuals = tallies @ prices.amounts.T - np.outer(elapsed, figures)
    count = len(tallies)
    errors = stdtrit(count - 1, 0.975) * residuals.std(axis=0, ddof=1) * math.sqrt(count)
    # Failures that were hardly seen show no scatter. Three more of them are still plausible.
    one_failure = prices.amounts[:, CORRECTIVE : CORRECTIVE + 4] @ [1.0, 1.0, 0.0, 1.0]
    errors = np.maximum(errors, 3.0 * largest_step * one_failure) / elapsed.sum()
    return TallyEstimate(prices.per_time(total), Figures(*errors.tolist()))


def estimate(unit: Unit, rule: Rule, prices: Prices, seed: int, tolerance: float) -> TallyEstimate:
    """Simulate until cost and unavailability are within `tolerance`, or the budget is spent.

    A pilot run only sets the length, so that a lucky stop cannot narrow the interval.
    """
    rng = np.random.Generator(np.random.SFC64(seed))
    budget, batches = BUDGET, _BATCHES
    if has_controls(unit, rule):
        budget, batches = BUDGET * (1.0 if is_learning(unit, rule) else 0.4), 2 * _BATCHES
    pilot_effort = budget / 100
    pilot = _interval(*simulate_tallies(unit, rule, rng, pilot_effort, 16), prices)
    figures = prices.figures(pilot.tally)
    error = max(pilot.errors[k] / figures[k] if figures[k] else 0.0 for k in (0, 1))
    effort = pilot_effort * min(max(1.5 * (error / tolerance) ** 2, 4.0), budget / pilot_effort)
    return _interval(*simulate_tallies(unit, rule, rng, effort, batches), prices)
