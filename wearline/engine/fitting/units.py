"""From the optimiser's real-wear model to a scenario's fields, with their intervals."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from wearline.engine.fitting.gauge import Gauge
from wearline.engine.fitting.limits import Spans
from wearline.engine.fitting.real_wear import GAIN, NOISE, SCATTER, SPREAD, RealWear, curve_through
from wearline.engine.fitting.steps import Parameters, Steps
from wearline.engine.jit import Floats
from wearline.engine.scenario import Degradation, Process, SpeedPoint
from wearline.engine.wear.curve import steady_wear
from wearline.engine.wear.law import GAMMA, INVERSE_GAUSSIAN

PROCESSES: dict[int, Process] = {GAMMA: "gamma", INVERSE_GAUSSIAN: "inverse_gaussian"}

_COARSE_ROUNDING = 0.01
"""Rounding alone counts as gauge error once its deviation is this share of the wear to failure."""


@dataclass(frozen=True)
class Units:
    wear: float
    """Where the fitted curve ends: at the most wear seen, or at failure if that is nearer."""
    time: float
    span: float
    """The wear at failure or, where that is unknown, the most seen."""
    reach: float
    """The same for the asset with the farthest failure level."""
    gauge: Gauge

    @classmethod
    def of(cls, steps: Steps, steady: Parameters, gauge: Gauge, spans: Spans) -> Self:
        most = max(float((steps.start + steps.wear).max()), float(np.abs(steps.wear).max()))
        reach = spans.largest or most
        wear = most if reach < 1e-3 * most else min(most, reach)
        return cls(wear, wear / steady.mean_rate, spans.common or reach, reach, gauge)

    def degradation(self, model: RealWear) -> Degradation:
        wear, speed, scale = self._curve(model)
        rate = model.mean_rate * self.wear / self.time * scale
        points = zip(wear.tolist(), np.clip(speed, 1e-6, 1e6).tolist(), strict=True)
        return Degradation(
            process=PROCESSES[model.kind],
            mean_rate=rate,
            variance_rate=model.variance_rate * (self.wear * scale) ** 2 / self.time,
            rate_gain=abs(float(model.point[GAIN])) * rate / self.wear,
            rate_spread=_variation(model.size(SPREAD)),
            speed_curve=[SpeedPoint(wear=at, speed=value) for at, value in points] or None,
        )

    def measurement_std(self, model: RealWear) -> float:
        """For the indicator: the whole error of a reading, rounding included."""
        if self.gauge.stated is not None:
            return self.gauge.stated
        error = model.size(NOISE) * self.wear
        is_rounding = error < 1.01 * self.gauge.resolution / math.sqrt(12)
        return 0.0 if is_rounding and error < _COARSE_ROUNDING * self.span else error

    def _curve(self, model: RealWear) -> tuple[Floats, Floats, float]:
        """The points up to failure, and the factor on the steady wear that makes it `span` there.

        Beyond the wear that was seen, a rising speed is taken to go on rising, and a falling one
        to stay. Both are the cautious guess.
        """
        if not model.knots.size:
            return model.knots, model.knots, 1.0
        wear, speed = model.knots * self.wear, model.curve()[:, 2]
        last = float(np.interp(self.reach, wear, speed))
        if self.reach > wear[-1]:
            slope = (speed[-1] - speed[-2]) / (wear[-1] - wear[-2])
            last += max(slope, 0.0) * (self.reach - wear[-1])
        # A last knot just short of failure lies on the line to it, or nearly so.
        inner = wear < self.reach * (1 - 1e-9)
        inner[-1] = wear[-1] < 0.98 * self.reach
        wear, speed = np.append(wear[inner], self.reach), np.append(speed[inner], last)
        curve = curve_through(wear, speed)
        scaled = curve[:, 2] * steady_wear(curve, self.span) / self.span
        return wear, scaled, float(speed[0] / scaled[0])

    def intervals(
        self, model: RealWear, covariance: Floats, lives: int, steps: int
    ) -> dict[str, tuple[float, float]]:
        """95%, by the delta method on logarithms, with Student's quantiles."""
        values, axes = self._values(model), np.flatnonzero(model.free).tolist()
        nudged = [self._values(model.setting(axis, model.point[axis] + 1e-5)) for axis in axes]
        limits = {}
        for name, value in values.items():
            slopes = np.array([(other[name] - value) / 1e-5 for other in nudged])
            error = math.sqrt(max(slopes @ covariance[np.ix_(axes, axes)] @ slopes, 0.0))
            between = name in ("mean_rate", "rate_spread") and model.size(SPREAD)
            freedom = max(lives - 1 if between else steps - len(axes), 1)
            quantile = float(special.stdtrit(freedom, 0.975))
            margin = quantile * error
            if name == "rate_gain":
                limits[name] = max(value - margin, 0.0), value + margin
                continue
            margin = min(margin / value, 10.0)
            low, high = value * math.exp(-margin), value * math.exp(margin)
            # What is lost in other scatter is uncertain on the scale of its variance, down to 0.
            if name == "variance_rate" and model.size(NOISE):
                own = min(quantile * math.sqrt(covariance[SCATTER, SCATTER]), margin)
                low = value * max(1 - own, 0.0) * math.exp(own - margin)
            elif name == "measurement_std":
                low = value * math.sqrt(max(1 - 2 * margin, 0.0))
            elif name == "rate_spread":
                low, high = _variation(low), _variation(high)
            limits[name] = low, high
        return limits

    def _values(self, model: RealWear) -> dict[str, float]:
        found = self.degradation(model)
        values = {"mean_rate": found.mean_rate, "variance_rate": found.variance_rate}
        if model.free[NOISE]:
            values["measurement_std"] = model.size(NOISE) * self.wear
        if model.free[GAIN]:
            values["rate_gain"] = found.rate_gain
        if model.free[SPREAD]:
            values["rate_spread"] = model.size(SPREAD)
        for place, point in enumerate(found.speed_curve or ()):
            values[f"speed_curve.{place}.speed"] = point.speed
        return values


def _variation(deviation: float) -> float:
    """The coefficient of variation of a lognormal factor, up to the most that a scenario takes."""
    return min(math.sqrt(math.expm1(min(deviation, 5.0) ** 2)), 5.0)
