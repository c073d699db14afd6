"""Decisions for systems with speed curves, rate spreads and gauge errors."""

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import integrate

from tests.system import plain
from tests.system.helpers import (
    REAL_PAIR,
    briefly,
    codes,
    component,
    decide,
    in_other_units,
    opportunistic,
    real,
)
from wearline.engine import api
from wearline.engine.errors import InputError
from wearline.engine.models.systems import SystemReading
from wearline.engine.requests import EvaluateRequest, RulRequest

POLICY = opportunistic(2, 6, 8)
PASTS = [
    {"age": 3, "history": [{"age": 1, "level": 1.2}, {"age": 2, "level": 2.6}]},
    {"age": 5, "history": [{"age": 3, "level": 3.9}]},
]
READING = {"levels": [5.1, 5.5], "components": PASTS}


def life_of(scenario, reading, times=None):
    return api.remaining_life(RulRequest(scenario=scenario, reading=reading, times=times))


def alone(part):
    return {"indicator": part["indicator"], "degradation": part["degradation"]}


@pytest.mark.parametrize("pasts", [PASTS, [{"age": 3}, None], None])
@pytest.mark.parametrize("parts", [REAL_PAIR["components"], [component(), component(7)]])
def test_each_component_has_the_belief_of_a_single_unit(parts, pasts):
    scenario, reading = {"components": parts}, READING | {"components": pasts}
    decision, lives = decide(reading, scenario, POLICY), life_of(scenario, reading)
    periodic = {"family": "periodic", "inspection_interval": 2, "replacement_level": 9}
    for index, found in enumerate(decision.components):
        own = {"level": reading["levels"][index]} | ((pasts and pasts[index]) or {})
        expected = decide(own, alone(parts[index]), periodic)
        assert found.estimate == expected.estimate == lives.components[index].estimate
        assert dict(found.rul) == pytest.approx(dict(expected.rul), rel=1e-8)
        assert lives.components[index].low == pytest.approx(found.rul.low, rel=1e-8)
        assert found.failure_probability == pytest.approx(expected.failure_probability, rel=1e-6)


@pytest.mark.parametrize(
    ("parts", "reading"),
    [
        (REAL_PAIR["components"], READING),
        (REAL_PAIR["components"], {"levels": [9.9, 0]}),
        ([real(component(), rate_spread=5)], {"levels": [1]}),
        ([real(component(), rate_spread=1), component(spread=1e-3)], {"levels": [1, 1]}),
        ([real(component(spread=0.01), gauge=0.01)] * 3, {"levels": [1, 1.1, 1.2]}),
    ],
    ids=["learnt", "nearly failed", "widest spread", "beside a steady one", "nearly certain"],
)
def test_the_first_wear_out_matches_quadrature(parts, reading):
    scenario = {"components": parts}
    life = life_of(scenario, reading)
    times = np.geomspace(1e-4 * life.low, life.high * (life.high / life.median) ** 4, 6001)
    curves = life_of(scenario, reading, [*times, life.low, life.median, life.high]).components
    survival = np.prod([[point.probability for point in c.survival] for c in curves], axis=0)
    assert survival[-3:] == pytest.approx([0.95, 0.5, 0.05], abs=1e-4)
    mean = times[0] + integrate.simpson(survival[:-3], x=times)
    square = times[0] ** 2 + integrate.simpson(2 * times * survival[:-3], x=times)
    assert life.mean == pytest.approx(mean, rel=1e-4)
    assert life.std == pytest.approx(np.sqrt(square - mean**2), rel=1e-2)


def test_a_fast_component_is_named_with_its_pace():
    decision = decide(READING, REAL_PAIR, POLICY)
    factor = decision.components[0].estimate.rate_factor
    assert factor > 1.1
    assert "Most at risk is crack, which at 5.1 has not reached" in decision.reason
    assert f"It wears {factor:.2g} times as fast as is typical." in decision.reason
    assert (codes(decision), decision.estimate) == ([], None)


def test_the_component_that_replaces_a_fast_one_is_typical():
    worn = decide(READING | {"levels": [7, 5.5]}, REAL_PAIR, POLICY).components[0]
    new = {"levels": [0, 0], "components": [{"age": 0}, {"age": 0}]}
    assert worn.action == "replace"
    expected = decide(new, REAL_PAIR, POLICY).components[0].failure_probability
    assert worn.failure_probability == expected


def test_the_age_of_the_system_is_not_that_of_a_component():
    [warning] = decide({"levels": [5.1, 5.5], "age": 4}, REAL_PAIR, POLICY).warnings
    assert warning.code == "history_missing"
    assert "no age for crack, component-2," in warning.message


def test_a_surprise_names_its_component():
    pasts = [PASTS[0], {"age": 3.001, "history": [{"age": 3, "level": 2}]}]
    [warning] = decide(READING | {"components": pasts}, REAL_PAIR, POLICY).warnings
    assert (warning.code, warning.message[:12]) == ("faster_than_forecast", "component-2:")


def test_a_failed_component_has_no_estimate():
    decision = decide(READING | {"failed": ["crack"]}, REAL_PAIR, POLICY)
    assert [part.estimate is None for part in decision.components] == [True, False]
    assert set(dict(decision.rul).values()) == {0}


