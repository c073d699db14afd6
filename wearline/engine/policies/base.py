"""What every policy family provides: its fields, its rule, its words and its search space."""

import math
from abc import abstractmethod
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

from pydantic import AfterValidator, Field

from wearline.engine.errors import InputError
from wearline.engine.models.decisions import Step
from wearline.engine.policies.rule import Rule
from wearline.engine.schema import Model, Number, Positive
from wearline.engine.wear.scaled import ScaledAsset


def _is_a_chance(value: float) -> float:
    if 1 < value < 100:
        raise ValueError(f"Give a probability, not a percentage: write {value / 100:g}.")
    if not 1e-12 <= value <= 1 - 1e-12:
        raise ValueError("Give a probability above 0 and below 1, such as 0.95.")
    return value


Chance = Annotated[
    Number,
    AfterValidator(_is_a_chance),
    Field(json_schema_extra={"exclusiveMinimum": 0, "exclusiveMaximum": 1}),
]
LongestInterval = Annotated[
    Positive | None,
    Field(description="No unit goes longer than this without a visit.", examples=[1826]),
]


class Situation(NamedTuple):
    """A running unit and what was decided for it, in the scenario's units."""

    level: float
    level_after_maintenance: float
    age: float
    rul_std: float
    rul_median: float
    rate_factor: float | None
    """None where units do not differ, or nothing is known of this one."""
    rates: dict[str, float | None]
    """The measured rates, by name."""
    action: Step
    delay: float
    is_longest: bool
    """Whether the delay was cut to the longest that the policy allows."""


class Horizon(NamedTuple):
    """The times that bound a search, in the scenario's unit."""

    mean_life: float
    """Of a new unit that is left alone, shocks included."""
    shortest: float
    longest: float
    max_interval: float = math.inf
    """The constraint on the time between visits."""


class Dimension(NamedTuple):
    """One number that the optimiser may choose, from `start` to `end` in the scenario's units."""

    field: str
    start: float
    end: float
    kind: Literal["delay", "level", "chance", "risk", "linear", "square"]
    """Sets the spacing. Delays, spaced by ratios, and chances and risks, by odds, have no
    natural ends."""
    not_beyond: str | None = None
    """An earlier level that this one may not pass."""
    allows_repair: bool = False
    """At its start the policy never repairs, and at its end it always does."""
    ends_inspection: Literal[0, 1] | None = None
    """The end, 0 for the start, at which the policy never inspects."""
    intervals: int = 0
    """The longest time between visits, as a multiple of this value."""
    optional: bool = False
    """Searched only if the request gives it bounds."""


