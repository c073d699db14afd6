"""The likelihoods, against SciPy's distributions and a slow filter on a fine grid."""

import numpy as np
import pytest
from scipy import optimize, signal, stats

from tests.fitting.simulated import fitted, simulate, simulate_repairs
from wearline.engine.fitting.history import READING, REPAIR

PROCESSES = pytest.mark.parametrize("process", ["gamma", "inverse_gaussian"])


def law(process, time, mean_rate, variance_rate, faster=0.0):
    """As the API defines it: a repair raises the mean rate, and the shape parameter stays."""
    if process == "gamma":
        shape = mean_rate**2 / variance_rate
        return stats.gamma(shape * time, scale=(mean_rate + faster) / shape)
    shape = mean_rate**3 / variance_rate * time**2
    return stats.invgauss((mean_rate + faster) * time / shape, scale=shape)


def maximum(log_likelihood, start):
    options = {"xatol": 1e-7, "fatol": 1e-9}
    found = optimize.minimize(
        lambda x: -log_likelihood(*np.exp(x)), np.log(start), method="Nelder-Mead", options=options
    )
    return np.exp(found.x), -found.fun


@PROCESSES
@pytest.mark.parametrize("shape", [0.5, 5, 5000])
def test_clean_data_gets_the_plain_maximum(process, shape):
    history = simulate(3, process, shape, assets=4)
    within = np.diff(history.asset) == 0
    time, wear = np.diff(history.time)[within], np.diff(history.level)[within]
    rates, height = maximum(lambda *x: law(process, time, *x).logpdf(wear).sum(), [1, 1 / shape])
    result = fitted(history, process=process)
    best = result.candidates[0]
    assert (result.likelihood, result.measurement_std) == ("plain", 0)
    assert [best.mean_rate, best.variance_rate] == pytest.approx(rates, rel=1e-5)
    assert best.aic == pytest.approx(4 - 2 * height, abs=1e-6)


@PROCESSES
def test_rate_gain_is_the_maximum_too(process):
    history = simulate_repairs(1, process, assets=4)
    left, steps = 0.0, []
    for row in range(1, history.time.size):
        if history.event[row] != READING:
            left = history.level[row] if history.event[row] == REPAIR else 0.0
        elif history.asset[row] == history.asset[row - 1]:
            pair = slice(row - 1, row + 1)
            steps.append((*np.diff(history.time[pair]), *np.diff(history.level[pair]), left))
    time, wear, left = np.array(steps).T

    def log_likelihood(mean_rate, variance_rate, gain):
        return law(process, time, mean_rate, variance_rate, gain * left).logpdf(wear).sum()

    rates, height = maximum(log_likelihood, [1, 0.5, 0.05])
    result = fitted(history, process=process)
    found = result.degradation
    assert [found.mean_rate, found.variance_rate, found.rate_gain] == pytest.approx(rates, rel=5e-3)
    assert result.candidates[0].aic == pytest.approx(6 - 2 * height, abs=0.01)


def slow_log_likelihood(history, process, mean_rate, variance_rate, noise, resolution):
    """One asset, whose first level is unknown, on a fixed grid of 8,000 true levels."""
    reach = 7 * noise + resolution
    grid, cell = np.linspace(
        history.level.min() - reach, history.level.max() + reach, 8000, retstep=True
    )

    def reading(level):
        if not resolution:
            return stats.norm.pdf(level - grid, scale=noise)
        edges = level - grid + resolution * np.array([[0.5], [-0.5]])
        upper, lower = stats.norm.cdf(edges, scale=max(noise, cell / 2))
        return (upper - lower) / resolution

    state, total = reading(history.level[0]) * cell, 0.0
    for time, level in zip(np.diff(history.time), history.level[1:], strict=True):
        below = law(process, time, mean_rate, variance_rate).cdf((np.arange(8001) - 0.5) * cell)
        state = signal.fftconvolve(state, np.diff(below))[:8000] * reading(level)
        total += np.log(state.sum())
        state /= state.sum()
    return total


@pytest.mark.slow
@PROCESSES
@pytest.mark.parametrize("shape", [0.5, 4])
@pytest.mark.parametrize(("noise", "rounding"), [(1, 0), (0, 2), (0.7, 2), (3, 0)])
def test_the_gauge_likelihood_matches_a_slow_filter(process, shape, noise, rounding):
    history = simulate(5, process, shape, 1, 40, noise, rounding)
    result = fitted(history, process=process, model="steady")
    best, resolution = result.candidates[0], rounding / shape**0.5
    assert result.likelihood == "gauge"
    assert (result.resolution or 0) == pytest.approx(resolution, rel=1e-5)
    slow = slow_log_likelihood(
        history, process, best.mean_rate, best.variance_rate, result.measurement_std, resolution
    )
    assert best.log_likelihood == pytest.approx(slow, abs=0.2)


@PROCESSES
def test_the_band_holds_the_models_quantiles(process):
    result = fitted(simulate(2, process), process=process)
    band, found = result.plot.band, result.degradation
    wear = law(process, np.array(band.times[1:]), found.mean_rate, found.variance_rate)
    assert band.low[1:] == pytest.approx(wear.ppf(0.05), rel=1e-3)
    assert band.high[1:] == pytest.approx(wear.ppf(0.95), rel=1e-3)
    assert band.mean[1:] == pytest.approx(wear.mean())


@PROCESSES
def test_the_goodness_of_fit_is_kolmogorov_and_smirnovs(process):
    history = simulate(2, process, assets=1, steps=150)
    result = fitted(history, process=process)
    found = result.degradation
    wear = law(process, np.diff(history.time), found.mean_rate, found.variance_rate)
    expected = stats.kstest(wear.cdf(np.diff(history.level)), "uniform")
    assert result.goodness_of_fit.statistic == pytest.approx(expected.statistic)
    assert result.goodness_of_fit.p_value == pytest.approx(expected.pvalue, abs=0.02)
