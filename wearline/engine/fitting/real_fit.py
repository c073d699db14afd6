"""From steps to the real-wear model that they support, made cautious and checked by forecasts."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import special

from wearline.engine.fitting.forecasts import Misses, count_misses
from wearline.engine.fitting.gauge import Gauge
from wearline.engine.fitting.limits import Spans
from wearline.engine.fitting.real_wear import (
    ABSENT,
    GAIN,
    LARGEST_SPREAD,
    RATE,
    SCATTER,
    SPREAD,
    Lives,
    RealWear,
)
from wearline.engine.fitting.selection import Selection
from wearline.engine.fitting.starts import different_starts
from wearline.engine.fitting.steps import Estimate, Steps
from wearline.engine.fitting.thinning import sample
from wearline.engine.fitting.units import Units
from wearline.engine.jit import Floats
from wearline.engine.scenario import Degradation

_FINAL_STEPS = 20_000
_FOLDS = 3
_WIDENINGS = (1.0, 1.5, 2.2, 3.3, 5.0, 7.5, 11.0, 16.0)
_COARSE_PENALTY = 12.0
"""The chi-square value, at a significance level of 0.0005, for a variance that grows with scale."""
_LOST_VARIANCE = 0.7
"""The relative standard error beyond which a variance cannot be told from 0."""
_ALIGNED_PENALTY = 6.0
"""What the score must gain for wear to be counted from each unit's own start."""


class RealFit:
    """`steps`, `gauge` and `steady` are in the user's units.

    `estimate` is the maximum of the likelihood, and `model` the more cautious one to plan with.
    """

    def __init__(
        self, steps: Steps, gauge: Gauge, steady: Estimate, kinds: list[int], spans: Spans
    ) -> None:
        self.steps, self.gauge = steps, gauge
        self.running = spans.before_failure(steps, steady.parameters.noise)
        self.units = units = Units.of(self.running, steady.parameters, gauge, spans)
        dense = self.running.scaled(units.time, units.wear)
        start = self._as_real_wear(steady)
        least_noise = gauge.resolution / math.sqrt(12) / units.wear
        self.starts = different_starts(dense)
        variants = (self.starts.as_read, self.starts.aligned) if self.starts else (dense,)
        selections = [Selection(variant, start, kinds, least_noise) for variant in variants]
        self.selection = selection = _better(selections)
        best = selection.best
        if gauge.stated is None:
            best = selection.settle_noise(bool(steps.wear.min() < 0) and gauge.noisy)
        best = selection.settle_spread(best)
        self.lives = Lives(sample(selection.kept, _FINAL_STEPS))
        # A variance that is lost in the gauge's error often lies at 0, which is far too sure.
        is_lost = steady.parameters.noise > 0 and steady.errors["variance_rate"] > _LOST_VARIANCE
        self.keeps_steady = best.is_steady and not is_lost and self._agrees(start, best)
        self.covariance: Floats | None = None
        if self.keeps_steady:
            self.estimate = start
        else:
            least_noise = selection.dense_noise or least_noise
            self.estimate = self.lives.fit(best, final=True, least_noise=least_noise)
            self.covariance = self.lives.covariance(self.estimate)
            if not self.estimate.size(SPREAD):
                # A life cannot be known better than the mean rate is.
                least = min(self.covariance[RATE, RATE], 1.0) * units.span / units.wear
                scatter = max(self.estimate.size(SCATTER), least)
                self.estimate = self.estimate.setting(SCATTER, math.log(scatter))
        self.widening, self.misses = self._calibrate()
        self.model = _widened(_cautious(self.estimate, self.lives.count), self.widening)

    def _as_real_wear(self, steady: Estimate) -> RealWear:
        found, units = steady.parameters, self.units
        noise = math.sqrt(found.error_variance(self.gauge.resolution)) / units.wear
        point = np.array([0.0, 0.0, math.log(noise) if noise else ABSENT, 0.0, ABSENT, 0.0])
        point[SCATTER] = math.log(found.variance_rate / found.mean_rate / units.wear)
        point[GAIN] = found.rate_gain * units.time
        free = np.array([True, True, "noise" in steady.errors, "rate_gain" in steady.errors])
        return RealWear(steady.kind, point, np.append(free, [False, False]), np.empty(0))

    def _agrees(self, steady: RealWear, best: RealWear) -> bool:
        """Whether the steady fit to all readings also holds between the thinned ones."""
        if not self.selection.is_thinned or best.variance_rate < 1.3 * steady.variance_rate:
            return True
        return 2 * (best.height - self.selection.lives.height(steady)) < _COARSE_PENALTY

    def _calibrate(self) -> tuple[float, Misses]:
        """The least widening of the variance at which forecasts hold, and how they then miss.

        Real rates drift within a life. No parameter describes that, but a larger variance does.
        """
        folds = self._folds()
        found = []
        for widening in _WIDENINGS:
            stated = [self._stated(steps, _widened(model, widening)) for steps, model in folds]
            found.append(misses := count_misses(stated))
            share = misses.faster + misses.slower
            # Less wear than forecast is the safe miss, and may be twice as common.
            holds = share <= 0.1 or (misses.faster <= 0.05 and misses.slower <= 0.1)
            if holds or (widening == 1 and not misses.exceed(share, 0.1, 2.5)):
                return widening, misses
        place = min(range(len(found)), key=lambda k: found[k].faster + found[k].slower)
        return _WIDENINGS[place], found[place]

    def _stated(self, steps: Steps, model: RealWear) -> tuple[Steps, Degradation, float]:
        return steps, self.units.degradation(model), self.units.measurement_std(model)

    def _folds(self) -> list[tuple[Steps, RealWear]]:
        """Groups of lives, each with the model as the other groups would have given it."""
        checked, lives = self.running, self.selection.lives
        whole = [(checked, _cautious(self.estimate, self.lives.count))]
        if not 2 * _FOLDS <= lives.count == checked.life_numbers()[-1] + 1:
            return whole  # too few lives to spare some, or so many that none would be missed
        numbers, folds = np.unique(lives.steps.life), []
        with suppress(ArithmeticError, ValueError):
            centre = lives.fit(self.estimate, final=True) if self.keeps_steady else self.estimate
            for fold in range(_FOLDS):
                held = numbers[fold::_FOLDS]
                others = Lives(lives.steps.take(np.flatnonzero(~np.isin(lives.steps.life, held))))
                point = self.estimate.point + others.fit(centre, final=True, moves=4).point
                model = replace(self.estimate, point=point - centre.point)
                model = model.setting(GAIN, max(model.point[GAIN], 0.0))
                if (places := np.flatnonzero(np.isin(checked.life, held))).size:
                    folds.append((checked.take(places), _cautious(model, others.count)))
            return folds
        return whole


def _better(selections: list[Selection]) -> Selection:
    """The first, unless the second has a curve that suits the readings clearly better."""
    first, last = selections[0], selections[-1]
    gain = first.score(first.best) - last.score(last.best)
    return last if last.best.knots.size and gain > _ALIGNED_PENALTY else first


def _cautious(model: RealWear, lives: int) -> RealWear:
    """With the spread that gives a new unit's factor the 90% range of Student's prediction."""
    if not model.size(SPREAD):
        return model
    factor = math.sqrt(1 + 1 / lives) * float(special.stdtrit(lives - 1, 0.95)) / 1.645
    spread = min(model.size(SPREAD) * min(factor, 1.6), LARGEST_SPREAD)
    return model.setting(SPREAD, math.log(spread))


def _widened(model: RealWear, widening: float) -> RealWear:
    return model.setting(SCATTER, model.point[SCATTER] + math.log(widening))
