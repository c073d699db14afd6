"""The likelihood of real wear, beside sums on a fine grid that share no code with it."""

import numpy as np
import pytest
from scipy import integrate, signal, stats

from tests.fitting.real_lives import SPAN, Truth, simulate_lives
from wearline.engine.fitting.blurred_growth import blurred, corrections
from wearline.engine.fitting.cycles import find_cycles
from wearline.engine.fitting.models import FitOptions
from wearline.engine.fitting.real_wear import ABSENT, Lives, RealWear
from wearline.engine.wear.law import KINDS

PROCESSES = pytest.mark.parametrize("process", KINDS)


def growth(process, time, shape, rate):
    if process == "gamma":
        return stats.gamma(shape * time, scale=rate / shape)
    return stats.invgauss(rate / (shape * time), scale=shape * time**2)


@PROCESSES
@pytest.mark.parametrize("time", [0.05, 1.0, 12.0])
@pytest.mark.parametrize("error", [0.1, 2.0])
def test_the_density_of_growth_plus_error(process, time, error):
    law = growth(process, time, 1.0, 1.0)
    for read in (time - error, time, time + 2 * (time + error**2) ** 0.5):
        edges = np.linspace(0, read + 8 * error, 20_001)
        middles = (edges[1:] + edges[:-1]) / 2
        exact = np.diff(law.cdf(edges)) @ stats.norm.pdf(read, middles, error)
        found = blurred(KINDS[process], corrections(KINDS[process]), time, read, error**2)[0]
        assert found == pytest.approx(np.log(exact), abs=0.02)


def on_a_grid(truth, times, levels):
    """The log-likelihood of one life, by a forward filter at each of many rate factors."""
    steady = np.linspace(0, 20, 4001)
    real, half = np.array([truth.real(wear) for wear in steady]), steady[1] / 2
    deviation, scores = np.log1p(truth.spread**2) ** 0.5, np.linspace(-5, 5, 41)
    heights = []
    for factor in np.exp(deviation * scores - deviation**2 / 2):
        mass = np.eye(1, steady.size)[0]
        for time, level in zip(times, levels, strict=True):
            law = growth(truth.process, time, truth.shape, factor)
            mass = signal.fftconvolve(mass, np.diff(law.cdf(steady + half), prepend=0))
            mass = mass[: steady.size] * stats.norm.pdf(level, real, truth.noise)
        heights.append(mass.sum())
    return np.log(integrate.trapezoid(heights * stats.norm.pdf(scores), scores))


@PROCESSES
def test_a_life_with_a_curve_a_spread_and_noise(process):
    truth = Truth(process, shape=4, spread=0.4, speed_up=5, noise=0.2)
    steps = find_cycles(simulate_lives(3, truth, 1)[0], FitOptions(new_level=0)).steps()
    deviation = np.log1p(truth.spread**2) ** 0.5
    # In the fit's units, wear and time are a tenth as large.
    scatter, noise = np.log([1 / truth.shape / SPAN, truth.noise / SPAN])
    point = np.array([-(deviation**2) / 2, scatter, noise, 0, np.log(deviation), 0, 0, np.log(5)])
    model = RealWear(KINDS[process], point, point > ABSENT, np.array([0.0, 1.0]))
    prior = -0.5 * (np.log(5) / 2) ** 2
    found = Lives(steps.scaled(SPAN, SPAN)).height(model) - prior - len(steps) * np.log(SPAN)
    assert found == pytest.approx(on_a_grid(truth, steps.time, steps.start + steps.wear), abs=0.15)
