"""The half-life rule of piping practice, as in API 570."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from wearline.engine.policies.base import (
    Dimension,
    Horizon,
    LongestInterval,
    Policy,
    Situation,
    longest_range,
    say_longest,
    scaled_longest,
)
from wearline.engine.policies.rule import INSPECT, ONE_BAND, Rule, zones
from wearline.engine.schema import NOT_BOOLEAN, NonNegative
from wearline.engine.wear.scaled import ScaledAsset
from wearline.engine.wording import say_percent


class HalfLife(Policy):
    """Inspect after half the remaining life at the measured rate, and replace when little is left.

    This follows common piping practice. Wearline does not certify compliance with any code.
    """

    family: Literal["half_life"]
    planning_horizon: NonNegative = Field(examples=[730])
    """Once the remaining life is below this time, the next visit replaces the unit."""
    longest_interval: LongestInterval = None
    life_share: Annotated[float, Field(ge=1e-3, le=1), NOT_BOOLEAN] = Field(0.5, examples=[0.5])
    """The share of the remaining life until the next visit. That life is the distance to failure
    over the larger of the long-term and short-term rates, or over mean_rate if neither is
    positive."""

    learns: ClassVar[bool] = True

    def rule(self, asset: ScaledAsset) -> Rule:
        longest = scaled_longest(asset, self.longest_interval)
        return Rule(
            zones((INSPECT, longest, False)),
            ONE_BAND,
            asset.response,
            longest=longest,
            planning_life=self.planning_horizon / asset.time_scale,
            life_share=self.life_share,
            typical_rate=asset.scenario.degradation.mean_rate * asset.time_scale / asset.span,
        )

    def _share(self) -> str:
        return "half" if self.life_share == 0.5 else f"{say_percent(self.life_share)} of"

    def describe(self, asset: ScaledAsset) -> str:
        return (
            f"Inspect after {self._share()} the remaining life at the measured rate"
            f"{say_longest(asset, self.longest_interval)}; once less than "
            f"{asset.say_about(self.planning_horizon)} is left, replace at that visit instead."
        )

    def explain_step(self, asset: ScaledAsset, now: Situation) -> str:
        measured = [(rate, name) for name, rate in now.rates.items() if rate and rate > 0.0]
        rate, name = max(
            measured,
            key=lambda each: each[0],
            default=(asset.scenario.degradation.mean_rate, "typical"),
        )
        left = abs(asset.indicator.failure_level - now.level) / rate
        life = (
            f"At the {name} rate of {asset.say_rate(rate)}, {asset.say_level(now.level)} leaves "
            f"{asset.say_about(left)}"
        )
        limit = "the longest allowed interval" if now.is_longest else f"{self._share()} that life"
        when = f"after {limit}, in {asset.say_about(now.delay)}"
        if now.action == "inspect":
            return f"{life}, so inspect {when}"
        return (
            f"{life}, less than the planning horizon of {asset.say_about(self.planning_horizon)}, "
            f"so replace {when}"
        )

    @classmethod
    def space(cls, asset: ScaledAsset, horizon: Horizon, inspection_levels: int) -> list[Dimension]:
        return [
            Dimension(
                "planning_horizon", horizon.shortest, horizon.longest, "delay", ends_inspection=1
            ),
            longest_range(horizon, optional=False),
            Dimension("life_share", 0.05, 1.0, "linear", optional=True),
        ]
