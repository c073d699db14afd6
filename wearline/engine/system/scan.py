"""The coarse, global stage of a search: where are the valleys?

A component's cost depends far more on its own level than on the others'. One run at each of a
few common levels therefore shows every group its best level at an interval, all at once.
"""

import math

import numpy as np

from wearline.engine.jit import Floats
from wearline.engine.system.trials import Trial, TrialRunner

_SHARES = np.array([0.0, 0.12, 0.25, 0.38, 0.5, 0.62, 0.73, 0.83, 0.92, 1.0])
_COARSE, _FINE = 14, 16
_SAME_VALLEY = 0.17
TRIALS = (_COARSE + 4 + _FINE) * (_SHARES.size + 4)
"""The most work that a scan takes, in trials."""


def starting_points(runner: TrialRunner, work: int, count: int) -> list[Floats]:
    """The best points of up to `count` valleys, best first. All trials share random numbers."""
    space, system = runner.space, runner.space.system
    lives, longest_life = system.lives, system.mean_lives.max()
    seed = runner.new_seed()
    levels = np.unique(space.low[1:] + _SHARES[:, None] * (space.high - space.low)[1:], axis=0)
    groups = np.arange(space.groups)
    found: dict[float, list[Trial]] = {}

    def look_at(log_intervals: Floats) -> None:
        for at in np.clip(log_intervals, space.low[0], space.high[0]):
            if at in found:
                continue
            row = [runner.trial(np.append(at, each), seed, work) for each in levels]
            own = levels[np.argmin([trial.costs[1:] for trial in row], axis=0), groups]
            best = min(row, key=runner.rank).point[1:]
            found[at] = [runner.trial(np.append(at, each), seed, 2 * work) for each in (own, best)]

    def ranked() -> list[Trial]:
        return sorted((trial for pair in found.values() for trial in pair), key=runner.rank)

    usual = np.log([lives.min() / 30.0, longest_life * 2.5])
    first, last = np.clip(usual, space.low[0], space.high[0])
    look_at(np.linspace(first, last, _COARSE))
    look_at(np.array([space.low[0], first - 1.2, last + 1.2, space.high[0]]))
    # Steady wear has narrow valleys, one for each number of inspections in a life.
    reach = max(math.log(2.2), (last - first) / _COARSE)
    centre = min(ranked(), key=lambda trial: trial.point[0] > math.log(longest_life)).point[0]
    look_at(centre + np.linspace(-reach, reach, _FINE))

    def place(point: Floats) -> float:
        """Like the log of the interval, but all intervals far above the lives are one place."""
        return math.log1p(float(np.median(lives)) / math.exp(point[0]))

    trials = ranked()
    starts: list[Floats] = []
    # The best point regardless of the limits may lie just beyond them.
    for trial in (trials[0], min(trials, key=runner.objective), *trials):
        if all(abs(place(trial.point) - place(start)) > _SAME_VALLEY for start in starts):
            starts.append(trial.point)
    return starts[:count]
