"""Steering a recorded life with the decider that serves /decide."""

import math
from typing import NamedTuple

import numpy as np

from wearline.engine.errors import InputError
from wearline.engine.models.decisions import Reading
from wearline.engine.policies.rule import is_monitored
from wearline.engine.tracking.backtest.lives import RecordedLife
from wearline.engine.unit.accounting import (
    CORRECTIVE,
    FAILED,
    INSPECTION,
    PREVENTIVE,
    RUNNING,
    TALLY_SIZE,
    Prices,
)
from wearline.engine.unit.decide import UnitDecider

MOST_VISITS = 1000


class SteeredLife(NamedTuple):
    """From new to the end of the replacement, in the scenario's units."""

    asset: int
    cost: float
    time: float
    inspections: int
    failed: bool
    failure_cost: float
    """What a failure adds to the cost of a planned replacement."""


def steer(plan: UnitDecider, life: RecordedLife, length: float) -> SteeredLife:
    """The life fails at age `length`. The scenario has no repairs, so all maintenance replaces.

    Visits and failures are priced by the rules of `unit.visits`.
    """
    decider = plan.with_limits(life.new_level, life.failure_level)
    rule, scale = decider.rule, decider.asset.time_scale
    ages, wears, trend = (
        np.array(column[: life.cycles[0][1]]) for column in (life.ages, life.wears, life.trend)
    )
    tally, age, read, failed = np.zeros(TALLY_SIZE), 0.0, life.wears[0], False
    memory = decider.start(life.level(read), measured=True)
    for _ in range(MOST_VISITS):
        step = decider.decide(Reading(level=life.level(read), age=age), memory)
        delay = math.inf if decider.policy.family == "run_to_failure" else step.delay
        watches = step.action == "inspect" and is_monitored(rule)
        if watches:
            delay = max((life.age_at(rule.edges[0]) or 0.0) - age, 0.0) + rule.response * scale
        inspects, wear = step.action == "inspect" and not watches, 1.0
        if failed := age + delay >= length:
            late = (age + delay - length) / scale
            tally[FAILED], age = min(rule.response, late), length
            inspects &= rule.response >= late
        else:
            age += delay
            read = float(np.interp(age, ages, wears))
            wear = max(float(np.interp(age, ages, trend)), 0.0)
        if inspects:
            tally[INSPECTION : INSPECTION + 2] += 1.0, wear
        if failed or not inspects or read >= 1.0:
            break
        memory = decider.observe(memory, age, life.level(read))
    else:
        raise InputError(
            "policy",
            f"It inspects one life over {MOST_VISITS:,} times. Check the cost of an inspection.",
        )
    action, prices = CORRECTIVE if failed else PREVENTIVE, Prices(decider.asset, is_monitored(rule))
    tally[action : action + 4], tally[RUNNING] = (1.0, wear, 0.0, wear), age / scale
    waiting = 0.5 * min(rule.response, delay / scale) * prices.amounts[0, FAILED]
    extra = prices.of(CORRECTIVE, 1.0, 0.0, 0.0)[0] - prices.of(PREVENTIVE, wear, 0.0, 0.0)[0]
    return SteeredLife(
        life.asset,
        float(prices.amounts[0] @ tally),
        float(prices.elapsed @ tally),
        round(tally[INSPECTION]),
        bool(failed),
        float(extra + waiting),
    )
