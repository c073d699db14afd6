"""A real-wear model as a point in the optimiser's coordinates, and its maximum likelihood."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from wearline.engine.fitting import life_filter
from wearline.engine.fitting.blurred_growth import corrections
from wearline.engine.fitting.maximize import Maximum, maximize, observed_information
from wearline.engine.fitting.steps import Flags, Steps
from wearline.engine.jit import Floats
from wearline.engine.wear.curve import STRAIGHT
from wearline.engine.wear.law import GAMMA

RATE, SCATTER, NOISE, GAIN, SPREAD, LINK, SPEEDS = range(7)
"""The coordinates. All but GAIN and LINK are logarithms: of the median rate, of the scatter and
the noise of `life_filter.Wear`, of the log rate's deviation, and of the speed at each knot.

LINK is the inverse tanh of a correlation. Among units first read when already worn, the more worn
tend to be the faster ones, which would pass for a speed curve (Wooldridge, Journal of Applied
Econometrics 20, 2005). LINK takes that up, and is not reported."""

ABSENT = -40.0
"""The logarithm of a noise or a spread of 0."""
LARGEST_SPREAD = math.sqrt(math.log1p(4.999**2))
"""The deviation of the log rate at the largest rate_spread that a scenario takes."""

_LOW = (-15.0, -16.0, -14.0, 0.0, math.log(0.005), -2.5)
_HIGH = (15.0, 8.0, 3.0, 1e3, math.log(LARGEST_SPREAD), 2.5)
_SPEED_RANGE = 6.0
_SPEED_PRIOR = 2.0
"""The deviation of a weak prior on the change of log speed from knot to knot."""


@dataclass(frozen=True)
class RealWear:
    """In units where the curve ends at wear 1, and a typical rate is 1."""

    kind: int
    point: Floats
    free: Flags
    knots: Floats
    height: float = -math.inf
    """The log-likelihood, once the model is fitted."""
    converged: bool = True

    def size(self, axis: int) -> float:
        return math.exp(self.point[axis]) if self.point[axis] > ABSENT else 0.0

    @property
    def mean_rate(self) -> float:
        return self.size(RATE) * math.exp(self.size(SPREAD) ** 2 / 2)

    @property
    def variance_rate(self) -> float:
        return self.size(SCATTER) * self.mean_rate ** (2 if self.kind == GAMMA else 3)

    @property
    def is_steady(self) -> bool:
        return not (self.knots.size or self.size(SPREAD))

    def curve(self) -> Floats:
        """As `wear.curve` lays it out, with steady wear equal to real wear at the last knot."""
        if not self.knots.size:
            return STRAIGHT
        return curve_through(self.knots, np.exp(self.point[SPEEDS:]))

    def setting(self, axis: int, value: float, *, free: bool | None = None) -> Self:
        point, flags = self.point.copy(), self.free.copy()
        point[axis], flags[axis] = value, flags[axis] if free is None else free
        return replace(self, point=point, free=flags)

    def with_curve(self, knots: Floats, log_speeds: Floats) -> Self:
        point = np.append(self.point[:SPEEDS], log_speeds - log_speeds[:1])
        free = np.append(self.free[:SPEEDS], np.arange(knots.size) > 0)
        return replace(self, point=point, free=free, knots=knots)

    def as_process(self, kind: int) -> Self:
        """With the same variance at the median rate."""
        change = (kind == GAMMA) - (self.kind == GAMMA)
        scatter = self.point[SCATTER] + change * self.point[RATE]
        return replace(self.setting(SCATTER, scatter), kind=kind)


def curve_through(wear: Floats, speed: Floats) -> Floats:
    """The rows of `wear.curve`, scaled so that the two wears agree at the last point."""
    rise, width = speed[1:] / speed[:-1] - 1, wear[1:] - wear[:-1]
    rise[rise == 0] = 1e-300
    curve = np.zeros((wear.size, 4))
    curve[0, 1] = wear[0] / speed[0]
    curve[1:, 1] = curve[0, 1] + np.cumsum(width / speed[:-1] * np.log1p(rise) / rise)
    scale = curve[-1, 1] / wear[-1]
    curve[:, 0], curve[:, 2] = wear, speed * scale
    curve[:, 1] /= scale
    curve[:-1, 3] = (curve[1:, 2] - curve[:-1, 2]) / width
    return curve


class Lives:
    """Steps laid out for the likelihood, in the units of `RealWear`."""

    def __init__(self, steps: Steps) -> None:
        self.steps = steps
        self.table, self.edges = life_filter.as_table(steps)
        heads = self.edges[:-1]
        self.count = heads.size
        wear, time = (np.add.reduceat(part, heads) for part in (steps.wear, steps.time))
        self.log_rates = np.log(np.maximum(wear / time, 0.02))
        self.start_scores = np.zeros(self.count)
        late = np.flatnonzero(~steps.exact[heads])
        starts = steps.start[heads[late]]
        if late.size >= 8 and starts.std() > 0.03:
            ranks = np.unique(starts, return_inverse=True, return_counts=True)
            places = (np.cumsum(ranks[2]) - ranks[2] / 2)[ranks[1]]
            self.start_scores[late] = special.ndtri(places / late.size)

    def fit(
        self, model: RealWear, *, final: bool = False, moves: int = 40, least_noise: float = 0.0
    ) -> RealWear:
        """The maximum over the free coordinates, from the model's own point."""
        maximum = self._maximize(_Likelihood(self, model, final), moves, least_noise)
        if not np.isfinite(maximum.height):
            raise FloatingPointError("its likelihood is not finite")
        return replace(
            model, point=maximum.point, height=maximum.height, converged=maximum.converged
        )

    def height(self, model: RealWear) -> float:
        return float(_Likelihood(self, model, False)(model.point).sum())

    def covariance(self, model: RealWear) -> Floats:
        """Of the coordinates at a final maximum, from the likelihood's curvature."""
        likelihood, free = _Likelihood(self, model, True), model.free
        scores = self._maximize(likelihood, 1, 0.0).information[np.ix_(free, free)]

        def on_free(part: Floats) -> Floats:
            point = model.point.copy()
            point[free] = part
            return likelihood(point)

        information = observed_information(on_free, Maximum(model.point[free], 0.0, scores, True))
        covariance = np.zeros((free.size, free.size))
        covariance[np.ix_(free, free)] = np.linalg.inv(information)
        return covariance

    def _maximize(self, likelihood: "_Likelihood", moves: int, least_noise: float) -> Maximum:
        model = likelihood.model
        speeds = np.full(model.knots.size, _SPEED_RANGE)
        low = np.where(model.free, np.append(_LOW, -speeds), model.point)
        high = np.where(model.free, np.append(_HIGH, speeds), model.point)
        if least_noise and model.free[NOISE]:
            low[NOISE] = min(math.log(least_noise), high[NOISE])
        tolerance = 0.003 if likelihood.final else 0.03
        return maximize(likelihood, model.point, low, high, tolerance, moves)


