"""From a system's reading to each component's scaled wear."""

from typing import NamedTuple

from wearline.engine.errors import InputError
from wearline.engine.models.decisions import Reading
from wearline.engine.models.systems import SystemReading
from wearline.engine.schema import Notice
from wearline.engine.system.system import System
from wearline.engine.wear.reading import read_wear


class SystemState(NamedTuple):
    wears: list[float | None]
    """1 for a failed component, and None for one that was not measured."""
    sudden_failure: bool
    warnings: list[Notice]

    @property
    def has_failure(self) -> bool:
        return self.sudden_failure or 1.0 in self.wears

    def measured(self, system: System) -> list[float]:
        """The wears, where all are needed."""
        if None in self.wears:
            index = self.wears.index(None)
            raise InputError(
                f"reading.levels.{index}",
                f"Give the level of {system.names[index]}, or list it under failed. Only a failure "
                "report may leave a working component unmeasured.",
            )
        return [wear for wear in self.wears if wear is not None]


def read_state(system: System, reading: SystemReading) -> SystemState:
    system.check_count(len(reading.levels), "reading.levels")
    wears: list[float | None] = []
    warnings: list[Notice] = []
    for index, failed in enumerate(_failed(system, reading)):
        level, name = reading.levels[index], system.names[index]
        if level is None and not failed:
            wears.append(None)
            continue
        try:
            wear, _, notices = read_wear(system.assets[index], Reading(level=level, failed=failed))
        except InputError as error:
            raise InputError(f"reading.levels.{index}", f"{name}: {error.message}") from None
        wears.append(min(wear, 1.0))
        warnings += [Notice(code=each.code, message=f"{name}: {each.message}") for each in notices]
    if reading.sudden_failure and system.scenario.sudden_failures is None:
        raise InputError(
            "reading.sudden_failure",
            "The scenario has no sudden_failures. Add them, or list a component under failed.",
        )
    state = SystemState(wears, reading.sudden_failure, warnings)
    if reading.failed is True and not state.has_failure:
        raise InputError(
            "reading.failed",
            "No level has reached its failure level, so say what failed: list the components, "
            f'such as ["{system.names[0]}"], or set sudden_failure for the non-wearing part.',
        )
    return state


def _failed(system: System, reading: SystemReading) -> list[bool]:
    failed = reading.failed
    if isinstance(failed, bool) or not failed:
        return [False] * len(system.names)
    if isinstance(failed[0], bool):
        system.check_count(len(failed), "reading.failed")
        return [bool(each) for each in failed]
    for index, name in enumerate(failed):
        if name not in system.names:
            raise InputError(
                f"reading.failed.{index}",
                f"There is no such component. The names are {', '.join(system.names)}.",
            )
    return [name in failed for name in system.names]
