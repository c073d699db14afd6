"""Stateless decisions that name a plan in place of a scenario and a policy."""

from typing import Self

from pydantic import ConfigDict, Field, SerializeAsAny, model_validator

from wearline.engine import api
from wearline.engine.errors import InputError
from wearline.engine.models.decisions import Decision, Decisions
from wearline.engine.policies import AnyPolicy
from wearline.engine.requests import MAX_READINGS, AnyReading
from wearline.engine.schema import Model
from wearline.engine.system_scenario import AnyScenario
from wearline.fleet.catalog import Catalog, CompiledPlan
from wearline.fleet.errors import FleetError
from wearline.fleet.names import Name, Ordinal


class _Source(Model):
    scenario: AnyScenario | None = None
    """The asset and its costs: one unit, or a system with components."""
    policy: AnyPolicy | None = None
    """How the asset is maintained."""
    plan: Name | None = Field(None, examples=["pipe-wall"])
    """A saved plan, in place of scenario and policy."""
    plan_version: Ordinal | None = Field(None, examples=[1])
    """Default: the plan's current version."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        inline = self.plan is None
        if (self.scenario is None) is inline or (self.policy is None) is inline:
            field = "scenario" if (self.scenario is None) is inline else "policy"
            raise InputError(field, "Give either a scenario and a policy, or a plan.")
        if inline and self.plan_version:
            raise InputError("plan_version", "This goes only with plan.")
        return self

    def decider(self) -> api.Decider:
        """Of an inline scenario and policy."""
        assert self.scenario is not None
        assert self.policy is not None
        return api.Decider(self.scenario, self.policy)

    async def saved(self, catalog: Catalog) -> CompiledPlan:
        """Asks the database which version is current, since another process may have saved one."""
        assert self.plan is not None
        try:
            return await catalog.look_up(self.plan, self.plan_version)
        except FleetError as error:
            raise InputError("plan", error.detail) from None


class DecideRequest(_Source):
    """What should happen next to this unit?"""

    reading: AnyReading
    """What is known about the unit now."""


class DecideBatchRequest(_Source):
    """What should happen next to each of these units?"""

    readings: list[AnyReading] = Field(max_length=MAX_READINGS)
    """Independent readings, each with its own state."""


class Origin(Model):
    model_config = ConfigDict(extra="allow")  # for a system's further fields

    plan: str = Field(examples=["pipe-wall"])
    """The plan that decided."""
    plan_version: int = Field(examples=[1])
    """Its version."""


class PlanDecision(Decision, Origin):
    """The next step under a plan. For a system it has the fields of a system's decision too."""

    model_config = Origin.model_config


class PlanDecisions(Decisions, Origin):
    """The answers to many readings under a plan."""

    decisions: list[SerializeAsAny[Decision]]
    """In the order of the readings."""


def decide(plan: CompiledPlan, request: DecideRequest) -> PlanDecision:
    decision = plan.decider.decide(request.reading)
    decision.warnings += plan.warnings
    return PlanDecision(**vars(decision), plan=plan.name, plan_version=plan.version)


def decide_all(plan: CompiledPlan, request: DecideBatchRequest) -> PlanDecisions:
    decisions = plan.decider.decide_all(request.readings)
    decisions.warnings += plan.warnings
    return PlanDecisions(**vars(decisions), plan=plan.name, plan_version=plan.version)
