"""Seeded: a known history in any layout is read right or brings a question, and nothing else."""

import os

import pytest

from tests.readers.layouts import random_case
from wearline.readers.dates import position
from wearline.readers.fit_models import FitParameters
from wearline.readers.history import read_history
from wearline.readers.models import ChoiceError
from wearline.readers.rows import read_rows

SEEDS = range(20 * int(os.environ.get("FUZZ_EXAMPLES", "10")))


def fitted(content, parameters):
    history = read_history(content, parameters).history
    return zip(history.asset.tolist(), history.time.tolist(), history.level.tolist(), strict=True)


def stored(content, parameters):
    rows = read_rows(content, parameters, storing=True).rows
    if not any(row.asset for row in rows):
        raise ChoiceError("asset_column", "A round must name its assets.")
    worst = {}
    for row in rows:
        key = row.asset, position(row.time) / (1 if isinstance(row.time, float) else 86400)
        worst[key] = min(row.level, worst.get(key, row.level))
    return [(*key, level) for key, level in worst.items()]


def settle(case, read):
    """The paths that are read once every question is answered, and the answers that it took."""
    given = {}
    while True:
        try:
            rows = sorted(read(case.content, FitParameters(**given)))
            break
        except ChoiceError as question:
            if question.field in given:
                raise
            given[question.field] = case.answers.get(question.field, "none")
    start, paths = min(time for _, time, _ in rows), {}
    for asset, time, level in rows:
        paths.setdefault(asset, []).append((round(time - start, 6), level))
    return sorted(paths.values()), given


@pytest.mark.slow
@pytest.mark.parametrize(("read", "one_round"), [(fitted, False), (stored, False), (stored, True)])
def test_the_result_is_the_right_one_or_a_question(read, one_round):
    asked = 0
    for seed in SEEDS:
        case = random_case(seed, one_round=one_round)
        paths, given = settle(case, read)
        assert paths == case.paths, f"seed {seed}:\n{case.content.decode()}"
        asked += bool(given)
    assert asked < 0.6 * len(SEEDS), "Asking about every sheet would be safe, but of no use."
