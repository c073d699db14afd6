"""Whether forecasts of the remaining life came true.

Each forecast is judged by the chance that it gave to wearing at least as fast as the unit then did
(the probability integral transform). For a unit that failed, that is the chance of failing by then.
For one that did not, it is the chance of showing its last reading or worse at that time. Under the
right model these chances together are uniform, so no unfinished life needs a guessed end.
"""

from collections.abc import Iterator, Sequence
from statistics import median

import numpy as np
from scipy.special import bdtrc, ndtri

from wearline.engine.jit import Floats
from wearline.engine.scenario import Scenario
from wearline.engine.tracking.backtest.lives import RecordedLife
from wearline.engine.tracking.backtest.models import LifeForecasts
from wearline.engine.wear import mixture
from wearline.engine.wear.curve import steady_wear
from wearline.engine.wear.estimate import believed
from wearline.engine.wear.learner import Learner
from wearline.engine.wear.limits import with_limits
from wearline.engine.wear.scaled import ScaledAsset, Unit

FEWEST_LIVES = 5
_TAIL = 0.05
_ERRORS = ndtri((np.arange(41) + 0.5) / 41)
"""Evenly likely errors of the gauge, in standard deviations."""


def forecast_marks(lives: Sequence[RecordedLife]) -> list[float]:
    """The wears at which forecasts are made: quarters of the way that a typical life goes."""
    reach = min(median(max(life.wears) for life in lives), 1.0)
    marks = [share * reach for share in (0.25, 0.5, 0.75)]
    made = sum(any(_checkpoints(life, marks)) for life in lives[:200])
    return marks if 2 * made >= len(lives[:200]) else [-np.inf, *marks]  # also from the first row


def _checkpoints(life: RecordedLife, marks: list[float]) -> Iterator[tuple[int, int]]:
    """The cycle and the row of each first reading past a mark, if the unit ran on from there."""
    for cycle, (first, end) in enumerate(life.cycles):
        failure = life.age_at(1.0, cycle)
        highest = np.maximum.accumulate(life.wears[first:end])
        for row in (first + np.unique(highest.searchsorted(marks))).tolist():
            runs = row < end - 1 and (failure is None or life.ages[row] < failure)
            if runs and highest[row - first] < 1.0 and life.ages[row] < life.ages[end - 1]:
                yield cycle, row
        if failure is not None:
            return


def chances(scenario: Scenario, life: RecordedLife, marks: list[float]) -> list[float]:
    """One for each forecast, made from the rows until then as /rul makes it."""
    asset = ScaledAsset(with_limits(scenario, life.new_level, life.failure_level))
    learner, unit, found = Learner(asset), asset.unit, []
    memory, absorbed = learner.start(life.level(life.wears[0]), measured=True), 0
    for cycle, row in _checkpoints(life, marks):
        for k in range(absorbed + 1, row + 1):
            absorb = learner.repaired if k in life.repairs else learner.observe
            memory = absorb(memory, life.ages[k], life.level(life.wears[k]))
        absorbed, last = row, life.cycles[cycle][1] - 1
        lives = believed(unit, learner.unpacked(memory)).life
        if (age := life.age_at(1.0, cycle)) is not None:
            wears = [1.0]
        else:
            age, wears = (
                life.ages[last],
                np.unique(life.wears[last] + unit.noise * _ERRORS).tolist(),
            )
        time = (age - life.ages[row]) / asset.time_scale
        found.append(float(np.mean([_chance_of_passing(unit, lives, w, time) for w in wears])))
    return [chance for chance in found if np.isfinite(chance)]


def _chance_of_passing(unit: Unit, lives: Floats, wear: float, time: float) -> float:
    nearer = lives.copy()
    distances = nearer[:, mixture.DISTANCE] - (1.0 - steady_wear(unit.curve, wear))
    nearer[:, mixture.DISTANCE] = np.maximum(distances, 0.0)
    return 1.0 - mixture.survival_at(unit.kind, nearer, time)


def judge(by_life: Sequence[Sequence[float]]) -> LifeForecasts:
    """A share is too large if it passes 10%, and is significant at the 5% level.

    The forecasts of one life miss together, so the test counts lives.
    """
    count = sum(map(bool, by_life))
    every = np.array([chance for life in by_life for chance in life])
    if not count:
        return LifeForecasts(count=0, early_share=None, late_share=None, verdict="too_few")
    early, late = float(np.mean(every < _TAIL)), float(np.mean(every > 1.0 - _TAIL))

    def is_too_large(share: float) -> bool:
        return share > 2.0 * _TAIL and bool(bdtrc(round(share * count) - 1, count, _TAIL) < 0.05)

    found = LifeForecasts(count=every.size, early_share=early, late_share=late, verdict="hold")
    if is_too_large(early):
        found.verdict = "too_hopeful"
    elif is_too_large(late):
        found.verdict = "too_cautious"
    elif count < FEWEST_LIVES or max(early, late) > 4.0 * _TAIL:
        found.verdict = "too_few"
    return found
