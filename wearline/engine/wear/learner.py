"""Building a life's memory, row by row or from a reading's history, in the scenario's units."""

import math
import zlib
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from wearline.engine.errors import InputError
from wearline.engine.jit import Floats, kernel
from wearline.engine.models.decisions import Reading
from wearline.engine.schema import Notice
from wearline.engine.wear import belief, token
from wearline.engine.wear.memory import AGE, PREVIOUS, READ, START
from wearline.engine.wear.reading import healing_allowance, read_wear
from wearline.engine.wear.scaled import ScaledAsset, Unit, is_uncertain
from wearline.engine.wear.token import Memory

READING, REPAIR, EXACT_START, MEASURED_START, KNOWN_REPAIR = 0.0, 1.0, 2.0, 3.0, 4.0
"""The kinds of row. The last only states the wear that an earlier maintenance left."""
Row = tuple[float, float, float]
"""The kind, and the age and the real wear in scaled units."""

_NEW: Row = EXACT_START, 0.0, 0.0
_SAME_WEAR = 1e-4


@kernel
def _absorb(unit_fields: Any, memory: Floats, rows: Floats, forgets: bool) -> None:
    unit, work = Unit(*unit_fields), belief.new_workspace()
    for k in range(len(rows)):
        kind, age, wear = rows[k, 0], rows[k, 1], rows[k, 2]
        if kind == READING:
            belief.observe(unit, memory, work, age, wear, forgets)
        elif kind == REPAIR:
            belief.repair(unit, memory, age, wear)
        elif kind == KNOWN_REPAIR:
            memory[PREVIOUS] = wear
        else:
            belief.begin(unit, memory, age, wear, kind == EXACT_START)


class Known(NamedTuple):
    """What a reading says of a running unit, in scaled real wear."""

    wear: float
    """As the rule takes it."""
    previous: float
    memory: Floats
    warnings: list[Notice]


