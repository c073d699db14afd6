"""Risk-based inspection: each delay ends when the chance of having worn out reaches a limit."""

from typing import ClassVar, Literal

from pydantic import Field

from wearline.engine.policies.base import (
    NO_REPAIRS,
    Chance,
    Dimension,
    Horizon,
    LongestInterval,
    Policy,
    Situation,
    explain_repair_limit,
    longest_range,
    repair_limit_words,
    require_partial_repairs,
    say_longest,
    scaled_longest,
)
from wearline.engine.policies.rule import INSPECT, ONE_BAND, Rule, zones
from wearline.engine.schema import NonNegative, Number
from wearline.engine.wear.scaled import ScaledAsset
from wearline.engine.wording import say, say_percent


class RiskBased(Policy):
    """Inspect when the risk reaches a limit; near the end of life, maintain at another."""

    family: Literal["risk_based"]
    inspection_risk: Chance = Field(examples=[0.001])
    """Inspect again when the chance of having worn out reaches this."""
    planning_horizon: NonNegative = Field(examples=[900])
    """Inspections stop once the median remaining life is below this time."""
    maintenance_risk: Chance = Field(examples=[0.005])
    """Maintenance then begins when the chance of having worn out reaches this."""
    longest_interval: LongestInterval = None
    repair_limit_level: Number | None = Field(None, examples=[11])
    """Repair if the level left by the last maintenance had not reached this, else replace.
    null: never repair."""

    may_repair: ClassVar[bool] = True
    learns: ClassVar[bool] = True

    def rule(self, asset: ScaledAsset) -> Rule:
        limit, longest = 0.0, scaled_longest(asset, self.longest_interval)
        if self.repair_limit_level is not None:
            limit = asset.share(self.repair_limit_level, "policy.repair_limit_level")
        if limit:
            require_partial_repairs(asset, "risk_based")
        return Rule(
            zones((INSPECT, longest, asset.scenario.repair is not None)),
            ONE_BAND,
            asset.response,
            reliability=1.0 - self.maintenance_risk,
            repair_limit=limit,
            previous_weight=1.0,
            longest=longest,
            inspection_risk=self.inspection_risk,
            planning_life=self.planning_horizon / asset.time_scale,
        )

    def describe(self, asset: ScaledAsset) -> str:
        return (
            f"Inspect when the chance of having reached "
            f"{asset.say_level(asset.indicator.failure_level)} passes "
            f"{say_percent(self.inspection_risk)}{say_longest(asset, self.longest_interval)}; "
            f"once less than {asset.say_about(self.planning_horizon)} of life is likely to be "
            f"left, wait until that chance is {say_percent(self.maintenance_risk)}, then "
            f"{repair_limit_words(asset, self.repair_limit_level)}."
        )

    def explain_step(self, asset: ScaledAsset, now: Situation) -> str:
        pace = ""
        if now.rate_factor is not None:
            times = say(float(f"{now.rate_factor:.2g}"))
            speed = "about" if 0.95 <= now.rate_factor < 1.05 else f"{times} times"
            pace = f"It wears {speed} as fast as is typical. "
        failure, delay = asset.say_level(asset.indicator.failure_level), asset.say_about(now.delay)
        if now.is_longest:
            return (
                f"{pace}The chance of reaching {failure} stays within its limit for the longest "
                f"allowed interval, so inspect in {delay}"
            )
        if now.action == "inspect":
            return (
                f"{pace}The chance of reaching {failure} passes "
                f"{say_percent(self.inspection_risk)} in {delay}, so inspect then"
            )
        return (
            f"{pace}It is likely to last {asset.say_about(now.rul_median)}, less than the planning "
            f"horizon of {asset.say_about(self.planning_horizon)}. The chance of reaching "
            f"{failure} passes {say_percent(self.maintenance_risk)} in {delay}, so begin "
            "maintenance then"
        )

    def explain_work(self, asset: ScaledAsset, now: Situation) -> str:
        if asset.scenario.repair is None:
            return NO_REPAIRS
        if self.repair_limit_level is None:
            return super().explain_work(asset, now)
        return explain_repair_limit(asset, now, self.repair_limit_level)

    @classmethod
    def space(cls, asset: ScaledAsset, horizon: Horizon, inspection_levels: int) -> list[Dimension]:
        scenario, indicator = asset.scenario, asset.indicator
        # The rule's chances leave out shocks, and only a visit finds a hidden one.
        hides_shocks = scenario.shocks is not None and scenario.failure_detection == "hidden"
        space = [
            Dimension("inspection_risk", 1e-9, 0.9, "risk"),
            Dimension(
                "planning_horizon", horizon.shortest, horizon.longest, "delay", ends_inspection=1
            ),
            Dimension("maintenance_risk", 1e-9, 1.0 - 1e-6, "risk"),
            longest_range(horizon, optional=not hides_shocks),
        ]
        if scenario.repair and scenario.repair.effect.kind == "partial":
            new, failure = indicator.new_level, indicator.failure_level
            space.append(Dimension("repair_limit_level", new, failure, "level", allows_repair=True))
        return space
