"""What searches are asked. These models are also the API's request bodies."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wearline.engine.errors import InputError
from wearline.engine.policies import AnyPolicy
from wearline.engine.policies.multi_threshold import MAX_INSPECTION_LEVELS
from wearline.engine.policies.optimal import Calendar
from wearline.engine.scenario import Scenario
from wearline.engine.schema import Model, Number, Positive, Seed, is_absent
from wearline.engine.system_scenario import AnyScenario, SystemScenario

MAX_SWEEP_POINTS = 200

Family = Literal[
    "run_to_failure",
    "time_based",
    "periodic",
    "fixed_threshold",
    "multi_threshold",
    "adaptive",
    "half_life",
    "risk_based",
    "continuous",
    "optimal",
    "opportunistic",
]
Share = Annotated[float, Field(ge=0, le=1)]


class ScenarioRequest(Model):
    scenario: AnyScenario
    """The asset and its costs: one unit, or a system with components."""

    @property
    def unit(self) -> Scenario:
        """The scenario, where it must be that of one unit."""
        if isinstance(self.scenario, SystemScenario):
            raise InputError("scenario.components", "This works only for a single unit.")
        return self.scenario


class Constraints(Model):
    """Limits that the best policy must keep to."""

    min_availability: Share | None = Field(None, examples=[0.998])
    """The least share of time spent running, from 0 to 1."""
    max_failure_rate: Positive | None = Field(None, examples=[1e-5])
    """The most failures per time unit."""
    max_interval: Positive | None = Field(None, examples=[1826], exclude_if=is_absent)
    """No unit goes longer than this without a visit. A family that cannot keep it is skipped."""
    max_critical_probability: Share | None = Field(None, examples=[0.05])
    """For systems: the largest share of replacement visits that find every component failed."""


class SearchRequest(ScenarioRequest):
    objective: Literal["cost_rate", "availability"] = Field("cost_rate", examples=["cost_rate"])
    """Whether to minimise the cost rate or to maximise the availability."""
    constraints: Constraints = Field(default_factory=Constraints)
    """Limits that the best policy must keep to."""
    inspection_level_count: int | None = Field(None, ge=0, le=MAX_INSPECTION_LEVELS, examples=[2])
    """For multi_threshold: how many inspection levels to use. Default: 1."""
    calendar: Calendar | None = None
    """For optimal: limits on the table's delays."""
    seed: Seed = 0


class _FamilyOptions(Model):
    fixed: dict[str, Number | list[Number] | None] = Field(
        default_factory=dict, examples=[{"inspection_interval": 365}]
    )
    """Policy fields to hold at a value."""
    bounds: dict[str, tuple[Number, Number]] = Field(
        default_factory=dict, examples=[{"reliability_target": [0.95, 0.999]}]
    )
    """Policy fields to search from low to high, in place of the derived bounds."""


class OptimizeRequest(_FamilyOptions, SearchRequest):
    """Which policy of this family is best?"""

    family: Family = Field(examples=["adaptive"])
    """The family to search."""


class CompareRequest(SearchRequest):
    """Which way of maintaining this asset is best, and what does it save?"""

    families: list[Family] | None = Field(
        None, min_length=1, max_length=20, examples=[["periodic", "adaptive"]]
    )
    """Default: every family that applies."""
    current_policy: AnyPolicy | None = None
    """Today's practice, against which savings are measured."""


class SweepRequest(_FamilyOptions, CompareRequest):
    """How much does one input matter? With `family` each point optimises; without, it compares."""

    family: Family | None = Field(None, examples=["adaptive"])
    """The family to optimise at each point."""
    parameter: str = Field(max_length=200, examples=["repair.cost"])
    """The dotted path of a number in the scenario."""
    values: list[Number] = Field(min_length=1, max_length=MAX_SWEEP_POINTS, examples=[[8e3, 32e3]])
    """The values to give it."""

    @model_validator(mode="after")
    def _optimizes_or_compares(self) -> Self:
        for field in ("families", "current_policy") if self.family else ("fixed", "bounds"):
            if getattr(self, field):
                raise InputError(
                    field,
                    "A sweep either optimises one family (family, fixed, bounds) or compares "
                    "several (families, current_policy). Give the fields of only one of the two.",
                )
        return self
