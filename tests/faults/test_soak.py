"""The soak in its shortest form, and what it accepts as a right outcome."""

from collections import Counter

import pytest

from tests.faults.soak import soak
from tests.faults.soak_fleet import STEP, asset_faults
from tests.faults.soak_jobs import Piece, faults

HITS = Counter({Piece(str(count), "0.0"): count for count in (1, 2, 3)})


def job(id, attempts, error=None, result="best"):
    outcome = {"status": "failed", "error": {"code": error}, "result": None}
    if not error:
        outcome = {"status": "succeeded", "error": None, "result": result}
    return "periodic", {"id": id, "attempts": attempts, **outcome}


RIGHT = [job("0", 1), job("1", 2), job("2", 3), job("3", 3, "worker_lost")]


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["local", "celery"])
def test_nothing_acknowledged_is_lost_under_kills(tmp_path, mode):
    assert soak(tmp_path, mode, count=5, lease_time=4) == []


def test_a_run_without_kills_fails():
    assert not [*faults(RIGHT, HITS)]
    assert len([*faults(RIGHT[:1], Counter())]) == 3


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        (job("2", 3, "worker_lost"), "After 2 kills"),
        (job("3", 4), "After 3 kills"),
        (job("1", 1), "succeeded in attempt 1"),
        (job("1", 2, result="other"), "different results"),
    ],
)
def test_a_wrong_outcome_fails(wrong, words):
    (fault,) = faults([*RIGHT, wrong], HITS)
    assert words in fault


def test_a_lost_reading_or_change_fails():
    steps = [dict.fromkeys(STEP) | {"due_at": number} for number in range(3)]
    readings = [{"time": number, "level": 9, "due_at": number} for number in (1, 2)]
    changes = [
        step | {"previous": before} for step, before in zip(steps, [None, *steps], strict=False)
    ]
    assert not [*asset_faults(readings, readings, changes, steps[2])]
    assert len([*asset_faults(readings, readings[1:], changes, steps[2])]) == 1
    assert len([*asset_faults(readings, readings, changes[::2], steps[2])]) == 2
    assert len([*asset_faults(readings, readings, changes, steps[1])]) == 1
