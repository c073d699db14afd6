"""A policy's long-run figures, by the method that suits it."""

from typing import Literal

import numpy as np

from wearline.engine.errors import InputError
from wearline.engine.models.evaluations import LEFT_FAILED, Evaluation, Figures, Method
from wearline.engine.policies import compile_rule
from wearline.engine.policies.base import Policy
from wearline.engine.policies.continuous import Continuous
from wearline.engine.policies.rule import DELAY, Rule, is_monitored
from wearline.engine.schema import Notice
from wearline.engine.unit import numeric, simulator
from wearline.engine.unit.accounting import (
    ACTIONS,
    CORRECTIVE,
    COST_KINDS,
    FAILED,
    Prices,
    TallyEstimate,
)
from wearline.engine.unit.failure import split_time
from wearline.engine.wear.life import rough_life
from wearline.engine.wear.scaled import ScaledAsset, Unit, law_after
from wearline.engine.wording import say, say_percent

SHORTEST_DELAY = 1e-6
"""As a share of the mean life."""


def mean_life(asset: ScaledAsset) -> float:
    """Of a new unit that is left alone, shocks included, in scaled time."""
    return split_time(asset.unit, law_after(asset.unit, 0.0), 0.0, 0.0, 1e30, 2)[0]


def checked_rule(asset: ScaledAsset, policy: Policy, life: float) -> Rule:
    """The policy's rule, if it does not visit the unit too often to be priced."""
    rule = compile_rule(policy, asset)
    stretch = rough_life(law_after(asset.unit, 0.0), 1.0) if rule.stretched else 1.0
    from_new = rule.cells[0, rule.edges.searchsorted(0.0, "right"), DELAY]
    for delay, fields in (
        (
            numeric.inspection_intervals(rule).min(initial=np.inf),
            ("inspection_interval", "period", "longest_interval"),
        ),
        (from_new, ("replacement_interval", "wait")),
    ):
        if delay * stretch < SHORTEST_DELAY * life:
            raise InputError(
                f"policy.{next((name for name in fields if hasattr(policy, name)), 'rows')}",
                f"That is over a million visits in a life of "
                f"{asset.say_time(life * asset.time_scale)}. Check the unit of time, or use the "
                "continuous policy.",
            )
    return rule


def evaluate(
    asset: ScaledAsset,
    policy: Policy,
    method: Method = "auto",
    seed: int = 0,
    tolerance: float = numeric.TOLERANCE,
) -> Evaluation:
    life = mean_life(asset)
    rule = checked_rule(asset, policy, life)
    prices = Prices(asset, is_monitored(rule))
    used, best = _estimate(asset.unit, rule, prices, life, method, seed, tolerance)
    figures = prices.figures(best.tally)
    breakdown = dict(zip(COST_KINDS, (prices.costs @ best.tally).tolist(), strict=True))
    return Evaluation(
        cost_rate=sum(breakdown.values()),
        availability=min(max(1.0 - figures.unavailability, 0.0), 1.0),
        failure_rate=best.tally[CORRECTIVE],
        cost_breakdown=breakdown,
        event_rates={name: best.tally[action] for name, action in ACTIONS.items()},
        method=used,
        error=best.errors.cost_rate,
        availability_error=best.errors.unavailability,
        failure_rate_error=best.errors.failure_rate,
        description=policy.describe(asset),
        warnings=[
            *_left_failed(best, prices),
            *_low_accuracy(best, prices, 1.0 if used == "numeric" else 10.0),
            *_cheap_downtime(asset, rule, prices, figures.cost_rate),
            *unused_fields(asset, rule),
        ],
    )