class Policy(Model):
    """Base of the single-unit families."""

    family: str

    inspects: ClassVar[bool] = True
    may_repair: ClassVar[bool] = False
    learns: ClassVar[bool] = False
    """Whether earlier readings can change the rule's course, whatever the wear model."""
    keeps_intervals: ClassVar[bool] = True
    """Whether the family can keep to a longest time between visits."""

    @abstractmethod
    def rule(self, asset: ScaledAsset) -> Rule:
        """This policy in scaled units. Raises InputError if it does not fit the scenario."""

    @abstractmethod
    def describe(self, asset: ScaledAsset) -> str:
        """The whole policy in one sentence."""

    @abstractmethod
    def explain_step(self, asset: ScaledAsset, now: Situation) -> str:
        """Why a reading leads to this step, with the numbers that decided it."""

    def explain_work(self, asset: ScaledAsset, now: Situation) -> str:
        """Why maintenance that begins now is a repair or a replacement, as a clause."""
        return "this policy always replaces"

    def _levels(self) -> dict[str, Any]:
        return {name: value for name, value in self if "level" in name and value is not None}

    def for_limits(self, plan: ScaledAsset, own: ScaledAsset) -> tuple[Self, Rule]:
        """The policy and its rule for an asset's own limits: each level keeps its margin."""

        def moved(name: str, level: float) -> float:
            share = plan.indicator.share(level)
            if name == "repair_limit_level" and share <= 0.0:
                return own.indicator.new_level  # never to repair is no level
            least = 0.0 if name in ("repair_limit_level", "restart_level") else 1e-6
            return own.indicator.level(max(1.0 - (1.0 - share) * plan.span / own.span, least))

        policy = self.model_copy(
            update={
                name: [moved(name, each) for each in value]
                if isinstance(value, list)
                else moved(name, value)
                for name, value in self._levels().items()
            }
        )
        return policy, policy.rule(own)

    def is_past_when_new(self, plan: ScaledAsset, own: ScaledAsset) -> bool:
        """Whether such an asset lacks, even when new, the margin at which maintenance is called."""
        return any(
            own.span <= (1.0 - plan.indicator.share(level)) * plan.span < plan.span
            for name, level in self._levels().items()
            if name in ("planning_level", "repair_level", "replacement_level", "alarm_level")
        )

    @classmethod
    def check_scenario(cls, asset: ScaledAsset) -> None:
        """Raise InputError if no policy of this family makes sense for the scenario."""

    @classmethod
    def space(cls, asset: ScaledAsset, horizon: Horizon, inspection_levels: int) -> list[Dimension]:
        """The numbers to optimise, with bounds derived from the scenario."""
        return []


def level_range(asset: ScaledAsset, field: str, not_beyond: str | None = None) -> Dimension:
    """A level anywhere from just past new to failure."""
    indicator = asset.indicator
    return Dimension(field, indicator.level(1e-6), indicator.failure_level, "level", not_beyond)


def interval_range(horizon: Horizon, field: str, intervals: int = 1) -> Dimension:
    """A time between visits, or a share of one."""
    return Dimension(field, horizon.shortest, horizon.longest, "delay", intervals=intervals)


def longest_range(horizon: Horizon, optional: bool) -> Dimension:
    start = max(horizon.shortest, 1e-2 * horizon.mean_life)
    return interval_range(horizon, "longest_interval")._replace(start=start, optional=optional)


def scaled_longest(asset: ScaledAsset, longest_interval: float | None) -> float:
    return math.inf if longest_interval is None else longest_interval / asset.time_scale


def say_longest(asset: ScaledAsset, longest_interval: float | None) -> str:
    """A clause for a description, unless the limit is too long to matter."""
    if scaled_longest(asset, longest_interval) > 100.0 or longest_interval is None:
        return ""
    return f", and at least every {asset.say_period(longest_interval)}"


def repair_limit_words(asset: ScaledAsset, limit: float | None) -> str:
    if asset.scenario.repair and limit is not None and asset.indicator.share(limit) > 0:
        return f"repair, or replace if the last maintenance left {asset.say_level(limit)} or worse"
    return "replace"


def explain_repair_limit(asset: ScaledAsset, now: Situation, limit: float) -> str:
    return (
        f"the last maintenance left {asset.say_level(now.level_after_maintenance)}, which had "
        f"{'not ' if now.action == 'repair' else ''}reached the repair limit of "
        f"{asset.say_level(limit)}"
    )


def worn_share(asset: ScaledAsset, level: float, field: str) -> float:
    """A threshold that a new unit must not have reached already."""
    share = asset.share(level, f"policy.{field}")
    if share == 0.0:
        raise InputError(
            f"policy.{field}",
            "A new unit has already reached this level, so it would never run. "
            "Choose a level nearer to the failure level.",
        )
    return share


def require_partial_repairs(asset: ScaledAsset, family: str) -> None:
    repair = asset.scenario.repair
    if repair and repair.effect.kind == "to_level":
        raise InputError(
            "scenario.repair.effect.kind",
            f"to_level repairs need a restart_level, which {family} policies do not have. "
            "Use multi_threshold, a partial effect, or no repair.",
        )


NO_REPAIRS = "the scenario has no repairs"
