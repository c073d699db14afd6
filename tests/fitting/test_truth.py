"""Simulated histories with known truth. benchmarks/fit_coverage.py is the larger study."""

from dataclasses import replace

import numpy as np
import pytest

from tests.fitting.simulated import codes, fitted, simulate, simulate_repairs, steady, study

pytestmark = pytest.mark.slow

GAUGES = {"clean": (0, 0), "noisy": (1, 0), "rounded": (0, 2)}
PROCESSES = pytest.mark.parametrize("process", ["gamma", "inverse_gaussian"])


def assert_honest(results, truth):
    """Within three standard errors of no bias, and of 95% coverage."""
    for name, (ratio, error, coverage) in study(results, truth).items():
        assert abs(ratio - 1) < 3 * error, name
        assert coverage > 0.95 - 3 * (0.95 * 0.05 / len(results)) ** 0.5, name
    alarms = [codes(result) - {"failure_level_missing", "gauge_noise"} for result in results]
    assert sum(map(bool, alarms)) <= 0.05 * len(results), alarms


@PROCESSES
@pytest.mark.parametrize("shape", [1, 9])
@pytest.mark.parametrize("gauge", GAUGES)
def test_estimates_are_unbiased_and_intervals_cover(process, shape, gauge):
    histories = (simulate(seed, process, shape, 10, 20, *GAUGES[gauge]) for seed in range(80))
    truth = {"mean_rate": 1, "variance_rate": 1 / shape}
    if gauge == "noisy":
        truth["measurement_std"] = shape**-0.5
    assert_honest([steady(history, process=process) for history in histories], truth)


@PROCESSES
def test_repairs_give_rate_gain_and_their_effect(process):
    results = [steady(simulate_repairs(seed, process), process=process) for seed in range(80)]
    truth = {"mean_rate": 1, "variance_rate": 0.5, "rate_gain": 0.05, "alpha": 2, "beta": 3}
    assert_honest(results, truth)


@PROCESSES
@pytest.mark.parametrize("gauge", GAUGES)
def test_a_large_history_finds_its_process(process, gauge):
    result = steady(simulate(1, process, 0.7, 400, 40, *GAUGES[gauge]))
    assert [candidate.process for candidate in result.candidates][:1] == [process]
    assert result.degradation.variance_rate == pytest.approx(1 / 0.7, rel=0.1)
    assert result.goodness_of_fit.p_value > 0.05
    assert len(result.model_dump_json()) < 150_000


@pytest.mark.parametrize("gauge", [*GAUGES, "repairs"])
@pytest.mark.parametrize(("times", "levels"), [(1e7, 1), (1e-7, 1e7), (1, 1e-7), (1e7, -1e-7)])
def test_rescaling_changes_only_the_units(gauge, times, levels):
    repaired = gauge == "repairs"
    history = (
        simulate_repairs(4, noise=0.5)
        if repaired
        else simulate(4, "gamma", 2, 6, 20, *GAUGES[gauge])
    )
    scaled = replace(history, time=history.time * times, level=(history.level + 30) * levels)
    first, second = fitted(history), fitted(scaled)
    size = abs(levels)
    units = {
        "mean_rate": size / times,
        "variance_rate": size**2 / times,
        "rate_gain": 1 / times,
        "measurement_std": size,
    }
    assert second.direction == ("rising" if levels > 0 else "falling")
    assert codes(first) == codes(second)
    assert first.intervals.keys() == second.intervals.keys()
    for name, limits in first.intervals.items():
        assert np.divide(second.intervals[name], units.get(name, 1)) == pytest.approx(limits, 1e-4)
    for one, other in zip(first.candidates, second.candidates, strict=True):
        assert other.mean_rate / units["mean_rate"] == pytest.approx(one.mean_rate, 1e-5)
        assert other.variance_rate / units["variance_rate"] == pytest.approx(
            one.variance_rate, 1e-5
        )
        assert other.aic - 2 * first.steps * np.log(size) == pytest.approx(one.aic, abs=1e-3)


def test_a_copied_reading_is_joined_to_the_next():
    history = simulate(7, shape=25, assets=1, steps=50)
    history.level[20] = history.level[19]
    without = history.take(np.arange(51) != 20)
    assert fitted(history).degradation.model_dump() == pytest.approx(
        fitted(without).degradation.model_dump()
    )


@pytest.mark.parametrize("process", [None, "gamma", "inverse_gaussian"])
@pytest.mark.parametrize("shape", [1, 4, 25])
def test_one_tiny_step_does_not_wreck_the_variance(process, shape):
    history = simulate(7, process or "gamma", shape, 1, 50)
    level = history.level.copy()
    level[20:] -= level[20] - level[19] - 1e-12
    result = fitted(replace(history, level=level), process=process)
    assert "stalled_readings" in codes(result)
    assert result.degradation.mean_rate == pytest.approx(level[-1] / history.time[-1])
    clean = fitted(history, process=result.degradation.process).degradation
    assert result.degradation.variance_rate == pytest.approx(clean.variance_rate, rel=0.4)
