"""Readings of a system, and the answers about one."""

from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from wearline.engine.errors import InputError
from wearline.engine.models.decisions import (
    MAX_HISTORY,
    Decision,
    Decisions,
    EarlierRow,
    Estimate,
    Life,
    Moment,
    RemainingLife,
)
from wearline.engine.models.evaluations import Evaluation
from wearline.engine.schema import Model, NonNegative, Number, Result, is_absent
from wearline.engine.system_scenario import MAX_COMPONENTS

SystemOccasion = Literal["inspection", "failure", "maintenance"]


def _check_failed(value: Any) -> Any:
    if isinstance(value, bool) or (
        isinstance(value, list) and {type(item) for item in value} in (set(), {str}, {bool})
    ):
        return value
    raise ValueError(
        'List the names of the failed components, such as ["bearing"], or give true or false for '
        "each component."
    )


Failed = Annotated[list[str] | list[bool] | bool, BeforeValidator(_check_failed)]


class ComponentHistory(Model):
    """One component's present life, from which its own rate and its true level are learnt."""

    age: NonNegative | None = Field(None, examples=[360])
    """Its running time from its last replacement to this reading. With no history, this is the
    first reading since new."""
    history: list[EarlierRow] | None = Field(None, max_length=MAX_HISTORY, exclude_if=is_absent)
    """Its earlier readings, oldest first, by its own age. A life starts from new_level at age 0,
    unless a row at age 0 says what was read then."""
    belief: str | None = Field(None, max_length=2000, exclude_if=is_absent)
    """In place of history: its summary, as the reading of a stored asset's decision carries it."""

    @model_validator(mode="after")
    def _history_is_whole(self) -> Self:
        if self.history and self.age is None:
            raise InputError("age", "With history, give the component's age at this reading too.")
        if self.history and self.belief is not None:
            raise InputError("belief", "Give history or belief, not both.")
        for index, row in enumerate(self.history or ()):
            if row.event:
                raise InputError(
                    f"history.{index}.event",
                    "A system's components are only ever replaced. Give the readings since this "
                    "one's last replacement.",
                )
        return self


class SystemReading(Model):
    """What is known about a system now."""

    levels: list[Number | None] = Field(max_length=MAX_COMPONENTS, examples=[[3.4, 1.2]])
    """Each component's level, in the scenario's order. A failed one's may be null, and so may
    any in a failure report."""
    failed: Failed = Field(False, examples=[["bearing"]])
    """The components that have failed, whatever their level: their names, or true or false for
    each. A level at or past the failure level is a failure too."""
    sudden_failure: bool = Field(False, examples=[False])
    """The part that does not wear has failed."""
    occasion: SystemOccasion | None = Field(None, examples=["inspection"])
    """inspection: a scheduled visit. failure: a report between visits, with no crew on site.
    maintenance: the crew has arrived after a failure. The default is inspection, or failure when
    something has failed and age lies between two inspections, or the policy has none."""
    age: NonNegative | None = Field(None, examples=[8.6])
    """Time since the system was installed, or since any other date of its inspection calendar.
    Inspections are due at the multiples of the interval. Replacements do not reset it."""
    waited: NonNegative = Field(0.0, examples=[0])
    """In a failure report: how long ago an earlier failure already called the crew."""
    time: Moment | None = Field(None, examples=["2026-03-01T08:30:00Z"])
    """When the reading was taken. With a calendar time unit it gives the due dates."""
    components: list[ComponentHistory | None] | None = Field(
        None, max_length=MAX_COMPONENTS, exclude_if=is_absent
    )
    """Each component's own age and earlier readings, in the scenario's order; null where they are
    not known. A component with a rate_spread or a measurement_std needs them."""


class ComponentDecision(Model):
    """The next step for one component."""

    name: str = Field(examples=["bearing"])
    """The component's name."""
    action: Literal["inspect", "wait", "replace"] = Field(examples=["replace"])
    """replace it now, leave it in place and inspect it at the next visit, or wait for the crew."""
    corrective: bool = Field(examples=[False])
    """Whether it has failed."""
    failure_probability: float | None = Field(examples=[0.004])
    """The chance that it, or the new one in its place, fails before the next visit; 1 if it has
    failed, and null if it was not measured."""
    rul: Life | None
    """Its remaining useful life, as it was found; null if it was not measured."""
    estimate: Estimate | None = None
    """Its level and rate; null if it has failed or was not measured."""


