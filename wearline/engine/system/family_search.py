"""The best opportunistic policy: scan, descend a few valleys, and confirm in a fresh run."""

import math

import numpy as np

from wearline.engine.jit import Floats
from wearline.engine.models.systems import SystemEvaluation
from wearline.engine.policies.opportunistic import Opportunistic
from wearline.engine.schema import Notice
from wearline.engine.search.goal import Goal
from wearline.engine.search.models import Optimum, Outcome, Progress
from wearline.engine.search.requests import SearchRequest
from wearline.engine.system import scan
from wearline.engine.system.descent import Descent
from wearline.engine.system.evaluate import STANDARD_WORK, evaluate
from wearline.engine.system.space import SystemSpace
from wearline.engine.system.targets import Targets
from wearline.engine.system.trials import CRITICAL, TrialRunner

# Work is in draws for one component, and grows with the size of the system.
_SCAN_TRIAL = 12_000
_VALLEYS, _ROUGH_STEP, _ROUGH_RISES = 3, 500_000, (0.04, 0.03, 0.02, 0.02)
_RACE = 1_000_000
_FINE_STEP, _FINE_RISES = 2_000_000, (0.015, 0.01, 0.005, 0.005, 0.005)
FINAL_WORK, _LONGEST_FINAL, _ATTEMPTS = 2 * STANDARD_WORK, 16 * STANDARD_WORK, 4
_SNUG = 0.97  # a binding risk may stay this far below what its limit allows
_NEAR_ENOUGH = 1.5  # a rough descent counts as within the limits up to this factor


class _Meter:
    """Turns work into progress, which slows down once the expected work is nearly spent."""

    def __init__(self, progress: Progress, expected: float) -> None:
        self._progress, self._expected, self._done = progress, expected, 0.0

    def add(self, work: float) -> None:
        self._done += work
        self.during(0.0)(0.0)

    def during(self, work: float) -> Progress:
        def report(done: float) -> None:
            share = (self._done + done * work) / self._expected
            self._progress(share if share < 0.9 else 1.0 - 0.09 / share)

        return report


def search_family(space: SystemSpace, request: SearchRequest, progress: Progress) -> Optimum:
    """The work is counted in draws, not in time, so that one seed gives one result."""
    limits, seed = Targets(space.system, Goal.of(request)), request.seed
    size = len(space.system.names) ** 0.3 * space.groups**0.4
    meter = _Meter(progress, size * _search_work() * space.has_choice + FINAL_WORK)
    runner = TrialRunner(
        space, seed, limits.first_targets, request.objective == "availability", meter.add
    )
    descent = Descent(runner, space.low)
    if space.has_choice:
        descent = _search(runner, size)
    point, found = _confirm(descent, limits, seed, int(size * _FINE_STEP), meter)
    policy = space.policy(point)
    outcome: Outcome = "optimum"
    if not limits.goal.is_met(found):
        outcome, warnings = "infeasible", [limits.explain_miss(found)]
    elif request.objective == "cost_rate" and not any(found.cost_breakdown.values()):
        message = "Nothing costs anything here, so all policies tie. State the costs."
        warnings = [Notice(code="nothing_to_optimise", message=message)]
    elif (
        space.interval_is_free
        and point[0] == space.high[0]
        and policy.inspection_interval < space.max_interval
    ):
        message = (
            "Inspections do not pay here, so the interval is the longest that was searched. "
            "Worn components are replaced on the visits that failures bring."
        )
        outcome, warnings = "no_finite_optimum", [Notice(code="no_finite_optimum", message=message)]
    else:
        warnings = _notes(space, policy)
    return Optimum(
        policy=policy, evaluation=found, outcome=outcome, warnings=warnings + found.warnings
    )


