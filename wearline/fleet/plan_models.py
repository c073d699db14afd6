"""What the routes of plans take and give."""

from typing import Annotated, Any, Self

from pydantic import AwareDatetime, ConfigDict, Field, model_validator

from wearline.engine.errors import InputError
from wearline.engine.policies import AnyPolicy
from wearline.engine.schema import Model, Notice, Result
from wearline.engine.system_scenario import AnyScenario
from wearline.engine.tracking.clock import ClockKind
from wearline.fleet.names import Name
from wearline.fleet.paging import Page, PageQuery

_Family = Annotated[Name | None, Field(examples=["adaptive"])]
_FITTED = ("time_unit", "indicator", "degradation")


class PlanFit(Model):
    """The answer of /fit, or any part of it."""

    model_config = ConfigDict(extra="allow")

    warnings: list[Notice] = Field(default_factory=list, max_length=200)
    """They are shown with the plan's assets and their decisions."""


class PlanRequest(Model):
    """A scenario and a policy, or a finished job to take both from."""

    scenario: AnyScenario | None = None
    """The asset and its costs."""
    policy: AnyPolicy | None = None
    """How such assets are maintained."""
    job: Name | None = Field(None, examples=["6f1c0e5a9b7d4c3e8a2f5d6b1c9e0a47"])
    """The id of a job that has succeeded. A sweep gives its base policy."""
    family: _Family = None
    """With a comparison: the family to take. Default: the best."""
    clock: ClockKind | None = Field(None, examples=["calendar"])
    """Whether times are dates or the values of a meter. Default: dates if the scenario's time_unit
    is a calendar's, from second to year."""
    fit: PlanFit | None = None
    """The answer of /fit. It fills in a time_unit, indicator or degradation that the scenario
    leaves out. Default: the recent fit, or the plan's own, that has the scenario's wear model."""
    comparison: dict[str, Any] | Name | None = Field(None, examples=[None])
    """The result of /compare or the id of its job, to keep with the plan. Default: that of `job`,
    or the plan's own while its scenario stays the same."""
    backtest: dict[str, Any] | Name | None = Field(None, examples=[None])
    """The same for /backtest."""

    @model_validator(mode="before")
    @classmethod
    def _fill_from_fit(cls, data: Any) -> Any:
        fit, scenario = (
            data.get(n) if isinstance(data, dict) else None for n in ("fit", "scenario")
        )
        if isinstance(fit, dict) and isinstance(scenario, dict) and "components" not in scenario:
            return data | {"scenario": {n: fit[n] for n in _FITTED if n in fit} | scenario}
        return data

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        for field in ("scenario", "policy"):
            if (getattr(self, field) is None) == (self.job is None):
                raise InputError(field, "Give either a scenario and a policy, or a job.")
        if self.family and not self.job:
            raise InputError("family", "This picks from a job. A policy names its own family.")
        return self


class PlanSummary(Result):
    """One version of a plan."""

    name: str = Field(examples=["pipe-wall"])
    """The plan's name."""
    version: int = Field(examples=[1])
    """Counts the changes from 1. After a plan of this name was deleted, it counts on from that."""
    created_at: AwareDatetime
    """When this version was made."""
    family: str = Field(examples=["adaptive"])
    """The policy's family."""
    job: str | None
    """The job that it was taken from."""
    assets: int = Field(examples=[300])
    """How many assets the plan has now, retired ones too."""
    assets_behind: int = Field(examples=[0])
    """How many of them do not follow its latest version yet."""
    progress: float = Field(examples=[1.0])
    """The share of them that do."""


class Plan(PlanSummary):
    """One version of a plan, in full."""

    scenario: AnyScenario
    """The asset and its costs, with every default filled in."""
    policy: AnyPolicy
    """How such assets are maintained."""
    clock: ClockKind = Field(examples=["calendar"])
    """Whether its assets' times are dates or the values of a meter."""
    fit: PlanFit | None
    """The fit of its wear model, with at most 200 asset_rates and skipped rows."""
    comparison: dict[str, Any] | None
    """The result of /compare that it was saved with."""
    backtest: dict[str, Any] | None
    """The result of /backtest that it was saved with."""


class PlanQuery(PageQuery):
    family: _Family = None
    """Only plans whose policy is of this family."""


class PlanPage(Page):
    """Plans by name, or one plan's versions from the first."""

    items: list[PlanSummary]
    """Without their scenarios and policies."""
