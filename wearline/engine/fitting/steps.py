"""What the likelihoods work on: steps between successive readings, in scaled units."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from wearline.engine.fitting.lattice import whiten
from wearline.engine.jit import Floats, Integers
from wearline.engine.wear.law import GAMMA

Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Steps:
    """One entry a step, ordered by asset and time. A cycle runs between two maintenances."""

    time: Floats
    wear: Floats
    first: Flags
    """Whether the step opens its cycle."""
    exact: Flags
    """Whether it starts from a level that is known rather than measured."""
    left: Floats
    """The wear left by the repair that opened the cycle; 0 for a new unit."""
    age: Floats
    """The time from the start of the cycle to the middle of the step."""
    asset: Integers
    line: Integers
    """Where the reading at its end stands in the file."""
    start: Floats
    """The wear at its start."""
    life: Integers
    """A number that rises with each new unit. A repair keeps it."""

    def __len__(self) -> int:
        return self.time.size

    def misses(self) -> Floats:
        """How far each step is from total wear over total time."""
        return np.asarray(self.wear - self.wear.sum() / self.time.sum() * self.time)

    def take(self, places: Integers) -> Self:
        part = type(self)(*(getattr(self, field.name)[places] for field in fields(self)))
        part.first[np.diff(places, prepend=-2) != 1] = True
        return part

    def joined(self, flagged: Flags) -> Self:
        """Add each flagged step to the next one."""
        heads = np.flatnonzero(~np.roll(flagged, 1))
        return replace(
            self.take(np.flatnonzero(~flagged)),
            time=np.add.reduceat(self.time, heads),
            wear=np.add.reduceat(self.wear, heads),
            first=self.first[heads],
            exact=self.exact[heads],
            start=self.start[heads],
        )

    def scaled(self, time_unit: float, wear_unit: float) -> Self:
        return replace(
            self,
            time=self.time / time_unit,
            age=self.age / time_unit,
            wear=self.wear / wear_unit,
            left=self.left / wear_unit,
            start=self.start / wear_unit,
        )

    def life_numbers(self) -> Integers:
        """Each step's life, counted from 0 without gaps."""
        return np.cumsum(np.diff(self.life, prepend=self.life[0]) != 0)


class Parameters(NamedTuple):
    mean_rate: float
    variance_rate: float
    noise: float = 0.0
    """The standard deviation of a reading before it is rounded."""
    rate_gain: float = 0.0

    def speed(self, steps: Steps) -> Floats:
        """How many times faster than a new unit each step wears."""
        return np.maximum(1.0 + self.rate_gain / self.mean_rate * steps.left, 1e-3)

    def standard(self, kind: int, steps: Steps) -> tuple[Floats, Floats]:
        """Each step's time in the standard process, and that process's unit of wear."""
        speed = self.speed(steps)
        wear_unit = self.variance_rate / self.mean_rate * speed ** (1 if kind == GAMMA else 2)
        return steps.time * self.mean_rate * speed / wear_unit, wear_unit

    def error_variance(self, resolution: float) -> float:
        return self.noise**2 + resolution**2 / 12


class Estimate(NamedTuple):
    """One process at the maximum of its likelihood."""

    kind: int
    parameters: Parameters
    log_likelihood: float
    errors: dict[str, float]
    """For each fitted parameter, its standard error; relative, except for rate_gain."""
    converged: bool = True
    variance_limits: Callable[[], tuple[float, float]] | None = None
    """Works them out from the profile likelihood, where the standard error would mislead."""

    @property
    def aic(self) -> float:
        return 2 * len(self.errors) - 2 * self.log_likelihood


class Residuals:
    """Generalised least squares on the steps, given their variances and the gauge's error."""

    def __init__(self, kind: int, steps: Steps, parameters: Parameters, resolution: float) -> None:
        times, wear_unit = parameters.standard(kind, steps)
        self.steps, self.variances = steps, times * wear_unit**2
        self.error_variance = parameters.error_variance(resolution)
        self.exposure = steps.time * parameters.speed(steps)
        self.wear, self.time = self.standardised(steps.wear), self.standardised(self.exposure)
        information = float(self.time @ self.time)
        self.rate = float(self.time @ self.wear) / information
        self.rate_error = 1 / math.sqrt(information)
        self.values = self.wear - self.rate * self.time

    def standardised(self, values: Floats) -> Floats:
        steps = self.steps
        free, spreads = whiten(
            values, self.variances, steps.first, steps.exact, self.error_variance
        )
        return free / np.sqrt(spreads)
