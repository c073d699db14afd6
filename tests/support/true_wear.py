"""Real wear by the contract's definitions, in plain NumPy and SciPy, apart from the engine."""

import numpy as np
from scipy import integrate, stats


class TrueWear:
    """For a scenario as `random_scenario` and `with_real_wear` return it."""

    def __init__(self, scenario):
        self.model = scenario["degradation"]
        self.noise = scenario["indicator"].get("measurement_std", 0.0)
        points = self.model.get("speed_curve") or [{"wear": 0.0, "speed": 1.0}]
        self.wears = np.r_[np.linspace(0.0, 1.0, 4001), 1e6]
        speeds = np.interp(
            self.wears, *zip(*((p["wear"], p["speed"]) for p in points), strict=True)
        )
        self.steadies = integrate.cumulative_trapezoid(1 / speeds, self.wears, initial=0.0)
        self.limit = self.steady(1.0)

    def steady(self, wear):
        return np.interp(wear, self.wears, self.steadies)

    def real(self, steady):
        return np.interp(steady, self.steadies, self.wears)

    def factors(self, rng, count):
        variance = np.log1p(self.model.get("rate_spread", 0.0) ** 2)
        return rng.lognormal(-variance / 2, variance**0.5, count) if variance else np.ones(count)

    def rate(self, factor, previous):
        return factor * (1 + self.model.get("rate_gain", 0) * previous)

    def draw(self, rng, rate, time, count=None):
        """The steady wear that is added over `time`."""
        variance = self.model["variance_rate"]
        if self.model["process"] == "gamma":
            return rng.gamma(time / variance, rate * variance, count)
        return rng.wald(rate * time, time**2 / variance, count)

    def worn_out_by(self, time, rate, wear):
        """The chance that a unit with this true rate and wear reaches failure within `time`."""
        variance, left = self.model["variance_rate"], self.limit - self.steady(wear)
        if self.model["process"] == "gamma":
            return stats.gamma.sf(left, time / variance, scale=rate * variance)
        shape = time**2 / variance
        return stats.invgauss.sf(left, rate * time / shape, scale=shape)
