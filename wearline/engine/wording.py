"""Numbers as they appear in sentences."""

import math
from functools import lru_cache

_DAY = 86400.0
_DAYS_IN_MONTH, _DAYS_IN_YEAR = 30.4375, 365.25


def say(number: float, digits: int = 4) -> str:
    """A number for a sentence: a few digits, and no exponent for everyday sizes."""
    if digits == 4 and abs(number) < 1e4:  # a fixed format is twice as fast, and a reason has six
        return f"{number:.4g}"
    return f"{number:.0f}" if 10**digits <= abs(number) < 1e9 else f"{number:.{digits}g}"


def say_risk(chance: float) -> str:
    """A chance of failure as a percentage."""
    return say_percent(chance) if chance >= 1e-5 else "below 0.001%"


def say_percent(share: float) -> str:
    """A share as a percentage, with two digits of whichever is smaller: it or the rest."""
    if not 0.9 < share < 1.0:
        return f"{say(float(f'{100 * share:.2g}'))}%"
    return f"{100.0 - float(f'{100 * (1.0 - share):.2g}'):.12g}%"


@lru_cache(maxsize=64)  # every reason repeats the policy's own times
def say_period(time: float, seconds: float | None, one: str, many: str) -> tuple[str, bool]:
    """A time in few digits, and whether that is exact. It is rounded down, to the safe side.

    `seconds` is the length of a calendar unit. `one` and `many` follow a number in that unit.
    """
    if not 0.0 < time < math.inf:
        return f"{time:g}{many}", True
    digits = 3
    if seconds and seconds >= _DAY and not (time < 200.0 and time == round(time)):
        days, digits = time * seconds / _DAY, 2
        if days >= 729.0:
            time, name = days / _DAYS_IN_YEAR, "year"
        elif days >= 91.0:
            time, name = days / _DAYS_IN_MONTH, "month"
        else:
            time, name = (days, "day") if days >= 2.0 else (24.0 * days, "hour")
        one, many = f" {name}", f" {name}s"
    step = 10.0 ** (math.floor(math.log10(time)) + 1 - digits)
    rounded = math.floor(time * (1.002 if digits == 2 else 1.0 + 1e-9) / step) * step
    number = say(rounded)
    return number + (one if number == "1" else many), abs(rounded - time) <= 1e-3 * time


def say_rate(rate: float, seconds: float | None, level_unit: str, one: str) -> str:
    """Wear per time, for calendar units a year. The units' names begin with a space."""
    if seconds and seconds >= _DAY:
        return f"{say(float(f'{rate * _DAYS_IN_YEAR * _DAY / seconds:.2g}'))}{level_unit} a year"
    return f"{say(float(f'{rate:.2g}'))}{level_unit} per{one or ' time unit'}"


def say_count(count: int, noun: str) -> str:
    """Such as "no failures", "1 failure" or "1,200 failures"."""
    return f"{f'{count:,}' if count else 'no'} {noun}{'' if count == 1 else 's'}"
