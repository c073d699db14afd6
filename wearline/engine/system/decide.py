"""What to replace in a system now, and when to come back."""

import math
from typing import Literal

import numpy as np
from scipy.special import ndtr

from wearline.engine.jit import Floats
from wearline.engine.models.decisions import due_date
from wearline.engine.models.systems import (
    ComponentDecision,
    ComponentHistory,
    SystemDecision,
    SystemReading,
)
from wearline.engine.policies.base import Policy
from wearline.engine.policies.opportunistic import Opportunistic
from wearline.engine.system.calendar import Timing, read_timing
from wearline.engine.system.life import FirstWearOut
from wearline.engine.system.state import ComponentState, SystemState, read_component, read_state
from wearline.engine.system.system import System
from wearline.engine.system_scenario import SystemScenario
from wearline.engine.wear import risk_curve
from wearline.engine.wear.mixture import chance_by, moments, time_at
from wearline.engine.wear.scaled import is_uncertain
from wearline.engine.wording import say, say_risk

_LEVELS_IN_A_BATCH = 20_000
_UNCERTAIN_LEVEL = 5
"""A level whose component has a spread or gauge errors counts as this many in a batch."""
_CHANCES = ndtr(risk_curve.SCORES).tolist()
_SUDDEN_PART = "the part that does not wear"
_NO_LIFE = dict.fromkeys(("mean", "std", "median", "low", "high"), 0.0)


