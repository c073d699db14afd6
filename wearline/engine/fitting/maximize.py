"""Maximising a likelihood that is given step by step.

A pass over a million readings takes a second. General optimisers spend dozens of passes learning
the curvature that the steps' own scores give at once (Berndt, Hall, Hall and Hausman's method).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wearline.engine.jit import Floats

Likelihood = Callable[[Floats], Floats]

_NUDGE = 1e-5


class Maximum(NamedTuple):
    point: Floats
    height: float
    information: Floats
    converged: bool


def maximize(
    likelihood: Likelihood, point: Floats, low: Floats, high: Floats, tolerance: float, moves: int
) -> Maximum:
    """Quasi-Newton within bounds, until a move would gain less than `tolerance`.

    Coordinates must be scaled so that a move of 1 is large. Equal bounds fix a coordinate.
    """
    point = np.clip(point, low, high)
    terms = likelihood(point)
    curvature = slope = move = None
    for _ in range(moves):
        scores = np.zeros((point.size, terms.size))
        for axis in np.flatnonzero(low < high):
            nudged = point.copy()
            nudged[axis] += _NUDGE
            scores[axis] = (likelihood(nudged) - terms) / _NUDGE
        slope, before = scores.sum(axis=1), slope
        information = scores @ scores.T + 1e-3 * np.eye(point.size)
        if not np.isfinite(information).all():
            raise FloatingPointError("its likelihood is not finite")
        curvature = _update(
            curvature, information, move, None if before is None else before - slope
        )
        free = ~(((point <= low) & (slope <= 0)) | ((point >= high) & (slope >= 0)))
        move = np.zeros(point.size)
        move[free] = np.linalg.solve(curvature[np.ix_(free, free)], slope[free])
        gain, height = float(move @ slope) / 2, float(terms.sum())
        if gain < tolerance and np.abs(move).max() < 0.05:
            end = np.clip(point + move, low, high)
            return Maximum(end, height + float((end - point) @ slope) / 2, information, True)
        move /= max(1.0, np.abs(move).max())
        for _ in range(8):
            end = np.clip(point + move, low, high)
            if (trial := likelihood(end)).sum() > height:
                break
            move /= 3
        else:
            if curvature is information:
                return Maximum(point, height, information, gain < 1)
            curvature = None
            continue
        point, move, terms = end, end - point, trial
        if max(gain, terms.sum() - height) < tolerance / 10:
            return Maximum(point, float(terms.sum()), information, True)
    return Maximum(point, float(terms.sum()), information, gain < 1)


def _update(
    curvature: Floats | None, fresh: Floats, move: Floats | None, change: Floats | None
) -> Floats:
    """The BFGS update: of the scores' own curvature after a long move, else of the last one."""
    if curvature is None or move is None or change is None or move @ change <= 0:
        return fresh
    if np.abs(move).max() > 0.3:
        curvature = fresh
    pushed = curvature @ move
    updated = curvature + np.outer(change, change) / (move @ change)
    return np.asarray(updated - np.outer(pushed, pushed) / (move @ pushed))


def observed_information(likelihood: Likelihood, maximum: Maximum) -> Floats:
    """The negative Hessian by differences; the scores' estimate where that is no maximum's."""
    point = maximum.point
    nudges = np.diag(np.minimum(0.3 / np.sqrt(np.diag(maximum.information)), 0.05))
    middle = likelihood(point).sum()

    def bend(nudge: Floats) -> float:
        return float(2 * middle - likelihood(point + nudge).sum() - likelihood(point - nudge).sum())

    bends = np.diag([bend(nudge) for nudge in nudges])
    for i, j in zip(*np.triu_indices(point.size, 1), strict=True):
        bends[i, j] = bends[j, i] = (bend(nudges[i] + nudges[j]) - bends[i, i] - bends[j, j]) / 2
    information = bends / np.outer(np.diag(nudges), np.diag(nudges))
    usable = np.isfinite(information).all() and np.linalg.eigvalsh(information)[0] > 0
    return information if usable else maximum.information
