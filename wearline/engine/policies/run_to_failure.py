"""No preventive maintenance: the baseline."""

import math
from typing import ClassVar, Literal

from wearline.engine.errors import InputError
from wearline.engine.policies.base import Policy, Situation
from wearline.engine.policies.rule import ONE_BAND, WAIT, Rule, zones
from wearline.engine.wear.scaled import ScaledAsset


class RunToFailure(Policy):
    """Replace only what has failed."""

    family: Literal["run_to_failure"]

    inspects: ClassVar[bool] = False
    keeps_intervals: ClassVar[bool] = False

    @classmethod
    def check_scenario(cls, asset: ScaledAsset) -> None:
        if asset.scenario.failure_detection != "immediate":
            raise InputError(
                "scenario.failure_detection",
                "run_to_failure never visits the unit, so a hidden failure would never be found. "
                'Set "immediate" if failures announce themselves.',
            )

    def rule(self, asset: ScaledAsset) -> Rule:
        return Rule(zones((WAIT, math.inf, False)), ONE_BAND, asset.response)

    def describe(self, asset: ScaledAsset) -> str:
        return "Do nothing until the unit fails, then replace it."

    def explain_step(self, asset: ScaledAsset, now: Situation) -> str:
        return (
            "This policy plans no maintenance: let the unit run, and report it when it fails, "
            f"which is all but certain within {asset.say_about(now.delay)}"
        )
