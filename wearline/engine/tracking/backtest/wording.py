"""A backtest in plain words."""

from statistics import median

import numpy as np

from wearline.engine.models.evaluations import LEFT_FAILED
from wearline.engine.schema import Notice
from wearline.engine.tracking.backtest.models import (
    Backtest,
    BacktestRequest,
    LifeForecasts,
    ReplayedPolicy,
)
from wearline.engine.tracking.backtest.stages import LEAVES_FAILED, BacktestInput
from wearline.engine.unit.compare import missing_costs
from wearline.engine.wear.scaled import ScaledAsset
from wearline.engine.wording import say, say_count, say_percent

_WIDE_GAP = 1 / 3
"""Of the distance from new to failure."""


def method(request: BacktestRequest, folds: int) -> str:
    model = (
        "The scenario's wear model was tested on every life. If it was fitted to this same "
        "history, the result flatters it."
        if request.scenario.degradation
        else f"The history was dealt into {folds} groups. Each group was forecast and steered "
        "with a wear model and policies found from the other groups alone."
    )
    return (
        f"{model} Between two recorded readings the level is taken to move in a straight line. A "
        "life fails when the trend of its readings reaches the failure level. Lives that end "
        "sooner, start unseen or were repaired count only in the check of the forecasts."
    )


def summary(result: Backtest, given: BacktestInput, asset: ScaledAsset, doubt: str | None) -> str:
    sentences = [_on_forecasts(result.forecasts)]
    if (level := given.request.stand_in_level) is not None:
        sentences.insert(0, f"Reaching {asset.say_level(level)} stands in for a failure here.")
    best = next((each for each in result.policies if not each.is_current), None)
    if doubt:
        sentences.append(_on_doubt(result, asset, doubt))
    elif best is None:
        sentences.append("No family could be replayed.")
    else:
        count = sum(len(given.whole_lives(fold)) for fold in range(len(given.folds)))
        which = "cheapest" if sum(not each.is_current for each in result.policies) > 1 else "best"
        sentences.append(
            f"On {count:,} whole lives, the {which} policy, {_name(best)}, would have had "
            f"{say_count(best.failures, 'failure')}, and cost {_against_promise(best)}."
        )
        sentences += _on_saving(best, result.baseline)
    return " ".join(sentences)


def _name(policy: ReplayedPolicy) -> str:
    return "today's policy" if policy.is_current else policy.family.replace("_", "-")


def _against_promise(policy: ReplayedPolicy) -> str:
    cost, promised = policy.cost_rate, policy.promised_cost_rate
    if abs(cost - promised) <= 0.05 * promised:
        return "about what it promised"
    if not promised:
        return "more than it promised"
    if cost > 2.0 * promised:
        return f"{say(float(f'{cost / promised:.2g}'))} times what it promised"
    side = "more" if cost > promised else "less"
    return f"{say_percent(abs(cost / promised - 1.0))} {side} than it promised"


def _on_saving(best: ReplayedPolicy, baseline: ReplayedPolicy | None) -> list[str]:
    if baseline is None or best.saving_share is None or best.saving_interval is None:
        return []
    other = "today's policy" if baseline.is_current else "replacing at a fixed age"
    low, high = best.saving_interval
    side = "less" if best.saving_share > 0.0 else "more"
    certainty = ", though so small a difference may be chance" if low <= 0.0 <= high else ""
    return [
        f"That is {say_percent(abs(best.saving_share))} {side} than the cost of {other}, which "
        f"would have had {say_count(baseline.failures, 'failure')}{certainty}."
    ]


def _on_forecasts(forecasts: LifeForecasts) -> str:
    if forecasts.early_share is None or forecasts.late_share is None:
        return "No life has enough readings to check a forecast."
    verdict = {
        "hold": "The forecasts held",
        "too_hopeful": "The forecasts were too hopeful, so do not plan with this wear model",
        "too_cautious": "The forecasts were too cautious",
        "too_few": "The lives are too few to judge the forecasts",
    }[forecasts.verdict]
    return (
        f"{verdict}: of {say_count(forecasts.count, 'forecast')}, wear was faster than the "
        f"expected range in {say_percent(forecasts.early_share)} and slower in "
        f"{say_percent(forecasts.late_share)}, where about 5% each is right."
    )


def _on_doubt(result: Backtest, asset: ScaledAsset, doubt: str) -> str:
    if (level := result.lives.suggested_stand_in_level) is None:
        return f"{doubt} No saving is given."
    return (
        f"{doubt} No saving is given. Most lives reach {asset.say_level(level)}, which can stand "
        "in for the failure level."
    )


def warnings(
    result: Backtest,
    given: BacktestInput,
    asset: ScaledAsset,
    doubt: str | None,
    infeasible: list[str],
) -> list[Notice]:
    """The gravest first."""
    request, said, shown = given.request, {}, list(result.policies)
    if result.baseline and result.baseline not in shown:
        shown.append(result.baseline)
    if idle := [each.family for each in result.skipped if each.reason == LEAVES_FAILED]:
        said[LEFT_FAILED] = f"The policy of {', '.join(idle)} was not replayed. {LEAVES_FAILED}"
    if (verdict := result.forecasts.verdict) != "hold":
        code = "too_few_forecasts" if verdict == "too_few" else f"forecasts_{verdict}"
        said[code] = _on_forecasts(result.forecasts)
    if doubt:
        said["too_few_whole_lives"] = _on_doubt(result, asset, doubt)
    elif broken := [
        f"{_name(each)} cost {_against_promise(each)}"
        for each in shown
        if each.cost_rate_interval[0] > 1.1 * each.promised_cost_rate
    ]:
        said["promise_not_kept"] = (
            f"On the recorded lives, {'; '.join(broken)}. Do not rely on the cost that this wear "
            "model gives for such a policy."
        )
    if not doubt and result.lives.unfinished > result.lives.whole / 4:
        said["unfinished_lives"] = (
            f"{result.lives.unfinished:,} of {len(given.lives):,} lives could not be replayed. The "
            "whole ones tend to be the shorter, so the replayed costs may be too high."
        )
    if request.stand_in_level is not None:
        said["stand_in_level"] = (
            f"The lives were cut short at {asset.say_level(request.stand_in_level)}. The costs and "
            "savings are those of these shorter lives, and say nothing of the wear beyond."
        )
    if infeasible:
        said["infeasible"] = (
            f"No policy of {', '.join(infeasible)} meets the constraints. The closest was replayed."
        )
    if result.policies:
        said |= _on_replay(given)
    own = [Notice(code=code, message=text) for code, text in said.items()]
    return missing_costs(given.search(asset.scenario)) + own + given.warnings


def _on_replay(given: BacktestInput) -> dict[str, str]:
    scenario, said = given.request.scenario, {}
    gaps = [
        np.diff(np.minimum(life.trend[: life.cycles[0][1]], 1.0)).max()
        for fold in range(len(given.folds))
        for life, _ in given.whole_lives(fold)
    ]
    if median(gaps) > _WIDE_GAP:
        said["sparse_readings"] = (
            f"A typical life wore {say_percent(min(median(gaps), 1.0))} of its way to failure "
            "between two readings. A straight line is smoother than real wear, so the replay "
            "flatters policies that inspect."
        )
    if scenario.repair:
        said["repairs_not_replayed"] = (
            "A record cannot show how a unit would have worn after a repair that it never had. "
            "Every policy was therefore optimised, priced and replayed with replacements only."
        )
    if scenario.shocks:
        said["shocks_not_replayed"] = (
            "A record of levels shows no shocks, so both the promised and the replayed costs leave "
            "them out."
        )
    return said
