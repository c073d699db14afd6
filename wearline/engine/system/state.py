"""From a system's reading to what is known of each component."""

from typing import Any, NamedTuple

import numpy as np

from wearline.engine.errors import InputError
from wearline.engine.jit import Floats
from wearline.engine.models.decisions import Reading
from wearline.engine.models.systems import ComponentHistory, SystemReading
from wearline.engine.schema import Notice
from wearline.engine.system.system import System
from wearline.engine.wear.estimate import believed, doubts, estimate_fields
from wearline.engine.wear.mixture import TIME_UNIT
from wearline.engine.wear.reading import read_wear
from wearline.engine.wear.scaled import ScaledAsset

_TYPICAL = {
    "rate_factor": 1.0,
    "rate_factor_interval": (1.0, 1.0),
    "long_term_rate": None,
    "short_term_rate": None,
}


class ComponentState(NamedTuple):
    """A component that was measured, or has failed."""

    wear: float
    """The scaled real wear as it was read, which the rule compares; 1 if it has failed."""
    kind: int
    life: Floats
    """As `wear.mixture` reads it, in the system's scaled time."""
    estimate: dict[str, Any] | None
    """The fields of an `Estimate`."""
    learnt_from: Reading | None = None
    """None where the wear says all that there is to know."""

    @property
    def has_failed(self) -> bool:
        return self.wear >= 1.0

    def reading(self, asset: ScaledAsset) -> Reading:
        """What would be sent if it were a single unit."""
        level = asset.indicator.level(self.wear)
        return self.learnt_from or Reading(level=level, failed=self.has_failed)


class SystemState(NamedTuple):
    components: list[ComponentState | None]
    """None for one that was not measured."""
    sudden_failure: bool
    has_failure: bool
    warnings: list[Notice]

    def measured(self, system: System) -> list[ComponentState]:
        """The components, where all are needed."""
        for index, component in enumerate(self.components):
            if component is None:
                raise InputError(
                    f"reading.levels.{index}",
                    f"Give the level of {system.names[index]}, or list it under failed. Only a "
                    "failure report may leave a working component unmeasured.",
                )
        return [component for component in self.components if component is not None]


def read_component(
    system: System, index: int, level: float | None, failed: bool, past: ComponentHistory | None
) -> tuple[ComponentState, list[Notice]]:
    """By the same belief as a single unit's. Errors name the fields of a single unit's reading."""
    asset, law = system.assets[index], system.laws[index]
    reading = Reading(level=level, failed=failed, **(dict(past) if past else {}))
    is_real = system.has_real_wear[index]
    if (past or is_real) and (known := system.learners[index].known(reading)):
        found, notices = believed(asset.unit, known.memory), known.warnings
        if is_real or reading.has_rows:
            notices += doubts(asset, known.memory, found)
        found.life[:, TIME_UNIT] *= asset.time_scale / system.time_scale
        estimate = estimate_fields(asset, known.memory, found)
        return ComponentState(known.wear, law.kind, found.life, estimate, reading), notices
    wear, _, notices = read_wear(asset, reading)
    life = np.array([[1.0, law.wear_unit, law.time_unit, max(1.0 - wear, 0.0)]])
    if wear >= 1.0:
        return ComponentState(1.0, law.kind, life, None), notices
    estimate = {"level": level if wear else asset.indicator.new_level} | _TYPICAL
    return ComponentState(wear, law.kind, life, estimate), notices


def read_state(system: System, reading: SystemReading) -> SystemState:
    system.check_count(len(reading.levels), "reading.levels")
    if reading.components is not None:
        system.check_count(len(reading.components), "reading.components")
    components: list[ComponentState | None] = []
    warnings: list[Notice] = []
    unknown, has_failure = [], reading.sudden_failure
    for index, failed in enumerate(_failed(system, reading)):
        level, name = reading.levels[index], system.names[index]
        if level is None and not failed:
            components.append(None)
            continue
        past = reading.components[index] if reading.components else None
        try:
            component, notices = read_component(system, index, level, failed, past)
        except InputError as error:
            field = error.field.replace("reading", f"reading.components.{index}", 1)
            if error.field == "reading.level":
                field = f"reading.levels.{index}"
            raise InputError(field, f"{name}: {error.message}") from None
        components.append(component)
        has_failure |= component.has_failed
        for notice in notices:
            if notice.code == "history_missing":
                unknown.append(name)
            else:
                warnings.append(Notice(code=notice.code, message=f"{name}: {notice.message}"))
    if unknown:
        message = (
            f"The reading has no age for {', '.join(unknown)}, so the forecast rests on this one "
            "level and on the rates of typical units. Under components, send each one's age since "
            "its last replacement, and history with its earlier readings."
        )
        warnings.append(Notice(code="history_missing", message=message))
    if reading.sudden_failure and system.scenario.sudden_failures is None:
        raise InputError(
            "reading.sudden_failure",
            "The scenario has no sudden_failures. Add them, or list a component under failed.",
        )
    if reading.failed is True and not has_failure:
        raise InputError(
            "reading.failed",
            "No level has reached its failure level, so say what failed: list the components, "
            f'such as ["{system.names[0]}"], or set sudden_failure for the non-wearing part.',
        )
    return SystemState(components, reading.sudden_failure, has_failure, warnings)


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
