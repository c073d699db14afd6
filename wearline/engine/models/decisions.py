"""Readings, and the answers to them."""

from datetime import datetime, timedelta
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from wearline.engine.scenario import seconds_in
from wearline.engine.schema import Model, NonNegative, Notice, Number, Result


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
    """Running time since the last replacement. Used by time_based and by ageing shocks."""
    maintenance_in: NonNegative | None = Field(None, examples=[120])
    """During a wait: the time that is left of it. The answer may then bring the next visit forward,
    but never puts it off."""
    time: Moment | None = Field(None, examples=["2026-03-01T08:30:00Z"])
    """When the reading was taken. With a calendar time unit it gives due_at."""


class Life(Model):
    """The time until the level reaches failure_level. Shocks do not enter it."""

    mean: float
    """The mean."""
    std: float
    """The standard deviation."""
    median: float
    """The time that half of such units survive."""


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


class RemainingLife(Life, Result):
    """The distribution of the remaining useful life."""

    quantiles: dict[str, float] = Field(examples=[{"0.05": 431.2, "0.5": 1065.0, "0.95": 1873.5}])
    """For each chance of having failed, the time by which it is reached."""
    survival: list[Survival]
    """At the requested times, or along the whole curve."""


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
