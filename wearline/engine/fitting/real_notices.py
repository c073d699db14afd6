"""What a real-wear fit found, and how far its forecasts can be trusted, in an engineer's words."""

import numpy as np

from wearline.engine.fitting.limits import Spans
from wearline.engine.fitting.models import WearFit
from wearline.engine.fitting.real_fit import RealFit
from wearline.engine.scenario import SpeedPoint
from wearline.engine.schema import Notice
from wearline.engine.wording import say

NOT_FITTED = Notice(
    code="candidate_failed",
    message="A speed curve and a spread between assets could not be fitted to these readings, so "
    "the model is the steady one. Look for wrong readings.",
)

_UNRESOLVED_SPREAD = {
    "spread_unresolved": "Nearly every unit has only one step between readings, which cannot show "
    "whether a fast unit stays fast. Half of the scatter was taken as a lasting difference "
    "between units. Treat small risks as rough, and fit again after the next round of readings."
}

_FEW_LIVES, _FEW_FOR_A_SPREAD = 5, 10
_SEEN = 0.9
"""Wear was seen up to failure once some reading has come this share of the way."""


def revised(earlier: list[Notice], fit: WearFit, real: RealFit, spans: Spans) -> list[Notice]:
    """The steady fit's warnings, less those that this model answers, and its own."""
    found, answered = fit.degradation, set()
    said = (
        _on_forecasts(real) | _on_reach(fit, real, spans) | _on_lives(fit, real) | _on_starts(real)
    )
    if found.speed_curve:
        answered |= {"wear_accelerates", "wear_slows", "assets_differ"}
        said |= _on_curve(found.speed_curve)
    if fit.asset_rates:
        answered.add("assets_differ")
        said |= _UNRESOLVED_SPREAD if real.selection.assumes_spread else _on_spread(fit)
    if not real.keeps_steady:
        answered.add("not_converged")
        if not real.estimate.converged:
            said["not_converged"] = (
                "The search for the best fit did not settle. Treat the estimates as rough."
            )
    own = [Notice(code=code, message=message) for code, message in said.items()]
    return [notice for notice in earlier if notice.code not in answered] + own


def _on_forecasts(real: RealFit) -> dict[str, str]:
    misses, said = real.misses, {}
    too_fast, too_slow = (
        misses.exceed(share, 0.08, 2.0) for share in (misses.faster, misses.slower)
    )
    if too_fast or too_slow:
        outcome = (
            "Units may fail sooner than this model says, so inspect earlier than it advises."
            if too_fast
            else "Units may last longer than this model says."
        )
        said["forecasts_miss"] = (
            f"The model's forecasts miss too often. Of {misses.forecasts:,} later readings, "
            f"{misses.faster:.0%} showed more wear than forecast and {misses.slower:.0%} less, "
            f"where 5% each is expected. {outcome} Look for changes of duty, and fit groups that "
            "share a duty separately."
        )
    if real.widening > 1:
        said["variance_widened"] = (
            "Rates change within a life, so forecasts missed more often than the steps between "
            f"readings suggest. variance_rate was made {say(real.widening)} times as large to "
            "allow for that."
        )
    return said


def _on_reach(fit: WearFit, real: RealFit, spans: Spans) -> dict[str, str]:
    steps = real.steps
    most = float((steps.start + steps.wear).max())
    if spans.largest is None or most >= _SEEN * spans.largest:
        return {}
    which = "The failure level" if spans.largest == spans.common else "The farthest failure level"
    points = fit.degradation.speed_curve
    course = (
        "goes on rising" if points and points[-1].speed > points[-2].speed else "stays the same"
    )
    return {
        "failure_level_not_reached": (
            f"{which} lies beyond any wear that was seen: the most worn reading is "
            f"{max(most, 0) / spans.largest:.0%} of the way there. From there on the model is a "
            f"guess: it assumes that the speed of wear {course}. Fit again when units have worn "
            "further."
        )
    }


def _on_lives(fit: WearFit, real: RealFit) -> dict[str, str]:
    count, has_spread = real.lives.count, fit.degradation.rate_spread
    if count >= (_FEW_FOR_A_SPREAD if has_spread else _FEW_LIVES):
        return {}
    outcome = (
        "rate_spread was made larger than they show, since the next may lie outside their range."
        if has_spread
        else "The model takes all units to wear alike, so a faster one would fail sooner than it "
        "says. Add assets, or set rate_spread in the scenario from experience."
    )
    units = "one unit, which" if count == 1 else f"only {count} units, which"
    return {"few_assets": f"The fit rests on {units} cannot tell how much units differ. {outcome}"}


def _on_starts(real: RealFit) -> dict[str, str]:
    if real.starts is None:
        return {}
    return {
        "starts_differ": (
            "New units start from different levels, with a standard deviation of about "
            f"{say(real.starts.deviation * real.units.wear, 2)}. Forecasts are sharper where each "
            "asset has its own new_level, or a reading at age 0."
        )
    }


def _on_curve(points: list[SpeedPoint]) -> dict[str, str]:
    wear, speed = np.array([(point.wear, point.speed) for point in points]).T
    early, late = np.interp(np.array([0.1, 0.9]) * wear[-1], wear, speed)
    if max(early / late, late / early) < 1.1:
        course = f"its speed changes by a factor of {_ratio(speed.max() / speed.min())} over a life"
    elif late > early:
        course = f"a worn unit wears {_ratio(late / early)} times as fast as a nearly new one"
    else:
        course = f"a nearly new unit wears {_ratio(early / late)} times as fast as a worn one"
    return {
        "wear_accelerates" if late > early else "wear_slows": (
            f"Wear is not linear in time: {course}. The model allows for this with speed_curve, "
            "and mean_rate is the average over a life."
        )
    }


def _ratio(ratio: float) -> str:
    return say(float(f"{ratio:.2g}"))


def _on_spread(fit: WearFit) -> dict[str, str]:
    fastest, slowest = fit.asset_rates[0], fit.asset_rates[-1]
    ratio = fastest.rate_factor / slowest.rate_factor
    example = (
        f": '{fastest.asset[:40]}' wears {_ratio(ratio)} times as fast as '{slowest.asset[:40]}'"
        if ratio >= 1.05
        else ""
    )
    return {
        "assets_differ": (
            f"Units differ in wear rate{example}. The model allows for this with rate_spread, "
            "and learns each unit's rate from its readings. If the fast ones share a duty, "
            "fitting them separately gives better first inspections."
        )
    }
