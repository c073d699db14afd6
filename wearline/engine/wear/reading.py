"""From a reading to the wears that a rule compares, in scaled real wear."""

from wearline.engine.errors import InputError
from wearline.engine.models.decisions import Reading
from wearline.engine.scenario import Indicator
from wearline.engine.schema import Notice
from wearline.engine.wear.scaled import ScaledAsset

GAUGE_NOISE = 0.2
"""The share of the distance from new to failure by which any level may seem to heal."""


def healing_allowance(indicator: Indicator) -> float:
    """The same for this gauge, with five of its standard deviations."""
    return GAUGE_NOISE + 5.0 * indicator.measurement_std / indicator.span


def read_wear(
    asset: ScaledAsset, reading: Reading, previous: float = 0.0, start: float = 0.0
) -> tuple[float, float, list[Notice]]:
    """The present and the previous wear. A failed unit has a wear of 1 or more.

    `previous` holds unless the reading states it. `start` is negative for a unit whose first
    reading was better than new.
    """
    if reading.failed:
        return 1.0, 0.0, []
    if reading.level is None:
        raise InputError("reading.level", "Give the measured level, or say that the unit failed.")
    indicator = asset.indicator
    wear = indicator.share(reading.level)
    warnings: list[Notice] = []
    if wear >= 1.0:
        return wear, 0.0, warnings
    if (left := reading.level_after_maintenance) is not None:
        previous = indicator.share(left)
        if not start - healing_allowance(indicator) <= previous < 1.0:
            raise InputError(
                "reading.level_after_maintenance",
                f"{asset.say_level(left)} is not between the new level "
                f"({asset.say_level(indicator.new_level)}) and the failure level "
                f"({asset.say_level(indicator.failure_level)}). Leave it out for a new unit.",
            )
        if previous < start - 4.0 * asset.unit.noise:
            message = f"Maintenance left {asset.say_level(left)}, better than new. Taken as new."
            warnings.append(Notice(code="gauge_noise", message=message))
        previous = max(previous, 0.0)
    best = previous or start
    if wear < best - 4.0 * asset.unit.noise:
        source = "that the last maintenance left" if previous else "of a new unit"
        healed = (
            f"{asset.say_level(reading.level)} is better than the "
            f"{asset.say_level(indicator.level(best))} "
            + ("of the first reading" if best < 0.0 else source)
        )
        if wear < best - healing_allowance(indicator):
            raise InputError(
                "reading.level",
                f"{healed}, by too much for gauge noise. Check the reading and its unit, and "
                "whether a repair or replacement went unrecorded.",
            )
        message = f"{healed}. Taken as gauge noise: no wear since then."
        warnings.append(Notice(code="gauge_noise", message=message))
        wear = best
    return wear, previous, warnings
