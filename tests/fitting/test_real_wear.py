"""What model=auto finds in invented histories. benchmarks/coverage.py is the larger study."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate

from tests.fitting.real_lives import SPAN, STUDIED, Survey, Truth, is_steady, simulate_lives
from tests.fitting.simulated import codes, fitted, history_of, simulate, steady, study
from tests.support.engine import remaining_life
from wearline.engine.errors import InputError
from wearline.engine.fitting.history import READING

LEVELS = {"new_level": 0, "failure_level": SPAN}
EVERYTHING = Truth(spread=0.4, speed_up=4, noise=0.15)


@pytest.fixture(scope="module")
def lives():
    return simulate_lives(0, EVERYTHING, 60)


@pytest.fixture(scope="module")
def result(lives):
    return fitted(lives[0], **LEVELS)


def pasted(result):
    return result.model_dump(include={"indicator", "degradation"})


def steady_wear_at(wear, curve):
    points = [point.wear for point in curve], [point.speed for point in curve]
    return integrate.quad(lambda at: 1 / np.interp(at, *points), 0, wear, points=points[0][:-1])[0]


@pytest.mark.slow
@pytest.mark.parametrize("case", ["everything", "everything, unfinished lives", "repairs"])
def test_the_parameters_come_back(case):
    truth, design = STUDIED[case]
    histories = (simulate_lives(seed, truth, **design)[0] for seed in range(8))
    results = [fitted(history, process=truth.process, **LEVELS) for history in histories]
    figures = study(results, truth.parameters())
    for name, (ratio, error, _) in figures.items():
        caution = 0.07 if name == "rate_spread" else 0.0
        assert abs(ratio - 1 - caution) < 4 * error, name
    assert np.mean([coverage for *_, coverage in figures.values()]) > 0.83


@pytest.mark.slow
def test_steady_histories_stay_steady():
    histories = [simulate(seed, shape=4, steps=10) for seed in range(40)]
    results = [fitted(history, process="gamma") for history in histories]
    assert sum(map(is_steady, results)) >= 38
    same = [
        r.degradation == steady(h, process="gamma").degradation
        for r, h in zip(results, histories, strict=True)
    ]
    assert sum(same) >= 36


def test_the_curve_ends_at_failure_and_keeps_the_mean_rate(result):
    curve = result.degradation.speed_curve
    assert curve[-1].wear == SPAN
    assert steady_wear_at(SPAN, curve) == pytest.approx(SPAN)
    assert curve[-1].speed / curve[0].speed == pytest.approx(4, rel=0.25)
    life = remaining_life(pasted(result), level=0, age=0)
    assert life.quantiles["0.5"] == pytest.approx(SPAN * 1.16**0.5, rel=0.1)


def test_the_best_model_comes_first(result):
    best, scores = result.models[0], [model.score for model in result.models]
    assert (best.curve_points, best.has_spread, best.has_noise) == (2, True, True)
    assert scores == sorted(scores)
    assert any(not (model.curve_points or model.has_spread) for model in result.models)


def test_asset_rates_hold_the_true_factors(lives, result):
    factors = [rate.rate_factor for rate in result.asset_rates]
    assert factors == sorted(factors, reverse=True)
    true = lives[1][[int(rate.asset[1:]) for rate in result.asset_rates]]
    limits = np.array([rate.rate_factor_interval for rate in result.asset_rates])
    low, high = limits.T * result.degradation.mean_rate
    assert 0.78 < np.mean((low < true) & (true < high)) < 1
    assert len(factors) == 60


def test_forecasts_hold_and_the_band_bends(result):
    check, band = result.forecast_check, result.plot.band
    assert check.count > 200
    assert 0.01 < check.faster_share < 0.1
    assert 0.01 < check.slower_share < 0.1
    rng = np.random.default_rng(0)
    factors = rng.lognormal(-0.074, 0.385, 4000)
    for time in (3, 7):
        wear = [EVERYTHING.real(steady) for steady in rng.gamma(8 * time, factors / 8)]
        found = [np.interp(time, band.times, line) for line in (band.low, band.mean, band.high)]
        expected = np.quantile(wear, 0.05), np.mean(wear), np.quantile(wear, 0.95)
        assert found == pytest.approx(expected, rel=0.25)


def test_other_units_give_the_same_model(lives, result):
    history = replace(lives[0], time=lives[0].time * 1e6, level=5 - lives[0].level * 1e-4)
    other = fitted(history, new_level=5, failure_level=5 - SPAN * 1e-4)
    first, second = result.degradation, other.degradation
    assert second.mean_rate == pytest.approx(first.mean_rate * 1e-10, rel=1e-3)
    assert second.variance_rate == pytest.approx(first.variance_rate * 1e-14, rel=1e-2)
    assert second.rate_spread == pytest.approx(first.rate_spread, rel=1e-2)
    assert second.speed_curve[0].speed == pytest.approx(first.speed_curve[0].speed, rel=1e-2)


def test_steady_adds_no_field_of_real_wear(lives):
    result = steady(lives[0], **LEVELS)
    assert not {"speed_curve", "rate_spread"} & pasted(result)["degradation"].keys()
    assert "measurement_std" not in pasted(result)["indicator"]
    assert result.forecast_check.faster_share > 0.15


def test_a_stated_error_is_kept_unless_the_readings_refute_it():
    history = simulate_lives(1, Truth(spread=0.4, noise=0.5), 12)[0]
    result = fitted(history, measurement_std=0.45, **LEVELS)
    assert result.indicator.measurement_std == result.measurement_std == 0.45
    assert "measurement_std" not in result.intervals
    with pytest.raises(InputError, match="by far more than a gauge"):
        fitted(history, measurement_std=0.001, **LEVELS)


def test_few_assets_get_a_wider_spread_than_they_show():
    history, factors = simulate_lives(2, Truth(shape=50, spread=0.5), 5)
    result = fitted(history, **LEVELS)
    assert "few_assets" in codes(result)
    assert result.degradation.rate_spread > 1.25 * np.log(factors).std(ddof=1)


@pytest.mark.parametrize("seed", range(6))
def test_a_variance_that_noise_hides_is_not_taken_for_zero(seed):
    history = simulate_lives(seed, Truth(shape=30, noise=1.5), 6, gap=2)[0]
    quantiles = remaining_life(pasted(fitted(history, **LEVELS)), level=0, age=0).quantiles
    true_width = 2 * 1.645 * (SPAN / 30) ** 0.5
    assert 0.5 < (quantiles["0.95"] - quantiles["0.05"]) / true_width < 5


def test_a_curve_beyond_the_readings_is_a_guess(lives):
    result = fitted(lives[0].take(~(lives[0].level > 6)), **LEVELS)
    *_, seen, last = result.degradation.speed_curve
    assert "failure_level_not_reached" in codes(result)
    assert (last.wear, last.speed > seen.speed) == (SPAN, True)


def test_a_curve_reaches_the_farthest_of_the_assets_own_limits(lives):
    limits = np.where(np.arange(60) < 35, 5.0, SPAN)
    result = fitted(replace(lives[0], failure_level=limits), new_level=0)
    curve = result.degradation.speed_curve
    assert (result.indicator.failure_level, curve[-1].wear) == (5, SPAN)
    assert steady_wear_at(5, curve) == pytest.approx(5)


def drifting(seed, assets, swing):
    """Each unit's rate jumps to a new value three times in its life."""
    rng = np.random.default_rng(seed)
    rates = rng.lognormal(0, swing, (assets, 4)).repeat(5, axis=1)
    level = np.pad(rng.gamma(400, rates / 800).cumsum(axis=1), ((0, 0), (1, 0)))
    return history_of(np.arange(assets).repeat(21), np.tile(np.arange(21), assets), level.ravel())


