"""What every policy family provides: its fields, its rule, its words and its search space."""

from abc import abstractmethod
from typing import ClassVar, Literal, NamedTuple

from wearline.engine.errors import InputError
from wearline.engine.models.decisions import Step
from wearline.engine.policies.rule import Rule
from wearline.engine.schema import Model
from wearline.engine.wear.scaled import ScaledAsset


class Situation(NamedTuple):
    """A running unit and what was decided for it, in the scenario's units."""

    level: float
    level_after_maintenance: float
    age: float
    rul_std: float
    action: Step
    delay: float


class Horizon(NamedTuple):
    """The times that bound a search, in the scenario's unit."""

    mean_life: float
    """Of a new unit that is left alone, shocks included."""
    shortest: float
    longest: float


class Dimension(NamedTuple):
    """One number that the optimiser may choose, from `start` to `end` in the scenario's units."""

    field: str
    start: float
    end: float
    kind: Literal["delay", "level", "chance", "linear", "square"]
    """Sets the spacing. Delays, spaced by ratios, and chances, by odds, have no natural ends."""
    not_beyond: str | None = None
    """An earlier level that this one may not pass."""
    allows_repair: bool = False
    """At its start the policy never repairs, and at its end it always does."""
    ends_inspection: Literal[0, 1] | None = None
    """The end, 0 for the start, at which the policy never inspects."""


class Policy(Model):
    """Base of the single-unit families."""

    family: str

    inspects: ClassVar[bool] = True
    may_repair: ClassVar[bool] = False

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
