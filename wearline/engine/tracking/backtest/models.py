"""What a backtest is asked, and its answer."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from wearline.engine.errors import InputError
from wearline.engine.policies import AnyPolicy
from wearline.engine.scenario import Degradation, Scenario, check_level
from wearline.engine.schema import Model, Number, Result, is_absent
from wearline.engine.search.models import Skipped
from wearline.engine.search.requests import CompareRequest, Family

MAX_FOLDS = 10
ONLY_SINGLE_UNITS = "A backtest replays single units, not systems. Give one component's scenario."


class BacktestScenario(Scenario):
    """The scenario of one unit, in which the wear model may be left out."""

    degradation: Degradation | None = Field(None, exclude_if=is_absent)  # type: ignore[assignment]
    """The wear model to test. Without it, each fold is tested on a model fitted to the others."""

    @model_validator(mode="before")
    @classmethod
    def _is_one_unit(cls, given: Any) -> Any:
        if isinstance(given, dict) and "components" in given:
            raise InputError("components", ONLY_SINGLE_UNITS)
        return given

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.degradation:
            self.degradation.check_scale(self.indicator)
        if self.shocks and self.shocks.worn_level is not None:
            check_level(self.indicator, self.shocks.worn_level, "shocks.worn_level")
        return self


class BacktestRequest(CompareRequest):
    """What would these policies have done with the lives on record?"""

    scenario: BacktestScenario
    """The levels and the costs, and optionally the wear model."""
    families: list[Family] | None = Field(
        None, min_length=1, max_length=20, examples=[["periodic", "risk_based"]]
    )
    """The families to optimise and replay. Default: time_based, periodic and risk_based."""
    folds: int = Field(3, ge=2, le=MAX_FOLDS, examples=[3])
    """The number of groups into which the assets are dealt, if the wear model is to be fitted."""
    stand_in_level: Number | None = Field(None, examples=[9.5])
    """A level short of failure that counts as the failure, so that more lives are whole."""


class LifeCounts(Model):
    """The lives in the history. A life runs from one replacement to the next."""

    whole: int = Field(examples=[24])
    """Those on record from new to the failure level, with no repair. Only these are replayed."""
    unfinished: int = Field(examples=[9])
    """The others. They count only in the check of the forecasts."""
    suggested_stand_in_level: float | None = Field(examples=[9.5])
    """Where whole lives are too few: a nearer level that nine in ten lives reach, if any."""


class LifeForecasts(Model):
    """Forecasts of the remaining life, beside what then happened."""

    count: int = Field(examples=[72])
    """The number of forecasts: up to three a life."""
    early_share: float | None = Field(examples=[0.06])
    """The share in which the unit wore out sooner than its 5% quantile. About 0.05 is right."""
    late_share: float | None = Field(examples=[0.04])
    """The share in which it lasted beyond the 95% quantile."""
    verdict: Literal["hold", "too_hopeful", "too_cautious", "too_few"]
    """Whether either share is clearly too large. too_few: the lives cannot tell."""


class ReplayedPolicy(Model):
    """What one policy promised, and what it would have cost on the whole lives."""

    family: str = Field(examples=["risk_based"])
    """The family's name."""
    is_current: bool
    """Whether this is the current_policy, and not a family's best."""
    policies: list[AnyPolicy]
    """The policy that steered each fold."""
    promised_cost_rate: float = Field(examples=[24.1])
    """The long-run cost rate that the wear model expected."""
    cost_rate: float = Field(examples=[25.3])
    """The cost of the replayed lives, over their time."""
    cost_rate_interval: tuple[float, float] = Field(examples=[[23.9, 31.0]])
    """Its 90% bootstrap interval, which allows for a failure even if none was seen."""
    promised_failures: float = Field(examples=[0.4])
    """The number of failures that the wear model expected in that time."""
    failures: int = Field(examples=[0])
    """The number of replayed lives that ended in a failure."""
    inspections: int = Field(examples=[81])
    """In all the replayed lives together."""
    saving: float | None = Field(examples=[12.2])
    """The baseline's cost rate minus this one's. Null for the baseline itself, and where the whole
    lives are too few to tell."""
    saving_interval: tuple[float, float] | None = Field(examples=[[4.0, 19.5]])
    """Its 90% bootstrap interval."""
    saving_share: float | None = Field(examples=[0.33])
    """The saving as a share of the baseline's cost rate."""


class Backtest(Result):
    """Promises beside what would have happened."""

    summary: str
    """The outcome in plain words."""
    method: str
    """How the lives were replayed, and how the time between readings was treated."""
    time_unit: str | None = Field(examples=["day"])
    """The unit of time in every cost rate."""
    lives: LifeCounts
    """How many lives the result rests on."""
    forecasts: LifeForecasts
    """Whether the wear model's forecasts came true."""
    perfect_foresight_cost_rate: float | None = Field(examples=[19.8])
    """The cost rate of replacing each unit just before it failed, with no inspections. Null without
    a whole life."""
    policies: list[ReplayedPolicy]
    """The families and the current_policy, cheapest first. Empty without a whole life."""
    baseline: ReplayedPolicy | None
    """What savings are measured against: the current_policy, or else the best time_based one."""
    skipped: list[Skipped]
    """The policies that could not be replayed."""
