"""The answer of a backtest, from the results of its pieces."""

from statistics import median

import numpy as np

from wearline.engine.jit import Floats
from wearline.engine.search.models import Skipped
from wearline.engine.search.ranking import share_of
from wearline.engine.tracking.backtest import calibration, intervals, wording
from wearline.engine.tracking.backtest.models import Backtest, LifeCounts, ReplayedPolicy
from wearline.engine.tracking.backtest.stages import (
    DEFAULT_FAMILIES,
    YARDSTICK,
    BacktestInput,
    Entrant,
    Fold,
    Replay,
)
from wearline.engine.unit.accounting import PREVENTIVE, Prices
from wearline.engine.wear.limits import with_limits
from wearline.engine.wear.scaled import ScaledAsset

FEWEST_WHOLE_LIVES = 10


def report(given: BacktestInput, folds: list[Fold], replays: list[Replay]) -> Backtest:
    request = given.request
    asked = request.families or DEFAULT_FAMILIES
    found: dict[Entrant, tuple[ReplayedPolicy, Floats]] = {}
    skipped, infeasible = [], []
    for number, entrant in enumerate(given.entrants):
        parts = replays[number * len(folds) : (number + 1) * len(folds)]
        if reason := next((part.reason for part in parts if part.reason), None):
            name = "current_policy" if entrant.is_current else entrant.family
            skipped += [Skipped(family=name, reason=reason)] * (entrant.is_current or name in asked)
        else:
            found[entrant] = _replayed(entrant, parts, request.seed, number)
            infeasible += [entrant.family] * (not all(part.is_feasible for part in parts))
    baseline = next((e for e in found if e.is_current), Entrant(YARDSTICK))
    doubt = _doubt_on_lives(given)
    if baseline in found and not doubt:
        for entrant in found.keys() - {baseline}:
            _add_saving(*found[entrant], *found[baseline])
    asset = ScaledAsset(given.scenario(folds[0].degradation, folds[0].measurement_std))
    whole = sum(life.length is not None for life in given.lives)
    result = Backtest(
        summary="",
        method=wording.method(request, len(folds)),
        time_unit=request.scenario.time_unit,
        lives=LifeCounts(
            whole=whole,
            unfinished=len(given.lives) - whole,
            suggested_stand_in_level=_suggest_stand_in(given) if doubt else None,
        ),
        forecasts=calibration.judge([life for fold in folds for life in fold.chances]),
        perfect_foresight_cost_rate=_perfect_foresight(given, asset),
        policies=sorted(
            (each for e, (each, _) in found.items() if e.is_current or e.family in asked),
            key=lambda each: (each.cost_rate, not each.is_current, each.family),
        ),
        baseline=found[baseline][0] if baseline in found else None,
        skipped=skipped,
    )
    result.summary = wording.summary(result, given, asset, doubt)
    result.warnings = wording.warnings(result, given, asset, doubt, infeasible)
    return result


def _replayed(
    entrant: Entrant, parts: list[Replay], seed: int, number: int
) -> tuple[ReplayedPolicy, Floats]:
    """Its figures over all folds, and the bootstrap's draws of its cost rate."""
    lives = [life for part in parts for life in part.lives]
    times = np.array([sum(life.time for life in part.lives) for part in parts])
    rate, draws = intervals.cost_rate(lives), intervals.draw_cost_rates(lives, seed, number)
    replayed = ReplayedPolicy(
        family=entrant.family,
        is_current=entrant.is_current,
        policies=[part.policy for part in parts if part.policy],
        promised_cost_rate=float(np.average([part.cost_rate for part in parts], weights=times)),
        cost_rate=rate,
        cost_rate_interval=intervals.interval(draws, rate),
        promised_failures=float(times @ [part.failure_rate for part in parts]),
        failures=sum(life.failed for life in lives),
        inspections=sum(life.inspections for life in lives),
        saving=None,
        saving_interval=None,
        saving_share=None,
    )
    return replayed, draws


def _add_saving(own: ReplayedPolicy, draws: Floats, base: ReplayedPolicy, its: Floats) -> None:
    own.saving = base.cost_rate - own.cost_rate
    own.saving_interval = intervals.interval(its - draws, own.saving)
    own.saving_share = share_of(own.saving, base.cost_rate)


def _perfect_foresight(given: BacktestInput, plan: ScaledAsset) -> float | None:
    lives = [each for fold in range(len(given.folds)) for each in given.whole_lives(fold)]
    cost = time = 0.0
    for life, length in lives:
        own = ScaledAsset(with_limits(plan.scenario, life.new_level, life.failure_level))
        price, duration = Prices(own).of(PREVENTIVE, 1.0, 0.0, 0.0)
        cost, time = cost + price, time + length + duration
    return cost / time if lives else None


def _doubt_on_lives(given: BacktestInput) -> str | None:
    """Why the whole lives cannot stand for the fleet, if they cannot."""
    lengths = [life.length for life in given.lives if life.length]
    if (count := len(lengths)) < FEWEST_WHOLE_LIVES:
        doubt = (
            f"It takes {FEWEST_WHOLE_LIVES} lives on record from new to the failure level to "
            f"measure a saving, and the history has {count or 'none'} among {len(given.lives):,}."
        )
        if unseen := sum(not life.starts_new and bool(life.age_at(1.0)) for life in given.lives):
            doubt += (
                f" A row for each installation would add {unseen:,} whose start is not on record."
            )
        return doubt
    typical = median(lengths)
    older = sum(
        not life.length and life.ages[life.cycles[0][1] - 1] > typical for life in given.lives
    )
    if older <= count / 2:
        return None
    return (
        f"The {count:,} whole lives are the short ones: {older:,} others have already lasted "
        "longer than half of them did. A saving on these alone would mislead."
    )


def _suggest_stand_in(given: BacktestInput) -> float | None:
    reached = [life.trend[life.cycles[0][1] - 1] for life in given.lives if life.starts_new]
    if len(reached) < FEWEST_WHOLE_LIVES:
        return None
    wear = sorted(reached)[min(len(reached) // 10, len(reached) - FEWEST_WHOLE_LIVES)]
    indicator, stand_in = given.request.scenario.indicator, given.request.stand_in_level
    share = wear * (1.0 if stand_in is None else indicator.share(stand_in))
    if share < 0.02 or wear >= 1.0:
        return None
    # Rounded to two or three digits of the wear, on the side that the lives still reach.
    digits = 2 - int(np.floor(np.log10(share * indicator.span)))
    return round(indicator.level(share - 0.5 * 10.0**-digits / indicator.span), digits)
