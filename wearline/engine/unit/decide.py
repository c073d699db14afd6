"""The next step for a reading, with its risk and its reason."""

import math
from typing import Any

from wearline.engine.jit import kernel
from wearline.engine.models.decisions import Decision, Reading, Step, due_date
from wearline.engine.policies import compile_rule
from wearline.engine.policies.base import Policy, Situation
from wearline.engine.policies.rule import INSPECT, WAIT, WATCH, Rule, next_step, repairs
from wearline.engine.scenario import Scenario
from wearline.engine.schema import Notice
from wearline.engine.unit.failure import failure_chance
from wearline.engine.wear.life import life_moments, time_at_survival
from wearline.engine.wear.reading import read_wear
from wearline.engine.wear.scaled import ScaledAsset, Unit, law_after
from wearline.engine.wording import say_risk

_LARGEST_SLOW_BATCH = 20_000
"""Under shocks that depend on wear, each decision takes a quadrature."""

_REPAIR, _REPLACE, _KEEP_DATE = 3, 4, 5
_ACTIONS: dict[int, Step] = {
    INSPECT: "inspect",
    WAIT: "wait",
    WATCH: "inspect",
    _REPAIR: "repair",
    _REPLACE: "replace",
    _KEEP_DATE: "wait",
}


@kernel
def _assess(
    unit_fields: Any, rule_fields: Any, wear: float, previous: float, age: float, latest: float
) -> tuple[int, float, float, float, float, float]:
    """The step, its delay, the chance of failing first, and the life's mean, deviation, median.

    `latest` is the time until maintenance that is already planned.
    """
    unit, rule = Unit(*unit_fields), Rule(*rule_fields)
    law = law_after(unit, previous)
    step, delay = (WAIT, 0.0) if latest == 0.0 else next_step(rule, law, wear, previous, age)
    if delay > latest + 1e-9:
        step, delay = _KEEP_DATE, latest
    elif step == WATCH:
        delay = 0.0
    elif delay == 0.0:
        step = _REPAIR if repairs(rule, wear, previous) else _REPLACE
    elif delay == math.inf:
        delay = time_at_survival(law, 1.0 - wear, 1e-6)
    chance = failure_chance(unit, law, wear, age, delay) if delay > 0.0 else 0.0
    mean, deviation = life_moments(law, 1.0 - wear)
    return step, delay, chance, mean, deviation, time_at_survival(law, 1.0 - wear, 0.5)


class UnitDecider:
    """A scenario and a policy, checked once and then ready for any number of readings."""

    def __init__(self, scenario: Scenario, policy: Policy) -> None:
        self._asset, self._policy = ScaledAsset(scenario), policy
        rule = compile_rule(policy, self._asset)
        self._by_age = rule.by_age
        slow = scenario.shocks is not None and scenario.shocks.worn_rate is not None
        self.largest_batch = _LARGEST_SLOW_BATCH if slow else math.inf
        self._fields = tuple(self._asset.unit), tuple(rule)

    def refuse_batch(self) -> str:
        return f"With a worn_rate, send at most {self.largest_batch:,} readings at a time."

    def decide(self, reading: Reading) -> Decision:
        asset = self._asset
        wear, previous, warnings = read_wear(asset, reading)
        if wear >= 1.0 or reading.level is None:
            return self._failed(reading)
        scale = asset.time_scale
        latest = math.inf if reading.maintenance_in is None else reading.maintenance_in
        begins = reading.occasion == "maintenance" or latest == 0.0
        age = reading.age
        if age is None:
            age = 0.0 if begins else self._assumed_age(wear, warnings)
        step, delay, chance, mean, deviation, median = _assess(
            *self._fields, wear, previous, age / scale, 0.0 if begins else latest / scale
        )
        action = _ACTIONS[step]
        delay = float(f"{delay * scale:.14g}")  # so that a policy's 365 comes back as 365
        now = Situation(
            reading.level, asset.indicator.level(previous), age, deviation * scale, action, delay
        )
        return Decision.model_validate(
            {
                "warnings": warnings,
                "action": action,
                "delay": delay,
                "corrective": False,
                "due_at": due_date(reading.time, delay, asset.scenario.time_unit, warnings),
                "failure_probability": chance,
                "rul": {"mean": mean * scale, "std": now.rul_std, "median": median * scale},
                "summary": self._summary(now),
                "reason": self._reason(now, begins, step == _KEEP_DATE, chance),
            }
        )

    def _assumed_age(self, wear: float, warnings: list[Notice]) -> float:
        asset = self._asset
        if wear > 0.0 and self._by_age:
            message = (
                "This policy goes by age, and the reading has none, so the unit is taken as just "
                "replaced. Send age, the running time since the last replacement."
            )
            warnings.append(Notice(code="age_missing", message=message))
        elif wear > 0.0 and asset.unit.exponent != 1.0:
            age = wear * asset.time_scale
            message = (
                "Shocks depend on age, and the reading has none. failure_probability assumes "
                f"{asset.say_time(age)}, the mean time for this wear. Send age to correct that."
            )
            warnings.append(Notice(code="age_missing", message=message))
            return age
        return 0.0

    def _summary(self, now: Situation) -> str:
        if now.delay == 0.0:
            return "Keep monitoring" if now.action == "inspect" else f"{now.action.title()} now"
        if self._policy.family == "run_to_failure":
            return "Run to failure"
        verb = "Inspect" if now.action == "inspect" else "Maintain"
        return f"{verb} in {self._asset.say_time(now.delay)}"[:40]

    def _reason(self, now: Situation, begins: bool, kept: bool, chance: float) -> str:
        asset, policy = self._asset, self._policy
        if begins:
            return (
                f"Maintenance begins at {asset.say_level(now.level)}, and "
                f"{policy.explain_work(asset, now)}, so {now.action}."
            )
        if kept:
            reason = (
                f"Maintenance is already planned in {asset.say_time(now.delay)}, and "
                f"{asset.say_level(now.level)} calls for nothing sooner, so keep to that"
            )
        else:
            reason = policy.explain_step(asset, now)
        if now.delay:
            return f"{reason}. The chance of failing before then is {say_risk(chance)}."
        if now.action != "inspect" and policy.may_repair:
            return f"{reason}; {policy.explain_work(asset, now)}, so {now.action}."
        return f"{reason}."

    def _failed(self, reading: Reading) -> Decision:
        asset = self._asset
        cause = "The unit is reported failed"
        if not reading.failed and reading.level is not None:
            cause = (
                f"{asset.say_level(reading.level)} has reached the failure level of "
                f"{asset.say_level(asset.indicator.failure_level)}"
            )
        return Decision.model_validate(
            {
                "action": "replace",
                "delay": 0.0,
                "corrective": True,
                "due_at": due_date(reading.time, 0.0, asset.scenario.time_unit, []),
                "failure_probability": 1.0,
                "rul": {"mean": 0.0, "std": 0.0, "median": 0.0},
                "summary": "Failed: replace now",
                "reason": f"{cause}, and a failed unit is always replaced.",
            }
        )
