"""The log-likelihood of each step, as a function of the parameters, for any gauge."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from wearline.engine.fitting.lattice import REACH, filter_steps, whiten
from wearline.engine.fitting.steps import Parameters, Steps
from wearline.engine.jit import Floats

Terms = Callable[[Parameters], Floats]

_FINEST = 6.0
"""The most cells to one deviation of the noise, which bounds the window's size."""


def normal_terms(kind: int, steps: Steps, resolution: float) -> Terms:
    """As if wear and rounding were normal: cheap, and a good place to start."""

    def terms(parameters: Parameters) -> Floats:
        times, wear_unit = parameters.standard(kind, steps)
        misses, spreads = whiten(
            steps.wear - times * wear_unit,
            times * wear_unit**2,
            steps.first,
            steps.exact,
            parameters.error_variance(resolution),
        )
        return np.asarray(-0.5 * (np.log(2 * math.pi * spreads) + misses**2 / spreads))

    return terms


class Lattice:
    """The exact likelihood, on a lattice that suits parameters near `guess`."""

    def __init__(self, kind: int, steps: Steps, resolution: float, guess: Parameters) -> None:
        self.kind, self.steps, self.resolution = kind, steps, resolution
        error = math.sqrt(guess.error_variance(resolution))
        deviation = math.sqrt(guess.variance_rate * float(np.median(steps.time)))
        smooth = max(deviation, guess.variance_rate / guess.mean_rate / 2) / 1.5
        # Rounding that is finer than the noise acts as more noise.
        self.rounded = resolution > guess.noise
        if self.rounded:
            finest = (resolution + 2 * REACH * guess.noise) / (2 * REACH * _FINEST)
            self.cells = math.ceil(resolution / max(min(error / 3, smooth / 2), finest)) | 1
            self.spacing = resolution / self.cells
            on_grid = np.round(steps.wear / resolution) * self.cells
            self.moves = np.where(steps.exact, steps.wear / self.spacing, on_grid)
            self.least_noise = 0.0
        else:
            self.spacing = max(min(error / 1.8, smooth), error / _FINEST)
            self.moves = steps.wear / self.spacing
            self.least_noise = math.sqrt(max(self.spacing**2 - resolution**2 / 12, 0.0))
        self.backward = np.minimum(steps.wear + resolution, 0.0) ** 2

    def __call__(self, parameters: Parameters) -> Floats:
        steps, spacing = self.steps, self.spacing
        times, wear_unit = parameters.standard(self.kind, steps)
        error_variance = parameters.error_variance(self.resolution)
        if self.rounded:
            noise = parameters.noise / spacing
            chances = _rounding_chances(self.cells, noise)
        else:
            noise = math.sqrt(error_variance) / spacing
            chances = np.empty(2 * math.floor(REACH * noise + 0.5) + 1)
        densities = filter_steps(
            self.kind,
            times,
            spacing / wear_unit,
            self.moves,
            steps.first,
            steps.exact,
            noise,
            self.rounded,
            chances,
        )
        # A step beyond the window's reach still has to pull the estimates towards it.
        spread = np.sqrt(times * wear_unit**2 + 2 * error_variance)
        floor = -14 - np.log(spread) - 3 * np.abs(steps.wear - times * wear_unit) / spread
        floor -= self.backward / (4 * error_variance)
        return np.asarray(np.logaddexp(np.log(densities / spacing), floor))


def _rounding_chances(cells: int, noise: float) -> Floats:
    """The density of a reading from each cell of the window, for a gauge step of `cells` cells."""
    if noise == 0:
        return np.full(cells, 1 / cells)
    half = cells // 2 + math.ceil(REACH * noise)
    edges = np.arange(-half - 0.5, half + 1)

    def integral(distance: Floats) -> Floats:
        score = distance / noise
        peak = np.exp(-0.5 * score**2) / math.sqrt(2 * math.pi)
        return np.asarray(distance * special.ndtr(score) + noise * peak)

    chances = np.diff(integral(edges + cells / 2) - integral(edges - cells / 2))[: half + 1]
    chances = np.maximum(chances - integral(np.array(-REACH * noise)), 0.0)
    return np.concatenate((chances, chances[-2::-1])) / cells