class Learner:
    """`forgets`: a surprise drops the rows before the previous one. `needs_rows`: the policy goes
    by earlier readings, whatever the wear model."""

    def __init__(self, asset: ScaledAsset, forgets: bool = False, needs_rows: bool = False) -> None:
        self._asset, self._unit, self._forgets = asset, tuple(asset.unit), forgets
        self._needs_rows = needs_rows or is_uncertain(asset.unit)

    def start(self, level: float | None = None, *, measured: bool = False) -> Memory:
        """A life at age 0. A level that is not `measured` is exact, and at best that of new."""
        wear = 0.0 if level is None else self._asset.indicator.share(level)
        row = _first_row(wear) if measured else (EXACT_START, 0.0, max(wear, 0.0))
        return self.packed(self._absorbed([row]))

    def observe(self, memory: Memory, age: float, level: float) -> Memory:
        row = READING, age / self._asset.time_scale, self._asset.indicator.share(level)
        return self.packed(self._absorbed([row], self.unpacked(memory)))

    def repaired(self, memory: Memory, age: float, level: float) -> Memory:
        wear = min(max(self._asset.indicator.share(level), 0.0), 1.0 - 1e-9)
        row = REPAIR, age / self._asset.time_scale, wear
        return self.packed(self._absorbed([row], self.unpacked(memory)))

    def packed(self, memory: Floats) -> Memory:
        return [*memory.tolist(), self._fingerprint]

    def fits(self, memory: Memory) -> bool:
        """Whether the memory was made under this wear model and these limits."""
        size = belief.new_memory(self._asset.unit).size
        return len(memory) == size + 1 and memory[-1] == self._fingerprint

    def unpacked(self, memory: Memory) -> Floats:
        if not self.fits(memory):
            raise InputError(
                "reading.belief",
                "This was made under another wear model or other limits. Send history instead.",
            )
        return np.array(memory[:-1])

    @cached_property
    def _fingerprint(self) -> float:
        gauge, wear = self._asset.indicator, self._asset.scenario.degradation
        model = gauge.new_level, gauge.failure_level, gauge.measurement_std, wear.model_dump_json()
        return float(zlib.crc32(repr(model).encode()))

    def known(self, reading: Reading, given: Memory | None = None) -> Known | None:
        """None for a failed unit. A `given` memory holds the reading already."""
        asset = self._asset
        if reading.failed or reading.level is None or asset.indicator.share(reading.level) >= 1.0:
            read_wear(asset, reading)
            return None
        age = (reading.age or 0.0) / asset.time_scale
        read = asset.indicator.share(reading.level)
        rows: list[Row] = []
        memory = None
        notices: list[Notice] = []
        sent = token.decode(reading.belief) if given is None and reading.belief else None
        # A belief from another wear model or other limits says nothing under this one.
        is_foreign = sent is not None and not self.fits(sent)
        if (kept := given or sent) is None or is_foreign:
            rows, start, shown = self._rows(reading, read, notices)
        else:
            memory = self.unpacked(kept)
            start, shown = float(memory[START]), float(memory[PREVIOUS])
            if sent and reading.age is None:
                age = float(memory[AGE])
            if sent and age < memory[AGE]:
                raise InputError("reading.age", "This is before the belief's last reading.")
            if sent and (age > memory[AGE] or abs(read - memory[READ]) > 1e-12):
                rows = [(READING, age, read)]
        wear, previous, warnings = read_wear(asset, reading, shown, min(start, 0.0))
        warnings += notices
        has_age = memory is not None or reading.age is not None
        # A client may call the level at age 0 the one that the last maintenance left.
        is_shown = min(abs(previous - shown), abs(previous - max(start, 0.0))) <= _SAME_WEAR
        if has_age and is_shown and not (is_foreign and self._needs_rows):
            rows.append((KNOWN_REPAIR, age, previous))
        else:
            memory = None
            first = EXACT_START if read == previous else MEASURED_START
            rows = [(first, age, read if asset.unit.noise else wear), (KNOWN_REPAIR, age, previous)]
            if self._needs_rows:
                warnings.append(_history_missing(has_age, is_foreign))
        return Known(wear, previous, self._absorbed(rows, memory), warnings)

    def _rows(
        self, reading: Reading, read: float, warnings: list[Notice]
    ) -> tuple[list[Row], float, float]:
        """This life's rows, the wear of its last start or repair, and what maintenance left."""
        asset, now = self._asset, reading.age or 0.0
        if not reading.history:
            if reading.age == 0.0 and -healing_allowance(asset.indicator) <= read:
                return [_first_row(read)], read, 0.0
            return [_NEW, (READING, now / asset.time_scale, read)], 0.0, 0.0
        allowance, share = healing_allowance(asset.indicator), asset.indicator.share
        rows, start, previous, last_age, last = [_NEW], 0.0, 0.0, 0.0, 0.0
        healed = None
        for index, row in enumerate(reading.history):
            wear, is_repair = share(row.level), row.event == "repair"
            if not last_age <= row.age <= now:
                fault = "after the reading's age" if row.age > now else "before the row above it"
                raise InputError(
                    f"reading.history.{index}.age",
                    f"{row.age:g} is {fault}. Give this life's earlier rows, oldest first.",
                )
            if not (-allowance <= wear < 1.0 if is_repair else abs(wear - 0.5) < 1.5 + allowance):
                raise InputError(
                    f"reading.history.{index}.level",
                    f"{asset.say_level(row.level)} cannot be a level of this unit, which runs from "
                    f"{asset.say_level(asset.indicator.new_level)} when new to "
                    f"{asset.say_level(asset.indicator.failure_level)} at failure.",
                )
            if is_repair:
                start = previous = wear = max(wear, 0.0)
                rows.append((REPAIR, row.age / asset.time_scale, wear))
            elif index == 0 and row.age == 0.0:
                rows, start = [_first_row(wear)], wear
            else:
                healed = row.age if wear < last - allowance else healed
                rows.append((READING, row.age / asset.time_scale, wear))
            last_age, last = row.age, wear
        if (healed := now if read < last - allowance else healed) is not None:
            message = (
                f"At age {healed:g} the level is far better than in the row before, and history "
                "shows no repair. The rate of wear is then underestimated. Add the repair, or "
                "correct the reading."
            )
            warnings.append(Notice(code="level_improved", message=message))
        rows.append((READING, now / asset.time_scale, read))
        return rows, start, previous

    def _absorbed(self, rows: list[Row], memory: Floats | None = None) -> Floats:
        if memory is None:
            memory = belief.new_memory(self._asset.unit)
        _absorb(self._unit, memory, np.array(rows), self._forgets)
        if self._needs_rows and not math.isfinite(memory.sum()):
            raise InputError(
                "reading", "The wear model cannot give these readings. Check their ages and units."
            )
        return memory


def _first_row(wear: float) -> Row:
    return (MEASURED_START, 0.0, wear) if wear else _NEW


def _history_missing(has_age: bool, is_foreign: bool) -> Notice:
    lack = "The reading has no age"
    if is_foreign:
        lack = "belief was made under another wear model or other limits"
    elif has_age:
        lack = "level_after_maintenance tells of a repair that history does not show"
    return Notice(
        code="history_missing",
        message=f"{lack}, so this unit's own rate is unknown, and it is taken to be like any "
        "other. Send age, and history with this life's earlier readings and repairs.",
    )
