"""Which of a speed curve, a spread between assets and gauge error the history supports."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import special

from wearline.engine.fitting.real_wear import (
    ABSENT,
    LARGEST_SPREAD,
    LINK,
    NOISE,
    RATE,
    SCATTER,
    SPEEDS,
    SPREAD,
    Lives,
    RealWear,
)
from wearline.engine.fitting.steps import Steps
from wearline.engine.fitting.thinning import sample, thinned
from wearline.engine.jit import Floats

_SEARCHED_STEPS = 3000
_KNOTS = (2, 3, 4, 6, 8)
_STEPS_A_KNOT = 5
_NOISE_A_PIECE = 0.7
"""A gauge cannot show the speed on a piece of the curve that is not longer than its error."""
_SPREAD_LEVEL = 0.008
"""The significance level of the test for a spread."""
_CLOSE = 12.0
"""A model whose score is within this of the best may yet win in another variant."""
_FEWEST_SINGLE_STEPS, _LEAST_SPREAD = 8, 0.03
_CURVE_PENALTY, _NOISE_PENALTY = 8.5, 6.6
"""The chi-square values at significance levels of 0.0035 and, one-sided, 0.005."""


class Selection:
    """Fits ever richer models. The one with the lowest `score` is `best`.

    `kept` are the `dense` steps, or those thinned. The noise of `start` is free if the gauge is
    known to be noisy, and is else its rounding or what the user stated.
    """

    def __init__(self, dense: Steps, start: RealWear, kinds: list[int], least_noise: float) -> None:
        self.dense, self.kinds, self.least_noise = dense, kinds, least_noise
        self.kept = steps = thinned(dense, start.size(NOISE))
        self.is_thinned = len(steps) < len(dense)
        self.lives = Lives(sample(steps, _SEARCHED_STEPS))
        self.dense_noise = 0.0
        """The gauge's error by all readings, where they were thinned."""
        self.assumes_spread = False
        self.tried: list[RealWear] = []
        self.is_noisy = bool(start.free[NOISE])
        if self.is_thinned:  # the readings that were left out tell the gauge's error far better
            start = start.setting(NOISE, start.point[NOISE], free=False)
        for kind in kinds:
            steady = self._try(start.as_process(kind))
            if steady and self.lives.count > 1:
                self._try(self._with_spread(steady))
        if not self.tried:
            raise FloatingPointError("its likelihood is not finite")
        self._try_curves()

    @property
    def best(self) -> RealWear:
        return min(self.tried, key=self.score)

    def score(self, model: RealWear) -> float:
        """-2 ln likelihood, plus what each addition must gain. Further knots pay as in the BIC."""
        penalty = 3.0 * model.free[LINK]
        if model.free[NOISE] and (self.is_thinned or not self.is_noisy):
            penalty += _NOISE_PENALTY
        if model.size(SPREAD):
            # The likelihood ratio at which a one-way analysis of variance is significant.
            count = self.lives.count
            squares = float(special.chdtri(count - 1, _SPREAD_LEVEL))
            penalty += squares - count - count * math.log(squares / count)
        if model.knots.size:
            penalty += _CURVE_PENALTY + (model.knots.size - 2) * math.log(len(self.lives.steps))
        return float(penalty - 2 * model.height)

    def _try(self, start: RealWear, least_noise: float = 0.0) -> RealWear | None:
        with suppress(ArithmeticError, ValueError):
            self.tried.append(self.lives.fit(start, least_noise=least_noise or self.least_noise))
            return self.tried[-1]
        return None

    def _with_spread(self, model: RealWear) -> RealWear:
        rates = self.lives.log_rates
        spread = min(max(0.8 * float(rates.std()), 0.03), 1.5)
        model = model.setting(SPREAD, math.log(spread), free=True)
        model = model.setting(RATE, float(rates.mean()))
        return model.setting(LINK, 0.0, free=bool(self.lives.start_scores.any()))

    def _try_curves(self) -> None:
        steps, best = self.lives.steps, self.best
        middles = np.clip(steps.start + steps.wear / 2, 0.0, 1.0)
        lowest = min(max(float(steps.start.min()), 0.0), 0.5)
        lowest *= lowest > 0.1
        # A curve can hide a spread, so it is tried with one wherever there are several lives.
        base = best if best.size(SPREAD) or self.lives.count < 2 else self._with_spread(best)
        curved: list[RealWear] = []
        misses = 0
        for count in _KNOTS:
            if misses == 2 or count * _STEPS_A_KNOT > len(steps):
                break
            if count > 2 and (count - 1) * base.size(NOISE) > _NOISE_A_PIECE:
                break
            shares = np.linspace(0.0, 1.0, count)
            knots = np.quantile(middles, shares)
            knots[0], knots[-1] = lowest, 1.0
            knots = 0.75 * np.clip(knots, lowest, 1.0) + 0.25 * (lowest + (1 - lowest) * shares)
            starts = [base.with_curve(knots, _log_speeds(base, knots))]
            starts.append(base.with_curve(knots, _rough_log_speeds(steps, knots)))
            starts.sort(key=lambda start: -np.nan_to_num(self.lives.height(start), nan=-np.inf))
            lowest_score = min(map(self.score, curved or [best]))
            # Under a noisy gauge the likelihood has local maxima.
            found = [self._try(start) for start in starts[: 2 if base.size(NOISE) > 0.05 else 1]]
            fitted = [model for model in found if model]
            if fitted:
                base = min(fitted, key=self.score)
                curved.append(base)
            misses = 0 if fitted and self.score(base) < lowest_score else misses + 1
        if curved and self._is_close(rival := min(curved, key=self.score)):
            self._try_variants(rival)

    def _is_close(self, model: RealWear) -> bool:
        return self.score(model) < self.score(self.best) + _CLOSE

    def _try_variants(self, model: RealWear) -> None:
        """The same curve with the other process, and with no spread."""
        found = [model, *(self._try(model.as_process(k)) for k in self.kinds if k != model.kind)]
        model = min(filter(None, found), key=self.score)
        if model.size(SPREAD):
            alike = model.setting(RATE, math.log(model.mean_rate)).setting(LINK, 0.0, free=False)
            self._try(alike.setting(SPREAD, ABSENT, free=False))

    def settle_noise(self, goes_backward: bool) -> RealWear:
        """The best model, once its gauge error has been judged beside its curve and spread."""
        best = self.best
        if self.is_thinned:
            noise = self._dense_noise(best, goes_backward)
            if noise != best.point[NOISE]:
                with suppress(ArithmeticError, ValueError):
                    best = self.lives.fit(best.setting(NOISE, noise))
            self.dense_noise = best.size(NOISE)
        elif self.is_noisy:
            return best
        # Errors that last for several readings show only between the thinned ones.
        # A curve and an error can each hide the other, so the closest curve is tried too.
        curves = sorted((model for model in self.tried if model.knots.size), key=self.score)
        rivals = [] if best.knots.size else list(filter(self._is_close, curves[:1]))
        found = [best]
        for model in (best, *rivals):
            noise = max(best.point[NOISE], self._small_noise(model))
            if noisy := self._try(model.setting(NOISE, noise, free=True), best.size(NOISE)):
                found.append(noisy)
        return min(found, key=self.score)

    def settle_spread(self, best: RealWear) -> RealWear:
        """With one step a life, lasting differences look like passing ones. Assume half of each.

        Taking all for passing would make the fastest units seem several times safer than they are.
        """
        steps, count = self.lives.steps, self.lives.count
        if best.size(SPREAD) or count < _FEWEST_SINGLE_STEPS or len(steps) > 1.25 * count:
            return best
        variation = best.variance_rate / best.mean_rate**2 / float(steps.time.mean())
        spread = min(math.sqrt(math.log1p(variation) / 2), LARGEST_SPREAD)
        if spread < _LEAST_SPREAD:
            return best
        start = best.setting(SPREAD, math.log(spread), free=False)
        with suppress(ArithmeticError, ValueError):
            start = start.setting(SCATTER, best.point[SCATTER] - math.log(2))
            found = self.lives.fit(start, least_noise=self.least_noise)
            self.assumes_spread = 2 * (best.height - found.height) < _CURVE_PENALTY
        return found if self.assumes_spread else best

    def _small_noise(self, model: RealWear, steps: Steps | None = None) -> float:
        """The logarithm of a third of the deviation of a typical step's wear."""
        time = float(np.median((steps or self.lives.steps).time))
        return 0.5 * math.log(model.variance_rate * time / 9)

    def _dense_noise(self, model: RealWear, goes_backward: bool) -> float:
        """The log noise by all readings, which get a scatter of their own."""
        lives = Lives(sample(self.dense, 2 * _SEARCHED_STEPS))
        quiet = math.log(self.least_noise) if self.least_noise else ABSENT
        start = replace(model, free=np.arange(model.free.size) == SCATTER)
        guess = max(model.point[NOISE], self._small_noise(model, lives.steps))
        try:
            noisy = lives.fit(start.setting(NOISE, guess, free=True), least_noise=self.least_noise)
            if not goes_backward:
                gain = 2 * (noisy.height - lives.fit(start.setting(NOISE, quiet)).height)
                if gain < _NOISE_PENALTY or noisy.point[NOISE] < self._small_noise(model) - 1:
                    return quiet
        except (ArithmeticError, ValueError):
            return float(model.point[NOISE])
        return float(noisy.point[NOISE])


def _log_speeds(model: RealWear, knots: Floats) -> Floats:
    if not model.knots.size:
        return np.zeros(knots.size)
    return np.log(np.interp(knots, model.knots, np.exp(model.point[SPEEDS:])))


def _rough_log_speeds(steps: Steps, knots: Floats) -> Floats:
    """Wear over time near each knot, each life's time weighted by its own rate."""
    life = steps.life_numbers()
    rates = np.bincount(life, steps.wear) / np.bincount(life, steps.time)
    exposure = steps.time * np.maximum(rates, 0.02)[life]
    middles = steps.start + steps.wear / 2
    near = np.array([np.interp(middles, knots, row) for row in np.eye(knots.size)])
    prior = 0.01 * float(exposure.mean())
    return np.log(np.clip((near @ steps.wear + prior) / (near @ exposure + prior), 0.1, 10.0))
