"""Invented histories of real wear with known truth, drawn without the engine."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from tests.fitting.simulated import draw, history_of
from tests.support.engine import remaining_life
from wearline.engine.fitting.history import READING, REPAIR, REPLACE

SPAN = 10.0


@dataclass(frozen=True)
class Truth:
    """The mean rate is 1 and failure is at SPAN, where wear is `speed_up` times as fast as new."""

    process: str = "gamma"
    shape: float = 8.0
    spread: float = 0.0
    speed_up: float = 1.0
    noise: float = 0.0
    gain: float = 0.0

    @property
    def first_speed(self):
        return math.log(self.speed_up) / (self.speed_up - 1) if self.speed_up != 1 else 1.0

    def real(self, steady):
        within = min(steady, SPAN)
        if self.speed_up != 1:
            within = SPAN * (self.speed_up ** (within / SPAN) - 1) / (self.speed_up - 1)
        return within + max(steady - SPAN, 0) * self.first_speed * self.speed_up

    def steady(self, real):
        if self.speed_up == 1:
            return real
        return SPAN * math.log1p(real / SPAN * (self.speed_up - 1)) / math.log(self.speed_up)

    def parameters(self):
        values = {"mean_rate": 1.0, "variance_rate": 1 / self.shape, "rate_spread": self.spread}
        values |= {"measurement_std": self.noise, "rate_gain": self.gain}
        if self.speed_up != 1:
            values["speed_curve.0.speed"] = self.first_speed
        return {name: value for name, value in values.items() if value}


STUDIED = {
    "spread": (Truth(spread=0.4), {}),
    "curve": (Truth("inverse_gaussian", speed_up=4), {}),
    "slowing, noise": (Truth(speed_up=0.3, noise=0.2), {}),
    "everything": (Truth(spread=0.4, speed_up=4, noise=0.15), {}),
    "everything, unfinished lives": (
        Truth("inverse_gaussian", spread=0.4, speed_up=4, noise=0.15),
        {"assets": 50, "until": 10},
    ),
    "repairs": (Truth(spread=0.4, speed_up=4, noise=0.1, gain=0.05), {"assets": 20}),
}
"""Truths, each with the arguments of `simulate_lives`."""


def is_steady(fit):
    return not (fit.degradation.speed_curve or fit.degradation.rate_spread)


def draw_factors(rng, spread, count):
    deviation = math.sqrt(math.log1p(spread**2))
    return rng.lognormal(-(deviation**2) / 2, deviation, count)


def simulate_lives(seed, truth, assets=30, gap=1.0, until=math.inf):
    """A life for each asset, and its rate factor. With a gain, each is repaired twice at 70%.

    The readings end at the first past failure, or at a time up to `until`.
    """
    rng, rows = np.random.default_rng(seed), []
    factors = draw_factors(rng, truth.spread, assets)
    for asset, factor in enumerate(factors):
        time = steady = left = read = 0.0
        repairs, end = 2 if truth.gain else 0, until * rng.uniform(0.4, 1.0)
        rows.append((asset, 0.0, np.nan, REPLACE))
        while read < SPAN and time < end:
            time += (step := gap * rng.uniform(0.5, 1.5))
            steady += draw(rng, truth.process, step, truth.shape, factor * (1 + truth.gain * left))
            read = truth.real(steady) + truth.noise * rng.normal()
            rows.append((asset, time, read, READING))
            if repairs and 0.7 * SPAN < read < SPAN:
                left += rng.beta(4, 8) * (truth.real(steady) - left)
                steady, read, repairs = truth.steady(left), left, repairs - 1
                rows.append((asset, time, left, REPAIR))
    return history_of(*zip(*rows, strict=True)), factors


WALLS = np.array([(5.5, 2.5), (6.0, 3.1), (7.1, 3.4), (8.2, 4.0), (9.5, 5.0), (12.7, 6.4)])


class Survey:
    """Pipes of six sizes, which start up to 12% thicker than nominal and are read every 3 years."""

    def __init__(self, seed, pipes=300, readings=5, noise=0.1, shape=3.0, spread=0.6, rate=0.15):
        rng = np.random.default_rng(seed)
        self.nominal, self.minimum = WALLS[rng.integers(0, 6, pipes)].T
        self.shape, self.rates = shape, rate * draw_factors(rng, spread, pipes)
        gaps = rng.uniform(2.7, 3.3, (pipes, readings - 1))
        losses = rng.gamma(shape * gaps, self.rates[:, None] / shape)
        self.ages, lost = (np.pad(part.cumsum(axis=1), ((0, 0), (1, 0))) for part in (gaps, losses))
        self.walls = (self.nominal * rng.uniform(0.97, 1.12, pipes))[:, None] - lost
        self.read = np.round(self.walls + rng.normal(0, noise, lost.shape), 2)
        history = history_of(
            np.arange(pipes).repeat(readings), self.ages.ravel(), self.read.ravel()
        )
        self.history = replace(
            history, dated=True, new_level=self.nominal, failure_level=self.minimum
        )

    def failures_by(self, fit, chances=("0.05", "0.5")):
        """How many running pipes truly fail, on average, before these quantiles of their lives,
        as multiples of what the chances add up to."""
        scenario = {
            "indicator": fit.indicator.model_dump(),
            "degradation": fit.degradation.model_dump(),
        }
        margins = self.walls[:, -1] - self.minimum
        running = np.flatnonzero((margins > 0) & (self.read.min(axis=1) > self.minimum))
        due = np.empty((len(chances), running.size))
        for place, pipe in enumerate(running):
            rows = zip(self.ages[pipe].tolist(), self.read[pipe].tolist(), strict=True)
            *earlier, now = ({"age": age, "level": level} for age, level in rows)
            limits = {"new_level": self.nominal[pipe], "failure_level": self.minimum[pipe]}
            life = remaining_life(scenario, **now, **limits, history=earlier)
            due[:, place] = [life.quantiles[chance] for chance in chances]
        scale = self.rates[running] / self.shape
        true = stats.gamma.sf(margins[running], self.shape * due, scale=scale)
        return true.mean(axis=1) / np.array(chances, dtype=float)
