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
from wearline.engine.system.simulator import PART, Records, laplace_exponent
from wearline.engine.system_scenario import SuddenFailures, SystemScenario
from wearline.engine.wear.curve import STRAIGHT, steady_wear
from wearline.engine.wear.law import Law, deviation, mean_rate
from wearline.engine.wear.learner import Learner
from wearline.engine.wear.scaled import ScaledAsset, is_uncertain

FAMILIES = ("run_to_failure", "opportunistic")
SHORTEST_INTERVAL = 1e-15
"""As a share of the shortest life. Below it, adding an interval to a time changes nothing."""


class Schedule(NamedTuple):
    """A policy in scaled units. Without inspections the interval is infinite."""

    interval: float
    levels: Floats
    """In real wear."""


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
                    time_unit=scenario.time_unit,
                    indicator=c.indicator,
                    degradation=c.degradation,
                    failure_detection="immediate",
                )
            )
            for c in self.components
        ]
        self.say_time, self.say_about = self.assets[0].say_time, self.assets[0].say_about
        self.time_scale = min(asset.time_scale for asset in self.assets)
        self.lead_time = tidy(scenario.lead_time / self.time_scale)
        self.sudden_rate = tidy(self.sudden.rate * self.time_scale)
        self.laws = [self._law(asset) for asset in self.assets]
        self.has_real_wear = [is_uncertain(a.unit) or len(a.unit.curve) > 0 for a in self.assets]

    def _law(self, asset: ScaledAsset) -> Law:
        spread = asset.unit.variance_rate
        return Law(asset.unit.kind, tidy(spread), tidy(spread * asset.time_scale / self.time_scale))

    @cached_property
    def learners(self) -> list[Learner]:
        return [Learner(asset) for asset in self.assets]

    @cached_property
    def lives(self) -> Floats:
        """The mean life of each component at the typical rate, roughly."""
        return np.array([law.time_unit * (1.0 / law.wear_unit + 0.5) for law in self.laws])

    @cached_property
    def mean_lives(self) -> Floats:
        """The same over all rates. Slow units add more to the mean than fast ones take away."""
        lives: Floats = self.lives * np.exp(self.new_parts["spread"] ** 2)
        return lives

    @cached_property
    def curves(self) -> list[Floats]:
        """Each component's speed curve, with no rows where it has none."""
        curves = [asset.unit.curve for asset in self.assets]
        return [np.vectorize(tidy)(curve) if len(curve) else STRAIGHT for curve in curves]

    @cached_property
    def joined_curves(self) -> Floats:
        return np.concatenate(self.curves)

    def steady(self, wears: Floats) -> Floats:
        """One real wear for each component, as steady wear."""
        if not len(self.joined_curves):
            return wears
        pairs = zip(self.curves, wears.tolist(), strict=True)
        return np.array([steady_wear(curve, wear) if wear < 1.0 else 1.0 for curve, wear in pairs])

    @cached_property
    def new_parts(self) -> Records:
        """The simulator's records of new components."""
        parts = np.zeros(len(self.laws), PART)
        for part, law, component in zip(parts, self.laws, self.components, strict=True):
            part["kind"], part["wear_unit"], part["time_unit"] = law
            if component.reward.extra:
                part["decay"] = tidy(component.reward.decay * component.indicator.span)
            part["fading"] = laplace_exponent(law, part["decay"])
            part["mean_rate"], part["variance_rate"] = mean_rate(law), deviation(law, 1.0) ** 2
        parts["spread"] = [tidy(asset.unit.spread) for asset in self.assets]
        parts["noise"] = [tidy(asset.unit.noise) for asset in self.assets]
        parts["needs_factor"] = parts["spread"] > 0.0
        pieces = [len(curve) for curve in self.curves]
        parts["curve_end"] = np.cumsum(pieces)
        parts["curve_start"] = parts["curve_end"] - pieces
        parts["fades_along_curve"] = parts["decay"] * pieces > 0.0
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
            f"Inspect every {self.assets[0].say_period(policy.inspection_interval)}, and at every "
            "visit replace what has failed or reached "
            + (f"{levels[0]}." if len(set(levels)) == 1 else f"its level: {limits}.")
        )
