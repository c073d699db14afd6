"""A stored unit's belief, taken from one event to the next. It never refuses an event."""

from typing import NamedTuple

from wearline.engine.errors import InputError
from wearline.engine.schema import Notice
from wearline.engine.tracking import machine
from wearline.engine.tracking.state import AssetState
from wearline.engine.unit.decide import UnitDecider
from wearline.engine.wear import token
from wearline.engine.wear.memory import PREVIOUS, START
from wearline.engine.wear.reading import healing_allowance
from wearline.engine.wear.token import Memory

_MOST_WEAR = 2.0
"""A reading that lies further past the failure level says nothing of the rate."""


class Learnt(NamedTuple):
    """A state in the terms that the engine accepts."""

    level: float
    left: float
    """The level that the last maintenance left."""
    memory: Memory
    warnings: list[Notice]


def learnt(
    decider: UnitDecider, state: AssetState, best: float, memory: Memory | None = None
) -> Learnt:
    """With the latest visit. `best` is the least wear that a first reading may show, and `memory`
    is the state's belief if that is decoded already."""
    assert state.level is not None
    assert state.level_after_maintenance is not None
    indicator, warnings = decider.indicator, list[Notice]()
    if not state.belief:
        level = machine.believable(indicator, state.level, warnings, best)
        if indicator.share(level) < -healing_allowance(indicator):
            warnings.append(_starts_better(level, indicator.new_level))
        return Learnt(level, indicator.new_level, at_start(decider, level, measured=True), warnings)
    memory = list(memory) if memory else token.decode(state.belief)
    has_healed = machine.has_healed(indicator, state.level_before, state.level)
    start = 0.0 if has_healed else min(memory[START], 0.0)
    level = machine.believable(indicator, state.level, warnings, start)
    left = machine.believable(indicator, state.level_after_maintenance, [])
    wear, previous = indicator.share(level), indicator.share(left)
    is_below_repair = previous > 0.0 and machine.has_healed(indicator, left, level)
    if wear < 1.0 and (previous >= 1.0 or is_below_repair):
        warnings.append(_maintenance_assumed(level, left))
        left, previous = level, wear
    previous = max(previous, 0.0)
    if state.visit_at is not None and wear < _MOST_WEAR:
        # The step across a maintenance that nobody recorded is not wear.
        if has_healed or (previous > 0.0 and max(wear, memory[START]) < previous):
            memory = after_repair(decider, memory, state.age, indicator.level(max(wear, previous)))
        else:
            memory = _after_reading(decider, memory, state.age, level)
    memory[PREVIOUS] = min(previous, 1.0)
    return Learnt(level, left, memory, warnings)


def at_start(decider: UnitDecider, level: float, *, measured: bool = False) -> Memory:
    if decider.indicator.share(level) >= 1.0:
        level = decider.indicator.level(1.0 - 1e-9)
    return decider.start(level, measured=measured)


def after_repair(decider: UnitDecider, memory: Memory, age: float, level: float) -> Memory:
    try:
        return decider.repaired(memory, age, level)
    except InputError:
        return decider.repaired(decider.start(), age, level)


def _after_reading(decider: UnitDecider, memory: Memory, age: float, level: float) -> Memory:
    try:
        return decider.observe(memory, age, level)
    except InputError:  # the wear model cannot give these readings, so learning starts again
        return decider.repaired(decider.start(), age, level)


def _starts_better(level: float, new_level: float) -> Notice:
    return Notice(
        code="starts_better_than_new",
        message=f"This first reading of {level:g} is well beyond the new level of {new_level:g}, "
        "and the remaining life counts from it. Check the reading and the asset's limits.",
    )


def _maintenance_assumed(level: float, left: float) -> Notice:
    return Notice(
        code="maintenance_assumed",
        message=f"{level:g} is far better than the {left:g} that the last maintenance left, so "
        "later maintenance was assumed to have left this level. Record that maintenance, or void "
        "the mistaken event.",
    )
