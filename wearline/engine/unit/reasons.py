"""A decision in words."""

from wearline.engine.models.decisions import Decision, Reading, due_date
from wearline.engine.policies.base import Policy, Situation
from wearline.engine.schema import Notice
from wearline.engine.wear.scaled import ScaledAsset
from wearline.engine.wording import say_risk

LIMITS_TOO_CLOSE = Notice(
    code="limits_too_close",
    message="Even when new, this asset is nearer to its failure level than the policy's margin "
    "for maintenance. Check its limits, or give it a plan of its own, such as a risk_based one.",
)


def summary(asset: ScaledAsset, policy: Policy, now: Situation) -> str:
    if now.delay == 0.0:
        return "Keep monitoring" if now.action == "inspect" else f"{now.action.title()} now"
    if policy.family == "run_to_failure":
        return "Run to failure"
    verb = "Inspect" if now.action == "inspect" else "Maintain"
    return f"{verb} in {asset.say_time(now.delay)}"[:40]


def reason(
    asset: ScaledAsset, policy: Policy, now: Situation, begins: bool, kept: bool, chance: float
) -> str:
    """`begins`: planned maintenance begins now. `kept`: its date stays."""
    if begins:
        return (
            f"Maintenance begins at {asset.say_level(now.level)}, and "
            f"{policy.explain_work(asset, now)}, so {now.action}."
        )
    if kept:
        words = (
            f"Maintenance is already planned in {asset.say_about(now.delay)}, and "
            f"{asset.say_level(now.level)} calls for nothing sooner, so keep to that"
        )
    else:
        words = policy.explain_step(asset, now)
    if now.delay:
        has_shocks = asset.unit.shock_rate or asset.unit.worn_rate
        if policy.family == "risk_based" and not (kept or now.is_longest or has_shocks):
            return f"{words}."
        return f"{words}. The chance of failing before then is {say_risk(chance)}."
    if now.action != "inspect" and policy.may_repair:
        return f"{words}; {policy.explain_work(asset, now)}, so {now.action}."
    return f"{words}."


def failed(asset: ScaledAsset, reading: Reading) -> Decision:
    cause = "The unit is reported failed"
    if not reading.failed and reading.level is not None:
        cause = (
            f"{asset.say_level(reading.level)} has reached the failure level of "
            f"{asset.say_level(asset.indicator.failure_level)}"
        )
    return Decision.model_validate(
        {
            "action": "replace",
            "delay": 0.0,
            "corrective": True,
            "due_at": due_date(reading.time, 0.0, asset.scenario.time_unit, []),
            "failure_probability": 1.0,
            "rul": {"mean": 0.0, "std": 0.0, "median": 0.0, "low": 0.0, "high": 0.0},
            "summary": "Failed: replace now",
            "reason": f"{cause}, and a failed unit is always replaced.",
        }
    )
