"""The semi-Markov decision process behind the optimal table.

A state is a row (the wear left by the last maintenance) and a position (the present wear). What a
choice brings is an array of amounts: the three figures' numerators, and the elapsed time.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from wearline.engine.jit import Floats, Integers, kernel, kernel_on_views
from wearline.engine.policies.rule import INSPECT, WAIT
from wearline.engine.unit.accounting import INSPECTION, TALLY_SIZE
from wearline.engine.unit.visit import spread_wear, tally_visit, useful_delay
from wearline.engine.wear.scaled import Unit, law_after

AMOUNTS = 4
ELAPSED = 3
NOW = -1
"""In place of a candidate: begin maintenance at once."""
CHOSEN_STEP, CHOSEN_DELAY, REPAIRS, BEST_INSPECTION, BEST_WAIT = range(5)
"""The last axis of `choices`. The delays are indices of candidates."""


class Options(NamedTuple):
    """Shapes begin with (rows, positions); then come the candidate delays where there are any."""

    delays: Floats
    """NaN for a candidate that is not in use."""
    reached: Floats
    """By candidate and position: the chance of running there after the delay."""
    visits: Floats
    """By candidate, step and amount: what the time until the visit brings."""
    replacement: Floats
    """By amount."""
    repair: Floats
    """By amount."""
    repaired: Floats
    """By row: where a repair leads. All zero where there are no repairs."""


@kernel
def price_candidates(
    unit_fields: Any,
    response: float,
    previous: float,
    nodes: Floats,
    amounts: Floats,
    first: int,
    end: int,
    delays: Floats,
    reached: Floats,
    visits: Floats,
) -> None:
    """Fill one row's `reached` and `visits` for the candidates from `first` to `end`.

    The `nodes` are steady wears.
    """
    unit = Unit(*unit_fields)
    law = law_after(unit, previous)
    shares, tally = np.zeros(nodes.size), np.zeros(TALLY_SIZE)
    for i in range(nodes.size - 1):
        for c in range(first, end):
            if math.isnan(delays[i, c]):
                continue
            time = useful_delay(unit, law, nodes[i], 0.0, delays[i, c], response)
            low, high, failure, growth, bend = spread_wear(
                unit, law, nodes, nodes[i], 0.0, time, 0, shares
            )
            for j in range(nodes.size - 1):
                reached[i, c, j] = shares[j] if low <= j < high else 0.0
            tally[:] = 0.0
            tally_visit(
                unit, law, nodes[i], previous, 0.0, time, response, True,
                (failure, growth, bend), 0, 1.0, tally,
            )  # fmt: skip
            for k in range(AMOUNTS):
                looking = rest = 0.0
                for entry in range(TALLY_SIZE):
                    if entry < INSPECTION + 4:
                        looking += amounts[k, entry] * tally[entry]
                    else:
                        rest += amounts[k, entry] * tally[entry]
                visits[i, c, WAIT, k], visits[i, c, INSPECT, k] = rest, rest + looking


@kernel_on_views
def _worth(amounts: Floats, weights: Floats) -> float:
    worth = 0.0
    for k in range(amounts.size):
        worth += amounts[k] * weights[k]
    return worth


@kernel
def _best_row(
    options: Options, row: int, weights: Floats, restarts: Floats, choices: Integers, ahead: Floats
) -> None:
    """Choose for every position of a row, from the most worn back.

    This is Bellman's equation for a semi-Markov decision process at a given cost rate g (Puterman,
    Markov Decision Processes, 1994, section 11.4). With r = cost - g * time, and P(i, c, j) the
    chance of running at position j after candidate delay c from position i:

        M(i) = min(r_replace(i), r_repair(i) + sum over rows a of Q(i, a) * V_a(0))
        V(i) = min(M(i), min over c of r_wait(i, c) + sum over j >= i of P(i, c, j) * M(j),
                   min over c of (r_inspect(i, c) + sum over j > i of P(i, c, j) * V(j))
                                 / (1 - P(i, c, i)))

    Wear never falls between maintenances, so one backward pass solves it. M is `worth[WAIT]`, V is
    `worth[INSPECT]`, P is `options.reached` and Q is `options.repaired`. Shapes: `weights`
    (AMOUNTS + 1), `restarts` (rows, AMOUNTS), `choices` (positions, 5), `ahead` (2, positions,
    AMOUNTS + 1).

    `ahead[step, position]` becomes what is still to come when that kind of visit finds the unit
    there. Its last entry is the chance of being repaired back into this same row, whose worth is
    the last of the `weights`. `restarts` holds the amounts from the start of each later row.
    """
    positions = options.delays.shape[1]
    worth = np.empty((2, positions))
    for i in range(positions - 1, -1, -1):
        work = ahead[WAIT, i]
        work[AMOUNTS] = options.repaired[row, i, row]
        total = work[AMOUNTS]
        for k in range(AMOUNTS):
            work[k] = options.repair[row, i, k]
        for later in range(row + 1, len(restarts)):
            total += options.repaired[row, i, later]
            for k in range(AMOUNTS):
                work[k] += options.repaired[row, i, later] * restarts[later, k]
        repairs = total > 0.0 and _worth(work, weights) < _worth(
            options.replacement[row, i], weights
        )
        if not repairs:
            work[AMOUNTS] = 0.0
            for k in range(AMOUNTS):
                work[k] = options.replacement[row, i, k]
        worth[WAIT, i] = _worth(work, weights)
        worth[INSPECT, i] = 0.0
        best = best_inspection = math.inf
        waiting = inspecting = 0
        for c in range(options.delays.shape[2]):
            if math.isnan(options.delays[row, i, c]):
                continue
            wait = inspect = 0.0
            for k in range(AMOUNTS):
                wait += options.visits[row, i, c, WAIT, k] * weights[k]
                inspect += options.visits[row, i, c, INSPECT, k] * weights[k]
            for j in range(i, positions):
                wait += options.reached[row, i, c, j] * worth[WAIT, j]
                inspect += options.reached[row, i, c, j] * worth[INSPECT, j]
            inspect /= max(1.0 - options.reached[row, i, c, i], 1e-15)
            if wait < best:
                best, waiting = wait, c
            if inspect < best_inspection:
                best_inspection, inspecting = inspect, c
        step, chosen = WAIT, waiting
        if i > 0 and worth[WAIT, i] <= best:
            best, chosen = worth[WAIT, i], NOW
        if best_inspection < best - 1e-12 * abs(best):
            best, step, chosen = best_inspection, INSPECT, inspecting
        worth[INSPECT, i] = best
        for k in range(AMOUNTS + 1):
            amount = work[k]
            if chosen != NOW:
                amount = options.visits[row, i, chosen, step, k] if k < AMOUNTS else 0.0
                for j in range(i + 1 if step == INSPECT else i, positions):
                    amount += options.reached[row, i, chosen, j] * ahead[step, j, k]
                if step == INSPECT:
                    amount /= max(1.0 - options.reached[row, i, chosen, i], 1e-15)
            ahead[INSPECT, i, k] = amount
        choices[i, CHOSEN_STEP], choices[i, CHOSEN_DELAY] = step, chosen
        choices[i, REPAIRS] = repairs
        choices[i, BEST_INSPECTION], choices[i, BEST_WAIT] = inspecting, waiting


@kernel
def best_choices(option_fields: Any, weights: Floats, restarts: Floats, choices: Integers) -> None:
    """Minimise the weighted amounts until the next replacement, from the most worn row back.

    `restarts[row]` holds the amounts from the start of each row: a guess, and then the result.
    `choices[row, position]` becomes the step, its candidate, whether to repair, and the best
    candidate for each kind of step. `weights` has one spare entry at its end.
    """
    options = Options(*option_fields)
    ahead = np.zeros((2, options.delays.shape[1], AMOUNTS + 1))
    for row in range(len(restarts) - 1, -1, -1):
        for _ in range(30):  # policy iteration on the worth of coming back to this row
            weights[AMOUNTS] = guess = _worth(restarts[row], weights)
            _best_row(options, row, weights, restarts, choices[row], ahead)
            returning = ahead[INSPECT, 0, AMOUNTS]
            size = 0.0
            for k in range(AMOUNTS):
                restarts[row, k] = ahead[INSPECT, 0, k] / max(1.0 - returning, 1e-12)
                size += abs(restarts[row, k] * weights[k])
            if len(restarts) == 1 or abs(_worth(restarts[row], weights) - guess) <= 1e-7 * size:
                break
