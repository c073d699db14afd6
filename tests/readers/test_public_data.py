"""Published measurements, which keep their owners' licences and so are not in the repository."""

import pytest

from tests.fitting.simulated import codes
from tests.support.public_data import DATA, needs_public_data
from wearline.readers.fit import fit_body
from wearline.readers.fit_models import FitParameters


def fit(name, model="steady", **parameters):
    body = (DATA / f"{name}.csv").read_bytes()
    return fit_body(body, "", FitParameters(model=model, **parameters))


pytestmark = needs_public_data


def test_lasers_match_the_r_package_igpfrailty():
    result = fit("gaas_laser", failure_level=10)
    best, other = result.candidates
    assert (best.process, round(best.aic, 2), round(other.aic, 2)) == (
        "inverse_gaussian",
        -146.23,
        -135.27,
    )
    rates = [best.mean_rate, best.variance_rate, other.variance_rate]
    assert rates == pytest.approx([2.03791e-3, 1.55009e-4, 1.44286e-4], rel=1e-5)
    assert codes(result) == {"assets_differ"}


def test_liners_start_at_the_new_level():
    result, without = fit("cylinder_liner", new_level=0), fit("cylinder_liner")
    assert (result.degradation.process, result.steps, without.steps) == ("gamma", 64, 32)
    assert result.degradation.mean_rate == pytest.approx(0.822283, rel=1e-6)
    assert without.degradation.mean_rate == pytest.approx(0.678078, rel=1e-6)


def test_belts_keep_their_backward_steps():
    result = fit("conveyor_belt", failure_level=25)
    low, high = result.intervals["mean_rate"]
    assert low < 0.0649 < high
    assert result.degradation.mean_rate == pytest.approx(0.0649, rel=0.05)
    assert (result.steps, result.resolution) == (400, 0.1)
    assert "72 go backward and 15 are zero" in result.warnings[0].message


def test_milling_reports_its_blank_levels():
    result = fit("nasa_milling")
    assert result.degradation.mean_rate == pytest.approx(0.0156, rel=0.01)
    assert [row.reason for row in result.read.skipped] == ["The level is empty."] * 21


def test_devices_fall_and_differ():
    result = fit("device_b_power", failure_level=-0.5)
    assert result.degradation.mean_rate == pytest.approx(4.790e-4, rel=2e-4)
    assert result.direction == "falling"
    assert "assets_differ" in codes(result)


def test_cracks_accelerate():
    result = fit("alloy_a_crack", failure_level=1.6)
    assert result.degradation.mean_rate == pytest.approx(5.664, rel=1e-4)
    assert result.indicator.new_level == 0.9
    assert "wear_accelerates" in codes(result)


def test_lasers_get_a_spread_and_no_curve():
    wear = fit("gaas_laser", "auto", failure_level=10).degradation
    assert wear.speed_curve is None
    assert 0.15 < wear.rate_spread < 0.3
    assert wear.mean_rate == pytest.approx(2.03791e-3, rel=0.02)


@pytest.mark.slow
def test_a_curve_mends_the_forecasts_of_cracks():
    steady, found = (fit("virkler_crack", m, failure_level=49.8) for m in ("steady", "auto"))
    assert steady.forecast_check.faster_share > 0.5
    assert found.forecast_check.faster_share < 0.1
    assert found.forecast_check.slower_share < 0.1
