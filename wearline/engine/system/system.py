"""A system in scaled units: wear over each distance to failure, time over the shortest life."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearline.engine.errors import InputError
from wearline.engine.jit import Floats
from wearline.engine.policies.base import Policy
from wearline.engine.policies.opportunistic import Opportunistic
from wearline.engine.scenario import Scenario
from wearline.engine.system.simulator import PART, Records
from wearline.engine.system_scenario import SuddenFailures, SystemScenario
from wearline.engine.wear.law import GAMMA, Law
from wearline.engine.wear.scaled import ScaledAsset

FAMILIES = ("run_to_failure", "opportunistic")
SHORTEST_INTERVAL = 1e-15
"""As a share of the shortest life. Below it, adding an interval to a time changes nothing."""


class Schedule(NamedTuple):
    """A policy in scaled units. Without inspections the interval is infinite."""

    interval: float
    levels: Floats


def for_one_unit(family: str) -> str:
    """Why a system cannot use this family."""
    return (
        f"{family} is for a single unit, and this scenario has components. Use opportunistic, or "
        "run_to_failure to replace only what has failed."
    )


def tidy(number: float) -> float:
    """Drop the last digits, which depend on the units, so that one seed gives one history."""
    return float(f"{number:.11g}")


class System:
    """Converts between a system's units and the scaled ones."""

    def __init__(self, scenario: SystemScenario) -> None:
        self.scenario = scenario
        self.components = scenario.components
        self.names = [component.name for component in self.components]
        self.sudden = scenario.sudden_failures or SuddenFailures(rate=0.0)
        self.assets = [
            ScaledAsset(
                Scenario(
                    time_unit=scenario.time_unit, indicator=c.indicator, degradation=c.degradation
                )
            )
            for c in self.components
        ]
        self.say_time = self.assets[0].say_time
        self.time_scale = min(asset.time_scale for asset in self.assets)
        self.lead_time = tidy(scenario.lead_time / self.time_scale)
        self.sudden_rate = tidy(self.sudden.rate * self.time_scale)
        self.laws = [self._law(asset) for asset in self.assets]

    def _law(self, asset: ScaledAsset) -> Law:
        spread = asset.unit.variance_rate
        return Law(asset.unit.kind, tidy(spread), tidy(spread * asset.time_scale / self.time_scale))

    @cached_property
    def lives(self) -> Floats:
        """Each component's mean life, roughly."""
        return np.array([law.time_unit * (1.0 / law.wear_unit + 0.5) for law in self.laws])

    @cached_property
    def new_parts(self) -> Records:
        """The simulator's records of new components."""
        parts = np.zeros(len(self.laws), PART)
        for part, law, component in zip(parts, self.laws, self.components, strict=True):
            part["kind"], part["wear_unit"], part["time_unit"] = law
            if component.reward.extra:
                part["decay"] = tidy(component.reward.decay * component.indicator.span)
            part["fading"] = _laplace_exponent(law, part["decay"])
        parts["longest_step"] = self.lives
        parts["freshness"] = 1.0
        return parts

    @cached_property
    def prices(self) -> Floats:
        """Shape (5, components): of a preventive and a corrective replacement, and per scaled
        time of downtime, of uptime and of freshness. Rewards are negative."""
        scale = self.time_scale
        return np.array(
            [
                (
                    c.preventive_cost,
                    c.corrective_cost,
                    c.downtime_cost_rate * scale,
                    -c.reward.base * scale,
                    -c.reward.extra * scale,
                )
                for c in self.components
            ]
        ).T

    @cached_property
    def expensive_failures(self) -> NDArray[np.bool_]:
        """The components whose failures weigh on the cost even when they are rare."""
        preventive, corrective, downtime, base, extra = self.prices
        failure = corrective + (downtime - base - extra) * min(self.lead_time, 1.0)
        expensive: NDArray[np.bool_] = (
            failure > 4.44 * preventive
        )  # no round ratio sits on the edge
        return expensive

    @property
    def never_critical(self) -> bool:
        """With no lead time, a second component has no time to fail."""
        return self.lead_time == 0.0 and len(self.components) > 1

    def check_count(self, count: int, field: str) -> None:
        if count != len(self.names):
            raise InputError(
                field,
                f"Give one entry for each of the {len(self.names)} components, in the scenario's "
                f"order ({', '.join(self.names)}); there are {count}.",
            )

    def interval(self, time: float, field: str) -> float:
        """An inspection interval as scaled time."""
        if time < SHORTEST_INTERVAL * self.time_scale:
            raise InputError(
                field,
                f"An interval of {time:g} is too short beside lives of {self.time_scale:g} or "
                "more. Give a positive time, in the scenario's time unit.",
            )
        return tidy(time / self.time_scale)

    def schedule(self, policy: Policy) -> Schedule:
        """Raises InputError if the policy does not fit the system."""
        if policy.family not in FAMILIES:
            raise InputError("policy.family", for_one_unit(policy.family))
        if not isinstance(policy, Opportunistic):
            return Schedule(math.inf, np.ones(len(self.names)))
        self.check_count(len(policy.replacement_levels), "policy.replacement_levels")
        levels = [
            tidy(self.assets[index].share(level, f"policy.replacement_levels.{index}"))
            for index, level in enumerate(policy.replacement_levels)
        ]
        interval = self.interval(policy.inspection_interval, "policy.inspection_interval")
        return Schedule(interval, np.array(levels))

    def replacement_levels(self, policy: Policy) -> list[float]:
        """In the scenario's units."""
        if isinstance(policy, Opportunistic):
            return policy.replacement_levels
        return [component.indicator.failure_level for component in self.components]

    def describe(self, policy: Policy) -> str:
        """The whole policy in one sentence."""
        if not isinstance(policy, Opportunistic):
            return "Never inspect, and replace only what has failed."
        levels = [
            asset.say_level(level)
            for asset, level in zip(self.assets, policy.replacement_levels, strict=True)
        ]
        limits = ", ".join(f"{n} {level}" for n, level in zip(self.names, levels, strict=True))
        return (
            f"Inspect every {self.say_time(policy.inspection_interval)}, and at every visit "
            "replace what has failed or reached "
            + (f"{levels[0]}." if len(set(levels)) == 1 else f"its level: {limits}.")
        )


def _laplace_exponent(law: Law, decay: float) -> float:
    """The mean of exp(-decay * wear) after time t is exp(-t * this)."""
    z = decay * law.wear_unit
    standard = math.log1p(z) if law.kind == GAMMA else 2.0 * z / (1.0 + math.sqrt(1.0 + 2.0 * z))
    return standard / law.time_unit
