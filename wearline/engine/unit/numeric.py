"""Deterministic evaluation: the solvers on ever finer meshes, extrapolated, with their error."""

import math

import numpy as np

from wearline.engine.jit import Floats
from wearline.engine.models.evaluations import Figures
from wearline.engine.policies.rule import (
    DELAY,
    INSPECT,
    STEP,
    Rule,
    has_moving_delays,
    is_monitored,
    may_repair,
)
from wearline.engine.unit.accounting import (
    CORRECTIVE,
    INSPECTION,
    PREVENTIVE,
    Prices,
    TallyEstimate,
)
from wearline.engine.unit.alarm import alarm_tally
from wearline.engine.unit.mesh import MAX_DENSITY, density
from wearline.engine.unit.stationary import long_run_tally
from wearline.engine.wear.curve import bends_after_failure, steady_wear
from wearline.engine.wear.scaled import Unit, law_after

TOLERANCE = 1e-3
"""The relative error that a numeric result keeps to."""

_BUDGET = 1.2e7
"""Distribution functions for the finest mesh: a second or two."""
_QUADRATURE_ERROR = 2e-5
_MOST_AGEING_INSPECTIONS = 300


def inspection_intervals(rule: Rule) -> Floats:
    return np.asarray(rule.cells[:, :, DELAY][rule.cells[:, :, STEP] == INSPECT])


def _real_wear_lacking(unit: Unit, rule: Rule, prices: Prices) -> str | None:
    if rule.life_share:
        return "the half_life rule, which goes by earlier readings"
    if unit.spread:
        return "a rate_spread"
    if unit.noise and (inspection_intervals(rule).size or may_repair(rule)):
        return "readings with a measurement_std"
    if not len(unit.curve):
        return None
    if is_monitored(rule):
        is_inexact = prices.go_by_wear(PREVENTIVE) or prices.go_by_wear(CORRECTIVE)
    else:
        is_inexact = (prices.go_by_wear(INSPECTION) or prices.go_by_wear(CORRECTIVE)) and (
            bool(unit.shock_rate or unit.worn_rate) or bends_after_failure(unit.curve)
        )
    return "this speed_curve with prices that depend on the wear" if is_inexact else None


def lacking_solver(unit: Unit, rule: Rule, prices: Prices, mean_life: float) -> str | None:
    """What only a simulation covers in this pairing, if anything."""
    if lacking := _real_wear_lacking(unit, rule, prices):
        return lacking
    if is_monitored(rule):
        return "continuous monitoring with shocks" if unit.shock_rate or unit.worn_rate else None
    if unit.exponent == 1.0:
        return None
    intervals = inspection_intervals(rule)
    if may_repair(rule):
        return "ageing shocks with repairs"
    if has_moving_delays(rule) or len(set(intervals)) > 1:
        return "ageing shocks with unequal inspection intervals"
    if intervals.size and mean_life > _MOST_AGEING_INSPECTIONS * intervals[0]:
        return f"ageing shocks with over {_MOST_AGEING_INSPECTIONS} inspections in a life"
    return None


def is_resolved(unit: Unit, rule: Rule) -> bool:
    """Whether the mesh is finer than the wear's scatter; if not, refining hides its own error."""
    return density(unit) <= MAX_DENSITY or not inspection_intervals(rule).size


def solve(
    unit: Unit, rule: Rule, prices: Prices, refinement: int, budget: float = _BUDGET
) -> tuple[Floats, float]:
    """The tally per elapsed time on one mesh, and the effort; infinite if past the `budget`."""
    if is_monitored(rule):
        alarm = min(steady_wear(unit.curve, rule.edges[0]), 1.0)
        tally, effort = alarm_tally(law_after(unit, 0.0), alarm, rule.response, refinement)
    else:
        tally, effort = long_run_tally(
            tuple(unit), tuple(rule), (refinement, 1 << refinement), budget
        )
    return tally if effort == math.inf else prices.per_time(tally), effort


def extrapolate(coarse: Floats, fine: Floats, ratio: float = 2.0) -> Floats:
    """Richardson's step for an error of second order, kept from turning a rare event negative.

    The coarse cells are `ratio` times as wide as the fine ones.
    """
    return np.maximum(fine + (fine - coarse) / (ratio * ratio - 1.0), 0.25 * fine)


def _is_even(unit: Unit, rule: Rule) -> bool:
    """Whether the error falls evenly with the cells' width.

    It does not where a quadrature shares in it, or where the wear is so regular that visits find it
    in separate peaks.
    """
    return not is_monitored(rule) and unit.worn_wear >= 1.0 and density(unit) <= 10.0


def _drift_midway(
    unit: Unit, rule: Rule, prices: Prices, refinement: int, coarse: Floats, fine: Floats
) -> Floats:
    """How far the extrapolated figures may still move, by a mesh between the last two.

    It takes a tenth of the work of the next finer mesh, and leaves the coarsest one out of the
    error. Under convergence of first order, 2.5 times the gap between its two extrapolations
    would remain.
    """
    fineness = refinement, 3 << (refinement - 2)
    middle = prices.per_time(long_run_tally(tuple(unit), tuple(rule), fineness, _BUDGET)[0])
    gap = extrapolate(middle, fine, 4 / 3) - extrapolate(coarse, middle, 3 / 2)
    return 2.5 * np.abs(prices.amounts @ gap)


def estimate(
    unit: Unit, rule: Rule, prices: Prices, tolerance: float = TOLERANCE
) -> TallyEstimate | None:
    """Refine until every figure is within `tolerance`, or the budget is spent.

    None if the budget does not even reach the second mesh.
    """
    fine, effort = solve(unit, rule, prices, 0, _BUDGET / 4)
    result = None
    for refinement in range(1, 10 if effort < math.inf else 0):
        coarse, earlier, earlier_effort = fine, result, effort
        fine, effort = solve(unit, rule, prices, refinement)
        if effort == math.inf:
            break
        best = prices.per_time(extrapolate(coarse, fine))
        figures = prices.amounts @ best
        change = np.abs(prices.amounts @ (fine - coarse))
        replacements = best[PREVENTIVE] + best[CORRECTIVE]
        # The failure rate converges last, and counts for little once it is very rare.
        sizes = figures[0], figures[1], 2.0 * max(figures[2], 1e-3 * replacements)
        allowed = tolerance * np.array(sizes)
        errors = _QUADRATURE_ERROR * figures
        errors[2] += 1e-11 * replacements  # the solver drops rarer paths
        drift = change
        if earlier is not None:
            # This term guards against two extrapolations that agree by chance. The drift covers
            # convergence as slow as first order.
            errors += 0.15 * change
            drift = np.abs(figures - prices.amounts @ earlier.tally)
            # A midway mesh can agree by chance too, so a quarter of the drift always stays.
            is_near = (errors + 0.5 * drift <= allowed).all()
            if is_near and (errors + 2.0 * drift > allowed).any() and _is_even(unit, rule):
                midway = _drift_midway(unit, rule, prices, refinement, coarse, fine)
                if (errors + 2.0 * midway <= allowed).all():
                    drift = np.maximum(midway, 0.25 * drift)
        errors += 2.0 * drift
        result = TallyEstimate(best, Figures(*errors.tolist()))
        settled = (errors <= allowed).all()
        if (settled and (earlier is not None or effort > 1e5)) or (
            effort * effort > _BUDGET * earlier_effort
        ):
            break
    return result
