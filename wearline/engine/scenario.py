"""One asset and its costs. These models are also the API's schemas."""

import math
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wearline.engine.errors import InputError
from wearline.engine.schema import (
    LARGEST,
    NOT_BOOLEAN,
    Model,
    NonNegative,
    Number,
    Positive,
    is_unused,
)

MAX_SPEED_POINTS = 32

Process = Literal["gamma", "inverse_gaussian"]
TimeUnit = Annotated[
    Annotated[str, Field(min_length=1, max_length=40)] | None,
    Field(
        description="The unit of every time and rate. second, minute, hour, day, week, month "
        "(30.4375 days) and year give calendar dates; others, such as cycle or km, do not.",
        examples=["day"],
    ),
]

_SECONDS = {
    "second": 1.0,
    "minute": 60.0,
    "hour": 3600.0,
    "day": 86400.0,
    "week": 7 * 86400.0,
    "month": 30.4375 * 86400.0,
    "year": 365.25 * 86400.0,
}


def seconds_in(time_unit: str | None) -> float | None:
    """The length of a calendar unit (`day`, `Days`); None for a meter such as `km`."""
    return _SECONDS.get(time_unit.strip().lower().removesuffix("s")) if time_unit else None


class Indicator(Model):
    """The measured quantity. It may rise (crack length) or fall (wall thickness)."""

    new_level: Number = Field(0.0, examples=[12.7])
    """The level of a new unit."""
    failure_level: Number = Field(examples=[6.4])
    """The level at which the unit counts as failed."""
    unit: str | None = Field(None, max_length=40, examples=["mm"])
    """The unit of measure, used in explanations."""
    measurement_std: NonNegative = Field(0.0, examples=[0.1], exclude_if=is_unused)
    """The standard deviation of the gauge's error, which is normal and new at each reading."""

    @model_validator(mode="after")
    def _levels_differ(self) -> Self:
        if self.span <= max(1e-12 * abs(self.new_level), 1 / LARGEST):
            raise InputError(
                "failure_level",
                f"The failure level equals the new level ({self.new_level:g}). Set new_level to "
                "the reading of a new unit and failure_level to the reading at which it fails.",
            )
        if self.measurement_std > 100.0 * self.span:
            raise InputError(
                "measurement_std",
                "The gauge's error is over 100 times the distance to failure. Check its unit.",
            )
        return self

    @property
    def span(self) -> float:
        """The wear at which the unit fails."""
        return abs(self.failure_level - self.new_level)

    def share(self, level: float) -> float:
        """Wear as a share of the span: 0 when new, 1 at failure."""
        return (level - self.new_level) / (self.failure_level - self.new_level)

    def level(self, share: float) -> float:
        """The inverse of `share`, exact at both ends."""
        return self.new_level * (1.0 - share) + self.failure_level * share


class SpeedPoint(Model):
    """One point of a speed curve."""

    wear: NonNegative = Field(examples=[6.3])
    """The distance from the new level, in the indicator's unit."""
    speed: Annotated[float, Field(ge=1e-6, le=1e6), NOT_BOOLEAN] = Field(examples=[1.6])
    """At this wear the unit wears this many times as fast as mean_rate."""


class Degradation(Model):
    """How wear grows with running time."""

    process: Process = Field(examples=["gamma"])
    """The law of the wear over any stretch of time."""
    mean_rate: Positive = Field(examples=[0.0016])
    """Mean wear per time unit; positive also when the level falls."""
    variance_rate: Positive = Field(examples=[0.0005])
    """Variance of the wear per time unit."""
    rate_gain: NonNegative = Field(0.0, examples=[0.0001])
    """After a repair that leaves wear a, the mean rate is mean_rate + rate_gain * a."""
    rate_spread: Annotated[float, Field(ge=0, le=5), NOT_BOOLEAN] = Field(
        0.0, examples=[0.5], exclude_if=is_unused
    )
    """How much units differ: the coefficient of variation of a lognormal factor on the mean rate,
    which each new unit draws."""
    speed_curve: list[SpeedPoint] | None = Field(
        None, max_length=MAX_SPEED_POINTS, exclude_if=is_unused
    )
    """How the speed of wear depends on the wear: linear between the points, constant beyond."""

    @model_validator(mode="after")
    def _curve_ascends(self) -> Self:
        for index, (before, point) in enumerate(pairwise(self.speed_curve or ()), 1):
            if point.wear <= before.wear:
                raise InputError(
                    f"speed_curve.{index}.wear",
                    "The wear must rise from each point to the next. It is the distance from the "
                    "new level, also where the level falls.",
                )
        return self

    def check_scale(self, indicator: Indicator) -> None:
        """Refuse rates so far from the indicator's span that they must be a slip of units."""
        life = indicator.span / self.mean_rate
        if not 1 / LARGEST <= life <= LARGEST:
            raise InputError(
                "degradation.mean_rate",
                f"This rate gives a life of {life:.3g} time units. Check its unit.",
            )
        spread = math.sqrt(self.variance_rate * life) / indicator.span
        if not 1e-8 <= spread <= 1e4:
            raise InputError(
                "degradation.variance_rate",
                f"Over one life the wear would deviate by {spread:.3g} times the distance to "
                "failure; 1e-8 to 1e4 is supported. The unit is level squared per time.",
            )
        if self.rate_gain * life > 1e6:
            raise InputError(
                "degradation.rate_gain",
                "A repair would speed up the wear over a million times. The unit is 1 per time.",
            )


