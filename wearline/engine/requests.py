"""The questions that the engine answers. These models are also the API's request bodies."""

from typing import Annotated, Any

from pydantic import Discriminator, Field, Tag

from wearline.engine.models.decisions import Reading
from wearline.engine.models.evaluations import Method
from wearline.engine.models.systems import SystemReading
from wearline.engine.policies import AnyPolicy
from wearline.engine.schema import NonNegative, Positive, Seed
from wearline.engine.search.requests import ScenarioRequest

MAX_READINGS = 100_000
MAX_TIMES = 10_000


def _kind_of_reading(value: Any) -> str:
    if isinstance(value, dict):
        given = "levels" in value or "sudden_failure" in value or type(value.get("failed")) is list
        return "system" if given else "unit"
    return "system" if isinstance(value, SystemReading) else "unit"


AnyReading = Annotated[
    Annotated[Reading, Tag("unit")] | Annotated[SystemReading, Tag("system")],
    Discriminator(_kind_of_reading),
]


class PolicyRequest(ScenarioRequest):
    policy: AnyPolicy
    """How the asset is maintained."""


class InlineDecideRequest(PolicyRequest):
    """What should happen next to this unit?"""

    reading: AnyReading
    """What is known about the unit now."""


class InlineBatchRequest(PolicyRequest):
    """What should happen next to each of these units?"""

    readings: list[AnyReading] = Field(max_length=MAX_READINGS)
    """Independent readings, each with its own state."""


class RulRequest(ScenarioRequest):
    """How long will this unit last?"""

    reading: AnyReading
    """What is known about the unit now."""
    times: list[NonNegative] | None = Field(None, max_length=MAX_TIMES, examples=[[365, 730]])
    """Times from now at which to give the survival. Default: along the whole curve."""
    band_times: list[NonNegative] | None = Field(None, max_length=200, examples=[[0, 365, 730]])
    """For a single unit: times from now at which to give the range of its level."""


class EvaluateRequest(PolicyRequest):
    """What does this policy cost in the long run?"""

    method: Method = Field("auto", examples=["auto"])
    """auto is numeric where a solver reaches 0.1%, and otherwise simulation."""
    seed: Seed = 0


class SimulateRequest(PolicyRequest):
    """What might one history under this policy look like?"""

    horizon: Positive = Field(examples=[15000])
    """How much time to simulate."""
    seed: Seed = 0
