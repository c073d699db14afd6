"""Block and age replacement: Huynh, Barros, Berenguer and Castro 2011, section 3.3."""

from typing import ClassVar, Literal

from pydantic import Field

from wearline.engine.policies.base import Dimension, Horizon, Policy, Situation, interval_range
from wearline.engine.policies.rule import ONE_BAND, WAIT, Rule, zones
from wearline.engine.schema import Positive
from wearline.engine.wear.scaled import ScaledAsset


class TimeBased(Policy):
    """Replace at a fixed age, without inspections."""

    family: Literal["time_based"]
    replacement_interval: Positive = Field(examples=[2500])
    """The time from one replacement to the next planned one."""

    inspects: ClassVar[bool] = False

    def rule(self, asset: ScaledAsset) -> Rule:
        interval = self.replacement_interval / asset.time_scale
        return Rule(zones((WAIT, interval, False)), ONE_BAND, asset.response, by_age=True)

    def describe(self, asset: ScaledAsset) -> str:
        sooner = ", or when it fails" if asset.scenario.failure_detection == "immediate" else ""
        return (
            f"Replace the unit after {asset.say_about(self.replacement_interval)}{sooner}, "
            "without inspections."
        )

    def explain_step(self, asset: ScaledAsset, now: Situation) -> str:
        return (
            f"The unit is {asset.say_about(now.age)} old and due at "
            f"{asset.say_about(self.replacement_interval)}, whatever its level, so replace it "
            + (f"in {asset.say_about(now.delay)}" if now.delay else "now")
        )

    @classmethod
    def space(cls, asset: ScaledAsset, horizon: Horizon, inspection_levels: int) -> list[Dimension]:
        return [interval_range(horizon, "replacement_interval")]
