"""The next step for a reading, with its risk and its reason."""

import math
from typing import Any

import numpy as np

from wearline.engine.jit import Floats, kernel_on_views
from wearline.engine.models.decisions import Decision, Reading, Step, due_date
from wearline.engine.policies import compile_rule
from wearline.engine.policies.base import Policy, Situation
from wearline.engine.policies.rule import INSPECT, WAIT, WATCH, Rule, locate, next_step, repairs
from wearline.engine.scenario import Scenario
from wearline.engine.schema import Notice
from wearline.engine.unit import reasons
from wearline.engine.unit.accounting import CORRECTIVE, Prices
from wearline.engine.unit.failure import believed_failure_chance
from wearline.engine.unit.outlook import Work, curve_of, work_due
from wearline.engine.wear import risk_curve
from wearline.engine.wear.curve import steady_wear
from wearline.engine.wear.estimate import believed, doubts, draw_truths, estimate_fields
from wearline.engine.wear.learner import Known, Learner
from wearline.engine.wear.limits import with_limits
from wearline.engine.wear.memory import larger_rate
from wearline.engine.wear.mixture import moments, time_at
from wearline.engine.wear.scaled import ScaledAsset, Unit, is_uncertain
from wearline.engine.wear.token import Memory

_LARGEST_SLOW_BATCH = 20_000
"""Under shocks that depend on wear, each decision takes a quadrature."""
_MOST_LIMITS = 1024

_REPAIR, _REPLACE, _KEEP_DATE = 3, 4, 5
_ACTIONS: dict[int, Step] = {
    INSPECT: "inspect",
    WAIT: "wait",
    WATCH: "inspect",
    _REPAIR: "repair",
    _REPLACE: "replace",
    _KEEP_DATE: "wait",
}
_LIFE_FIELDS = ("mean", "std", "median", "low", "high")


@kernel_on_views
def _assess(
    unit_fields: Any,
    rule_fields: Any,
    life: Floats,
    memory: Floats,
    wear: float,
    previous: float,
    age: float,
    latest: float,
) -> tuple[int, float, float, tuple[float, float, float, float, float]]:
    """The step, its delay, the chance of failing first, and the `_LIFE_FIELDS`.

    `latest` is the time until maintenance that is already planned.
    """
    unit, rule = Unit(*unit_fields), Rule(*rule_fields)
    step, delay = WAIT, 0.0
    if latest > 0.0:
        step, delay = next_step(unit, rule, life, wear, previous, age, larger_rate(memory))
    if delay > latest + 1e-9:
        step, delay = _KEEP_DATE, latest
    elif step == WATCH:
        delay = 0.0
    elif delay == 0.0:
        step = _REPAIR if repairs(rule, wear, previous) else _REPLACE
    elif delay == math.inf:
        delay = time_at(unit.kind, life, 1e-6)
    chance = believed_failure_chance(unit, life, age, delay) if delay > 0.0 else 0.0
    mean, deviation = moments(unit.kind, life)
    low, high = time_at(unit.kind, life, 0.95), time_at(unit.kind, life, 0.05)
    return step, delay, chance, (mean, deviation, time_at(unit.kind, life, 0.5), low, high)


