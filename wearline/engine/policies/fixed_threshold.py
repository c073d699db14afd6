"""The fixed-threshold policy of Huynh 2021, section 5.1.1."""

from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from wearline.engine.errors import InputError
from wearline.engine.policies.base import (
    NO_REPAIRS,
    Dimension,
    Horizon,
    Policy,
    Situation,
    explain_repair_limit,
    interval_range,
    level_range,
    repair_limit_words,
    require_partial_repairs,
)
from wearline.engine.policies.rule import INSPECT, WAIT, Rule, zones
from wearline.engine.schema import NonNegative, Number, Positive
from wearline.engine.wear.scaled import ScaledAsset


class FixedThreshold(Policy):
    """Inspect until a level is reached, wait a fixed time, then repair or replace."""

    family: Literal["fixed_threshold"]
    inspection_interval: Positive = Field(examples=[365])
    """The time between inspections."""
    planning_level: Number = Field(examples=[8.5])
    """Inspections stop once this level is reached."""
    wait: NonNegative = Field(examples=[120])
    """The time from then to the start of maintenance."""
    repair_limit_level: Number | None = Field(None, examples=[11])
    """Repair if the level left by the last maintenance had not reached this, else replace.
    Needed when the scenario has repairs."""

    may_repair: ClassVar[bool] = True

    @classmethod
    def check_scenario(cls, asset: ScaledAsset) -> None:
        require_partial_repairs(asset, "fixed_threshold")

    def rule(self, asset: ScaledAsset) -> Rule:
        repairable = asset.scenario.repair is not None
        planning = asset.share(self.planning_level, "policy.planning_level")
        limit = 0.0
        if self.repair_limit_level is not None:
            limit = asset.share(self.repair_limit_level, "policy.repair_limit_level")
        elif repairable:
            raise InputError(
                "policy.repair_limit_level",
                "The scenario has repairs, so say up to which level they are used. "
                "The new level means never.",
            )
        if self.wait == 0 and (planning == 0 or (repairable and limit > planning)):
            raise InputError(
                "policy.wait",
                "With no wait, maintenance that leaves the unit at planning_level would repeat "
                "forever. Give a wait, or a planning_level past both the new level and "
                "repair_limit_level.",
            )
        return Rule(
            zones(
                (INSPECT, self.inspection_interval / asset.time_scale, repairable),
                (WAIT, self.wait / asset.time_scale, repairable),
            ),
            np.array([planning]),
            asset.response,
            repair_limit=limit,
            previous_weight=1.0,
        )

    def describe(self, asset: ScaledAsset) -> str:
        work = repair_limit_words(asset, self.repair_limit_level)
        return (
            f"Inspect every {asset.say_period(self.inspection_interval)} until the level reaches "
            f"{asset.say_level(self.planning_level)}, wait {asset.say_about(self.wait)}, "
            f"then {work}."
        )

    def explain_step(self, asset: ScaledAsset, now: Situation) -> str:
        level, planning = asset.say_level(now.level), asset.say_level(self.planning_level)
        delay = asset.say_about(now.delay)
        if now.action == "inspect":
            return (
                f"{level} has not reached the planning level of {planning}, "
                f"so inspect again in {delay}"
            )
        return (
            f"{level} has reached the planning level of {planning}, "
            f"so begin maintenance {f'in {delay}' if now.delay else 'now'}"
        )

    def explain_work(self, asset: ScaledAsset, now: Situation) -> str:
        if asset.scenario.repair is None or self.repair_limit_level is None:
            return NO_REPAIRS
        return explain_repair_limit(asset, now, self.repair_limit_level)

    @classmethod
    def space(cls, asset: ScaledAsset, horizon: Horizon, inspection_levels: int) -> list[Dimension]:
        new, failure = asset.indicator.new_level, asset.indicator.failure_level
        space = [
            interval_range(horizon, "inspection_interval"),
            level_range(asset, "planning_level")._replace(start=new, ends_inspection=0),
            interval_range(horizon, "wait")._replace(start=0.0),
        ]
        if asset.scenario.repair:
            space.append(Dimension("repair_limit_level", new, failure, "level", allows_repair=True))
        return space
