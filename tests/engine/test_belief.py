"""The belief, set beside brute force, and what it does with incomplete or surprising readings."""

import numpy as np
import pytest
from scipy import special, stats

from tests.support.engine import codes, decide, remaining_life
from tests.support.scenarios import PROCESSES, REAL_WEAR_CASES, random_scenario, with_real_wear
from tests.support.true_wear import TrueWear
from wearline.engine import api
from wearline.engine.errors import InputError
from wearline.engine.models.decisions import Reading
from wearline.engine.requests import EvaluateRequest
from wearline.engine.wear import gamma, token
from wearline.engine.wear.risk_curve import risk_at

PIPE = REAL_WEAR_CASES["noisy-pipe"]["scenario"]
LASER = REAL_WEAR_CASES["differing-units"]["scenario"]
RISK = {
    "family": "risk_based",
    "inspection_risk": 1e-3,
    "planning_horizon": 2,
    "maintenance_risk": 1e-2,
}


@pytest.mark.slow
@pytest.mark.parametrize("process", PROCESSES)
@pytest.mark.parametrize("seed", range(3))
def test_noisy_forecasts_agree_with_weighted_particles(process, seed):
    rng = np.random.default_rng([4, seed])
    scenario = random_scenario(rng, "periodic", process, "none", (0.003, 0.05))
    scenario = with_real_wear(rng, scenario)
    truth, count = TrueWear(scenario), 200_000
    factors, steady, weights = truth.factors(rng, count), np.zeros(count), np.ones(count)
    rows = []
    for step, pace in enumerate((0.9, 1.1, 1.2), 1):
        level = float(truth.real(0.15 * truth.limit * step * pace))
        rows.append({"age": 0.15 * truth.limit * step, "level": level})
        steady += truth.draw(rng, factors, 0.15 * truth.limit)
        weights *= stats.norm.pdf(level, truth.real(steady), truth.noise)
    kept = (weights > 1e-7 * weights.max()) & (steady < truth.limit)
    factors, wears, weights = factors[kept], truth.real(steady[kept]), weights[kept]

    life = remaining_life(scenario, **rows[-1], history=rows[:-1])
    for chance in ("0.05", "0.5", "0.95"):
        times = life.quantiles[chance] + 0.02 * life.median * np.array([[-1.0], [1.0]])
        before, after = truth.worn_out_by(times, factors, wears) @ weights / weights.sum()
        assert before < float(chance) < after
    assert life.estimate.rate_factor == pytest.approx(np.average(factors, weights=weights), 0.01)
    assert life.estimate.level == pytest.approx(np.average(wears, weights=weights), abs=0.003)
    for end, share in zip(life.estimate.rate_factor_interval, (0.05, 0.95), strict=True):
        assert np.average(factors < end, weights=weights) == pytest.approx(share, abs=0.015)


@pytest.mark.parametrize("shape", [gamma.LEAST_QUICK_SHAPE * 1.01, 30.0, 1e3, 1e6])
def test_the_quick_gamma_tail_agrees_with_scipy(shape):
    for chance in (1e-6, 1e-3, 0.2, 0.5, 0.9):
        quick = gamma.quick_above(shape, special.gammainccinv(shape, chance))
        assert quick == pytest.approx(chance, rel=2e-3)


def test_a_pipe_that_wears_fast_is_inspected_sooner():
    slow = decide(PIPE, RISK, level=9.7, age=20)
    fast = decide(PIPE, RISK, level=9.7, age=5, history=[{"age": 2, "level": 11.5}])
    assert fast.delay < 0.5 * slow.delay
    assert fast.failure_probability == pytest.approx(1e-3, rel=1e-4)
    assert (fast.estimate.long_term_rate, fast.estimate.short_term_rate) == pytest.approx(
        (0.6, 0.6)
    )
    assert fast.reason.startswith(f"It wears {fast.estimate.rate_factor:.2g} times as fast")


@pytest.mark.parametrize("reading", [{}, {"age": 9, "level_after_maintenance": 11.5}])
def test_without_the_history_the_factor_keeps_its_prior(reading):
    decision = decide(PIPE, RISK, level=11, **reading)
    assert codes(decision) == ["history_missing"]
    assert decision.estimate.rate_factor == pytest.approx(1, abs=0.01)


def test_a_row_at_age_zero_says_where_the_life_began():
    from_new = remaining_life(LASER, level=5, age=1500)
    from_worn = remaining_life(LASER, level=5, age=1500, history=[{"age": 0, "level": 2}])
    assert from_worn.estimate.long_term_rate == pytest.approx(0.002)
    assert from_worn.estimate.rate_factor < 1.05 < 1.3 < from_new.estimate.rate_factor


