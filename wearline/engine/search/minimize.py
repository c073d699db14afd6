"""Minimising a function with several valleys, plateaus and kinks over the unit cube."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy  # loads scipy.optimize on first use, which the API process never reaches

from wearline.engine.jit import Floats
from wearline.engine.search.models import Progress

Score = Callable[[Floats], float]
"""To be minimised; on a scale such as the log of a cost, where 1e-3 is a small difference."""

REFUSED = 1e9
"""The score of a point that stands for nothing valid."""
_ROUNDS = [(0.12, 10, 2e-4, 0.06), (0.06, 20, 1e-4, 0.03), (0.03, 40, 2e-5, 0.03)]
"""A round's first step, evaluations a dimension, tolerance, and least gap between results."""
_HOPE = 10.0
"""How many times its last gain a local search may still make."""


class Found(NamedTuple):
    score: float
    point: Floats


def scatter(count: int, size: int, rng: np.random.Generator) -> Floats:
    """Evenly spread points: the generalised golden-ratio sequence, shifted at random."""
    ratio = 2.0
    for _ in range(60):
        ratio = (1.0 + ratio) ** (1.0 / (size + 1))
    steps = ratio ** -np.arange(1.0, size + 1)
    return (rng.random(size) + np.outer(np.arange(count), steps)) % 1.0


def descend(score: Score, start: Found, step: float, evaluations: int, tolerance: float) -> Found:
    """A local search from `start`, which it never worsens. It first looks `step` away."""
    size = start.point.size
    if size == 1:
        (middle,) = start.point
        line = scipy.optimize.minimize_scalar(
            lambda x: score(np.array([x])),
            bounds=(max(middle - step, 0.0), min(middle + step, 1.0)),
            options={"maxiter": evaluations, "xatol": tolerance},
        )
        return min(start, Found(line.fun, np.array([line.x])), key=_score_of)

    def sloped_outside(point: Floats) -> float:
        # Clipping the simplex itself would flatten it against a face for good.
        inside = np.minimum(np.maximum(point, 0.0), 1.0)
        return score(inside) + 0.1 * sum(map(abs, (point - inside).tolist()))

    inward = np.diag(np.where(start.point > 0.5, -step, step))
    result = scipy.optimize.minimize(
        sloped_outside,
        start.point,
        method="Nelder-Mead",
        options={
            "initial_simplex": np.vstack([start.point, start.point + inward]),
            "maxfev": evaluations,
            "xatol": np.inf,
            "fatol": tolerance,
            "adaptive": size > 4,
        },
    )
    point = np.clip(result.x, 0.0, 1.0)
    return min(start, Found(score(point), point), key=_score_of)


def explore(
    score: Score,
    size: int,
    rng: np.random.Generator,
    thoroughness: float,
    progress: Progress,
    rough: Score | None = None,
    rival: float = REFUSED,
) -> list[Found]:
    """The floors of the deepest valleys, best first.

    Scatters points and starts from the best that lie apart. Each round drops the worse half of the
    searches and lengthens the rest. `thoroughness`, near 1, scales the work. `rough`, a faster
    score, guides the scatter and the first round. A search is given up once its progress shows
    that it will not reach the best one, nor a `rival` score from elsewhere.
    """
    weight = min(size, 6) ** 2
    count = max(int(32 * weight * thoroughness), 24)
    field, guide = [], rough or score
    for point in scatter(count, size, rng):
        field.append(Found(guide(point), point))
        progress(0.2 * len(field) / count)
    starts = max(round(1.5 * weight * thoroughness), 3)
    field = distinct_best(field, starts, 0.2 if size > 1 else 0.1)
    rounds = _ROUNDS if size > 1 else [(2.0 / count, 12, 1e-3, 0.03)]
    for done, (step, evaluations, tolerance, apart) in enumerate(rounds):
        hopeful = []
        for index, start in enumerate(field):
            found = descend(guide, start, step, evaluations * size, tolerance)
            if done != 1 or found.score - _HOPE * (start.score - found.score + 1e-3) < rival:
                hopeful.append(Found(score(found.point), found.point) if done == 0 else found)
                rival = min(rival, hopeful[-1].score)
            progress(0.2 + 0.8 * (done + (index + 1) / len(field)) / len(rounds))
        field, guide = distinct_best(hopeful, max(len(field) // 2, 2), apart), score
    return field


def average_down(
    score: Callable[[Floats, int], float],
    start: Floats,
    rng: np.random.Generator,
    generations: int,
    step: float = 0.05,
) -> Floats:
    """A local search for a noisy score, by the cross-entropy method.

    `score` also takes a seed, which each generation shares and no other does.
    It returns the mean of the later generations' good points, never the luckiest one.
    """
    size = start.size
    mean, covariance = start, np.eye(size) * step**2
    means = []
    for _ in range(generations):
        steps = rng.multivariate_normal(np.zeros(size), covariance, 12 + 2 * size)
        points = np.clip(np.vstack([mean + steps, mean - steps]), 0.0, 1.0)
        seed = int(rng.integers(1, 2**62))
        good = points[np.argsort([score(point, seed) for point in points])[: len(points) // 3]]
        covariance = 0.6 * covariance + 0.4 * (good - mean).T @ (good - mean) / len(good)
        mean = good.mean(axis=0)
        means.append(mean)
    return np.asarray(np.mean(means[generations // 3 :], axis=0))


def _score_of(found: Found) -> float:
    return found.score


def distinct_best(field: list[Found], count: int, distance: float) -> list[Found]:
    """The best points, leaving out those near a better one or on the same plateau."""
    kept: list[Found] = []
    for found in sorted(field, key=_score_of):
        if all(
            np.abs(found.point - other.point).max() > distance and found.score - other.score > 1e-7
            for other in kept
        ):
            kept.append(found)
            if len(kept) == count:
                break
    return kept
