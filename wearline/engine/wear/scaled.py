"""A scenario in scaled units: wear over the distance to failure, time over the nominal life.

Kernels see only these units, so that no grid, cap or tolerance depends on the user's. The laws of
wear apply to the steady wear, and levels to the real wear; `curve` converts between the two.
"""

import math
from typing import NamedTuple

from wearline.engine.errors import InputError
from wearline.engine.jit import Floats, kernel_on_views
from wearline.engine.scenario import Amount, Linear, Scenario, check_level, seconds_in
from wearline.engine.wear.curve import scaled_curve, steady_wear
from wearline.engine.wear.law import KINDS, Law, make_law
from wearline.engine.wording import say, say_period, say_rate

_NEGLIGIBLE = 1e-7
"""A smaller spread or relative gauge error counts as none."""


class Unit(NamedTuple):
    """What kernels know of the asset. The shocks' cumulative hazard is (rate * age)^exponent."""

    kind: int
    variance_rate: float
    rate_gain: float
    shock_rate: float
    worn_rate: float
    worn_wear: float
    """In steady wear."""
    exponent: float
    repair_alpha: float
    repair_beta: float
    spread: float
    """The standard deviation of the log of the rate factor."""
    noise: float
    """That of the gauge's error, in real wear."""
    curve: Floats


@kernel_on_views
def law_with(unit: Unit, previous: float, factor: float) -> Law:
    """The law of a unit with this rate factor, after a maintenance that left wear `previous`."""
    return make_law(unit.kind, 1.0, unit.variance_rate, factor * (1.0 + unit.rate_gain * previous))


@kernel_on_views
def law_after(unit: Unit, previous: float) -> Law:
    """The same for a typical unit."""
    return law_with(unit, previous, 1.0)


@kernel_on_views
def log_prior(unit: Unit, log_factor: float) -> float:
    """The log density of the log of a new unit's rate factor, up to a constant."""
    if unit.spread == 0.0:
        return 0.0
    return -0.5 * (log_factor / unit.spread + 0.5 * unit.spread) ** 2


def is_uncertain(unit: Unit) -> bool:
    """Whether a reading leaves the unit's rate or its wear unknown."""
    return unit.spread > 0.0 or unit.noise > 0.0


class ScaledAsset:
    """Converts between a scenario's units and the scaled ones."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.indicator = scenario.indicator
        self.span = scenario.indicator.span
        wear = scenario.degradation
        curve, steady_span = scaled_curve(wear.speed_curve, self.span)
        self.time_scale = self.span / wear.mean_rate * steady_span
        noise = self.indicator.measurement_std / self.span
        self.lead_time = scenario.lead_time / self.time_scale
        announced = scenario.failure_detection == "immediate"
        self.response = self.lead_time if announced else math.inf
        effect = scenario.repair.effect if scenario.repair else None
        self.unit = Unit(
            KINDS[wear.process],
            wear.variance_rate / wear.mean_rate / self.span / steady_span,
            wear.rate_gain * self.time_scale / steady_span,
            *self._shocks(curve),
            effect.alpha if effect else 1.0,
            effect.beta if effect else 1.0,
            math.sqrt(math.log1p(wear.rate_spread**2)) if wear.rate_spread > _NEGLIGIBLE else 0.0,
            noise if noise > _NEGLIGIBLE else 0.0,
            curve,
        )
        self._after_level = f" {self.indicator.unit or ''}".rstrip()
        self._after_one, self._after_time = _time_words(scenario.time_unit)
        self._seconds = seconds_in(scenario.time_unit)

    def _shocks(self, curve: Floats) -> tuple[float, float, float, float]:
        shocks = self.scenario.shocks
        if shocks is None:
            return 0.0, 0.0, 1.0, 1.0
        power = 1.0 / shocks.ageing_exponent
        rate = worn_rate = shocks.rate**power * self.time_scale
        worn_wear = 1.0
        if shocks.worn_rate is not None and shocks.worn_level is not None:
            worn_wear = self.share(shocks.worn_level, "scenario.shocks.worn_level")
            if worn_wear < 1.0:
                worn_rate = shocks.worn_rate**power * self.time_scale
                worn_wear = steady_wear(curve, worn_wear) if len(curve) else worn_wear
        if max(rate, worn_rate) > 1e14:
            raise InputError(
                "scenario.shocks",
                "Shocks would come over 1e14 times sooner than wear-out. Check their rates' unit.",
            )
        if worn_wear == 0.0 or rate == worn_rate:
            rate, worn_wear = worn_rate, 1.0
        return rate, worn_rate, worn_wear, shocks.ageing_exponent if worn_rate + rate else 1.0

    def share(self, level: float, field: str) -> float:
        """A level that must lie from new to failure, as scaled wear."""
        return check_level(self.indicator, level, field)

    def linear(self, amount: Amount) -> tuple[float, float, float, float]:
        """The base, and the slopes per scaled wear, previous wear and recovery."""
        if isinstance(amount, Linear):
            return (
                amount.base,
                amount.per_wear * self.span,
                amount.per_previous_wear * self.span,
                amount.per_recovery * self.span,
            )
        return amount, 0.0, 0.0, 0.0

    def say_level(self, level: float) -> str:
        """A level with its unit, to a precision that suits the span."""
        spans = abs(level) / self.span
        number = say(level, 4 + int(math.log10(spans))) if spans >= 10.0 else say(level)
        return number + self._after_level

    def say_period(self, time: float) -> str:
        """A time as people say it, rounded down."""
        return self._rounded(time)[0]

    def say_about(self, time: float) -> str:
        """The same, with "about" where it was rounded."""
        words, is_exact = self._rounded(time)
        return words if is_exact else f"about {words}"

    def _rounded(self, time: float) -> tuple[str, bool]:
        return say_period(time, self._seconds, self._after_one, self._after_time)

    def say_rate(self, rate: float) -> str:
        """A rate of wear as people say it."""
        return say_rate(rate, self._seconds, self._after_level, self._after_one)

    def say_time(self, time: float) -> str:
        """A time in the scenario's unit, with that unit."""
        number = say(time)
        return number + (self._after_one if number == "1" else self._after_time)


def _time_words(unit: str | None) -> tuple[str, str]:
    """What follows a time of 1, and any other."""
    if unit is None:
        return "", ""
    if seconds_in(unit.removeprefix("operating ")) or unit == "cycle":
        one = unit.strip().lower().removesuffix("s")
        return f" {one}", f" {one}s"
    return f" {unit}", f" {unit}"
