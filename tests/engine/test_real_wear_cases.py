"""The reference cases of real wear, whose figures come from grids and long simulations."""

import pytest

from tests.support.engine import decide, evaluate, optimize, remaining_life
from tests.support.scenarios import REAL_WEAR_CASES


def each(kind):
    return pytest.mark.parametrize(
        ("scenario", "item"),
        [
            pytest.param(case["scenario"], item, id=f"{name}-{index}")
            for name, case in REAL_WEAR_CASES.items()
            for index, item in enumerate(case[kind])
        ],
    )


@each("forecasts")
def test_forecasts(scenario, item):
    life, expected = remaining_life(scenario, **item["reading"]), item["expect"]
    share = 0.02 if "measurement_std" in scenario["indicator"] else 0.003
    allowed = share * expected["quantiles"]["0.5"]
    for chance, time in expected["quantiles"].items():
        assert life.quantiles[chance] == pytest.approx(time, abs=allowed)
    assert life.estimate.rate_factor == pytest.approx(expected["rate_factor"], rel=0.01)
    assert life.estimate.level == pytest.approx(expected["level"], abs=0.005)

    decision = decide(scenario, {"family": "run_to_failure"}, **item["reading"])
    assert decision.estimate == life.estimate
    assert (decision.rul.low, decision.rul.high) == pytest.approx((life.low, life.high))


@pytest.mark.slow
@each("evaluations")
def test_evaluations(scenario, item):
    result, known = evaluate(scenario, item["policy"]), item["cost_rate"]
    allowed = 3e-3 * known["value"] + 4 * known["standard_error"] + result.error
    assert result.method == "simulation"
    assert result.error < 5e-3 * result.cost_rate
    assert result.cost_rate == pytest.approx(known["value"], abs=allowed)


@pytest.mark.slow
def test_the_best_risk_based_policy_is_near_the_best_possible():
    case = REAL_WEAR_CASES["growing-crack"]
    found = optimize(case["scenario"], "risk_based").evaluation
    assert found.cost_rate == pytest.approx(case["best_possible_cost_rate"], rel=0.015)
