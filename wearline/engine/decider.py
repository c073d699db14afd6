"""Decisions for either kind of scenario."""

from collections.abc import Sequence

from wearline.engine.errors import InputError
from wearline.engine.models.decisions import Decision, Decisions, Reading
from wearline.engine.models.systems import SystemDecisions, SystemReading
from wearline.engine.policies.base import Policy
from wearline.engine.scenario import Scenario
from wearline.engine.system.decide import SystemDecider
from wearline.engine.system_scenario import SystemScenario
from wearline.engine.unit.decide import UnitDecider


def unit_reading(reading: Reading | SystemReading) -> Reading:
    if isinstance(reading, Reading):
        return reading
    raise InputError(
        "reading.levels", "levels is for a scenario with components. For one unit, give level."
    )


def system_reading(reading: Reading | SystemReading) -> SystemReading:
    if isinstance(reading, SystemReading):
        return reading
    raise InputError(
        "reading.levels",
        "This scenario has components, so give levels in place of level: a list with one for each "
        "component, in the scenario's order.",
    )


class Decider:
    """A scenario and a policy, checked once and then ready for any number of readings."""

    def __init__(self, scenario: Scenario | SystemScenario, policy: Policy) -> None:
        self._decider = (
            UnitDecider(scenario, policy)
            if isinstance(scenario, Scenario)
            else SystemDecider(scenario, policy)
        )

    @property
    def unit(self) -> UnitDecider:
        """The decider of a single unit, which also keeps a life's memory."""
        if isinstance(self._decider, SystemDecider):
            raise InputError("scenario.components", "This works only for a single unit.")
        return self._decider

    @property
    def system(self) -> SystemDecider:
        """The decider of a system."""
        if isinstance(self._decider, UnitDecider):
            raise InputError("scenario", "This works only for a scenario with components.")
        return self._decider

    def decide(self, reading: Reading | SystemReading) -> Decision:
        if isinstance(self._decider, SystemDecider):
            return self._decider.decide(system_reading(reading))
        return self._decider.decide(unit_reading(reading))

    def decide_all(self, readings: Sequence[Reading | SystemReading]) -> Decisions:
        if len(readings) > self._decider.largest_batch:
            raise InputError("readings", self._decider.refuse_batch())
        answer = SystemDecisions if isinstance(self._decider, SystemDecider) else Decisions
        decisions: list[Decision] = []
        try:
            for reading in readings:
                decisions.append(self.decide(reading))
        except InputError as error:
            raise error.renamed("reading", f"readings.{len(decisions)}") from None
        return answer(decisions=decisions)
