"""A system and its costs. These models are also the API's schemas."""

from typing import Annotated, Any, Self

from pydantic import Discriminator, Field, Tag, model_validator

from wearline.engine.errors import InputError
from wearline.engine.scenario import Degradation, Indicator, Scenario, TimeUnit
from wearline.engine.schema import Model, NonNegative

MAX_COMPONENTS = 50


class Reward(Model):
    """An unfailed component earns base + extra * exp(-decay * wear) per time unit."""

    base: NonNegative = Field(0.0, examples=[2])
    """The part that does not depend on wear."""
    extra: NonNegative = Field(0.0, examples=[2])
    """What a new component earns on top of that."""
    decay: NonNegative = Field(0.0, examples=[20])
    """How fast the extra fades, per unit of wear in the indicator's unit."""


class Component(Model):
    """A part that wears, independently of the others."""

    name: str = Field("", max_length=100, examples=["bearing"])
    """Unique in the system. Default: component-1, component-2 and so on."""
    indicator: Indicator
    """What is measured, and its new and failure levels."""
    degradation: Degradation
    """The wear model. Components are never repaired, so rate_gain must be 0."""
    preventive_cost: NonNegative = Field(0.0, examples=[30])
    """Of replacing it before it has failed."""
    corrective_cost: NonNegative = Field(0.0, examples=[80])
    """Of replacing it once it has failed."""
    downtime_cost_rate: NonNegative = Field(0.0, examples=[5])
    """Cost per time from its failure to its replacement."""
    reward: Reward = Field(default_factory=Reward)
    """What it earns while unfailed."""

    @model_validator(mode="after")
    def _wear_fits(self) -> Self:
        if self.degradation.rate_gain:
            raise InputError(
                "degradation.rate_gain",
                "rate_gain is the effect of a repair, and components are only ever replaced. "
                "Remove it.",
            )
        self.degradation.check_scale(self.indicator)
        return self


class SuddenFailures(Model):
    """The part that does not wear, such as the electronics. It fails at a constant rate."""

    rate: NonNegative = Field(examples=[0.025])
    """Failures per time unit while it works."""
    cost: NonNegative = Field(0.0, examples=[80])
    """Of replacing it."""
    downtime_cost_rate: NonNegative = Field(0.0, examples=[5])
    """Cost per time from its failure to its replacement."""


class SystemScenario(Model):
    """Several parts that share visits. Every failure announces itself and calls the crew."""

    time_unit: TimeUnit = None
    components: list[Component] = Field(min_length=1, max_length=MAX_COMPONENTS)
    """The parts that wear. Levels in policies and readings follow this order."""
    sudden_failures: SuddenFailures | None = None
    """The part that fails without wear, if any."""
    inspection_cost: NonNegative = Field(0.0, examples=[10])
    """Of one scheduled inspection of the whole system."""
    lead_time: NonNegative = Field(0.0, examples=[0.5])
    """From a failure to the crew's visit, unless an inspection comes sooner."""

    @model_validator(mode="after")
    def _names_are_unique(self) -> Self:
        seen = set()
        for index, component in enumerate(self.components):
            name = component.name or f"component-{index + 1}"
            if name in seen:
                raise InputError(
                    f"components.{index}.name",
                    f"Another component is already called {name!r}. Give each its own name.",
                )
            seen.add(name)
            if not component.name:
                self.components[index] = component.model_copy(update={"name": name})
        return self


def _kind_of_scenario(value: Any) -> str:
    given = "components" in value if isinstance(value, dict) else isinstance(value, SystemScenario)
    return "system" if given else "unit"


AnyScenario = Annotated[
    Annotated[Scenario, Tag("unit")] | Annotated[SystemScenario, Tag("system")],
    Discriminator(_kind_of_scenario),
]
