"""A scenario for an asset with its own new and failure levels."""

from pydantic import ValidationError

from wearline.engine.errors import InputError
from wearline.engine.scenario import Indicator, Scenario


def own_indicator(
    plan: Indicator, new_level: float | None, failure_level: float | None
) -> Indicator:
    """The indicator with these levels, where they are given."""
    new = plan.new_level if new_level is None else new_level
    failure = plan.failure_level if failure_level is None else failure_level
    field = "reading.new_level" if failure_level is None else "reading.failure_level"
    rises = plan.failure_level > plan.new_level
    if (failure - new) * (1.0 if rises else -1.0) <= 0.0:
        raise InputError(
            field,
            f"The level {'rises' if rises else 'falls'} with wear, so the failure level "
            f"({failure:g}) must be {'above' if rises else 'below'} the new level ({new:g}).",
        )
    span = abs(failure - new)
    if not 1e-4 < span / plan.span < 1e4:
        raise InputError(
            field,
            f"From new to failure is {span:g} here, but {plan.span:g} in the scenario. Check the "
            "unit of these levels.",
        )
    try:
        return Indicator.model_validate(dict(plan) | {"new_level": new, "failure_level": failure})
    except ValidationError:
        raise InputError(field, "The gauge cannot tell the new and failure levels apart.") from None


def with_limits(
    scenario: Scenario, new_level: float | None, failure_level: float | None
) -> Scenario:
    """The same wear model in the same absolute units, with wear counted from the own new level."""
    if new_level is None and failure_level is None:
        return scenario
    plan, shocks = scenario.indicator, scenario.shocks
    own = own_indicator(plan, new_level, failure_level)
    if shocks and shocks.worn_level is not None:
        worn = min(plan.share(shocks.worn_level) * plan.span / own.span, 1.0)
        shocks = shocks.model_copy(update={"worn_level": own.level(worn)})
    return scenario.model_copy(update={"indicator": own, "shocks": shocks})
