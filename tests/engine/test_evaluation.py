"""Choice of method, refusals, warnings and simulated paths."""

import numpy as np
import pytest

from tests.support.engine import codes, evaluate
from tests.support.scenarios import PARAMETRIC, UNIT_CASES, random_policy, random_scenario
from wearline.engine import api
from wearline.engine.errors import InputError
from wearline.engine.requests import SimulateRequest

PIPE = UNIT_CASES["pipe-wall"]["scenario"]
ADAPTIVE, PERIODIC, TIME_BASED = (item["policy"] for item in UNIT_CASES["pipe-wall"]["evaluations"])
CASTANIER = UNIT_CASES["castanier-2003"]
MULTI = CASTANIER["evaluations"][0]["policy"]


def simulate(scenario, policy, horizon, seed=0):
    request = SimulateRequest(scenario=scenario, policy=policy, horizon=horizon, seed=seed)
    return api.simulate(request)


@pytest.mark.parametrize("policy", [ADAPTIVE, {"family": "continuous", "alarm_level": 7}])
def test_pairings_without_a_solver_are_simulated(policy, short_simulations):
    scenario = PIPE | {"shocks": {"rate": 1e-8, "ageing_exponent": 2}}
    result = evaluate(scenario, policy)
    assert result.method == "simulation"
    assert result == evaluate(scenario, policy) != evaluate(scenario, policy, seed=1)
    assert result.cost_rate - result.error > evaluate(PIPE, policy).cost_rate
    with pytest.raises(InputError, match="No numeric solver"):
        evaluate(scenario, policy, "numeric")


def test_the_simulated_interval_covers_19_times_in_20(monkeypatch):
    monkeypatch.setattr("wearline.engine.unit.simulator.BUDGET", 1e5)
    truth = evaluate(PIPE, ADAPTIVE).cost_rate
    runs = [evaluate(PIPE, ADAPTIVE, "simulation", seed) for seed in range(300)]
    assert 0.91 < np.mean([abs(run.cost_rate - truth) <= run.error for run in runs]) < 0.99


def test_a_failure_never_seen_still_has_an_error(short_simulations):
    safe = PERIODIC | {"inspection_interval": 200, "replacement_level": 12}
    result = evaluate(PIPE, safe, "simulation")
    assert result.failure_rate == 0 < evaluate(PIPE, safe).failure_rate < result.failure_rate_error


@pytest.mark.parametrize(
    ("scenario", "policy", "field"),
    [
        (CASTANIER["scenario"], {"family": "run_to_failure"}, "scenario.failure_detection"),
        (CASTANIER["scenario"], ADAPTIVE, "scenario.repair.effect.kind"),
        (PIPE, MULTI, "scenario.repair.effect.kind"),
        (CASTANIER["scenario"], MULTI | {"restart_level": 1.32}, "policy.restart_level"),
        (PIPE, PERIODIC | {"replacement_level": 4.7}, "policy.replacement_level"),
        (PIPE, PERIODIC | {"replacement_level": 12.7}, "policy.replacement_level"),
        (PIPE, PERIODIC | {"inspection_interval": 1e-9}, "policy.inspection_interval"),
        (PIPE, TIME_BASED | {"replacement_interval": 5e-324}, "policy.replacement_interval"),
    ],
)
def test_a_pairing_that_makes_no_sense_is_refused(scenario, policy, field):
    with pytest.raises(InputError) as refusal:
        evaluate(scenario, policy)
    assert refusal.value.field == field


def test_warnings_name_cheap_downtime_and_fields_without_effect():
    assert codes(evaluate(PIPE, ADAPTIVE)) == []
    assert codes(evaluate(PIPE | {"planned_downtime_cost_rate": 5}, ADAPTIVE)) == ["cheap_downtime"]
    assert codes(evaluate(PIPE | {"failure_detection": "hidden"}, ADAPTIVE)) == ["unused_field"]
    assert codes(evaluate(PIPE | {"repair": None}, ADAPTIVE)) == ["unused_field"]


@pytest.mark.parametrize("family", PARAMETRIC)
def test_a_path_is_consistent_and_costs_what_the_evaluation_says(family):
    rng = np.random.default_rng(PARAMETRIC.index(family))
    scenario = random_scenario(rng, family, "gamma", scatter=(0.02, 0.2))
    policy = random_policy(rng, family, scenario)
    paths = [simulate(scenario, policy, 100, seed) for seed in range(8)]
    path = paths[0]
    assert path == simulate(scenario, policy, 100)
    assert (path.times[0], path.times[-1]) == (0, 100)
    assert path.times == sorted(path.times)
    drops = (np.diff(path.levels) < 0).sum()
    assert sum(event.level_after < event.level for event in path.events) - drops in (0, 1)
    for event, following in zip(path.events, path.events[1:], strict=False):
        assert event.time <= following.time
        if event.kind == "failure":
            assert (event.level >= 1) == (event.cause == "wear")
            assert following.corrective or following.kind == "inspection"
    rates = [path.total_cost / 100 for path in paths]
    expected = pytest.approx(np.mean(rates), abs=1.5 * np.std(rates) + 0.01 * np.mean(rates))
    assert evaluate(scenario, policy).cost_rate == expected


def test_an_endless_path_is_refused():
    with pytest.raises(InputError, match="Shorten the horizon"):
        simulate(PIPE, ADAPTIVE, 1e18)
