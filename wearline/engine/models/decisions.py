"""Readings, and the answers to them."""

from datetime import datetime, timedelta
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from wearline.engine.errors import InputError
from wearline.engine.scenario import seconds_in
from wearline.engine.schema import Model, NonNegative, Notice, Number, Result, is_absent


def _parse_moment(value: Any) -> Any:
    """ISO 8601 only: Pydantic alone would read a meter value as seconds since 1970."""
    if isinstance(value, datetime):
        return value
    try:
        return datetime.fromisoformat(value)
    except (TypeError, ValueError):
        raise ValueError(
            "Give an ISO 8601 date or time, such as 2026-03-01 or 2026-03-01T08:30:00+01:00."
        ) from None


Moment = Annotated[datetime, BeforeValidator(_parse_moment)]
Step = Literal["inspect", "wait", "repair", "replace"]
Occasion = Literal["inspection", "maintenance"]


MAX_HISTORY = 10_000


class EarlierRow(Model):
    """An earlier reading or repair in a unit's present life."""

    age: NonNegative = Field(examples=[1460])
    """Running time since the last replacement."""
    level: Number = Field(examples=[10.4])
    """The level that was read, or that the repair left."""
    event: Literal["repair"] | None = Field(None, exclude_if=is_absent)
    """repair, if the level is the one that a repair left."""


class Reading(Model):
    """What is known about a unit now."""

    level: Number | None = Field(None, examples=[8.0])
    """The measured level. It may be left out only for a failed unit."""
    level_after_maintenance: Number | None = Field(None, examples=[12.7])
    """The level left by the last repair or replacement. Default: the new level."""
    occasion: Occasion = Field("inspection", examples=["inspection"])
    """maintenance when planned work begins, to learn whether to repair or replace."""
    failed: bool = Field(False, examples=[False])
    """The unit has failed, whatever its level."""
    age: NonNegative | None = Field(None, examples=[2900])
    """Running time since the last replacement. With no history, this is the first reading since
    new."""
    maintenance_in: NonNegative | None = Field(None, examples=[120])
    """During a wait: the time that is left of it. The answer may then bring the next visit forward,
    but never puts it off."""
    time: Moment | None = Field(None, examples=["2026-03-01T08:30:00Z"])
    """When the reading was taken. With a calendar time unit it gives due_at."""
    history: list[EarlierRow] | None = Field(None, max_length=MAX_HISTORY, exclude_if=is_absent)
    """This life's earlier rows, oldest first. It needs age. A life starts from new_level at age 0,
    unless a row at age 0 says what was read then."""
    belief: str | None = Field(None, max_length=2000, exclude_if=is_absent)
    """In place of history: its summary, as the reading of a stored asset's decision carries it."""
    new_level: Number | None = Field(None, exclude_if=is_absent)
    """This unit's own new level, in place of the scenario's."""
    failure_level: Number | None = Field(None, exclude_if=is_absent)
    """This unit's own failure level. Every level in the policy keeps its margin to it."""

    @model_validator(mode="after")
    def _history_is_whole(self) -> Self:
        if self.history and self.age is None:
            raise InputError("age", "With history, give the age at this reading too.")
        if self.history and self.belief is not None:
            raise InputError("belief", "Give history or belief, not both.")
        return self

    @property
    def has_rows(self) -> bool:
        return self.history is not None or self.belief is not None


class Estimate(Model):
    """What this life's readings say of a unit that still runs."""

    level: float
    """The mean of its true level."""
    rate_factor: float
    """How many times as fast it wears as a typical unit at the same level: the mean."""
    rate_factor_interval: tuple[float, float]
    """The 5% and 95% quantiles of that factor."""
    long_term_rate: float | None
    """Wear per time since the last maintenance, from the readings alone; null if unknown."""
    short_term_rate: float | None
    """The same since the reading before."""


class Life(Model):
    """The time until the level reaches failure_level. Shocks do not enter it."""

    mean: float
    """The mean."""
    std: float
    """The standard deviation."""
    median: float
    """The time that half of such units survive."""
    low: float | None = None
    """The time by which 5% of such units have worn out."""
    high: float | None = None
    """The same for 95%."""


class Decision(Result):
    """The next step."""

    action: Step
    """inspect again after the delay, wait that long and then begin maintenance, or repair or
    replace now. Under continuous monitoring, inspect with delay 0 means keep monitoring."""
    delay: float
    """In the scenario's time unit."""
    corrective: bool
    """Whether this is the replacement of a failed unit."""
    due_at: datetime | None
    """The reading's time plus the delay, given a time and a calendar unit."""
    failure_probability: float
    """The chance of failing before that visit, shocks included; 1 for a failed unit."""
    rul: Life
    """The remaining useful life."""
    estimate: Estimate | None = None
    """The unit's level and rate; null for a failed unit."""
    summary: str = Field(max_length=40, examples=["Maintain in 363.8 days"])
    """At most 40 characters."""
    reason: str
    """The numbers that decided it."""


class Decisions(Result):
    """The answers to many readings."""

    decisions: list[Decision]
    """In the order of the readings."""


class Survival(Model):
    time: float
    """From now."""
    probability: float
    """The chance that the failure level is not reached by then."""


class LevelRange(Model):
    """Where the true level will lie, with no work done. It stops at the failure level."""

    time: float
    """From now."""
    low: float
    """The level's 5% quantile."""
    median: float
    """Its median."""
    high: float
    """Its 95% quantile."""


class RemainingLife(Life, Result):
    """The distribution of the remaining useful life."""

    quantiles: dict[str, float] = Field(examples=[{"0.05": 431.2, "0.5": 1065.0, "0.95": 1873.5}])
    """For each chance of having failed, the time by which it is reached."""
    survival: list[Survival]
    """At the requested times, or along the whole curve."""
    band: list[LevelRange] | None = Field(None, exclude_if=is_absent)
    """At each of band_times. Absent without them, and for a failed unit."""
    estimate: Estimate | None = None
    """The unit's level and rate; null for a failed unit."""


def due_date(
    time: datetime | None, delay: float, time_unit: str | None, warnings: list[Notice]
) -> datetime | None:
    """`time` plus `delay`, where the unit is a calendar one."""
    if time is None or (seconds := seconds_in(time_unit)) is None:
        return None
    try:
        return time + timedelta(seconds=delay * seconds)
    except OverflowError:
        warnings.append(Notice(code="no_due_date", message="The date lies past the year 9999."))
        return None
