"""Continuous monitoring with an alarm: Berenguer, Grall, Dieulle and Roussignol 2003."""

import math
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from wearline.engine.policies.base import (
    Dimension,
    Horizon,
    Policy,
    Situation,
    level_range,
    worn_share,
)
from wearline.engine.policies.rule import WAIT, WATCH, Rule, zones
from wearline.engine.schema import Number
from wearline.engine.wear.scaled import ScaledAsset


class Continuous(Policy):
    """Monitor all the time; replace lead_time after an alarm or a failure."""

    family: Literal["continuous"]
    alarm_level: Number = Field(examples=[7])
    """The level that calls the crew."""

    inspects: ClassVar[bool] = False
    keeps_intervals: ClassVar[bool] = False

    def rule(self, asset: ScaledAsset) -> Rule:
        return Rule(
            zones((WATCH, math.inf, False), (WAIT, asset.lead_time, False)),
            np.array([worn_share(asset, self.alarm_level, "alarm_level")]),
            asset.lead_time,
        )

    def describe(self, asset: ScaledAsset) -> str:
        lead_time = asset.scenario.lead_time
        return (
            "Monitor continuously and replace "
            f"{f'{asset.say_about(lead_time)} after' if lead_time else 'as soon as'} the level "
            f"reaches {asset.say_level(self.alarm_level)} or the unit fails."
        )

    def explain_step(self, asset: ScaledAsset, now: Situation) -> str:
        level, alarm = asset.say_level(now.level), asset.say_level(self.alarm_level)
        if now.action == "inspect":
            return f"{level} has not reached the alarm level of {alarm}, so keep monitoring"
        when = f"after the lead time of {asset.say_about(now.delay)}" if now.delay else "now"
        return f"{level} has reached the alarm level of {alarm}, so replace {when}"

    @classmethod
    def space(cls, asset: ScaledAsset, horizon: Horizon, inspection_levels: int) -> list[Dimension]:
        return [level_range(asset, "alarm_level")]
