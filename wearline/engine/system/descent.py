"""The local stage of a search: fit a surface in a box, move to its best point, resize the box."""

import numpy as np
from numpy.typing import NDArray

from wearline.engine.jit import Floats
from wearline.engine.system.surface import Surface
from wearline.engine.system.trials import UNAVAILABILITY, Trial, TrialRunner

_FIRST_RADII = 0.2, 0.12  # of the interval's logarithm, and of a level
_WIDEST_RADII = 0.8, 0.2
_STEEPEST_RISK = 0.8  # the most that the log of a binding risk should change over a radius


class Descent:
    """A walk down one valley."""

    def __init__(self, runner: TrialRunner, start: Floats) -> None:
        self.runner = runner
        self.point = start
        self._radii = self._spread(_FIRST_RADII)
        self.trials: list[Trial] = []
        self.surface: Surface

    def _spread(self, radii: tuple[float, float]) -> Floats:
        return np.repeat(radii, [1, self.runner.space.groups])

    def step(self, work: int, rise: float) -> None:
        """Spend `work` draws. The next box is to see the cost bend by `rise` of the turnover."""
        runner, space = self.runner, self.runner.space
        low, high = space.clip(self.point - self._radii), space.clip(self.point + self._radii)
        middle, half = (high + low) / 2.0, (high - low) / 2.0
        pairs = 16 + 3 * space.groups
        for _ in range(pairs):
            z = np.sin(np.pi * runner.rng.uniform(-0.5, 0.5, half.size))
            # Levels also move together, which shows what the call-outs of others are worth.
            z[1:] = np.clip(0.8 * z[1:] + runner.rng.uniform(-0.4, 0.4), -1.0, 1.0)
            seed = runner.new_seed()
            self.trials += [
                runner.trial(middle + sign * half * z, seed, work // (2 * pairs))
                for sign in (1, -1)
            ]
        self.surface = Surface(runner, low, high, self.trials)
        self.point = self.surface.best()
        factors = np.clip(self._resizing(rise), 0.5, 1.5)
        self._radii = np.minimum(np.round(self._radii * factors, 5), self._spread(_WIDEST_RADII))

    def settle_interval(self) -> None:
        """Narrow the next box along the interval. Valleys bend, so the levels that suit a wide
        range of intervals are not the best ones for the chosen interval."""
        self._radii[0] *= 0.3

    def _log_risks(self, point: Floats) -> Floats:
        risks: Floats = self.surface.log_risks(self.surface.place(point[None]))[0]
        return risks

    @property
    def binding(self) -> NDArray[np.bool_]:
        """The risks that hold the point back."""
        return np.greater(self._log_risks(self.point), np.log(self.runner.targets) - 0.02)

    def recalibrate(self, overshoot: Floats, work: int) -> None:
        """Move to where each risk that matters is lower than here by its `overshoot`."""
        runner, before, matters = self.runner, self.point, self.binding | (overshoot > 1.0)
        self.step(work, 0.005)
        aims = 0.985 * np.exp(self._log_risks(before)) / np.maximum(overshoot, 0.5)
        runner.targets = np.where(matters, np.maximum(aims, 1e-300), runner.targets)
        self.point = self.surface.best()

    def _resizing(self, rise: float) -> Floats:
        """Wide enough for the bend to show above the noise, narrow enough for a quadratic."""
        surface = self.surface
        axes = np.eye(self.point.size)
        bend = (surface.cost(axes) + surface.cost(-axes)) / 2.0 - surface.cost(0.0 * axes[:1])
        wanted = np.maximum(rise * surface.turnover, 8.0 * surface.noise)
        factors: Floats = np.sqrt(wanted / np.maximum(np.abs(bend), 1e-12))
        binding = self._log_risks(self.point) > np.log(self.runner.targets) - 0.3
        binding[UNAVAILABILITY] |= self.runner.seeks_availability
        slopes = np.abs(surface.log_risks(axes) - surface.log_risks(-axes)) / 2.0
        steepest: Floats = np.maximum((slopes * binding).max(axis=1), 1e-9)
        return np.minimum(factors, _STEEPEST_RISK / steepest)
