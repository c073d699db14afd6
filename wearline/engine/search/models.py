"""What searches return."""

from collections.abc import Callable
from typing import Literal

from wearline.engine.models.evaluations import Evaluation
from wearline.engine.models.systems import SystemEvaluation
from wearline.engine.policies import AnyPolicy
from wearline.engine.schema import Model, Result

AnyEvaluation = Evaluation | SystemEvaluation

Progress = Callable[[float], None]
"""Called often with the share of the work that is done. It cancels the work by raising."""

Outcome = Literal["optimum", "no_finite_optimum", "infeasible"]


def stage(progress: Progress, start: float, end: float) -> Progress:
    """The progress of one part of the work."""
    return lambda done: progress(start + (end - start) * min(done, 1.0))


class Optimum(Result):
    """The best policy found in one family."""

    policy: AnyPolicy
    """Ready for /decide, /evaluate and /simulate."""
    evaluation: AnyEvaluation
    """The figures of exactly this policy."""
    outcome: Outcome
    """no_finite_optimum: maintenance never pays, and the policy only comes near to doing nothing.
    infeasible: no policy meets the constraints, and this one comes closest."""


class Ranked(Optimum):
    """One family's best policy beside the others."""

    family: str
    """The family's name."""
    saving: float | None
    """The baseline's cost rate minus this one's; null without a baseline."""
    saving_share: float | None
    """The saving as a share of the baseline's cost rate. Null where that would mislead: if either
    policy leaves the unit failed, or the baseline costs next to nothing."""
    gap_to_optimal: float | None
    """How much worse the objective is than under the optimal table, as a share of the table's
    cost rate or unavailability; null when the table takes no part, does not learn, leaves the unit
    failed, or loses next to nothing."""


class Skipped(Model):
    family: str
    """The family's name."""
    reason: str
    """Why it is not ranked."""


class Baseline(Model):
    """What savings are measured against."""

    source: Literal["current_policy", "best_without_monitoring"]
    """Where the policy comes from."""
    policy: AnyPolicy
    """The policy."""
    evaluation: AnyEvaluation
    """Its figures."""


class MonitoringValue(Model):
    """What the information from an inspection is worth."""

    break_even_inspection_cost: float | None
    """The inspection's base cost at which inspecting stops beating the best policy without it;
    null if even free inspections do not pay."""
    family: str
    """The inspecting family that this holds for."""
    against: str
    """The family that it is set against."""
    explanation: str
    """The same in words."""


class Comparison(Result):
    """Every applicable family at its best."""

    ranking: list[Ranked]
    """Best first. Policies that miss the constraints or leave the unit failed come last."""
    skipped: list[Skipped]
    """The families that take no part."""
    baseline: Baseline | None
    """What the savings are measured against."""
    value_of_monitoring: MonitoringValue | None
    """Given under the cost objective, when a family that inspects and one that does not compete."""
    recommended: str | None = None
    """The first family in the ranking. Null if it misses the constraints or leaves the unit failed,
    and while families are pending."""


class PartialComparison(Comparison):
    """A comparison that is still running."""

    pending: list[str]
    """The families that are still being searched. Any of them may come first."""


class SweepBase(Model):
    """The best policy for the scenario as given."""

    policy: AnyPolicy
    """The policy that each point also tries unchanged."""
    evaluation: AnyEvaluation
    """Its figures in the scenario as given."""


class SweepPoint(Result):
    """The best policy at one value of the parameter."""

    value: float
    """The parameter's value."""
    policy: AnyPolicy | None = None
    """The best policy at this value."""
    evaluation: AnyEvaluation | None = None
    """Its figures."""
    outcome: Outcome | None = None
    """As for an optimisation."""
    ranking: list[Ranked] | None = None
    """Every family's best, in the sweep of a comparison."""
    base_evaluation: AnyEvaluation | None = None
    """The figures of the base policy, kept unchanged, at this value."""
    regret: float | None = None
    """The cost rate of keeping the base policy, minus that of this point's own."""
    error: str | None = None
    """Why this point has no result."""


class Sweep(Result):
    """How the best policy and its cost move with one input."""

    parameter: str
    """The input that varies."""
    base: SweepBase
    """The best policy for the scenario as given."""
    points: list[SweepPoint]
    """In the order of the values."""