class _Likelihood:
    """The terms of the log-likelihood at any point, for one model's process and knots.

    The `final` one adds the logarithm of each deviation that is hard to tell from 0. This keeps it
    off that boundary, where forecasts would be too sure (Chung et al., Psychometrika 78, 2013).
    """

    def __init__(self, lives: Lives, model: RealWear, final: bool) -> None:
        self.lives, self.model, self.final = lives, model, final
        spread, centre = model.size(SPREAD), model.point[RATE]
        modes = np.clip(lives.log_rates, centre - 2 * spread, centre + 2 * spread)
        self.nodes = np.stack([modes, np.full(lives.count, min(spread, 0.3) / 2)], axis=1)
        self.adapted = np.full(model.point.size, np.inf)

    def __call__(self, point: Floats) -> Floats:
        lives, model = self.lives, replace(self.model, point=point)
        # The nodes stay put for the tiny nudges that measure a slope.
        if adapts := bool(np.abs(point - self.adapted).max() > 1e-4):
            self.adapted, before = point.copy(), self.nodes.copy()
        spread, link = model.size(SPREAD), math.tanh(point[LINK])
        priors = np.empty((lives.count, 2))
        priors[:, 0] = point[RATE] + spread * link * lives.start_scores
        priors[:, 1] = spread * np.sqrt(1 - link**2 * (lives.start_scores != 0))
        wear = life_filter.Wear(
            model.kind,
            model.size(SCATTER),
            model.size(NOISE),
            float(point[GAIN]),
            model.curve(),
            corrections(model.kind),
        )
        terms = life_filter.log_likelihoods(
            wear, lives.table, lives.edges, priors, self.nodes, adapts
        )
        if adapts and not np.isfinite(self.nodes).all():
            self.nodes = before
        changes = point[SPEEDS + 1 :] - point[SPEEDS:-1]
        terms[-1] -= 0.5 * (changes @ changes) / _SPEED_PRIOR**2
        if self.final:
            terms[-1] += point[SPREAD] if spread else 0.0
            terms[-1] += point[SCATTER] / 2 if wear.noise else 0.0
        return terms