class SystemDecider:
    """A system and a policy, checked once and then ready for any number of readings."""

    def __init__(self, scenario: SystemScenario, policy: Policy) -> None:
        system = self.system = System(scenario)
        system.schedule(policy)
        self.policy = policy
        self._levels = system.replacement_levels(policy)
        self._interval = (
            policy.inspection_interval if isinstance(policy, Opportunistic) else math.inf
        )
        work = sum(_UNCERTAIN_LEVEL if is_uncertain(each.unit) else 1 for each in system.assets)
        self.largest_batch = _LEVELS_IN_A_BATCH // work
        self._new_lives: dict[int, Floats] = {}

    def refuse_batch(self) -> str:
        return f"Send at most {self.largest_batch} readings of this system."

    def decide(self, reading: SystemReading) -> SystemDecision:
        system, scenario = self.system, self.system.scenario
        state = read_state(system, reading)
        timing = read_timing(reading, state.has_failure, self._interval, scenario.lead_time)
        waiting, inspects = timing.crew_in > 0.0, self._interval < math.inf
        rul, horizon = _NO_LIFE, timing.crew_in or timing.inspection_in
        replaced = [False] * len(state.components)
        if not waiting:
            parts = state.measured(system)
            replaced = [self._is_due(index, part.wear) for index, part in enumerate(parts)]
            first = FirstWearOut(parts)
            rul = first.figures(system.time_scale)
            if not inspects:
                horizon = 0.0 if state.has_failure else first.quantile(1 - 1e-6) * system.time_scale
        acts = not waiting and (any(replaced) or state.sudden_failure)
        idle = "inspect" if inspects and not waiting else "wait"
        components = [
            self._component(index, part, "replace" if replaced[index] else idle, horizon)
            for index, part in enumerate(state.components)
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

    def outlook(self, reading: SystemReading) -> list[float]:
        """The risk of any failure with no work done, as `wear.risk_curve.risk_at` reads it."""
        system = self.system
        if (state := read_state(system, reading)).has_failure:
            return list(risk_curve.FAILED)
        first = FirstWearOut(state.measured(system))
        times = np.array([first.quantile(chance) for chance in _CHANCES]) * system.time_scale
        logs = np.log(np.maximum(times, 1e-200)) + 1e-9 * np.arange(times.size)
        return [*np.round(logs, 10).tolist(), system.sudden.rate, 0.0, 1.0]

    def expected_work(
        self, reading: SystemReading, decision: SystemDecision
    ) -> tuple[Literal["inspect", "replace"], float]:
        """The work that falls due by this decision, and its cost. A crew that is awaited replaces
        what has failed, and what was last read at its replacement level."""
        system = self.system
        if decision.action == "inspect":
            return "inspect", system.scenario.inspection_cost
        cost = system.sudden.cost * reading.sudden_failure
        for index, (part, level) in enumerate(zip(system.components, reading.levels, strict=True)):
            if decision.components[index].corrective:
                cost += part.corrective_cost
            elif level is not None and self._is_due(index, part.indicator.share(level)):
                cost += part.preventive_cost
        return "replace", cost

    def _is_due(self, index: int, wear: float) -> bool:
        """A component that shows no wear is never replaced, so a visit comes to an end."""
        share = self.system.assets[index].indicator.share(self._levels[index])
        return wear > 0.0 and wear >= min(share, 1.0)

    def _new_life(self, index: int) -> Floats:
        """That of the new component which a replacement puts in."""
        if index not in self._new_lives:
            system = self.system
            past = ComponentHistory(age=0.0) if system.has_real_wear[index] else None
            level = system.assets[index].indicator.new_level
            self._new_lives[index] = read_component(system, index, level, False, past)[0].life
        return self._new_lives[index]

    def _component(
        self, index: int, part: ComponentState | None, action: str, horizon: float
    ) -> ComponentDecision:
        system, scale = self.system, self.system.time_scale
        chance = rul = None
        if part is not None:
            kind, life = part.kind, part.life
            mean, deviation = moments(kind, life)
            rul = {
                "mean": mean * scale,
                "std": deviation * scale,
                "median": time_at(kind, life, 0.5) * scale,
                "low": time_at(kind, life, 0.95) * scale,
                "high": time_at(kind, life, 0.05) * scale,
            }
            if action == "replace" and not part.has_failed:
                life = self._new_life(index)
            chance = chance_by(kind, life, horizon / scale)
        return ComponentDecision.model_validate(
            {
                "name": system.names[index],
                "action": action,
                "corrective": part is not None and part.has_failed,
                "failure_probability": chance,
                "rul": rul,
                "estimate": part and part.estimate,
            }
        )

    def _words(
        self, state: SystemState, timing: Timing, components: list[ComponentDecision], chance: float
    ) -> tuple[str, str]:
        """The summary and the reason."""
        say_time, say_about = self.system.say_time, self.system.say_about
        failed = [each.name for each in components if each.corrective]
        failed += [_SUDDEN_PART] * state.sudden_failure
        if timing.crew_in:
            delay = say_about(timing.crew_in)
            who = "next inspection" if timing.crew_in == timing.inspection_in else "crew"
            return f"Failed: crew in {say_time(timing.crew_in)}", (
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
            delay = say_about(timing.inspection_in)
            summary = f"Inspect in {say_time(timing.inspection_in)}"
            if not causes:
                risks = [each.failure_probability or 0.0 for each in components]
                index = risks.index(max(risks))
                at_risk = self._standing(state, index, "has not reached")
                reason = f"Nothing is due for replacement. Most at risk is {at_risk}."
                reason += self._pace(index, components[index])
            reason += f" The next inspection is in {delay}."
            if not failed:
                reason += f" The chance of any failure before then is {say_risk(chance)}."
        if causes:
            names = [*failed, *(components[index].name for index in worn)]
            summary = f"Replace {names[0]} now"
            if len(names) > 1 or len(summary) > 40:
                summary = f"Replace {len(names)} part{'s' * (len(names) > 1)} now"
        return summary, reason

    def _pace(self, index: int, component: ComponentDecision) -> str:
        """A sentence on its rate, where units differ and this one's readings say something."""
        estimate = component.estimate
        if not (estimate and self.system.assets[index].unit.spread):
            return ""
        if estimate.long_term_rate is None:
            return ""
        factor = estimate.rate_factor
        speed = "about" if 0.95 <= factor < 1.05 else f"{say(float(f'{factor:.2g}'))} times"
        return f" It wears {speed} as fast as is typical."

    def _standing(self, state: SystemState, index: int, verb: str) -> str:
        asset, part = self.system.assets[index], state.components[index]
        level = asset.say_level(asset.indicator.level(part.wear if part else 0.0))
        return (
            f"{self.system.names[index]}, which at {level} {verb} its replacement level of "
            f"{asset.say_level(self._levels[index])}"
        )
