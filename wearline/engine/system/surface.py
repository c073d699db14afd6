"""Smooth models of the cost and the risks inside a box, fitted to noisy trials.

Each group's cost is quadratic in the interval and its own level, and linear in the failure rate
of the others, whose call-outs are its opportunities. So every trial informs all groups at once,
and the noise of one does not blur another. Risks are quadratic in their logarithm.
"""

from collections.abc import Sequence

import numpy as np
import scipy  # loads scipy.optimize on first use, which an API process never makes

from wearline.engine.jit import Floats
from wearline.engine.system.trials import UNAVAILABILITY, Trial, TrialRunner

_PENALTY = 300.0  # on the squared log of a risk's excess, against the cost in turnovers
_SMALL_RISK = 0.01  # risks below this share of their target are all alike to the search


def _own_terms(z: Floats) -> Floats:
    """From places (n, 1 + groups), the terms (groups, n, 6) of each group's quadratic."""
    level = z[:, 1:].T
    time = np.broadcast_to(z[:, 0], level.shape)
    return np.stack([np.ones_like(level), time, time**2, level, level**2, level * time], axis=2)


def _all_terms(z: Floats) -> Floats:
    """From places (n, 1 + groups), the terms of one quadratic without products of two levels."""
    return np.hstack([np.ones((len(z), 1)), z, z**2, z[:, :1] * z[:, 1:]])


def _regress(terms: Floats, values: Floats, weights: Floats, ridge: float = 1e-6) -> Floats:
    """Weighted least squares over the last two axes of `terms`. The ridge spares the constant."""
    weighted = np.swapaxes(terms, -1, -2) * weights
    normal = weighted @ terms + np.diag([0.0] + [ridge] * (terms.shape[-1] - 1))
    return np.asarray(np.linalg.solve(normal, weighted @ values[..., None])[..., 0], float)


def _regress_log(terms: Floats, values: Floats, weights: Floats) -> Floats:
    """A quasi-Poisson fit. Fitting the logarithms of noisy values would come out too low."""
    solution = _regress(terms, np.log(values), weights, 0.1)
    for _ in range(8):
        fitted = terms @ solution
        step = np.clip(values / np.exp(fitted) - 1.0, -1.0, 2.0)
        means = np.exp(np.maximum(fitted - fitted.max(), -8.0))
        solution = _regress(terms, fitted + step, weights * means / means.mean(), 0.1)
    return solution


class Surface:
    """The models in the box from `low` to `high`, where places run from -1 to 1."""

    def __init__(
        self, runner: TrialRunner, low: Floats, high: Floats, trials: Sequence[Trial]
    ) -> None:
        self.runner = runner
        self.middle, self.half = (high + low) / 2.0, (high - low) / 2.0
        z = self.place(np.array([trial.point for trial in trials]))
        near = np.abs(z).max(axis=1) <= 1.2
        z, trials = z[near], [trial for trial, kept in zip(trials, near, strict=True) if kept]
        weights = np.array([trial.work for trial in trials], float)
        weights /= weights.mean()
        costs = np.array([trial.costs for trial in trials]).T
        turnover = np.mean([trial.turnover for trial in trials], axis=0)
        # In units of the whole turnover, the models do not depend on the currency.
        scale = turnover.sum() or np.abs(costs).max() or 1.0
        costs, self.turnover = costs / scale, np.maximum(turnover / scale, 1e-9)
        self.turnover[0] = 1.0

        own = _own_terms(z)
        failures = np.array([trial.failures for trial in trials]).T
        self._failures = _regress(own, failures / (failures.mean(axis=1).sum() or 1.0), weights)
        terms = self._cost_terms(z)
        self._costs = _regress(terms, costs[1:], weights, 1e-3)
        self._shared = _regress(own[0, :, :3], costs[0], weights)
        noise = np.sqrt(
            weights**2 @ np.array([trial.noise / scale for trial in trials]) ** 2
        ) / len(z)
        self.noise = np.append(np.linalg.norm(noise), noise)
        """The standard error of the mean cost that each coordinate acts on."""

        risks = np.array([trial.risks for trial in trials]).T
        floors = np.where(runner.targets < np.inf, _SMALL_RISK * runner.targets, 0.0)
        floors = np.maximum(floors, 1e-3 * risks.mean(axis=1)) + 1e-300
        self._risks = np.array(
            [_regress_log(_all_terms(z), row, weights) for row in risks + floors[:, None]]
        )

    def place(self, points: Floats) -> Floats:
        return (points - self.middle) / np.where(self.half > 0.0, self.half, np.inf)

    def _cost_terms(self, z: Floats) -> Floats:
        own = _own_terms(z)
        failures = own @ self._failures[..., None]
        return np.concatenate([own, failures.sum(axis=0) - failures], axis=2)

    def cost(self, z: Floats) -> Floats:
        """At places (n, 1 + groups)."""
        groups = (self._cost_terms(z) @ self._costs[..., None]).sum(axis=(0, 2))
        total: Floats = groups + np.polynomial.polynomial.polyval(z[:, 0], self._shared)
        return total

    def log_risks(self, z: Floats) -> Floats:
        """Shape (n, 3), at places (n, 1 + groups)."""
        return _all_terms(z) @ self._risks.T

    def _merit(self, z: Floats) -> Floats:
        risks, merit = self.log_risks(z), self.cost(z)
        if self.runner.seeks_availability:
            merit = risks[:, UNAVAILABILITY] + 1e-3 * merit
        excess = np.maximum(risks - np.log(self.runner.targets), 0.0)
        penalised: Floats = merit + _PENALTY * (excess**2).sum(axis=1)
        return penalised

    def best(self) -> Floats:
        """The point of the box at which the models are best."""
        size, step = self.half.size, 1e-5
        probes = step * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])

        def value_and_slope(z: Floats) -> tuple[float, Floats]:
            merit = self._merit(z + probes)
            return merit[0], (merit[1 : size + 1] - merit[size + 1 :]) / (2.0 * step)

        found = scipy.optimize.minimize(
            value_and_slope,
            np.zeros(size),
            jac=True,
            method="L-BFGS-B",
            bounds=[(-1.0, 1.0) if half else (0.0, 0.0) for half in self.half],
            options={"ftol": 1e-13, "gtol": 1e-8, "maxiter": 300},
        )
        return self.runner.space.clip(self.middle + self.half * found.x)
