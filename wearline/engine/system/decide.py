"""What to replace in a system now, and when to come back."""

import math

from wearline.engine.models.decisions import Life, due_date
from wearline.engine.models.systems import ComponentDecision, SystemDecision, SystemReading
from wearline.engine.policies.base import Policy
from wearline.engine.policies.opportunistic import Opportunistic
from wearline.engine.system.calendar import Timing, read_timing
from wearline.engine.system.life import FirstWearOut
from wearline.engine.system.state import SystemState, read_state
from wearline.engine.system.system import System
from wearline.engine.system_scenario import SystemScenario
from wearline.engine.wear.law import above
from wearline.engine.wear.life import life_moments, time_at_survival
from wearline.engine.wording import say_risk

_LEVELS_IN_A_BATCH = 20_000
_SUDDEN_PART = "the part that does not wear"
_NO_LIFE = Life(mean=0.0, std=0.0, median=0.0)


class SystemDecider:
    """A system and a policy, checked once and then ready for any number of readings."""

    def __init__(self, scenario: SystemScenario, policy: Policy) -> None:
        system = self._system = System(scenario)
        system.schedule(policy)
        self._levels = system.replacement_levels(policy)
        self._interval = (
            policy.inspection_interval if isinstance(policy, Opportunistic) else math.inf
        )
        self.largest_batch = _LEVELS_IN_A_BATCH // len(scenario.components)

    def refuse_batch(self) -> str:
        return f"Send at most {self.largest_batch} readings of this system."

    def decide(self, reading: SystemReading) -> SystemDecision:
        system, scenario = self._system, self._system.scenario
        state = read_state(system, reading)
        timing = read_timing(reading, state.has_failure, self._interval, scenario.lead_time)
        waiting, inspects = timing.crew_in > 0.0, self._interval < math.inf
        rul, horizon = _NO_LIFE, timing.crew_in or timing.inspection_in
        replaced = [False] * len(state.wears)
        if not waiting:
            wears = state.measured(system)
            replaced = [self._is_due(index, wear) for index, wear in enumerate(wears)]
            first = FirstWearOut(system.laws, [1.0 - wear for wear in wears])
            rul = self._life(*first.moments(), first.quantile(0.5))
            if not inspects:
                horizon = 0.0 if state.has_failure else first.quantile(1 - 1e-6) * system.time_scale
        acts = not waiting and (any(replaced) or state.sudden_failure)
        idle = "inspect" if inspects and not waiting else "wait"
        components = [
            self._component(index, wear, "replace" if replaced[index] else idle, horizon)
            for index, wear in enumerate(state.wears)
        ]
        chance = 1.0
        if not state.has_failure:
            chance = -math.expm1(-system.sudden.rate * horizon)
            for component in components:
                chance += (1.0 - chance) * (component.failure_probability or 0.0)
        delay, warnings = 0.0 if acts else horizon, state.warnings + timing.warnings
        summary, reason = self._words(state, timing, components, chance)
        time, unit = reading.time, scenario.time_unit
        return SystemDecision.model_validate(
            {
                "action": "replace" if acts else idle,
                "delay": delay,
                "corrective": state.has_failure,
                "due_at": due_date(time, delay, unit, warnings),
                "failure_probability": chance,
                "rul": rul,
                "summary": summary[:40],
                "reason": reason,
                "components": components,
                "replace_sudden_part": acts and state.sudden_failure,
                "next_inspection_delay": timing.inspection_in if inspects else None,
                "next_inspection_at": due_date(time, timing.inspection_in, unit, [])
                if inspects
                else None,
                "warnings": warnings,
            }
        )

    def _is_due(self, index: int, wear: float) -> bool:
        """A component that shows no wear is never replaced, so a visit comes to an end."""
        share = self._system.assets[index].indicator.share(self._levels[index])
        return wear > 0.0 and wear >= min(share, 1.0)

    def _life(self, *scaled: float) -> Life:
        mean, deviation, median = (time * self._system.time_scale for time in scaled)
        return Life(mean=mean, std=deviation, median=median)

    def _component(
        self, index: int, wear: float | None, action: str, horizon: float
    ) -> ComponentDecision:
        system, law = self._system, self._system.laws[index]
        chance = rul = None
        if wear is not None:
            left = 1.0 - wear
            rul = self._life(*life_moments(law, left), time_at_survival(law, left, 0.5))
            ahead = 1.0 if action == "replace" and left else left
            chance = above(law, horizon / system.time_scale, ahead)
        return ComponentDecision.model_validate(
            {
                "name": system.names[index],
                "action": action,
                "corrective": wear == 1.0,
                "failure_probability": chance,
                "rul": rul,
            }
        )

    def _words(
        self, state: SystemState, timing: Timing, components: list[ComponentDecision], chance: float
    ) -> tuple[str, str]:
        """The summary and the reason."""
        say_time = self._system.say_time
        failed = [each.name for each in components if each.corrective]
        failed += [_SUDDEN_PART] * state.sudden_failure
        if timing.crew_in:
            delay = say_time(timing.crew_in)
            who = "next inspection" if timing.crew_in == timing.inspection_in else "crew"
            return f"Failed: crew in {delay}", (
                f"Failed: {', '.join(failed)}. The {who} comes in {delay}. Then measure every "
                'component and ask again with "occasion": "maintenance".'
            )
        worn = [k for k, each in enumerate(components) if each.action == "replace"]
        worn = [index for index in worn if not components[index].corrective]
        causes = [f"{name}, which has failed" for name in failed]
        causes += [self._standing(state, index, "has reached") for index in worn]
        reason = f"Replace {'; '.join(causes)}."
        if self._interval == math.inf:
            summary = "Run to failure"
            if not causes:
                reason = "This policy plans no maintenance: let it run, and report failures."
        else:
            delay = say_time(timing.inspection_in)
            summary = f"Inspect in {delay}"
            if not causes:
                risks = [each.failure_probability or 0.0 for each in components]
                at_risk = self._standing(state, risks.index(max(risks)), "has not reached")
                reason = f"Nothing is due for replacement. Most at risk is {at_risk}."
            reason += f" The next inspection is in {delay}."
            if not failed:
                reason += f" The chance of any failure before then is {say_risk(chance)}."
        if causes:
            names = [*failed, *(components[index].name for index in worn)]
            summary = f"Replace {names[0]} now"
            if len(names) > 1 or len(summary) > 40:
                summary = f"Replace {len(names)} part{'s' * (len(names) > 1)} now"
        return summary, reason

    def _standing(self, state: SystemState, index: int, verb: str) -> str:
        asset = self._system.assets[index]
        level = asset.say_level(asset.indicator.level(state.wears[index] or 0.0))
        return (
            f"{self._system.names[index]}, which at {level} {verb} its replacement level of "
            f"{asset.say_level(self._levels[index])}"
        )