class Shocks(Model):
    """Sudden failures, with hazard rate * s * age^(s - 1), where s is the ageing exponent."""

    rate: NonNegative = Field(0.0, examples=[1e-5])
    """The rate until the wear is past worn_level."""
    worn_rate: NonNegative | None = Field(None, examples=[1e-4])
    """The rate once the wear is past worn_level."""
    worn_level: Number | None = Field(None, examples=[8])
    """The level at which worn_rate takes over."""
    ageing_exponent: Annotated[float, Field(ge=0.1, le=20), NOT_BOOLEAN] = Field(1.0, examples=[1])
    """The Weibull shape. Age is running time since the last replacement."""

    @model_validator(mode="after")
    def _worn_fields_come_together(self) -> Self:
        if (self.worn_rate is None) != (self.worn_level is None):
            missing = "worn_rate" if self.worn_rate is None else "worn_level"
            raise InputError(missing, "Give worn_rate and worn_level together, or neither.")
        return self


class Linear(Model):
    """A cost or duration that grows with wear, in the indicator's unit."""

    base: NonNegative = Field(0.0, examples=[2])
    """The part that does not depend on wear."""
    per_wear: NonNegative = Field(0.0, examples=[0.6])
    """Per unit of wear at the start of the action."""
    per_previous_wear: NonNegative = Field(0.0, examples=[0])
    """Per unit of wear left by the last maintenance."""
    per_recovery: NonNegative = Field(0.0, examples=[0])
    """Per unit of wear that the action removes."""


Amount = NonNegative | Linear


class Action(Model):
    """The price of an inspection or a replacement."""

    cost: Amount = Field(0.0, examples=[1800])
    """A number, or linear in the wear."""
    duration: Amount = Field(0.0, examples=[0])
    """Time during which the unit stands still: a number, or linear in the wear."""
    downtime_cost_rate: NonNegative | None = Field(None, examples=[3000])
    """Cost per time in this action, in place of the scenario's planned or failure rate."""


_BetaShape = Annotated[float, Field(ge=1e-3, le=1e4), NOT_BOOLEAN]


class RepairEffect(Model):
    """Where a repair leaves the wear."""

    kind: Literal["partial", "to_level"] = Field("partial", examples=["partial"])
    """partial: between the wear left by the last maintenance and the present wear.
    to_level: uniform between new and the policy's restart_level."""
    alpha: _BetaShape = Field(1.0, examples=[1])
    """First Beta parameter of the share of wear that a partial repair leaves."""
    beta: _BetaShape = Field(1.0, examples=[1])
    """Second Beta parameter; a larger one means a better repair."""

    @model_validator(mode="after")
    def _beta_is_for_partial(self) -> Self:
        if self.kind == "to_level" and (self.alpha, self.beta) != (1.0, 1.0):
            raise InputError(
                "alpha", "A to_level repair is uniform: remove alpha and beta, or use partial."
            )
        return self


class Repair(Action):
    """The price and the effect of a repair."""

    effect: RepairEffect = Field(default_factory=RepairEffect)
    """Where a repair leaves the wear."""


class Scenario(Model):
    """One asset, on which every single-unit policy is priced by the same rules."""

    time_unit: TimeUnit = None
    indicator: Indicator
    """What is measured, and its new and failure levels."""
    degradation: Degradation
    """The wear model."""
    shocks: Shocks | None = None
    """Sudden failures, if any."""
    failure_detection: Literal["hidden", "immediate"] = Field("hidden", examples=["immediate"])
    """A hidden failure waits for the next visit; an immediate one is attended after lead_time."""
    lead_time: NonNegative = Field(0.0, examples=[14])
    """From an alarm or an announced failure to the start of work."""
    inspection: Action = Field(default_factory=Action)
    """A scheduled inspection."""
    repair: Repair | None = None
    """A repair. Without this field the unit is only ever replaced."""
    preventive_replacement: Action = Field(default_factory=Action)
    """Replacing a unit that has not failed."""
    corrective_replacement: Action = Field(default_factory=Action)
    """Replacing a failed unit."""
    planned_downtime_cost_rate: NonNegative = Field(0.0, examples=[3000])
    """Cost per time in an inspection, a repair or a preventive replacement."""
    failure_downtime_cost_rate: NonNegative = Field(0.0, examples=[12000])
    """Cost per time from a failure to the end of the corrective replacement."""
    monitoring_cost_rate: NonNegative | None = Field(None, examples=[0])
    """Cost per time of continuous monitoring. Stating it brings that policy into comparisons."""

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        self.degradation.check_scale(self.indicator)
        if self.shocks and self.shocks.worn_level is not None:
            check_level(self.indicator, self.shocks.worn_level, "shocks.worn_level")
        return self


def check_level(indicator: Indicator, level: float, field: str) -> float:
    """The level's share of the span, which must lie from new to failure."""
    share = indicator.share(level)
    if not -1e-12 <= share <= 1.0 + 1e-12:
        raise InputError(
            field,
            f"{level:g} is not between the new level ({indicator.new_level:g}) and the failure "
            f"level ({indicator.failure_level:g}). Give it as a reading of the indicator.",
        )
    return min(max(share, 0.0), 1.0)
