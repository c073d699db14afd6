"""Live readings that are probably mistakes: which are refused, and what is said of the others."""

import re

from wearline.engine.errors import InputError
from wearline.engine.scenario import Indicator
from wearline.engine.schema import Notice
from wearline.engine.tracking.clock import Time, say

_NINES = re.compile(r"-99(\.9+)?|-?9{3,}(\.9+)?|-999\.25")
"""What instruments and clerks write where nothing was measured."""
_FAR, _ABSURD = 1.5, 10.0


def check_not_placeholder(indicator: Indicator, level: float) -> None:
    """A true failure must never be refused, so the level has to lie very far beyond it."""
    beyond = (indicator.share(level) - 1.0) * indicator.span
    size = max(indicator.span, abs(indicator.new_level), abs(indicator.failure_level))
    if beyond > _ABSURD * size or (beyond > indicator.span and _NINES.fullmatch(f"{level:.15g}")):
        raise InputError(
            "level",
            f"{level:g} is so far past the failure level of {indicator.failure_level:g} that it "
            "looks like a placeholder or another unit. Check the reading. If the unit has "
            "failed, report it as failed.",
        )


def far_past_failure(indicator: Indicator, level: float) -> list[Notice]:
    if indicator.share(level) <= _FAR:
        return []
    message = (
        f"{level:g} is far past the failure level of {indicator.failure_level:g}. If it is a "
        "typing mistake, correct or void the reading."
    )
    return [Notice(code="far_past_failure", message=message)]


def worse_point(level: float, worst: float) -> Notice:
    return Notice(
        code="worst_point",
        message=f"This reading of {level:g} does not undo the {worst:g} of the same visit, since "
        "the worst reading governs. If that one is a mistake, correct or void it.",
    )


def set_aside(level: float, time: Time, before: float) -> Notice:
    return Notice(
        code="reading_set_aside",
        message=f"The reading of {level:g} at {say(time)} lies far ahead, and is better than the "
        f"{before:g} before it. Its time is probably mistyped, so it does not count. Correct or "
        "void it, or record the maintenance that explains it.",
    )


def age_unknown(first: Time) -> Notice:
    return Notice(
        code="age_unknown",
        message=f"This plan goes by age, which counts from the asset's first event, of {say(first)}"
        ". If it ran before that, give its installed_at.",
    )


def meter_jumped(before: Time, after: Time, lives: float) -> Notice:
    return Notice(
        code="meter_jumped",
        message=f"The meter went from {say(before)} to {say(after)}, which is {lives:.0f} typical "
        "lives. If that is a mistake, correct or void the event: lower values count as earlier.",
    )
