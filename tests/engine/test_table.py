"""The optimal table."""

import json
from itertools import pairwise

import numpy as np
import pytest

from tests.support.engine import assert_agree, decide, evaluate, optimize, unwatched
from tests.support.scenarios import PROCESSES, UNIT_CASES, random_scenario
from wearline.engine.errors import InputError
from wearline.engine.search.requests import OptimizeRequest
from wearline.engine.unit import table
from wearline.engine.wear.scaled import ScaledAsset

pytestmark = pytest.mark.slow

HUYNH = UNIT_CASES["huynh-2021"]["scenario"]


@pytest.fixture(scope="module")
def best():
    return optimize(HUYNH, "optimal")


def test_it_beats_the_published_families_also_when_simulated(best):
    policy = json.loads(best.policy.model_dump_json())
    assert len(json.dumps(policy, indent=2)) < 200_000
    assert best.evaluation.cost_rate == evaluate(HUYNH, policy).cost_rate <= 6.365
    runs = [evaluate(HUYNH, policy, "simulation", seed) for seed in range(4)]
    assert np.mean([run.cost_rate + run.error / 2 for run in runs]) <= 6.365
    assert_agree(best.evaluation, runs[0])


def test_halving_the_grid_step_changes_next_to_nothing(best):
    request = OptimizeRequest(scenario=HUYNH, family="optimal")
    asset = ScaledAsset(request.scenario)
    rows, positions = table.grid(asset)
    _, finer = table.best_table(asset, request, unwatched, (2 * rows, 2 * positions))
    assert finer.cost_rate == pytest.approx(best.evaluation.cost_rate, rel=1e-3)


def test_decisions_between_grid_points_change_gradually(best):
    decisions = [decide(HUYNH, best.policy, level=x) for x in np.linspace(0, 14.99, 400)]
    assert (decisions[0].action, round(decisions[0].delay)) == ("inspect", 11)
    assert decisions[-1].delay == 0
    actions = [decision.action for decision in decisions]
    assert sum(a != b for a, b in pairwise(actions)) <= 3
    assert np.diff([d.delay for d in decisions if d.action == "inspect"]).max() < 0.1
    assert all("the table's best step" in decision.reason for decision in decisions)


@pytest.mark.parametrize(
    ("seed", "shocks", "objective"),
    [
        (0, "none", "cost_rate"),
        (1, "plain", "cost_rate"),
        (2, "none", "availability"),
        (3, "none", "cost_rate"),
    ],
)
def test_no_simpler_family_does_better(seed, shocks, objective):
    rng = np.random.default_rng(seed)
    scenario = random_scenario(rng, "optimal", PROCESSES[seed % 2], shocks, (0.01, 1.0))

    def loss(family):
        result = optimize(scenario, family, objective=objective).evaluation
        if objective == "cost_rate":
            return result.cost_rate, result.error
        return -result.availability, result.availability_error

    least, error = loss("optimal")
    for family in ("adaptive", "fixed_threshold", "periodic", "time_based"):
        assert least - error <= sum(loss(family)), family


def test_delays_keep_to_the_calendar(best):
    result = optimize(HUYNH, "optimal", calendar={"step": 0.7, "shortest": 1, "longest": 5})
    for level in np.linspace(2, 14.9, 50):
        delay = decide(HUYNH, result.policy, level=level, level_after_maintenance=1.9).delay
        assert delay in (0, 1.4, 2.1, 2.8, 3.5, 4.2, 4.9)
    fields = {"inspection_interval": 3.5, "planning_level": 10.4, "repair_limit_level": 4.8}
    rival = evaluate(HUYNH, {"family": "fixed_threshold", "wait": 1.4, **fields})
    assert best.evaluation.cost_rate < result.evaluation.cost_rate < rival.cost_rate


def test_a_constraint_is_honoured_at_less_cost_than_by_a_simple_rule(best):
    limit = {"constraints": {"max_failure_rate": 0.003}}
    result = optimize(HUYNH, "optimal", **limit).evaluation
    assert 0.0028 < result.failure_rate <= 0.003
    rival = optimize(HUYNH, "adaptive", **limit).evaluation
    assert best.evaluation.cost_rate < result.cost_rate < rival.cost_rate


@pytest.mark.parametrize(
    ("change", "options", "field"),
    [
        ({"shocks": {"rate": 0.01, "ageing_exponent": 2}}, {}, "scenario.shocks.ageing_exponent"),
        ({"repair": {"effect": {"kind": "to_level"}}}, {}, "scenario.repair.effect.kind"),
        ({}, {"constraints": {"min_availability": 0.8, "max_failure_rate": 1}}, "constraints"),
        ({}, {"fixed": {"positions": 3}}, "fixed"),
        ({}, {"calendar": {"step": 1e9}}, "calendar"),
    ],
)
def test_what_it_does_not_cover_is_named(change, options, field):
    with pytest.raises(InputError) as refusal:
        optimize(HUYNH | change, "optimal", **options)
    assert refusal.value.field == field


def test_a_table_for_other_levels_or_with_a_bad_entry_is_refused(best):
    with pytest.raises(InputError, match="made for levels from 0 to 15"):
        decide(HUYNH | {"indicator": {"failure_level": 16}}, best.policy, level=1)
    policy = best.policy.model_dump()
    policy["rows"][2]["delays"][0] = 0
    with pytest.raises(InputError, match=r"rows\.2\.delays\.0"):
        decide(HUYNH, policy, level=1)