class UnitDecider:
    """A scenario and a policy, checked once and then ready for any number of readings.

    `plan` is the plan's own decider, where this one is for an asset with its own limits.
    """

    def __init__(
        self, scenario: Scenario, policy: Policy, plan: "UnitDecider | None" = None
    ) -> None:
        self.asset = asset = ScaledAsset(scenario)
        self.indicator, self._plan = scenario.indicator, plan or self
        self._warnings: list[Notice] = []
        if plan is None:
            self.policy, self.rule = policy, compile_rule(policy, asset)
        else:
            self.policy, self.rule = policy.for_limits(plan.asset, asset)
            if policy.is_past_when_new(plan.asset, asset):
                self._warnings.append(reasons.LIMITS_TOO_CLOSE)
        rule = self.rule
        self.learner = learner = Learner(asset, rule.inspection_risk > 0.0, rule.life_share > 0.0)
        self.start, self.observe, self.repaired = learner.start, learner.observe, learner.repaired
        self._is_real = policy.learns or is_uncertain(asset.unit) or len(asset.unit.curve) > 0
        slow = scenario.shocks is not None and scenario.shocks.worn_rate is not None
        self.largest_batch = _LARGEST_SLOW_BATCH if slow else math.inf
        self._fields = tuple(asset.unit), tuple(rule)
        self._others: dict[tuple[float, float], UnitDecider] = {}

    def refuse_batch(self) -> str:
        return f"With a worn_rate, send at most {self.largest_batch:,} readings at a time."

    def with_limits(self, new_level: float | None, failure_level: float | None) -> "UnitDecider":
        """The decider for an asset's own limits. One that is None stays as it is here."""
        plan, here = self._plan, self.indicator
        new = here.new_level if new_level is None else new_level
        failure = here.failure_level if failure_level is None else failure_level
        for same in (self, plan):
            if (new, failure) == (same.indicator.new_level, same.indicator.failure_level):
                return same
        if (other := plan._others.get((new, failure))) is None:
            if len(plan._others) >= _MOST_LIMITS:
                plan._others.clear()
            stated = None if failure_level is None and self is plan else failure
            scenario = with_limits(plan.asset.scenario, new, stated)
            other = plan._others[new, failure] = UnitDecider(scenario, plan.policy, plan)
        return other

    def _for(self, reading: Reading) -> "UnitDecider":
        if reading.new_level is None and reading.failure_level is None:
            return self
        return self.with_limits(reading.new_level, reading.failure_level)

    def memory_of(self, reading: Reading) -> Memory:
        """The memory of the reading and its history."""
        learner = self._for(reading).learner
        known = learner.known(reading)
        return learner.start() if known is None else learner.packed(known.memory)

    def decide(self, reading: Reading, memory: Memory | None = None) -> Decision:
        """`memory`, if given, holds this life's rows up to and with this reading."""
        own = self._for(reading)
        known = own.learner.known(reading, memory)
        if known is None or reading.level is None:
            return reasons.failed(own.asset, reading)
        return own._decide(reading, reading.level, known, memory is not None or reading.has_rows)

    def outlook(self, memory: Memory | None, reading: Reading) -> list[float]:
        """The risk of a failure with no work done, as `wear.risk_curve.risk_at` reads it."""
        own = self._for(reading)
        if (known := own.learner.known(reading, memory)) is None:
            return list(risk_curve.FAILED)
        age = own._assumed_age(known.wear, []) if reading.age is None else reading.age
        life = believed(own.asset.unit, known.memory).life
        return curve_of(own.asset, life, age / own.asset.time_scale)

    def expected_work(
        self, memory: Memory | None, reading: Reading, decision: Decision
    ) -> tuple[Work, float]:
        """The work that falls due by this decision, and its cost with its downtime."""
        own = self._for(reading)
        if (known := own.learner.known(reading, memory)) is None:
            return "replace", Prices(own.asset).of(CORRECTIVE, 1.0, 0.0, 0.0)[0]
        found = believed(own.asset.unit, known.memory)
        return work_due(own.asset, own.rule, found, known.previous, decision)

    def warm_up(self) -> None:
        """Compile or load the kernels that decisions, outlooks and forecasts call from Python."""
        reading, unit = Reading(level=self.indicator.level(0.5)), self.asset.unit
        self.outlook(None, reading)
        self.expected_work(None, reading, self.decide(reading))
        memory = self.learner.unpacked(self.start())
        draw_truths(unit, memory, np.random.default_rng(0), 1)
        believed_failure_chance(unit, believed(unit, memory).life, 0.0, 1.0)
        repairs(self.rule, 0.0, 0.0)
        locate(self.rule, 0.0, 0.0)

    def _decide(self, reading: Reading, level: float, known: Known, has_rows: bool) -> Decision:
        asset, scale = self.asset, self.asset.time_scale
        wear, previous, memory, warnings = known
        latest = math.inf if reading.maintenance_in is None else reading.maintenance_in
        begins = reading.occasion == "maintenance" or latest == 0.0
        age = reading.age
        if age is None:
            age = 0.0 if begins else self._assumed_age(wear, warnings)
        found = believed(asset.unit, memory)
        step, delay, chance, lives = _assess(
            *self._fields, found.life, memory, wear, previous, age / scale,
            0.0 if begins else latest / scale,
        )  # fmt: skip
        if self._is_real or has_rows:
            warnings += doubts(asset, memory, found)
        life = {name: time * scale for name, time in zip(_LIFE_FIELDS, lives, strict=True)}
        estimate = estimate_fields(asset, memory, found)
        is_longest = delay == self.rule.longest
        delay = float(f"{delay * scale:.14g}")  # so that a policy's 365 comes back as 365
        has_learnt = asset.unit.spread and estimate["long_term_rate"] is not None
        now = Situation(
            level,
            asset.indicator.level(previous),
            age,
            life["std"],
            life["median"],
            found.factor if has_learnt else None,
            {"long-term": estimate["long_term_rate"], "short-term": estimate["short_term_rate"]},
            _ACTIONS[step],
            delay,
            is_longest,
        )
        due_at = due_date(reading.time, delay, asset.scenario.time_unit, warnings)
        return Decision.model_validate(
            {
                "warnings": warnings + self._warnings,
                "action": now.action,
                "delay": delay,
                "corrective": False,
                "due_at": due_at,
                "failure_probability": chance,
                "rul": life,
                "estimate": estimate,
                "summary": reasons.summary(asset, self.policy, now),
                "reason": reasons.reason(
                    asset, self.policy, now, begins, step == _KEEP_DATE, chance
                ),
            }
        )

    def _assumed_age(self, wear: float, warnings: list[Notice]) -> float:
        asset = self.asset
        if wear > 0.0 and self.rule.by_age:
            message = (
                "This policy goes by age, and the reading has none, so the unit is taken as just "
                "replaced. Send age, the running time since the last replacement."
            )
            warnings.append(Notice(code="age_missing", message=message))
        elif wear > 0.0 and asset.unit.exponent != 1.0:
            age = steady_wear(asset.unit.curve, wear) * asset.time_scale
            message = (
                "Shocks depend on age, and the reading has none. failure_probability assumes "
                f"{asset.say_time(age)}, the mean time for this wear. Send age to correct that."
            )
            warnings.append(Notice(code="age_missing", message=message))
            return age
        return 0.0