def _confirm(
    descent: Descent, limits: Targets, seed: int, step_work: int, meter: _Meter
) -> tuple[Floats, SystemEvaluation]:
    """Evaluate the winner with random numbers that the search never saw.

    While a limit is missed, or kept with needless room, move and evaluate afresh. Only the limits
    decide which run is reported, never its cost.
    """
    runner, space = descent.runner, descent.runner.space
    work, kept = FINAL_WORK, None
    for attempt in range(_ATTEMPTS):
        point = _without_idle_inspections(space, descent.point)
        policy, fresh = space.policy(point), [seed, 2, attempt]
        found = evaluate(space.system, policy, fresh, work, meter.during(work), runner.weighs)
        meter.add(work)
        overshoot = limits.overshoot(found)
        if limits.goal.is_met(found) and overshoot.max() <= 1.0:
            kept = point, found
            if attempt or not space.has_choice or not np.any(descent.binding & (overshoot < _SNUG)):
                break
        else:
            needed = work * limits.resolution(found) / max(limits.largest[CRITICAL], 1e-300)
            if needed > _LONGEST_FINAL or (attempt and overshoot.max() > 3.0):
                break
            if 2.0 * needed > work and work < _LONGEST_FINAL:
                work = int(min(3.0 * needed, _LONGEST_FINAL))
                overshoot[CRITICAL] = found.critical_probability / (0.4 * limits.largest[CRITICAL])
            elif not space.has_choice:
                break
        if space.has_choice:
            descent.recalibrate(overshoot, step_work)
    return kept or (point, found)


def _search_work() -> int:
    rough = _VALLEYS * (len(_ROUGH_RISES) * _ROUGH_STEP + _RACE)
    return scan.TRIALS * _SCAN_TRIAL + rough + len(_FINE_RISES) * _FINE_STEP + 3 * _RACE


def _search(runner: TrialRunner, size: float) -> Descent:
    starts = scan.starting_points(runner, int(size * _SCAN_TRIAL), _VALLEYS)
    descents = [Descent(runner, start) for start in starts]
    for descent in descents:
        for rise in _ROUGH_RISES:
            descent.step(int(size * _ROUGH_STEP), rise)
    seed, race = runner.new_seed(), int(size * _RACE)
    best = min(descents, key=lambda d: runner.rank(runner.trial(d.point, seed, race), _NEAR_ENOUGH))
    for step, rise in enumerate(_FINE_RISES):
        if step == len(_FINE_RISES) - 2:
            best.settle_interval()
        best.step(int(size * _FINE_STEP), rise)
    best.point = _last_word(runner, best, starts[0], race)
    return best


def _last_word(runner: TrialRunner, descent: Descent, scanned: Floats, work: int) -> Floats:
    """A quadratic misleads at a cliff, so a point that was tried wins if it is clearly better."""
    seed = runner.new_seed()
    fitted = runner.trial(descent.point, seed, work)
    points = scanned, min(descent.trials, key=runner.rank).point
    rival = min((runner.trial(point, seed, work) for point in points), key=runner.rank)
    excess, objective, _ = runner.rank(rival)
    margin = 3.0 * float(np.linalg.norm([fitted.noise, rival.noise]))
    if runner.seeks_availability:
        margin = 0.05 * objective
    wins = (excess, objective + margin) < runner.rank(fitted, _NEAR_ENOUGH)[:2]
    return rival.point if wins else fitted.point


def _without_idle_inspections(space: SystemSpace, point: Floats) -> Floats:
    """An inspection every ten lives or more only adds cost, too little for the search to see."""
    idle = max(math.log(space.system.mean_lives.max()), space.low[0]) + math.log(10.0)
    return np.append(space.high[0], point[1:]) if point[0] > idle else point


def _notes(space: SystemSpace, policy: Opportunistic) -> list[Notice]:
    system, interval = space.system, policy.inspection_interval
    shortest, longest = space.intervals
    least = 2.0 * system.scenario.lead_time
    if interval == space.max_interval and not space.interval_is_fixed:
        message = "The inspection interval is the longest that max_interval allows."
        if interval <= least:
            message += (
                f" That is not above twice the lead time ({system.say_time(least)}), so no shorter "
                "one was tried. Try one under fixed."
            )
        return [Notice(code="at_bound", message=message)]
    if interval <= least:
        message = (
            f"The fixed interval is not above twice the lead time ({system.say_time(least)}), so "
            "inspections attend most failures before the crew would have come."
        )
        return [Notice(code="short_interval", message=message)]
    if shortest == longest or shortest * 1.001 < interval < longest / 1.001:
        return []
    if interval < least * 1.002:
        limit = "twice the lead time, below which the search does not go. Try a shorter one"
        limit += " under fixed"
    elif space.interval_is_free:
        limit = "the shortest that was searched. Check inspection_cost, or monitor continuously"
    else:
        limit = "one of its bounds. Wider bounds may give a better policy"
    return [Notice(code="at_bound", message=f"The inspection interval lies at {limit}.")]
