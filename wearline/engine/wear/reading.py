"""From a reading to the state that a rule needs, in scaled wear."""

from wearline.engine.errors import InputError
from wearline.engine.models.decisions import Reading
from wearline.engine.schema import Notice
from wearline.engine.wear.scaled import ScaledAsset

GAUGE_NOISE = 0.2
"""The most, as a share of the distance from new to failure, by which a level may seem to heal."""


def read_wear(asset: ScaledAsset, reading: Reading) -> tuple[float, float, list[Notice]]:
    """The present and the previous wear. A failed unit has a wear of 1 or more."""
    if reading.failed:
        return 1.0, 0.0, []
    if reading.level is None:
        raise InputError("reading.level", "Give the measured level, or say that the unit failed.")
    indicator = asset.indicator
    wear, previous = indicator.share(reading.level), 0.0
    warnings: list[Notice] = []
    if wear >= 1.0:
        return wear, previous, warnings
    if (left := reading.level_after_maintenance) is not None:
        previous = indicator.share(left)
        if not -GAUGE_NOISE <= previous < 1.0:
            raise InputError(
                "reading.level_after_maintenance",
                f"{asset.say_level(left)} is not between the new level "
                f"({asset.say_level(indicator.new_level)}) and the failure level "
                f"({asset.say_level(indicator.failure_level)}). Leave it out for a new unit.",
            )
        if previous < 0.0:
            previous = 0.0
            message = f"Maintenance left {asset.say_level(left)}, better than new. Taken as new."
            warnings.append(Notice(code="gauge_noise", message=message))
    if wear < previous:
        healed = (
            f"{asset.say_level(reading.level)} is better than the "
            f"{asset.say_level(indicator.level(previous))} "
            + ("that the last maintenance left" if previous else "of a new unit")
        )
        if wear < previous - GAUGE_NOISE:
            raise InputError(
                "reading.level",
                f"{healed}, by too much for gauge noise. Check the reading and its unit, and "
                "whether a repair or replacement went unrecorded.",
            )
        message = f"{healed}. Taken as gauge noise: no wear since then."
        warnings.append(Notice(code="gauge_noise", message=message))
        wear = previous
    return wear, previous, warnings