def _estimate(
    unit: Unit, rule: Rule, prices: Prices, life: float, method: Method, seed: int, tolerance: float
) -> tuple[Literal["numeric", "simulation"], TallyEstimate]:
    def simulate() -> TallyEstimate:
        return simulator.estimate(unit, rule, prices, seed, numeric.TOLERANCE)

    lacking, resolved = (
        numeric.lacking_solver(unit, rule, prices, life),
        numeric.is_resolved(unit, rule),
    )
    if method == "simulation" or (method == "auto" and (lacking or not resolved)):
        return "simulation", simulate()
    if lacking:
        raise InputError("method", f"No numeric solver covers {lacking}. Use auto or simulation.")
    solved = numeric.estimate(unit, rule, prices, tolerance)
    if method == "auto":
        error = _relative_error(solved, prices) if solved else np.inf
        if error > numeric.TOLERANCE:
            simulated = simulate()
            if solved is None or _relative_error(simulated, prices) < error:
                return "simulation", simulated
    if solved is None:
        raise InputError("method", "A numeric answer would take too long here. Use auto.")
    if not resolved:
        simulated = simulate()
        apart = np.abs(prices.amounts @ (solved.tally - simulated.tally))
        solved = solved._replace(errors=Figures(*(apart + simulated.errors).tolist()))
    return "numeric", solved


def warm_up(asset: ScaledAsset, policy: Policy) -> None:
    """Compile or load both methods' kernels."""
    for priced in (Continuous(family="continuous", alarm_level=asset.indicator.level(0.5)), policy):
        rule = compile_rule(priced, asset)
        numeric.solve(asset.unit, rule, Prices(asset), 0)
        simulator.simulate_tallies(asset.unit, rule, np.random.default_rng(0), 100.0, 1)


def _relative_error(estimate: TallyEstimate, prices: Prices) -> float:
    """Of the cost rate, or where nothing is priced, of the unavailability."""
    cost_rate, unavailability, _ = prices.figures(estimate.tally)
    if cost_rate:
        return estimate.errors.cost_rate / cost_rate
    return estimate.errors.unavailability / unavailability if unavailability else 0.0


def _low_accuracy(estimate: TallyEstimate, prices: Prices, allowance: float) -> list[Notice]:
    error = _relative_error(estimate, prices)
    if error <= allowance * numeric.TOLERANCE:
        return []
    message = (
        f"The result is good to only {say(100 * error, 2)}%: this scenario needs more work than "
        "one evaluation may take. Treat smaller differences between policies as ties."
    )
    return [Notice(code="low_accuracy", message=message)]


def _left_failed(estimate: TallyEstimate, prices: Prices) -> list[Notice]:
    share = float(estimate.tally[FAILED] * prices.elapsed[FAILED])
    if share <= 0.5:
        return []
    part = "nearly all" if share > 0.99 else f"{say_percent(share)} of"
    message = (
        f"This policy leaves the unit standing failed for {part} the time. Do not use it. State "
        "what a standstill costs, or that a failure shows itself, or a longest time between visits."
    )
    return [Notice(code=LEFT_FAILED, message=message)]


def _cheap_downtime(
    asset: ScaledAsset, rule: Rule, prices: Prices, cost_rate: float
) -> list[Notice]:
    rates = {f"in {name.replace('_', ' ')}": rate for name, rate in prices.downtime_rates.items()}
    if rule.response > 0.0:
        rates["waiting after a failure"] = asset.scenario.failure_downtime_cost_rate
    # A unit that is left failed for good costs just its downtime rate, give or take a little.
    cheap = [f"{say(rate)} {when}" for when, rate in rates.items() if rate < 1.01 * cost_rate]
    if not cheap:
        return []
    message = (
        f"Standing still costs no more than running: the cost rate is {say(cost_rate)}, but time "
        f"costs {', '.join(cheap)}. The cheapest policy will seek such downtime. Include lost "
        "production in the downtime cost rates, or set min_availability."
    )
    return [Notice(code="cheap_downtime", message=message)]


def unused_fields(asset: ScaledAsset, rule: Rule) -> list[Notice]:
    """Scenario fields that were given but can have no effect."""
    scenario = asset.scenario
    messages = []
    if scenario.lead_time and scenario.failure_detection == "hidden" and not is_monitored(rule):
        messages.append(
            "lead_time has no effect here: a hidden failure waits for the next scheduled visit. "
            'Set failure_detection to "immediate" if failures announce themselves.'
        )
    if scenario.degradation.rate_gain and scenario.repair is None:
        messages.append("rate_gain has no effect here: it follows repairs, and there are none.")
    if asset.unit.noise and is_monitored(rule):
        messages.append("measurement_std has no effect here: constant readings average it out.")
    return [Notice(code="unused_field", message=message) for message in messages]
