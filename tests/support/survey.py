"""An invented thickness survey whose future is known. It uses nothing of Wearline's engine."""

from datetime import datetime

import numpy as np

from tests.support.fleet import START, day

RATE, VARIANCE, SPREAD, NOISE = 0.15, 0.008, 0.55, 0.05
SIZES = [(5.54, 2.5), (6.02, 2.5), (7.11, 3.4), (8.18, 3.8), (9.53, 4.8), (12.7, 6.4)]
SCENARIO = {
    "time_unit": "year",
    "indicator": {"new_level": 7.11, "failure_level": 3.4, "measurement_std": NOISE},
    "degradation": {
        "process": "gamma",
        "mean_rate": RATE,
        "variance_rate": VARIANCE,
        "rate_spread": SPREAD,
    },
    "failure_detection": "immediate",
    "inspection": {"cost": 400},
    "preventive_replacement": {"cost": 9000},
    "corrective_replacement": {"cost": 150000},
}


class Survey:
    """Pipes that are read `visits` times over `years`. One that fails is read no more."""

    def __init__(self, pipes, visits, years=15, seed=1):
        self._rng = rng = np.random.default_rng(seed)
        nominal, self.minimum = np.array(SIZES)[rng.integers(len(SIZES), size=pipes)].T
        sigma = np.sqrt(np.log1p(SPREAD**2))
        self._factor = rng.lognormal(-0.5 * sigma**2, sigma, pipes)
        self.wall, self.years = nominal * rng.uniform(0.95, 1.12, pipes), years
        lines = ["asset,time,nominal,minimum,thickness"]
        for visit in range(visits):
            runs = self.wall > self.minimum
            if visit:
                self.wall = self.wall - self._wear(years / (visits - 1))
            read, date = rng.normal(self.wall, NOISE), day(365.25 * years * visit / (visits - 1))
            read = np.where(self.wall > self.minimum, read, np.minimum(read, self.minimum))
            lines += [
                f"{n},{date},{nominal[n]},{self.minimum[n]},{read[n]:.3f}"
                for n in np.flatnonzero(runs)
            ]
        self.csv = "\n".join(lines)

    def _wear(self, years):
        shape, count = years * RATE**2 / VARIANCE, len(self._factor)
        return self._factor * self._rng.gamma(shape, VARIANCE / RATE, count)

    def failures(self, items, until=None):
        """How many of the worklist's running pipes fail before they are due, or before a date."""
        years = np.zeros(len(self.wall))
        for item in items:
            end = datetime.fromisoformat(until or item["due_at"])
            years[int(item["asset"])] = (end - START).total_seconds() / 31557600 - self.years
        fails = self.wall - self._wear(np.maximum(years, 0)) <= self.minimum
        return int((fails & (years > 0)).sum())
