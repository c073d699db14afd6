"""The maximum likelihood estimate of one process, with its standard errors."""

import math
from functools import partial

import numpy as np

from wearline.engine.fitting import plain
from wearline.engine.fitting.gauge import Gauge
from wearline.engine.fitting.likelihood import Lattice, Terms, normal_terms
from wearline.engine.fitting.maximize import Maximum, maximize, observed_information
from wearline.engine.fitting.steps import Estimate, Parameters, Residuals, Steps
from wearline.engine.jit import Floats

_LARGE = 5000
"""Beyond this many steps, a sample finds the way and the whole history only finishes it."""
_PROFILE_DROP = 1.92  # half the 95% point of chi-square with one degree of freedom


def estimate(kind: int, steps: Steps, gauge: Gauge, with_gain: bool) -> Estimate:
    if gauge.is_exact and not with_gain:
        return plain.fit_plain(kind, steps)
    search = _Search(kind, steps, gauge, with_gain)
    found = search.run()
    if found.parameters.rate_gain >= 0:
        return found
    # A scenario cannot slow down after repairs, so the maximum lies on the boundary.
    bounded = estimate(kind, steps, gauge, with_gain=False)
    return bounded._replace(errors=bounded.errors | {"rate_gain": found.errors["rate_gain"]})


