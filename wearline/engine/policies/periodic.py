"""Periodic inspection and replacement: Huynh, Barros, Berenguer and Castro 2011, section 3.2."""

from typing import Literal

import numpy as np
from pydantic import Field

from wearline.engine.policies.base import (
    Dimension,
    Horizon,
    Policy,
    Situation,
    interval_range,
    level_range,
    worn_share,
)
from wearline.engine.policies.rule import INSPECT, WAIT, Rule, zones
from wearline.engine.schema import Number, Positive
from wearline.engine.wear.scaled import ScaledAsset


class Periodic(Policy):
    """Replace at the first inspection that finds a level reached."""

    family: Literal["periodic"]
    inspection_interval: Positive = Field(examples=[365])
    """The time between inspections."""
    replacement_level: Number = Field(examples=[8])
    """Replace from this level."""

    def rule(self, asset: ScaledAsset) -> Rule:
        return Rule(
            zones((INSPECT, self.inspection_interval / asset.time_scale, False), (WAIT, 0, False)),
            np.array([worn_share(asset, self.replacement_level, "replacement_level")]),
            asset.response,
        )

    def describe(self, asset: ScaledAsset) -> str:
        return (
            f"Inspect every {asset.say_period(self.inspection_interval)} and replace once the "
            f"level reaches {asset.say_level(self.replacement_level)}."
        )

    def explain_step(self, asset: ScaledAsset, now: Situation) -> str:
        level, limit = asset.say_level(now.level), asset.say_level(self.replacement_level)
        if now.action == "inspect":
            return (
                f"{level} has not reached the replacement level of {limit}, "
                f"so inspect again in {asset.say_about(now.delay)}"
            )
        return f"{level} has reached the replacement level of {limit}, so replace now"

    @classmethod
    def space(cls, asset: ScaledAsset, horizon: Horizon, inspection_levels: int) -> list[Dimension]:
        return [
            interval_range(horizon, "inspection_interval"),
            level_range(asset, "replacement_level"),
        ]
