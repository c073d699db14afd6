"""Warnings about how the history was understood, and how much it can tell."""

import numpy as np

from wearline.engine.fitting.cycles import Cycles
from wearline.engine.fitting.models import FitOptions, WearFit
from wearline.engine.fitting.steps import Steps
from wearline.engine.fitting.suitability import listed
from wearline.engine.schema import Notice
from wearline.engine.wording import say

_FEW_STEPS = 20


def on_history(cycles: Cycles, options: FitOptions) -> list[Notice]:
    rows, said = cycles.rows, {}
    if (found := np.flatnonzero(cycles.unrecorded)).size:
        levels = cycles.new_level + cycles.sign * rows.level
        cases = (
            f"line {rows.line[at]} ({rows.names[rows.asset[at]][:40] or 'the asset'}, from "
            f"{say(levels[at - 1])} to {say(levels[at])})"
            for at in found
        )
        said["unrecorded_replacement"] = (
            f"The level returns to about new at {listed(cases, found.size)}. Each was taken as a "
            "probable unrecorded replacement and not counted as wear. Add a replace row to confirm."
        )
    if cycles.conflicts.size:
        said["conflicting_readings"] = (
            f"Lines {listed(cycles.conflicts, cycles.conflicts.size)} give different levels for "
            "one asset at one time, and were averaged. If they are different measuring points, "
            "give each its own asset name or set asset_column."
        )
    added = np.flatnonzero(rows.line == 0)
    last = np.append(np.flatnonzero(rows.opens_asset())[1:], rows.time.size) - 1
    if added.size:
        unseen = float(rows.time[added + 1].sum())
        seen = float(rows.time[last[np.searchsorted(last, added)]].sum()) - unseen
        if unseen > 10 * seen > 0:
            said["long_unseen_start"] = (
                f"Assets were taken as new at time 0, on average {say(unseen / added.size)} before "
                "their first reading. If the times are calendar years or a shared meter rather "
                "than ages, leave out new_level or give each asset a replace row."
            )
    if cycles.new_level_is_guess:
        said["new_level_assumed"] = (
            f"No row shows a unit known to be new, so new_level is taken from the less worn first "
            f"readings: {say(cycles.new_level)}. Set new_level if you know it."
        )
    if options.failure_level is None:
        said["failure_level_missing"] = (
            "A history cannot tell the failure level. Set failure_level, or fill it into the "
            "indicator before using it in a scenario."
        )
    return [Notice(code=code, message=message) for code, message in said.items()]


def on_fit(fit: WearFit, steps: Steps, options: FitOptions) -> list[Notice]:
    said = {}
    rate, variance = (
        " to ".join(say(limit, 3) for limit in fit.intervals[name])
        for name in ("mean_rate", "variance_rate")
    )
    if fit.intervals["mean_rate"][0] == 0:
        said["no_trend"] = (
            f"The readings show no clear trend: the mean rate may be anything from {rate}. The "
            "model given is a placeholder within that range. Do not plan on it; collect a longer "
            "history, and check that repairs and replacements have their rows."
        )
    if fit.steps < _FEW_STEPS:
        said["too_little_data"] = (
            f"The fit rests on too little data: {fit.steps} steps between readings, where "
            f"{_FEW_STEPS} or more are wanted. The mean rate may be from {rate} and the variance "
            f"rate from {variance}. Add similar assets, or plan with the upper ends."
        )
    if fit.intervals["variance_rate"][0] == 0:
        said["variance_unresolved"] = (
            "The wear's own scatter cannot be told from the gauge's error: variance_rate may be "
            f"anything from {variance}. A low value makes failure look more predictable than it "
            "is, so plan with the upper end."
        )
    shows_error = fit.measurement_std > 0 or steps.wear.min() <= 0
    if fit.likelihood == "gauge" and (shows_error or options.model == "steady"):
        rounding = f" and rounding to {say(fit.resolution, 3)}" if fit.resolution else ""
        said["gauge_noise"] = (
            f"The fit allows for a measurement error of {say(fit.measurement_std, 2)}{rounding}. "
            f"Of {fit.steps:,} steps, {np.count_nonzero(steps.wear < 0):,} go backward and "
            f"{np.count_nonzero(steps.wear == 0):,} are zero; all were kept. variance_rate is "
            "the scatter of the wear alone."
        )
    check = fit.goodness_of_fit
    if check.p_value < 0.01 and check.statistic > 0.05:
        said["poor_fit"] = (
            f"The steps do not scatter as the {fit.degradation.process} process says: its "
            f"probabilities are off by up to {check.statistic:.0%}. Treat failure probabilities "
            "as rough, and look for mixed duties or wrong readings."
        )
    return [Notice(code=code, message=message) for code, message in said.items()]
