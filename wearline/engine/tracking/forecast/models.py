"""The answer of a forecast."""

from typing import Literal

from pydantic import AwareDatetime, Field

from wearline.engine.schema import Model, Result

MAX_PERIODS = 120
MAX_LISTED = 1000
PeriodLength = Literal["month", "quarter", "year"]


class ExpectedWork(Model):
    """The means over many simulated futures of the fleet."""

    cost: float = Field(examples=[182000.0])
    """With downtime and monitoring, as /evaluate counts them."""
    cost_interval: tuple[float, float] = Field(examples=[[96000.0, 341000.0]])
    """From the 5% to the 95% quantile of the cost, and wide enough to hold the mean."""
    inspections: float = Field(examples=[14.2])
    """Scheduled inspections."""
    repairs: float = Field(examples=[3.1])
    """Repairs."""
    replacements: float = Field(examples=[1.4])
    """Planned replacements and those after a failure together: the spares to order."""
    failures: float = Field(examples=[0.12])
    """Each counts when the failed unit is replaced."""


class ForecastPeriod(ExpectedWork):
    """One month, quarter or year."""

    start: AwareDatetime
    """Its first moment."""
    end: AwareDatetime
    """The start of the next."""


class PlanForecast(Model):
    """One plan's part, since plans need different spares."""

    plan: str = Field(examples=["pipe-wall"])
    """The plan's name."""
    assets: int = Field(examples=[40])
    """How many of its assets are in the forecast."""
    costs: list[float]
    """The expected cost in each period."""
    replacements: list[float]
    """The expected replacements in each period."""


class LeftOut(Model):
    """An asset that the forecast does not cover."""

    asset: str = Field(examples=["press-1"])
    """The asset's id."""
    reason: str
    """Why, and what would bring it in."""


class Forecast(Result):
    """What a fleet's maintenance is expected to cost."""

    summary: str
    """The outcome in plain words."""
    periods: list[ForecastPeriod]
    """In order. Overdue work falls in the first."""
    total: ForecastPeriod
    """All periods together."""
    plans: list[PlanForecast]
    """By name."""
    assets: int = Field(examples=[40])
    """The number of assets in the forecast. Retired ones take no part."""
    overdue: int = Field(examples=[3])
    """How many of them have work that was due before the start."""
    left_out: list[LeftOut]
    """The first 1,000 by id."""
    left_out_count: int = Field(examples=[0])
    """How many assets were left out."""
