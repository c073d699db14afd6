"""The adaptive policy of Huynh 2021, section 2.5."""

import math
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
    interval_range,
    longest_range,
    require_partial_repairs,
    say_longest,
    scaled_longest,
)
from wearline.engine.policies.rule import INSPECT, ONE_BAND, Rule, zones
from wearline.engine.schema import NonNegative, Positive, is_absent
from wearline.engine.wear.curve import steady_wear
from wearline.engine.wear.life import life_moments
from wearline.engine.wear.scaled import ScaledAsset, law_after
from wearline.engine.wording import say_percent


class Adaptive(Policy):
    """Inspect until the remaining life is known well enough, wait, then repair or replace."""

    family: Literal["adaptive"]
    inspection_interval: Positive = Field(examples=[365])
    """The time between inspections."""
    rul_std_threshold: NonNegative = Field(examples=[500])
    """Inspections stop once the remaining life's standard deviation is below this time."""
    reliability_target: Chance = Field(examples=[0.97])
    """Maintenance begins when the chance of having survived falls to this."""
    max_repair_duration: NonNegative | None = Field(None, examples=[5])
    """Repair if that is expected to take less than this, else replace. null: always repair."""
    longest_interval: LongestInterval = Field(None, exclude_if=is_absent)

    may_repair: ClassVar[bool] = True

    @classmethod
    def check_scenario(cls, asset: ScaledAsset) -> None:
        require_partial_repairs(asset, "adaptive")

    def rule(self, asset: ScaledAsset) -> Rule:
        base, per_wear, per_previous = _repair_duration(asset)
        limit = math.inf if self.max_repair_duration is None else self.max_repair_duration - base
        longest = scaled_longest(asset, self.longest_interval)
        interval = min(self.inspection_interval / asset.time_scale, longest)
        return Rule(
            zones((INSPECT, interval, asset.scenario.repair is not None)),
            ONE_BAND,
            asset.response,
            planning_std=self.rul_std_threshold / asset.time_scale,
            reliability=self.reliability_target,
            repair_limit=limit,
            wear_weight=per_wear,
            previous_weight=per_previous,
            longest=longest,
        )

    def describe(self, asset: ScaledAsset) -> str:
        limit = self.max_repair_duration
        never = limit is not None and limit <= _repair_duration(asset)[0]
        if asset.scenario.repair is None or never:
            work = "replace"
        elif limit is None:
            work = "repair"
        else:
            work = f"repair if that takes less than {asset.say_about(limit)}, else replace"
        return (
            f"Inspect every {asset.say_period(self.inspection_interval)} until the remaining "
            f"life's deviation is below {asset.say_about(self.rul_std_threshold)}, wait until "
            f"survival falls to {say_percent(self.reliability_target)}, then {work}"
            f"{say_longest(asset, self.longest_interval).replace(', and', '; visit')}."
        )

    def explain_step(self, asset: ScaledAsset, now: Situation) -> str:
        known = (
            f"At {asset.say_level(now.level)} the remaining life has a standard deviation of "
            f"{asset.say_about(now.rul_std)}"
        )
        limit, delay = asset.say_about(self.rul_std_threshold), asset.say_about(now.delay)
        if now.is_longest:
            return f"{known}, and no visit may be put off longer, so inspect again in {delay}"
        if now.action == "inspect":
            return f"{known}, not yet below {limit}, so inspect again in {delay}"
        return (
            f"{known}, below {limit}, so stop inspecting and begin maintenance in {delay}, "
            f"when survival falls to {say_percent(self.reliability_target)}"
        )

    def explain_work(self, asset: ScaledAsset, now: Situation) -> str:
        if asset.scenario.repair is None:
            return NO_REPAIRS
        if self.max_repair_duration is None:
            return "this policy always repairs"
        base, per_wear, per_previous = _repair_duration(asset)
        share = asset.indicator.share
        taken = (
            base + per_wear * share(now.level) + per_previous * share(now.level_after_maintenance)
        )
        return (
            f"a repair should take {asset.say_time(taken)}, "
            f"{'' if now.action == 'repair' else 'not '}below the limit of "
            f"{asset.say_time(self.max_repair_duration)}"
        )

    @classmethod
    def space(cls, asset: ScaledAsset, horizon: Horizon, inspection_levels: int) -> list[Dimension]:
        # With rate_gain, a repaired unit's life can be less certain than a new one's.
        unit = asset.unit
        widest = max(
            life_moments(law_after(unit, k / 16), 1.0 - steady_wear(unit.curve, k / 16))[1]
            for k in range(16)
        )
        if unit.spread:  # the deviation of one over the rate factor adds to a new unit's
            slowness = math.exp(unit.spread**2)
            widest = slowness * math.hypot(slowness * widest, math.sqrt(slowness - 1.0))
        widest = math.hypot(widest, unit.noise)
        space = [
            interval_range(horizon, "inspection_interval"),
            Dimension(
                "rul_std_threshold",
                0.0,
                1.05 * widest * asset.time_scale,
                "linear" if unit.spread else "square",
                ends_inspection=1,
            ),
            Dimension("reliability_target", 1e-6, 1 - 1e-9, "chance"),
            longest_range(horizon, optional=True),
        ]
        if asset.scenario.repair:
            base, per_wear, per_previous = _repair_duration(asset)
            reach = per_wear + max(per_previous, 0.0)
            if reach > 0:
                start, end = base, base + 1.02 * reach
            else:  # all repairs take equally long: one half of the range repairs, one replaces
                start, end = 0.0, 2 * base or horizon.shortest
            space.append(Dimension("max_repair_duration", start, end, "linear", allows_repair=True))
        return space


def _repair_duration(asset: ScaledAsset) -> tuple[float, float, float]:
    """A repair's expected duration: its base, and its slopes per scaled wear and previous wear."""
    repair = asset.scenario.repair
    if repair is None:
        return 0.0, 0.0, 0.0
    base, per_wear, per_previous, per_recovery = asset.linear(repair.duration)
    removed = per_recovery * repair.effect.beta / (repair.effect.alpha + repair.effect.beta)
    return base, per_wear + removed, per_previous - removed
