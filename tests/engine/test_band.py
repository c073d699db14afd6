"""The range of a unit's later level, against the remaining life, which is not simulated."""

import pytest

from wearline.engine import api
from wearline.engine.errors import InputError
from wearline.engine.requests import RulRequest
from wearline.service.examples import PUMP

CURVE = [{"wear": 0, "speed": 0.5}, {"wear": 6, "speed": 2}]
READING = {"level": 9, "age": 6, "history": [{"age": 3, "level": 10.6}], "failure_level": 5}


def life(scenario, reading, **more):
    asked = {"scenario": scenario, "reading": reading, **more}
    return api.remaining_life(RulRequest.model_validate(asked))


@pytest.mark.parametrize("process", ["gamma", "inverse_gaussian"])
@pytest.mark.parametrize(
    ("noise", "real"), [(0, {}), (0, {"rate_spread": 0.5}), (0.2, {"speed_curve": CURVE})]
)
def test_each_edge_reaches_the_failure_level_at_its_quantile_of_the_life(process, noise, real):
    scenario = {
        "indicator": {"new_level": 12, "failure_level": 6, "measurement_std": noise},
        "degradation": {"process": process, "mean_rate": 0.4, "variance_rate": 0.05, **real},
    }
    known = life(scenario, READING)
    assert "band" not in known.model_dump()
    for edge, time in (("low", known.low), ("median", known.median), ("high", known.high)):
        after, now, before = life(scenario, READING, band_times=[1.03 * time, 0, 0.97 * time]).band
        assert getattr(after, edge) == pytest.approx(5)
        assert getattr(before, edge) > 5
        assert now.median == pytest.approx(known.estimate.level, abs=0.02)
    assert life(scenario, {"level": 5}, band_times=[1]).band is None


def test_a_system_has_no_band():
    with pytest.raises(InputError, match="single unit"):
        life(PUMP, {"levels": [2, 8]}, band_times=[1])
