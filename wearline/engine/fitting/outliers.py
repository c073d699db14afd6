"""Single readings that neither wear nor a gauge explains. Total wear and time are always kept."""

from dataclasses import replace

import numpy as np
from scipy import special

from wearline.engine.fitting.steps import Flags, Steps
from wearline.engine.fitting.suitability import listed
from wearline.engine.schema import Notice


def bridge_slips(steps: Steps, resolution: float) -> tuple[Steps, list[Notice]]:
    """Step over a reading that is far off and is undone by the next, as 127 for 12.7 is."""
    backward = -steps.wear[steps.wear < 0]
    if not backward.size:
        return steps, []
    misses = np.abs(steps.wear - np.median(steps.wear / steps.time) * steps.time)
    usual = float(np.quantile(misses, 0.8)) / 1.28
    limit = 8 * max(usual, resolution, float(np.median(backward)) if backward.size > 4 else 0.0)
    one, next_one = steps.wear[:-1], steps.wear[1:]
    undone = np.abs(one + next_one) < np.minimum(np.abs(one), np.abs(next_one))
    slips = (np.minimum(one, next_one) < -limit) & undone & ~steps.first[1:]
    slips = np.append(slips, False)
    slips[1:] &= ~slips[:-1]
    said = []
    if slips.any() and len(steps) - slips.sum() >= 2:
        lines, steps = steps.line[slips], steps.joined(slips)
        said.append(
            f"The level at line {listed(lines, lines.size)} is far from those before and after "
            "it, as from a slip of the pen. The steps on both sides were joined into one."
        )
    if (lines := steps.line[steps.wear < -limit]).size:
        said.append(
            f"The level recovers far more than the gauge explains at line "
            f"{listed(lines, lines.size)}. These steps were kept, and distort the fit. Look for a "
            "wrong reading there or just before, or for a repair that has no row."
        )
    return steps, [Notice(code="suspect_readings", message=message) for message in said]


def bridge_stalls(steps: Steps, resolution: float, fuzz: float) -> tuple[Steps, list[Notice]]:
    """Among otherwise exact steps, one of nearly 0 would dominate the likelihood.

    If the next step makes up for it, the reading was copied, and the two are joined. If not, the
    unit stood still, and that time is shared among all steps.
    """
    if steps.wear.min() < -fuzz or not (stalls := _stalled(steps, resolution, fuzz)).any():
        return steps, []
    if len(steps) - stalls.sum() < 2:
        return steps, []
    lines, misses = steps.line[stalls], steps.misses()
    copied = stalls[:-1] & ~stalls[1:] & ~steps.first[1:]
    copied = np.append(copied & (np.abs(misses[:-1] + misses[1:]) < np.abs(misses[1:])), False)
    rest = steps.joined(copied).take(np.flatnonzero(~stalls[~copied]))
    rest = replace(rest, time=rest.time * steps.time.sum() / rest.time.sum())
    message = (
        f"The level stands still at line {listed(lines, lines.size)}, more exactly than wear or "
        "rounding explains, as after a copied reading or a standstill. That time counts towards "
        "the mean rate, but not as a step of its own."
    )
    return rest, [Notice(code="stalled_readings", message=message)]


def _stalled(steps: Steps, resolution: float, fuzz: float) -> Flags:
    """Of the two processes gamma makes tiny steps more often, so it is the judge."""
    rate = float(steps.wear.sum() / steps.time.sum())
    sizes = np.maximum(steps.wear, max(resolution, fuzz))
    tiny = sizes < (1e-3 if resolution else 1e-4) * rate * steps.time
    if tiny.any():
        misses = steps.misses()
        wear_unit = float(misses @ misses / steps.time.sum()) / rate
        shapes = rate * steps.time[tiny] / wear_unit
        # Where tiny steps are the rule, a sample's variance often understates how common they are.
        common = tiny.sum() > max(2, len(steps) / 20)
        chances = special.gammainc(shapes / (4 if common else 1), sizes[tiny] / wear_unit)
        tiny[tiny] = chances * len(steps) < 1e-3
    return tiny
