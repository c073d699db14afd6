"""How a history is understood, and the warnings when the model does not suit it."""

import os
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.fitting.simulated import codes, fitted, history_of, simulate, simulate_repairs
from wearline.engine.errors import InputError
from wearline.engine.fitting import fit as fitting
from wearline.engine.fitting.history import READING, REPAIR, REPLACE
from wearline.engine.wear.law import GAMMA


@pytest.mark.parametrize("noise", [0, 1])
@pytest.mark.parametrize(("power", "code"), [(1.5, "wear_accelerates"), (0.6, "wear_slows")])
def test_wear_that_is_not_linear(power, code, noise):
    history = simulate(1, shape=8, noise=noise)
    assert code in codes(fitted(replace(history, time=history.time ** (1 / power))))


@pytest.mark.parametrize("noise", [0, 1])
def test_assets_that_differ_widen_the_interval(noise):
    history = simulate(1, shape=8, noise=noise)
    result = fitted(replace(history, time=history.time * np.where(history.asset < 5, 1, 2)))
    low, high = result.intervals["mean_rate"]
    assert codes(result) & {"assets_differ", "wear_slows"} == {"assets_differ"}
    assert high / low > 1.5


@pytest.mark.slow
def test_cycles_that_end_at_a_threshold_raise_no_alarm():
    alarms = 0
    for seed in range(40):
        history = simulate(seed, shape=1, assets=60, steps=30)
        short = (np.roll(history.level, 1) < 8) | (history.time == 0)
        alarms += len(codes(fitted(history.take(short), failure_level=8)))
    assert alarms <= 2


def test_too_little_data():
    assert "too_little_data" in codes(fitted(simulate(1, assets=1, steps=4)))
    with pytest.raises(InputError, match="Too little data"):
        fitted(simulate(1, assets=1, steps=1))


@pytest.mark.parametrize("seed", range(6))
def test_pure_noise_has_no_trend(seed):
    history = simulate(seed, assets=4)
    level = np.random.default_rng(seed).normal(5, 0.1, history.level.size)
    result = fitted(replace(history, level=level), failure_level=10)
    assert "no_trend" in codes(result)
    assert result.measurement_std == pytest.approx(0.1, rel=0.25)


def test_readings_on_a_straight_line():
    result = fitted(history_of([0] * 6, range(6), np.arange(6) / 2), failure_level=10)
    assert result.degradation.mean_rate == pytest.approx(0.5)
    assert "variance_unresolved" in codes(result)


def test_wear_away_from_the_failure_level_is_refused():
    with pytest.raises(InputError, match="rises from about 0, away from") as refusal:
        fitted(simulate(1), failure_level=-5)
    assert refusal.value.field == "failure_level"


def test_new_level_starts_an_asset_at_time_zero():
    history = simulate(1)
    late = history.take(history.time > 0)
    assert fitted(late, new_level=0).degradation == fitted(history).degradation
    assert fitted(late).steps == fitted(replace(late, dated=True), new_level=0).steps == 190
    assert "long_unseen_start" in codes(fitted(replace(late, time=late.time + 2000), new_level=0))


@pytest.mark.parametrize("noise", [0, 0.5])
@pytest.mark.parametrize("sign", [1, -1])
def test_an_unrecorded_replacement_is_not_wear(noise, sign):
    history = simulate(2, noise=noise)
    history = replace(history, level=50 + sign * history.level)
    joined = replace(
        history, asset=history.asset // 2, time=history.time + 30 * (history.asset % 2)
    )
    result, apart = fitted(joined), fitted(history)
    assert "unrecorded_replacement" in codes(result)
    assert [path.start for path in result.plot.paths] == ["first_reading", "unrecorded"] * 5
    assert result.degradation.mean_rate == pytest.approx(apart.degradation.mean_rate, rel=1e-3)


@pytest.mark.parametrize("slip", [0.0, 130.0])
def test_one_wrong_reading_is_named_and_is_no_replacement(slip):
    history = simulate(2, shape=4, noise=0.3)
    history.level[15] = slip
    result = fitted(history)
    assert codes(result) & {"suspect_readings", "unrecorded_replacement"} == {"suspect_readings"}
    assert result.degradation.mean_rate == pytest.approx(1, rel=0.15)


def test_too_few_repairs_are_said_to_be():
    result = fitted(simulate_repairs(1, assets=1))
    assert (result.degradation.rate_gain, result.repair_effect) == (0, None)
    assert [warning.code for warning in result.warnings].count("too_few_repairs") == 2


def test_rate_gain_is_never_negative():
    result = fitted(simulate_repairs(1, gain=-0.05))
    assert result.degradation.rate_gain == result.intervals["rate_gain"][0] == 0


def test_repairs_below_the_last_one_are_to_level():
    rng, rows, wear = np.random.default_rng(1), [], 0.0
    for time in range(200):
        rows.append((0, time, wear, READING))
        if wear > 8:
            rows.append((0, time, wear := rng.uniform(0, 3), REPAIR))
        wear += rng.gamma(4, 0.25)
    assert fitted(history_of(*zip(*rows, strict=True))).repair_effect.kind == "to_level"


def test_readings_on_the_day_of_a_replacement_fall_on_their_side_of_it():
    rows = [
        (0, 0.0, 0),
        (1, 1.13, 0),
        (2, 2.51, 0),
        (2, np.nan, REPLACE),
        (2, 0.0, 0),
        (4, 1.87, 0),
    ]
    result = fitted(history_of([0] * 6, *zip(*rows, strict=True)))
    assert result.degradation.mean_rate == pytest.approx((2.51 + 1.87) / 4)


def test_the_order_and_repeats_of_rows_do_not_matter():
    history = simulate_repairs(3, assets=3)
    rows = np.random.default_rng(1).permutation(np.r_[: history.time.size, 5, 9, 9])
    assert fitted(history.take(rows)) == fitted(history)


def test_one_candidate_failing_does_not_fail_the_other(monkeypatch):
    def estimate(kind, *given, works=fitting.estimate):
        if kind == GAMMA:
            raise FloatingPointError("its likelihood is not finite")
        return works(kind, *given)

    monkeypatch.setattr(fitting, "estimate", estimate)
    result = fitted(simulate(1))
    assert [candidate.process for candidate in result.candidates] == ["inverse_gaussian"]
    assert "candidate_failed" in codes(result)


EXAMPLES = 15 * int(os.environ.get("FUZZ_EXAMPLES", "10"))
SIZES = st.one_of(st.integers(0, 12), st.floats(-10, 10), st.floats(-1e30, 1e30))
ROWS = st.tuples(st.integers(0, 1), SIZES, SIZES, st.sampled_from([0, 0, 0, 0, REPAIR, REPLACE]))


@settings(max_examples=EXAMPLES, derandomize=True, deadline=None, database=None)
@given(st.lists(ROWS, min_size=3, max_size=25), st.none() | SIZES, st.none() | SIZES)
def test_any_rows_end_in_finite_figures_or_a_refusal(rows, new_level, failure_level):
    try:
        history = history_of(*zip(*rows, strict=True))
        result = fitted(history, new_level=new_level, failure_level=failure_level)
    except InputError:
        return
    assert type(result).model_validate_json(result.model_dump_json()) == result
    for name in ("mean_rate", "variance_rate"):
        low, high = result.intervals[name]
        assert low <= getattr(result.degradation, name) <= high
