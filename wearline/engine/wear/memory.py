"""What is kept of a life's readings: an array of fixed size, in scaled units.

It holds the few rows that rates are worked out from, and the statistics of the belief. Stored
assets keep it, so a change of this layout needs a migration that drops the stored ones.
"""

import math

from wearline.engine.jit import Floats, kernel_on_views

AGE, READ = 0, 1
"""The latest row: its age, and its real wear as it was read."""
AGE_BEFORE, READ_BEFORE = 2, 3
"""The row before the latest."""
START_AGE, START = 4, 5
"""The row of the last maintenance, or the first row."""
PREVIOUS = 6
"""The real wear that the last maintenance left."""
IS_EXACT = 7
"""1 if the latest row is a maintenance, whose level has no gauge error."""
IS_SURPRISE = 8
"""1 if the latest reading had a chance below `belief.SURPRISE` of being reached."""
HAS_FORGOTTEN = 9
"""1 if rows of this life were dropped after a surprise."""
FROM_AGE, FROM_STEADY, SUM_TIME, SUM_WEAR = 10, 11, 12, 13
"""With an exact gauge: where the open stretch of running began, and the sums of earlier ones."""
EXACT_SIZE = 14

GRID_START, GRID_STEP, LOWEST, HIGHEST = 14, 15, 16, 17
"""With noise: the grid of log rate factors, and the range that holds their posterior."""
NODES, FIRST_NODE = 16, 18
"""The grid's nodes follow, with four numbers each."""
NOISY_SIZE = FIRST_NODE + 4 * NODES


@kernel_on_views
def note_row(memory: Floats, age: float, wear: float, is_exact: bool) -> None:
    """A second reading at the same age takes the place of the first in the rates."""
    if age > memory[AGE]:
        memory[AGE_BEFORE], memory[READ_BEFORE] = memory[AGE], memory[READ]
    elif memory[IS_EXACT] and not is_exact:
        memory[READ] = wear
        return
    memory[AGE], memory[READ], memory[IS_EXACT] = age, wear, is_exact
    if is_exact:
        memory[START_AGE] = memory[AGE_BEFORE] = age
        memory[START] = memory[READ_BEFORE] = wear
        memory[PREVIOUS] = max(wear, 0.0)


@kernel_on_views
def measured_rates(memory: Floats) -> tuple[float, float]:
    """Wear per time since the last maintenance and since the row before; NaN over no time."""
    long, short = memory[AGE] - memory[START_AGE], memory[AGE] - memory[AGE_BEFORE]
    return (
        (memory[READ] - memory[START]) / long if long > 0.0 else math.nan,
        (memory[READ] - memory[READ_BEFORE]) / short if short > 0.0 else math.nan,
    )


@kernel_on_views
def larger_rate(memory: Floats) -> float:
    """Of the two measured rates; 0 where neither is known and positive."""
    long, short = measured_rates(memory)
    return max(long if long > 0.0 else 0.0, short if short > 0.0 else 0.0)