@pytest.mark.parametrize(
    ("pasts", "field"),
    [
        ([None], "components"),
        ([None, {"age": 1, "history": [{"age": 2, "level": 1}]}], "components.1.history.0.age"),
        ([{"age": 3, "history": [{"age": 2, "level": 99}]}, None], "components.0.history.0.level"),
        ([{"belief": "damaged"}, None], "components.0.belief"),
    ],
)
def test_an_unusable_history_is_refused(pasts, field):
    with pytest.raises(InputError) as refused:
        decide(READING | {"components": pasts}, REAL_PAIR, POLICY)
    assert refused.value.field == f"reading.{field}"


@pytest.mark.parametrize(
    ("past", "words"),
    [
        ({"history": [{"age": 1, "level": 1}]}, "give the component's age"),
        ({"age": 2, "history": [{"age": 1, "level": 1, "event": "repair"}]}, "only ever replaced"),
    ],
)
def test_a_history_needs_an_age_and_has_no_repairs(past, words):
    with pytest.raises(ValidationError, match=words):
        SystemReading(levels=[1], components=[past])


def test_decisions_do_not_depend_on_units():
    def level(x):
        return 3 - 1000 * x

    def converted(past):
        rows = [{"age": 24 * row["age"], "level": level(row["level"])} for row in past["history"]]
        return {"age": 24 * past["age"], "history": rows}

    reading = {"levels": [level(5.1), level(5.5)], "components": list(map(converted, PASTS))}
    policy = opportunistic(48, level(6), level(8))
    other = decide(reading, in_other_units(REAL_PAIR, 24, 1, level), policy)
    found = decide(READING, REAL_PAIR, POLICY)
    assert other.failure_probability == pytest.approx(found.failure_probability)
    assert dict(other.rul) == pytest.approx({name: 24 * time for name, time in found.rul})
    for there, here in zip(other.components, found.components, strict=True):
        assert there.estimate.level == pytest.approx(level(here.estimate.level))
        assert there.estimate.rate_factor == pytest.approx(here.estimate.rate_factor)


class _Life:
    """One component's true wear on a fine grid, and the readings that were taken of it."""

    def __init__(self, rng, part, bend, start):
        step, wear = 0.02, part["degradation"]
        factors = np.full(1000, plain.rate_factors(rng, wear, 1)[0])
        steady = np.zeros(1)
        while bend(steady[-1]) < 10:
            more = plain.increments(rng, wear, step, factors).cumsum()
            steady = np.append(steady, steady[-1] + more)
        self.start, self.rows, self._levels = start, [], bend(steady)
        self._times = start + step * np.arange(steady.size)
        self.fails_at = np.interp(10, self._levels, self._times)
        self._gauge = part["indicator"]["measurement_std"]

    def read(self, rng, time):
        level = np.interp(time, self._times, self._levels) + self._gauge * rng.standard_normal()
        past = {"age": time - self.start, "history": list(self.rows)}
        self.rows.append({"age": time - self.start, "level": level})
        return level, past


@pytest.mark.slow
def test_systems_driven_by_decisions_cost_and_fail_as_promised():
    parts = [part | {"reward": {}} for part in REAL_PAIR["components"]]
    request = EvaluateRequest(
        scenario={"components": parts, "inspection_cost": 10, "lead_time": 0.75}, policy=POLICY
    )
    decider, rng = api.Decider(request.scenario, request.policy), np.random.default_rng(0)
    bends = [plain.to_real_wear(part) for part in parts]
    lives = [_Life(rng, part, bend, 0) for part, bend in zip(parts, bends, strict=True)]
    due, costs, risks, covered = 2.0, np.zeros(30), [], []
    while due < 30 * 240:
        time = due
        if (failure := min(life.fails_at for life in lives)) < due:
            failed = [bool(life.fails_at == failure) for life in lives]
            report = SystemReading(
                levels=[None, None], failed=failed, occasion="failure", age=failure
            )
            time = failure + decider.decide(report).delay
        levels, pasts = zip(*(life.read(rng, time) for life in lives), strict=True)
        failed, inspects = [bool(life.fails_at <= time) for life in lives], time > due - 1e-6
        occasion = "inspection" if inspects else "maintenance"
        decision = decider.decide(
            SystemReading(
                levels=levels, failed=failed, occasion=occasion, age=time, components=pasts
            )
        )
        due, cost = time + decision.next_inspection_delay, 10 * inspects
        for index, (life, found) in enumerate(zip(lives, decision.components, strict=True)):
            if not found.corrective:
                covered.append(found.rul.low < life.fails_at - time < found.rul.high)
            if found.action == "replace":
                cost += 100 + 20 * (time - life.fails_at) if failed[index] else 30
                lives[index] = _Life(rng, parts[index], bends[index], time)
        if not decision.corrective:
            risks.append((decision.failure_probability, min(x.fails_at for x in lives) < due))
        costs[int(time // 240)] += cost
    promised, error = briefly(request.scenario, POLICY).cost_rate, costs.std() / 240 / np.sqrt(30)
    assert error < 0.02 * promised
    assert costs.mean() / 240 == pytest.approx(promised, abs=3.5 * error)
    chances, failures = np.array(risks).T
    assert failures.sum() == pytest.approx(chances.sum(), abs=3.5 * np.sqrt(chances.sum()))
    assert np.mean(covered) == pytest.approx(0.9, abs=0.02)