class _Search:
    """Coordinates: the logarithms of the rates and the noise, and the speed-up at the most wear."""

    def __init__(self, kind: int, steps: Steps, gauge: Gauge, with_gain: bool) -> None:
        self.kind, self.steps, self.gauge = kind, steps, gauge
        self.free = np.array([True, True, gauge.noisy and not gauge.stated, with_gain])
        self.most_left = float(steps.left.max()) or 1.0
        self.low = np.array([-20.0, math.log(plain.LEAST_VARIANCE), -25.0, -0.9 * with_gain])
        if gauge.stated:
            self.low[2] = math.log(gauge.stated)
        self.high = np.where(self.free, [10.0, 15.0, 5.0, 1e4], self.low)

    def parameters(self, point: Floats) -> Parameters:
        rate, variance_rate, noise = map(float, np.exp(point[:3]))
        gain = float(point[3]) * rate / self.most_left or 0.0  # never -0.0
        return Parameters(rate, variance_rate, noise if self.gauge.noisy else 0.0, gain)

    def maximize(
        self, terms: Terms, point: Floats, count: int, fixed: int | None = None
    ) -> Maximum:
        low, high = self.low.copy(), self.high.copy()
        if isinstance(terms, Lattice) and self.free[2]:
            low[2] = max(low[2], math.log(max(terms.least_noise, 1e-3 * terms.spacing)))
            high[2] = max(min(high[2], math.log(12 * terms.spacing)), low[2])
        if fixed is not None:
            low[fixed] = high[fixed] = point[fixed]
        tolerance, moves = (count * 5e-5, 8) if count > _LARGE else (2e-3, 60)
        return maximize(lambda at: terms(self.parameters(at)), point, low, high, tolerance, moves)

    def start(self) -> Floats:
        steps, gauge = self.steps, self.gauge
        if gauge.is_exact:
            rate, variance_rate = plain.fit_plain(self.kind, steps).parameters[:2]
            return np.array([math.log(rate), math.log(variance_rate), -25.0, 0.0])
        rate = max(float(steps.wear.sum() / steps.time.sum()), 1e-3)
        scatter = max(float(np.mean((steps.wear - rate * steps.time) ** 2)), plain.LEAST_VARIANCE)
        point = np.array([math.log(rate), math.log(scatter / 2), math.log(scatter / 4) / 2, 0.0])
        terms = normal_terms(self.kind, steps, gauge.resolution)
        point = self.maximize(terms, point, len(steps)).point
        # Without a trend the likelihood rises towards a rate of 0, which no scenario takes.
        residuals = Residuals(self.kind, steps, self.parameters(point), gauge.resolution)
        self.low[0] = math.log(residuals.rate_error / 2)
        # Below this, the scatter of the wear is lost in the gauge's error over a whole cycle.
        hidden = residuals.error_variance / float(steps.age.max()) / 200
        self.low[1] = math.log(max(hidden, plain.LEAST_VARIANCE))
        point[1] = max(point[1], self.low[1] + 2)
        backward = steps.wear[steps.wear < 0]
        seen = math.sqrt(np.mean(backward**2)) if backward.size else math.sqrt(scatter) / 8
        point[2] = max(point[2], math.log(seen / 1.5))
        return np.clip(point, self.low, self.high)

    def settle(
        self, steps: Steps, point: Floats, fixed: int | None = None
    ) -> tuple[Terms, Maximum]:
        """Maximize, and lay the lattice anew until it suits the maximum."""
        if self.gauge.is_exact:
            terms = partial(plain.log_densities, self.kind, steps)
            return terms, self.maximize(terms, point, min(len(steps), _LARGE), fixed)
        lay = partial(Lattice, self.kind, steps, self.gauge.resolution)
        for _ in range(2 if len(steps) > _LARGE else 8):
            lattice = lay(self.parameters(point))
            maximum = self.maximize(lattice, point, len(steps), fixed)
            point = maximum.point
            suited = lay(self.parameters(point))
            if suited.rounded >= lattice.rounded and 0.75 < suited.spacing / lattice.spacing < 2:
                break
        return lattice, maximum

    def run(self) -> Estimate:
        point, count = self.start(), len(self.steps)
        if count > _LARGE and not self.gauge.is_exact:
            point = self._from_sample(point)
        terms, maximum = self.settle(self.steps, point)
        if not maximum.converged and count <= _LARGE:
            terms, maximum = self.settle(self.steps, maximum.point)
        parameters = self.parameters(maximum.point)
        covariance = np.zeros((4, 4))
        covariance[np.ix_(self.free, self.free)] = np.linalg.inv(self._information(terms, maximum))
        spread = np.sqrt(np.diag(covariance))
        slopes = np.array([parameters.rate_gain, 0, 0, parameters.mean_rate / self.most_left])
        spread[3] = math.sqrt(slopes @ covariance @ slopes)
        errors = {
            name: float(error)
            for name, error, free in zip(Parameters._fields, spread, self.free, strict=True)
            if free
        }
        found = Estimate(self.kind, parameters, maximum.height, errors, converged=maximum.converged)
        if self.gauge.is_exact or errors["variance_rate"] < 0.15 or count > _LARGE:
            return found
        return found._replace(variance_limits=partial(self._profile, maximum, spread[1]))

    def _from_sample(self, point: Floats) -> Floats:
        """Where the whole history's normal fit and a sample's exact one agree, trust the first."""
        count = len(self.steps)
        starts = np.linspace(0, count - 150, 20).astype(np.int64)
        sample = self.steps.take((starts[:, None] + np.arange(150)).ravel())
        maximum = self.settle(sample, point)[1]
        gap = np.where(self.free, maximum.point - point, 0.0)
        return maximum.point if gap @ maximum.information @ gap > 14 else point

    def _information(self, terms: Terms, maximum: Maximum) -> Floats:
        information: Floats = maximum.information[np.ix_(self.free, self.free)]
        if len(self.steps) > _LARGE:
            return information

        def likelihood(part: Floats) -> Floats:
            point = maximum.point.copy()
            point[self.free] = part
            return terms(self.parameters(point))

        part = maximum._replace(point=maximum.point[self.free], information=information)
        return observed_information(likelihood, part)

    def _profile(self, maximum: Maximum, error: float) -> tuple[float, float]:
        """Where the likelihood, at its best over the other parameters, has dropped enough."""
        limits = []
        for side in (-1, 1):
            point, distance = maximum.point.copy(), min(2 * error, 1.5)
            room = abs((self.low if side < 0 else self.high)[1] - maximum.point[1])
            inside, outside = (0.0, 0.0), None
            for _ in range(10):
                distance = min(distance, room)
                point[1] = maximum.point[1] + side * distance
                best = self.settle(self.steps, point, fixed=1)[1]
                point = best.point
                root = math.sqrt(max(maximum.height - best.height, 0.0) / _PROFILE_DROP)
                if abs(root - 1) < 0.03 or (root < 1 and distance == room):
                    break
                if root < 1:
                    inside = distance, root
                else:
                    outside = distance, root
                if outside:
                    share = (1 - inside[1]) / (outside[1] - inside[1])
                    distance = inside[0] + max(share, 0.2) * (outside[0] - inside[0])
                else:
                    distance *= min(1.05 / max(root, 0.1), 2.5)
            open_ended = side < 0 and distance >= room
            limits.append(0.0 if open_ended else math.exp(maximum.point[1] + side * distance))
        return limits[0], limits[1]
