"""Bootstrap intervals for the cost rates of replayed lives."""

from collections.abc import Sequence

import numpy as np

from wearline.engine.jit import Floats
from wearline.engine.tracking.backtest.replay import SteeredLife

_DRAWS = 2000
_FEWEST_ASSETS = 10


def cost_rate(lives: Sequence[SteeredLife]) -> float:
    return sum(life.cost for life in lives) / sum(life.time for life in lives)


def draw_cost_rates(lives: Sequence[SteeredLife], seed: int, policy: int) -> Floats:
    """By the Bayesian bootstrap (Rubin, Annals of Statistics 9, 1981), over assets or lives.

    All policies give an asset the same weight, so that their draws can be subtracted. Resampling
    alone would rule out a failure where none was seen. Each policy therefore gets one more life
    that fails, with half a weight: Jeffreys' prior for the chance of failure.
    """
    assets, groups = np.unique([life.asset for life in lives], return_inverse=True)
    if assets.size < _FEWEST_ASSETS:
        groups = np.arange(len(lives))
    costs = np.bincount(groups, [life.cost for life in lives])
    times = np.bincount(groups, [life.time for life in lives])
    weights = np.random.default_rng(seed).standard_exponential((_DRAWS, costs.size))
    unseen = np.random.default_rng([seed, 1 + policy]).standard_gamma(0.5, _DRAWS)
    failure = np.mean([life.cost + life.failure_cost * (not life.failed) for life in lives])
    time = times.sum() / len(lives)
    return np.asarray((weights @ costs + unseen * failure) / (weights @ times + unseen * time))


def interval(draws: Floats, estimate: float) -> tuple[float, float]:
    """From the 5% to the 95% quantile, and wide enough to hold the estimate."""
    low, high = np.quantile(draws, (0.05, 0.95)).tolist()
    return min(low, estimate), max(high, estimate)