def test_after_a_surprise_only_risk_based_forgets():
    rows = [{"age": 1000, "level": 1.5}, {"age": 2000, "level": 3.0}]
    policy = RISK | {"planning_horizon": 200}
    decision = decide(LASER, policy, level=6.0, age=2400, history=rows)
    afresh = remaining_life(LASER, level=6.0, age=400, history=[{"age": 0, "level": 3.0}])
    whole = remaining_life(LASER, level=6.0, age=2400, history=rows)
    assert codes(decision) == codes(whole) == ["faster_than_forecast"]
    assert decision.estimate.rate_factor == pytest.approx(afresh.estimate.rate_factor)
    assert decision.rul.median < 0.8 * whole.median


def test_ten_thousand_noisy_rows_find_the_true_rate():
    scenario = PIPE | {"degradation": {"process": "gamma", "mean_rate": 0.3, "variance_rate": 1e-3}}
    scenario["degradation"]["rate_spread"] = 0.6
    rng, ages = np.random.default_rng(0), np.linspace(1e-3, 10, 10_001)
    truths = 12.7 - np.cumsum(rng.gamma(0.09, 0.45 / 90, ages.size))
    levels = truths + 0.25 * rng.standard_normal(ages.size)
    rows = [{"age": age, "level": level} for age, level in zip(ages, levels, strict=True)]
    found = remaining_life(scenario, **rows[-1], history=rows[:-1]).estimate
    assert found.level == pytest.approx(truths[-1], abs=0.08)
    assert found.rate_factor == pytest.approx((12.7 - truths[-1]) / 3, rel=0.03)


@pytest.mark.parametrize(
    ("rows", "field"),
    [
        ([{"age": 4, "level": 11}, {"age": 3, "level": 10}], "reading.history.1.age"),
        ([{"age": 12, "level": 11}], "reading.history.0.age"),
        ([{"age": 4, "level": 110}], "reading.history.0.level"),
    ],
)
def test_a_history_that_cannot_be_is_refused(rows, field):
    with pytest.raises(InputError) as refusal:
        decide(PIPE, RISK, level=9, age=9, history=rows)
    assert refusal.value.field == field


def test_a_level_that_improves_without_a_repair_is_warned_of():
    decision = decide(PIPE, RISK, level=12, age=9, history=[{"age": 6, "level": 9}])
    assert "level_improved" in codes(decision)


@pytest.mark.parametrize("shocks", [{}, {"shocks": {"rate": 0.01}}])
def test_a_kept_memory_gives_the_same_decision_and_its_risk_over_time(shocks):
    request = EvaluateRequest(scenario=PIPE | shocks, policy=RISK)
    decider = api.Decider(request.scenario, request.policy).unit
    memory = decider.repaired(decider.observe(decider.start(), 4, 11.1), 4, 12.0)
    memory = decider.observe(memory, 8, 10.2)
    rows = [{"age": 4, "level": 11.1}, {"age": 4, "level": 12.0, "event": "repair"}]
    reading = Reading(level=10.2, age=8, level_after_maintenance=12.0)
    kept = decider.decide(reading, memory)
    assert kept == decide(PIPE | shocks, RISK, level=10.2, age=8, history=rows)
    [risk] = risk_at(np.array([decider.outlook(memory, reading)]), np.array([kept.delay]))
    assert risk == pytest.approx(kept.failure_probability, rel=3e-3)


@pytest.mark.parametrize("scenario", [LASER, LASER | {"indicator": PIPE["indicator"]}])
def test_a_sent_belief_never_hides_a_changed_level_or_model(scenario):
    request = EvaluateRequest(scenario=scenario, policy=RISK)
    decider, level = (
        api.Decider(request.scenario, request.policy).unit,
        request.unit.indicator.level,
    )
    belief = token.encode(decider.observe(decider.start(), 2000, level(0.4)))
    same = remaining_life(scenario, level=level(0.4), age=2000, belief=belief)
    assert same == remaining_life(scenario, level=level(0.4), age=2000)
    assert (
        remaining_life(scenario, level=level(0.6), age=2000, belief=belief).median
        < 0.8 * same.median
    )

    other = scenario | {"degradation": scenario["degradation"] | {"mean_rate": 0.003}}
    moved = remaining_life(other, level=level(0.4), age=2000, belief=belief)
    assert moved.median == remaining_life(other, level=level(0.4)).median
    assert "another wear model" in moved.warnings[0].message
