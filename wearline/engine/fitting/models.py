"""The options of a fit, and its answer."""

from typing import Literal

from pydantic import Field

from wearline.engine.scenario import Degradation, Process, RepairEffect, TimeUnit
from wearline.engine.schema import Model, NonNegative, Number, Result, is_unused


class FitOptions(Model):
    """What is known beside the readings."""

    failure_level: Number | None = Field(None, examples=[6.4])
    """The level at which a unit counts as failed. It also gives the direction of wear."""
    new_level: Number | None = Field(None, examples=[12.7])
    """The level of a new unit. With numeric times, an asset with no row at time 0 starts there."""
    process: Process | None = Field(None, examples=["gamma"])
    """Fit only this process. By default both are fitted and the lower AIC wins."""
    model: Literal["auto", "steady"] | None = Field(None, examples=["auto"])
    """auto, the default, also tries a speed curve and a spread between assets, and puts the gauge's
    error into the indicator. steady fits one constant rate for all assets."""
    measurement_std: NonNegative | None = Field(None, examples=[0.1])
    """The standard deviation of the gauge's error, if it is known. By default it is estimated."""
    time_unit: TimeUnit = None


class FittedIndicator(Model):
    """The scenario's indicator, complete once the failure level is known."""

    new_level: float = Field(examples=[12.7])
    """As given, or as the history shows it."""
    failure_level: float | None = Field(examples=[6.4])
    """As given. A history cannot tell it."""
    unit: str | None = Field(examples=["mm"])
    """The unit of measure, where the file gives it."""
    measurement_std: float = Field(0.0, examples=[0.05], exclude_if=is_unused)
    """The whole error of a reading, with rounding. Absent if none shows, or if model=steady."""


class Candidate(Model):
    """One process at the maximum of its likelihood."""

    process: Process = Field(examples=["gamma"])
    """The law of the wear."""
    mean_rate: float = Field(examples=[0.0016])
    """Mean wear per time unit."""
    variance_rate: float = Field(examples=[0.0005])
    """Variance of the wear per time unit."""
    log_likelihood: float = Field(examples=[69.6])
    """Of all steps, as a density in the level's unit."""
    aic: float = Field(examples=[-135.3])
    """Akaike's criterion. Lower is better; a gap under 2 means little."""


class TriedModel(Model):
    """One model that model=auto tried."""

    process: Process = Field(examples=["gamma"])
    """The law of the wear."""
    curve_points: int = Field(examples=[3])
    """The number of fitted points of its speed curve; 0 if it has none."""
    has_spread: bool = Field(examples=[True])
    """Whether units differ in rate."""
    has_noise: bool = Field(examples=[False])
    """Whether readings have an error."""
    log_likelihood: float = Field(examples=[81.2])
    """Of the steps that the search used. Compare it only within this list."""
    score: float = Field(examples=[-158.7])
    """-2 times that, plus a penalty for each addition to the steady model. The lowest wins."""


class AssetRate(Model):
    """How fast one asset wears, by the readings since it was last replaced."""

    asset: str = Field(examples=["P-101"])
    """The asset's name."""
    rate_factor: float = Field(examples=[1.4])
    """Its rate as a multiple of mean_rate."""
    rate_factor_interval: tuple[float, float] = Field(examples=[[1.1, 1.8]])
    """The 5% and 95% quantiles of that factor."""


class ForecastCheck(Model):
    """Later readings beside the 90% bands that were forecast for them from earlier ones."""

    count: int = Field(examples=[60])
    """The number of forecasts."""
    faster_share: float = Field(examples=[0.05])
    """The share with more wear than the band allowed. About 0.05 is right."""
    slower_share: float = Field(examples=[0.03])
    """The share with less."""


class GoodnessOfFit(Model):
    """A probability plot of the steps. Under the right model it follows the diagonal."""

    statistic: float = Field(examples=[0.04])
    """Kolmogorov and Smirnov's distance: the plot's largest gap from the diagonal."""
    p_value: float = Field(examples=[0.8])
    """The chance of so large a gap. It errs high, since the model was fitted to these steps."""
    steps: int = Field(examples=[240])
    """How many steps were checked: all, or 2,000 spread over a larger history."""
    expected: list[float] = Field(examples=[[0.25, 0.75]])
    """The diagonal, at up to 200 points."""
    observed: list[float] = Field(examples=[[0.22, 0.79]])
    """For each point, the model's chance of a step no larger than the one seen."""


class WearPath(Model):
    """One cycle of one asset, thinned to 60 points."""

    asset: str = Field(examples=["P-101"])
    """The asset's name; empty if the file names none."""
    start: Literal["first_reading", "repair", "replace", "unrecorded"] = Field(examples=["repair"])
    """What opened the cycle."""
    times: list[float] = Field(examples=[[0, 182, 365]])
    """The time since the cycle's first point."""
    levels: list[float] = Field(examples=[[12.7, 12.4, 12.1]])
    """The level at each time."""


class Band(Model):
    """The true level of a unit that starts new, under the fitted model."""

    times: list[float] = Field(examples=[[0, 365]])
    """The time since new."""
    mean: list[float] = Field(examples=[[12.7, 12.1]])
    """The mean level."""
    low: list[float] = Field(examples=[[12.7, 11.3]])
    """The 5% quantile of the level."""
    high: list[float] = Field(examples=[[12.7, 12.6]])
    """The 95% quantile of the level."""


class Plot(Model):
    """The readings beside the model."""

    paths: list[WearPath]
    """Up to 40 cycles, spread over the history."""
    cycles: int = Field(examples=[15])
    """How many cycles the history has."""
    band: Band
    """Where nine in ten new units would lie."""


class WearFit(Result):
    """A wear model, and how far to trust it."""

    degradation: Degradation
    """Ready to paste into a scenario."""
    indicator: FittedIndicator
    """Ready to paste into a scenario."""
    time_unit: TimeUnit = None
    direction: Literal["rising", "falling"] = Field(examples=["falling"])
    """How the level moves as the unit wears."""
    measurement_std: float = Field(examples=[0.05])
    """The standard deviation of a reading's error, apart from rounding; 0 if none shows."""
    resolution: float | None = Field(examples=[0.01])
    """The step to which the readings are rounded, if one shows."""
    likelihood: Literal["plain", "gauge"] = Field(examples=["gauge"])
    """Whether the readings were taken as exact, or as noisy or rounded."""
    repair_effect: RepairEffect | None
    """For the scenario's repair.effect, if the history has enough repairs."""
    intervals: dict[str, tuple[float, float]] = Field(examples=[{"mean_rate": [0.0014, 0.0018]}])
    """The 95% interval of each estimated parameter, by its name."""
    candidates: list[Candidate]
    """The steady model with each fitted process, best first."""
    models: list[TriedModel] = Field(default_factory=list)
    """Each model that model=auto tried, best first."""
    asset_rates: list[AssetRate] = Field(default_factory=list)
    """Up to 20,000 assets, fastest first. Empty unless the model has a rate_spread."""
    forecast_check: ForecastCheck | None = None
    """Whether the model's forecasts came true. Null if the model is too extreme to forecast."""
    steps: int = Field(examples=[240])
    """The number of steps between successive readings on which the fit rests."""
    goodness_of_fit: GoodnessOfFit
    """Whether the steps scatter as the model says."""
    plot: Plot
    """The readings beside the model."""
