"""The multi-threshold policy of Castanier, Berenguer and Grall 2003."""

from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from wearline.engine.errors import InputError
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

MAX_INSPECTION_LEVELS = 50


class MultiThreshold(Policy):
    """Inspect more often as wear grows; repair or replace at once when a level is reached."""

    family: Literal["multi_threshold"]
    period: Positive = Field(examples=[180])
    """The shortest time between inspections."""
    inspection_levels: list[Number] = Field(max_length=MAX_INSPECTION_LEVELS, examples=[[10.5]])
    """Each of these that is not yet reached adds a period to the next inspection's delay."""
    repair_level: Number = Field(examples=[8.5])
    """Repair from this level."""
    replacement_level: Number = Field(examples=[7.5])
    """Replace from this level."""
    restart_level: Number = Field(examples=[11])
    """A repair leaves a level between new and this, uniformly."""

    may_repair: ClassVar[bool] = True

    @classmethod
    def check_scenario(cls, asset: ScaledAsset) -> None:
        repair = asset.scenario.repair
        if repair is None or repair.effect.kind != "to_level":
            raise InputError(
                "scenario.repair.effect.kind" if repair else "scenario.repair",
                "multi_threshold repairs to a restart level, so the scenario needs a repair "
                'with "effect": {"kind": "to_level"}.',
            )

    def rule(self, asset: ScaledAsset) -> Rule:
        replacement = worn_share(asset, self.replacement_level, "replacement_level")
        repair = worn_share(asset, self.repair_level, "repair_level")
        restart = asset.share(self.restart_level, "policy.restart_level")
        levels = sorted(asset.share(x, "policy.inspection_levels") for x in self.inspection_levels)
        for field, share, other, limit in (
            ("repair_level", repair, "replacement_level", replacement),
            ("restart_level", restart, "repair_level", repair),
            ("inspection_levels", max(levels, default=0.0), "repair_level", repair),
        ):
            if share > limit:
                raise InputError(
                    f"policy.{field}", f"This must not lie nearer to failure than {other}."
                )
        period = self.period / asset.time_scale
        inspections = [(INSPECT, n * period, True) for n in range(len(levels) + 1, 0, -1)]
        return Rule(
            zones(*inspections, (WAIT, 0.0, True)),
            np.array([*levels, repair]),
            asset.response,
            repair_limit=replacement,
            wear_weight=1.0,
            restart=restart,
        )

    def describe(self, asset: ScaledAsset) -> str:
        levels = ", ".join(map(asset.say_level, self.inspection_levels))
        more = f", plus as long again for each level not yet reached ({levels})" if levels else ""
        return (
            f"Inspect after {asset.say_about(self.period)}{more}; from "
            f"{asset.say_level(self.repair_level)} repair to {asset.say_level(self.restart_level)} "
            f"or better; from {asset.say_level(self.replacement_level)} replace."
        )

    def explain_step(self, asset: ScaledAsset, now: Situation) -> str:
        level, repair = asset.say_level(now.level), asset.say_level(self.repair_level)
        if now.action != "inspect":
            return f"{level} has reached the repair level of {repair}, so begin maintenance now"
        return (
            f"{level} has not reached the repair level of {repair}, nor "
            f"{round(now.delay / self.period) - 1} of the {len(self.inspection_levels)} "
            f"inspection levels, so inspect again in {asset.say_about(now.delay)}"
        )

    def explain_work(self, asset: ScaledAsset, now: Situation) -> str:
        return (
            f"the replacement level of {asset.say_level(self.replacement_level)} is "
            f"{'not ' if now.action == 'repair' else ''}reached"
        )

    @classmethod
    def space(cls, asset: ScaledAsset, horizon: Horizon, inspection_levels: int) -> list[Dimension]:
        new = asset.indicator.new_level
        space = [
            interval_range(horizon, "period", inspection_levels + 1),
            level_range(asset, "replacement_level"),
            level_range(asset, "repair_level", "replacement_level"),
            level_range(asset, "restart_level", "repair_level")._replace(start=new),
        ]
        above = "repair_level"
        for index in reversed(range(inspection_levels)):
            space.append(
                level_range(asset, f"inspection_levels.{index}", above)._replace(start=new)
            )
            above = space[-1].field
        return space
