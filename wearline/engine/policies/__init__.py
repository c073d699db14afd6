"""The policy families: one file each, registered here."""

from typing import Annotated, get_args

from pydantic import Field

from wearline.engine.policies.adaptive import Adaptive
from wearline.engine.policies.base import Policy
from wearline.engine.policies.continuous import Continuous
from wearline.engine.policies.fixed_threshold import FixedThreshold
from wearline.engine.policies.half_life import HalfLife
from wearline.engine.policies.multi_threshold import MultiThreshold
from wearline.engine.policies.opportunistic import Opportunistic
from wearline.engine.policies.optimal import Optimal
from wearline.engine.policies.periodic import Periodic
from wearline.engine.policies.risk_based import RiskBased
from wearline.engine.policies.rule import Rule
from wearline.engine.policies.run_to_failure import RunToFailure
from wearline.engine.policies.time_based import TimeBased
from wearline.engine.wear.scaled import ScaledAsset

UnitPolicy = (
    RunToFailure
    | TimeBased
    | Periodic
    | FixedThreshold
    | MultiThreshold
    | Adaptive
    | HalfLife
    | RiskBased
    | Continuous
    | Optimal
)
AnyPolicy = Annotated[UnitPolicy | Opportunistic, Field(discriminator="family")]

FAMILIES: dict[str, type[UnitPolicy]] = {
    get_args(family.model_fields["family"].annotation)[0]: family for family in get_args(UnitPolicy)
}
"""The single-unit families by name, simplest first."""


def compile_rule(policy: Policy, asset: ScaledAsset) -> Rule:
    """The policy's rule. Raises InputError for a pairing that makes no sense."""
    policy.check_scenario(asset)
    return policy.rule(asset)
