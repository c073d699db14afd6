"""Evaluations and simulated paths."""

from typing import Literal, NamedTuple

from pydantic import Field

from wearline.engine.schema import Model, Result, is_absent

Method = Literal["auto", "numeric", "simulation"]
LEFT_FAILED = "left_failed"
"""The warning of a policy under which the unit mostly stands failed."""


class Figures(NamedTuple):
    """What objectives and constraints are stated in, or the errors of those."""

    cost_rate: float
    unavailability: float
    failure_rate: float


class Evaluation(Result):
    """A policy's long-run figures, all per unit of elapsed time."""

    cost_rate: float
    """Cost over all elapsed time."""
    availability: float
    """The share of time spent running and unfailed."""
    failure_rate: float
    """Failures, from wear or shocks."""
    cost_breakdown: dict[str, float] = Field(examples=[{"inspection": 3.9, "repair": 7.4}])
    """The cost rate by kind of cost. It sums to cost_rate."""
    event_rates: dict[str, float] = Field(examples=[{"inspection": 0.0022, "repair": 0.0005}])
    """How often each action happens."""
    method: Literal["numeric", "simulation"]
    """How the figures were found."""
    error: float
    """A bound on the cost rate's error; for a simulation, the 95% half-width."""
    availability_error: float
    """The same for the availability."""
    failure_rate_error: float
    """The same for the failure rate."""
    description: str
    """The policy in one sentence."""


class Event(Model):
    """Something that happened on a simulated path."""

    time: float
    """When it began."""
    kind: Literal["inspection", "wait", "repair", "replacement", "failure"]
    """A wait runs from the decision to the planned start of maintenance."""
    level: float
    """The level at that time."""
    level_after: float
    """The level at its end, for a repair or a replacement; otherwise the same."""
    duration: float
    """How long the action takes, or the planned length of a wait."""
    cost: float
    """The action's cost with its downtime. A failure carries the downtime until the next visit."""
    corrective: bool = False
    """Whether this is the replacement of a failed unit."""
    cause: Literal["wear", "shock"] | None = None
    """What caused a failure."""
    reading: float | None = Field(None, exclude_if=is_absent)
    """With a measurement_std: the level that the gauge showed."""


class Path(Result):
    """One simulated history, ready to plot."""

    times: list[float]
    """Ascending, from 0 to the horizon. A time repeats where the level drops."""
    levels: list[float]
    """The level at each of the times."""
    events: list[Event]
    """In order of time."""
    total_cost: float
    """The sum over the events, plus any monitoring."""