class SystemDecision(Decision):
    """The next step for a system.

    Its rul is the time until the first component wears out, or 0 while the crew is awaited.
    failure_probability is that of any failure before the next inspection, after the replacements.
    Its estimate is null, since each component has its own.
    """

    components: list[ComponentDecision]
    """In the scenario's order."""
    replace_sudden_part: bool = Field(examples=[False])
    """Whether to replace the part that does not wear now."""
    next_inspection_delay: float | None = Field(examples=[4.3])
    """The time until the next scheduled inspection; null if the policy has none."""
    next_inspection_at: datetime | None = Field(examples=["2026-03-05T15:42:00Z"])
    """Its date, given a time and a calendar unit."""


class SystemDecisions(Decisions):
    """The answers to many readings of a system."""

    decisions: list[SystemDecision]  # type: ignore[assignment]
    """In the order of the readings."""


class ComponentLife(RemainingLife):
    """One component's remaining useful life."""

    name: str = Field(examples=["bearing"])
    """The component's name."""


class SystemLife(RemainingLife):
    """The time until the first component wears out."""

    components: list[ComponentLife]
    """In the scenario's order."""


class ComponentEvaluation(Model):
    """One part's long-run figures, per unit of elapsed time."""

    name: str = Field(examples=["bearing"])
    """The component's name."""
    cost_rate: float = Field(examples=[2.9])
    """Its costs, net of its rewards."""
    cost_breakdown: dict[str, float] = Field(examples=[{"preventive_replacement": 3.9}])
    """By kind of cost. It sums to cost_rate."""
    availability: float = Field(examples=[0.993])
    """The share of time in which it is unfailed."""
    failure_rate: float = Field(examples=[0.015])
    """How often it fails."""
    preventive_rate: float = Field(examples=[0.13])
    """How often it is replaced before it has failed."""


class SystemEvaluation(Evaluation):
    """A system's long-run figures. It counts as available while no part at all is failed."""

    cost_rate_interval: tuple[float, float] = Field(examples=[[10.19, 10.22]])
    """The 95% confidence interval of the cost rate, which is net of rewards."""
    critical_probability: float = Field(examples=[0.00258])
    """The share of visits with any replacement at which every component had failed."""
    critical_probability_upper: float = Field(examples=[0.00263])
    """Its one-sided 95% upper confidence bound, by which limits are judged."""
    components: list[ComponentEvaluation]
    """In the scenario's order. Inspections and sudden failures make up the rest of cost_rate."""
    replacement_visits: int = Field(examples=[1200000])
    """How many visits with a replacement were simulated."""
    critical_visits: int = Field(examples=[3100])
    """How many of those were critical."""


class SystemEvent(Model):
    """Something that happened on a system's simulated path."""

    time: float = Field(examples=[8.6])
    """When it happened."""
    kind: Literal["inspection", "failure", "replacement"] = Field(examples=["replacement"])
    """What happened."""
    component: str | None = Field(None, examples=["bearing"])
    """The component's name; null for an inspection and for the part that does not wear."""
    level: float | None = Field(None, examples=[3.4])
    """The component's level at that time."""
    cost: float = Field(examples=[30])
    """The action's cost. A failure carries the downtime until the next visit."""
    corrective: bool = Field(False, examples=[False])
    """Whether this is the replacement of a failed part."""
    cause: Literal["wear", "sudden"] | None = Field(None, examples=["wear"])
    """What caused a failure, or the failure that a replacement ends."""
    reading: float | None = Field(None, examples=[3.5], exclude_if=is_absent)
    """In the replacement of a component with a measurement_std: what its gauge showed."""
    readings: list[float | None] | None = Field(None, examples=[[3.5, None]], exclude_if=is_absent)
    """In an inspection: what the gauges showed, in the scenario's order; null for an exact one.
    It is left out where all are exact."""


class ComponentPath(Model):
    """One component's wear on a simulated path."""

    name: str = Field(examples=["bearing"])
    """The component's name."""
    unit: str | None = Field(examples=["mm"])
    """The unit of its levels."""
    new_level: float = Field(examples=[0])
    """Where each life begins."""
    replacement_level: float = Field(examples=[3.1])
    """From where a visit replaces it."""
    failure_level: float = Field(examples=[6])
    """Where it fails. It is drawn at this level until it is replaced."""
    times: list[float] = Field(examples=[[0, 4.3, 4.3]])
    """Ascending, from 0 to the horizon. A time repeats where the level drops."""
    levels: list[float] = Field(examples=[[0, 3.4, 0]])
    """The true level at each of the times."""


class SystemPath(Result):
    """One simulated history of a system, ready to plot."""

    components: list[ComponentPath]
    """In the scenario's order."""
    events: list[SystemEvent]
    """In order of time."""
    total_reward: float = Field(examples=[402.5])
    """What the components earned."""
    total_cost: float = Field(examples=[1013.2])
    """The sum over the events, less total_reward."""
