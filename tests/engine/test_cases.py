"""The reference cases, whose figures come from independent simulations of millions of cycles."""

import pytest

from tests.support.engine import FIGURES, decide, evaluate, optimize
from tests.support.scenarios import UNIT_CASES


def each(kind):
    return pytest.mark.parametrize(
        ("scenario", "item"),
        [
            pytest.param(case["scenario"], item, id=f"{name}-{index}")
            for name, case in UNIT_CASES.items()
            for index, item in enumerate(case.get(kind, []))
        ],
    )


def tolerance(reference):
    return 1e-3 * reference["value"] + 4 * reference["standard_error"]


@pytest.mark.slow
@each("evaluations")
@pytest.mark.parametrize("method", ["auto", "simulation"])
def test_evaluations(scenario, item, method, short_simulations):
    result = evaluate(scenario, item["policy"], method)
    assert result.method == ("numeric" if method == "auto" else method)
    assert sum(result.cost_breakdown.values()) == pytest.approx(result.cost_rate, rel=1e-12)
    for figure in FIGURES.keys() & item.keys():
        own = 2 * getattr(result, FIGURES[figure]) if method == "simulation" else 0
        allowed = tolerance(item[figure]) + own
        assert getattr(result, figure) == pytest.approx(item[figure]["value"], abs=allowed)


@pytest.mark.slow
@each("optimizations")
def test_optimizations(scenario, item):
    result, known = optimize(scenario, **item["request"]), item["must_match_or_beat"]
    assert result.outcome == "optimum"
    if item["request"].get("objective") == "availability":
        least = known["availability"]["value"] - tolerance(known["availability"])
        assert result.evaluation.availability >= least
    else:
        most = known["cost_rate"]["value"] + tolerance(known["cost_rate"])
        assert result.evaluation.cost_rate <= most
    for field, value in item["request"].get("fixed", {}).items():
        assert getattr(result.policy, field) == value


@each("decisions")
def test_decisions(scenario, item):
    decision, expected = decide(scenario, item["policy"], **item["reading"]), item["expect"]
    assert (decision.action, decision.corrective) == (expected["action"], expected["corrective"])
    assert decision.delay == pytest.approx(expected["delay"], rel=1e-5)
    for name, value in expected.get("rul", {}).items():
        assert getattr(decision.rul, name) == pytest.approx(value, rel=1e-5)


def test_huynh_2021_at_the_papers_point():
    case = UNIT_CASES["huynh-2021"]
    result = evaluate(case["scenario"], case["evaluations"][0]["policy"])
    assert result.error < 1e-3 * result.cost_rate
    assert result.cost_rate == pytest.approx(6.6556, abs=result.error + 5e-5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 4))
def test_huynh_2021_optimum_from_any_seed(seed):
    result = optimize(UNIT_CASES["huynh-2021"]["scenario"], "adaptive", seed=seed)
    assert result.evaluation.cost_rate <= 6.476


@pytest.mark.parametrize(
    ("variance", "level", "unavailability"),
    [(4, 13.602, 0.309420), (2, 14.131, 0.302756), (1, 14.605, 0.297722)],
)
def test_berenguer_exact_optima(variance, level, unavailability):
    scenario = UNIT_CASES[f"berenguer-2003-variance-{variance}"]["scenario"]
    result = optimize(scenario, "continuous", objective="availability")
    assert result.policy.alarm_level == pytest.approx(level, abs=5e-3)
    assert 1 - result.evaluation.availability == pytest.approx(unavailability, abs=2e-6)


def test_weibull_age_replacement():
    """Shape 2.5 and scale 1000, with wear too slow to matter: the textbook optimum."""
    scenario = {
        "indicator": {"failure_level": 1},
        "degradation": {"process": "gamma", "mean_rate": 1e-9, "variance_rate": 1e-12},
        "shocks": {"rate": 1000**-2.5, "ageing_exponent": 2.5},
        "failure_detection": "immediate",
        "preventive_replacement": {"cost": 1},
        "corrective_replacement": {"cost": 5},
    }
    result = optimize(scenario, "time_based")
    assert result.policy.replacement_interval == pytest.approx(493.05, abs=0.05)
    assert result.evaluation.cost_rate == pytest.approx(0.00346204, rel=2e-6)
