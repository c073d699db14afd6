"""What the reader of a system's evaluation should know."""

from wearline.engine.models.systems import SystemEvaluation
from wearline.engine.schema import Notice
from wearline.engine.system.system import System
from wearline.engine.wording import say

FEW_LIVES = 200
_ROUGH = 0.02  # an error as a share of all costs and rewards
_MUCH_DOWNTIME = 0.01


def evaluation_warnings(
    system: System, found: SystemEvaluation, hardly_seen: list[str]
) -> list[Notice]:
    """`hardly_seen` names the components that lived fewer than FEW_LIVES times."""
    messages = {}
    turnover = sum(map(abs, found.cost_breakdown.values()))
    if hardly_seen:
        messages["few_lives"] = (
            f"The run saw fewer than {FEW_LIVES} lives of {', '.join(hardly_seen)}, because other "
            "events come far more often. The figures are rough; check that all rates share one "
            "time unit."
        )
    elif found.error > _ROUGH * turnover:
        messages["low_accuracy"] = (
            f"The cost rate is good to only {say(found.error, 2)}, because rare events weigh "
            "heavily. Treat smaller differences between policies as ties."
        )
    if not found.critical_visits and not system.never_critical:
        messages["critical_never_seen"] = (
            f"None of {found.replacement_visits} simulated visits with a replacement was critical. "
            "That does not make it impossible: critical_probability rests on near misses, so rely "
            f"on its upper bound of {say(found.critical_probability_upper, 2)}."
        )
    cheap = [
        part.name
        for part, component in zip(found.components, system.components, strict=True)
        if part.availability < 1.0 - _MUCH_DOWNTIME
        and component.downtime_cost_rate < part.cost_rate
    ]
    if cheap:
        messages["cheap_downtime"] = (
            f"Standing failed costs less than running for {', '.join(cheap)}, so the cheapest "
            "policy will seek such downtime. Include lost production in downtime_cost_rate, or "
            "set min_availability."
        )
    return [Notice(code=code, message=message) for code, message in messages.items()]
