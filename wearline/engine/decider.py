"""Decisions for either kind of scenario."""

from collections.abc import Sequence

from wearline.engine.deciding import decide
from wearline.engine.deciding.models import Decision, Decisions, Reading
from wearline.engine.errors import InputError
from wearline.engine.policies.base import Policy
from wearline.engine.scenario import Scenario
from wearline.engine.system.decide import SystemDecider
from wearline.engine.system.models import SystemDecisions, SystemReading
from wearline.engine.system.scenario import SystemScenario

MAX_BATCH_LEVELS = 20_000
"""Where a level is slow to decide on: in systems, and under shocks that depend on wear."""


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
        self._scenario = scenario
        self._decider = (
            decide.Decider(scenario, policy)
            if isinstance(scenario, Scenario)
            else SystemDecider(scenario, policy)
        )

    def decide(self, reading: Reading | SystemReading) -> Decision:
        if isinstance(self._decider, SystemDecider):
            return self._decider.decide(system_reading(reading))
        return self._decider.decide(unit_reading(reading))

    def decide_all(self, readings: Sequence[Reading | SystemReading]) -> Decisions:
        answer = Decisions
        if isinstance(self._scenario, SystemScenario):
            answer, most = SystemDecisions, MAX_BATCH_LEVELS // len(self._scenario.components)
            if len(readings) > most:
                raise InputError("readings", f"Send at most {most} readings of this system.")
        elif (
            (shocks := self._scenario.shocks)
            and shocks.worn_rate is not None
            and len(readings) > MAX_BATCH_LEVELS
        ):
            message = f"With a worn_rate, send at most {MAX_BATCH_LEVELS:,} readings at a time."
            raise InputError("readings", message)
        decisions: list[Decision] = []
        try:
            for reading in readings:
                decisions.append(self.decide(reading))
        except InputError as error:
            raise error.renamed("reading", f"readings.{len(decisions)}") from None
        return answer(decisions=decisions)