def test_drifting_rates_widen_the_variance_until_forecasts_hold():
    result = fitted(drifting(0, 60, 0.3))
    check = result.forecast_check
    assert "variance_widened" in codes(result)
    assert max(check.faster_share, check.slower_share) <= 0.1


@pytest.mark.slow
def test_units_that_start_from_different_levels_keep_their_curve():
    history = simulate_lives(0, Truth(shape=30, speed_up=12, noise=0.3), 25, gap=0.15)[0]
    history = history.take(history.event == READING)
    assert "starts_differ" not in codes(fitted(history, **LEVELS))
    offsets = np.random.default_rng(0).normal(0, 1.2, 25)
    result = fitted(replace(history, level=history.level + offsets[history.asset]), **LEVELS)
    curve = result.degradation.speed_curve
    assert "starts_differ" in codes(result)
    assert curve[-1].speed / curve[0].speed > 7


@pytest.mark.slow
@pytest.mark.parametrize("readings", [2, 5])
def test_a_survey_states_the_risks_that_its_pipes_run(readings):
    survey = Survey(0, readings=readings)
    result = fitted(survey.history)
    assert survey.failures_by(result) == pytest.approx([1, 1], abs=0.3)
    assert ("spread_unresolved" in codes(result)) == (readings == 2)


def test_a_dip_of_several_readings_is_left_out():
    history = simulate(3, shape=4, assets=3, steps=100, noise=1)
    level = history.level + 30 * np.isin(history.line, [20, 21, 150, 151, 152])
    result = fitted(replace(history, level=level))
    assert any("20, 21, 150, 151, 152 is far" in warning.message for warning in result.warnings)
    assert result.degradation.mean_rate == pytest.approx(
        fitted(history).degradation.mean_rate, 0.01
    )
    assert result.measurement_std == pytest.approx(0.5, rel=0.2)


@pytest.mark.parametrize("keeps_levels", [False, True])
def test_a_repair_with_no_row_is_not_wear(keeps_levels):
    history = simulate_lives(0, Truth(noise=0.1, gain=1e-9), 12)[0]
    plain = history.take(~np.isnan(history.level) if keeps_levels else history.event == READING)
    result = fitted(replace(plain, event=0 * plain.event), **LEVELS)
    assert "unrecorded_maintenance" in codes(result)
    assert result.degradation.mean_rate == pytest.approx(1, rel=0.07)
