"""The kernels of both processes against mpmath and SciPy."""

import math

import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

from wearline.engine.unit.waits import look_up_wait, tabulate_waits
from wearline.engine.wear import life
from wearline.engine.wear.law import KINDS, Law, above, below, bridge_below, make_law, tail
from wearline.engine.wear.sampling import draw_crossing, draw_wear

pytestmark = pytest.mark.parametrize("process", KINDS)

DISTANCES = [1e-8, 1e-3, 0.3, 1.0, 4.0, 60.0, 3e3, 1e6]


def standard(process):
    return Law(KINDS[process], 1.0, 1.0)


def exact_below(process, time, wear):
    time, wear = mpmath.mpf(time), mpmath.mpf(wear)
    if process == "gamma":
        return mpmath.gammainc(time, 0, wear, regularized=True)
    root = mpmath.sqrt(wear)
    return mpmath.ncdf((wear - time) / root) + mpmath.exp(2 * time) * mpmath.ncdf(
        -(wear + time) / root
    )


def test_both_tails_match_mpmath(process):
    rng = np.random.default_rng(1)
    with mpmath.workdps(120):
        for _ in range(300):
            time = 10 ** rng.uniform(-4, 3)
            near = abs(time + 3 * rng.normal() * math.sqrt(time))
            wear = near if rng.random() < 0.6 else 10 ** rng.uniform(-8, 2)
            exact = exact_below(process, time, wear)
            law = standard(process)
            assert below(law, time, wear) == pytest.approx(float(exact), rel=1e-8, abs=1e-90)
            assert above(law, time, wear) == pytest.approx(float(1 - exact), rel=1e-7, abs=1e-90)


@pytest.mark.parametrize("time", [0.01, 1.0, 40.0, 1e7])
def test_excess_is_the_integral_of_the_tail(process, time):
    law, reach = standard(process), 12 * math.sqrt(time) + 80
    expected = integrate.quad(lambda z: above(law, time, z), time, time + reach, limit=200)[0]
    assert tail(law, time, time)[1] == pytest.approx(expected, rel=1e-6)


def test_parameters_are_those_of_the_papers(process):
    mean_rate, variance_rate, speed_up, time = 0.3, 0.05, 1.7, 2.5
    law = make_law(KINDS[process], mean_rate, variance_rate, speed_up)
    mean = mean_rate * speed_up * time
    if process == "gamma":
        shape = mean_rate**2 / variance_rate * time
        wear = stats.gamma(shape, scale=mean / shape)
    else:
        shape = mean_rate**3 / variance_rate * time**2
        wear = stats.invgauss(mean / shape, scale=shape)
    rng = np.random.default_rng(2)
    assert below(law, time, 1.1) == pytest.approx(wear.cdf(1.1), rel=1e-10)
    assert stats.kstest([draw_wear(rng, law, time) for _ in range(4000)], wear.cdf).pvalue > 1e-3


@pytest.mark.parametrize("distance", DISTANCES)
def test_life_moments_match_quadrature(process, distance):
    law = standard(process)
    start, end = life.life_range(law, distance, 9.0)

    def moment(power):
        return integrate.quad(
            lambda t: power * (t - start) ** (power - 1) * below(law, t, distance),
            start,
            end,
            epsabs=0,
            epsrel=1e-10,
            limit=200,
        )[0]

    expected = start + moment(1), math.sqrt(moment(2) - moment(1) ** 2)
    assert life.life_moments(law, distance) == pytest.approx(expected, rel=1e-6)
    assert life.distance_with_deviation(law, expected[1]) == pytest.approx(distance, rel=1e-4)


@pytest.mark.parametrize("distance", [*DISTANCES, 1e-20, 1e12])
@pytest.mark.parametrize("survival", [1e-12, 1e-3, 0.5, 0.95, 1 - 1e-9])
def test_quantiles_invert_the_survival(process, distance, survival):
    law = standard(process)
    time = life.time_at_survival(law, distance, survival)
    assert below(law, time, distance) == pytest.approx(survival, rel=1e-6)
    assert above(law, time, distance) == pytest.approx(1 - survival, rel=1e-4)


@pytest.mark.parametrize("distance", DISTANCES)
@pytest.mark.parametrize("survival", [0.9999, 0.7, 0.4, 1e-3])
def test_time_spent_failed_matches_quadrature(process, distance, survival):
    law = standard(process)
    time = life.time_at_survival(law, distance, survival)
    start = life.life_range(law, distance, 9.0)[0]
    failed = integrate.quad(lambda t: above(law, t, distance), start, time, epsabs=0)[0]
    assert life.running_and_failed(law, distance, time) == pytest.approx(
        (time - failed, failed), rel=1e-4
    )


@pytest.mark.parametrize("time", [0.05, 1.5, 300.0])
def test_crossing_times_follow_the_bridge(process, time):
    law, rng, wear = standard(process), np.random.default_rng(3), 1.2 * time
    shares = [draw_crossing(rng, law, time, wear, 0.3 * wear)[0] / time for _ in range(3000)]
    crossed = np.vectorize(lambda share: 1 - bridge_below(law, time, wear, share, 0.3))
    assert stats.kstest(shares, crossed).pvalue > 1e-3


@pytest.mark.parametrize("variance_rate", [1e-9, 0.02, 50.0])
@pytest.mark.parametrize("reliability", [0.1, 0.95, 0.999999])
def test_tabulated_waits_are_the_exact_ones(process, variance_rate, reliability):
    new, repaired = (make_law(KINDS[process], 1.0, variance_rate, gain) for gain in (1.0, 1.6))
    waits = tabulate_waits(new, reliability)
    for law in (new, repaired):
        for distance in np.geomspace(1e-7, 1, 60):
            assert look_up_wait(waits, new, law, distance, reliability) == pytest.approx(
                life.time_at_survival(law, distance, reliability), rel=2e-5
            )
