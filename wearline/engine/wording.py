"""Numbers as they appear in sentences."""


def say(number: float, digits: int = 4) -> str:
    """A number for a sentence: a few digits, and no exponent for everyday sizes."""
    if digits == 4 and abs(number) < 1e4:  # a fixed format is twice as fast, and a reason has six
        return f"{number:.4g}"
    return f"{number:.0f}" if 10**digits <= abs(number) < 1e9 else f"{number:.{digits}g}"


def say_risk(chance: float) -> str:
    """A chance of failure as a percentage."""
    return f"{say(100 * chance, 3)}%" if chance >= 1e-5 else "below 0.001%"
