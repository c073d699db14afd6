"""Opportunistic replacement in a system: Bautista, Castro and Landesa, section 2.

Its rule spans several components, so it is carried out in `wearline.engine.system`.
"""

from typing import Literal, NoReturn

from pydantic import Field

from wearline.engine.errors import InputError
from wearline.engine.policies.base import Policy, Situation
from wearline.engine.schema import Number, Positive
from wearline.engine.system_scenario import MAX_COMPONENTS
from wearline.engine.wear.scaled import ScaledAsset

ONLY_FOR_SYSTEMS = (
    "opportunistic is for a system: a scenario with components. For one unit, use periodic."
)


class Opportunistic(Policy):
    """For systems: inspect on a fixed calendar, and replace what is worn at every visit."""

    family: Literal["opportunistic"] = Field(examples=["opportunistic"])
    """The family's name."""
    inspection_interval: Positive = Field(examples=[4.3])
    """The time between inspections. Visits after failures do not move them."""
    replacement_levels: list[Number] = Field(
        min_length=1, max_length=MAX_COMPONENTS, examples=[[3.1, 3.1]]
    )
    """For each component, the level from which a visit replaces it. At its failure level it is
    replaced only once it has failed."""

    def rule(self, asset: ScaledAsset) -> NoReturn:
        raise InputError("policy.family", ONLY_FOR_SYSTEMS)

    def describe(self, asset: ScaledAsset) -> str:
        self.rule(asset)

    def explain_step(self, asset: ScaledAsset, now: Situation) -> str:
        self.rule(asset)
