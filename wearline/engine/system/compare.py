"""A system's families at their best, ranked, with savings."""

import math

from wearline.engine.policies.opportunistic import Opportunistic
from wearline.engine.schema import Notice
from wearline.engine.search import ranking
from wearline.engine.search.goal import Goal
from wearline.engine.search.models import (
    Baseline,
    Comparison,
    Optimum,
    Progress,
    Skipped,
    stage,
)
from wearline.engine.search.requests import CompareRequest
from wearline.engine.system.family_search import search_family
from wearline.engine.system.optimize import NO_VISITS, check, long_run, without_maintenance
from wearline.engine.system.space import SystemSpace
from wearline.engine.system.system import FAMILIES, System, for_one_unit


def compare(system: System, request: CompareRequest, progress: Progress) -> Comparison:
    """The opportunistic policy at its best, against replacing only what has failed."""
    check(system, request)
    asked = list(dict.fromkeys(request.families or FAMILIES))
    goal, most = Goal.of(request), request.constraints.max_interval
    optima: dict[str, Optimum] = {}
    skipped = [Skipped(family=f, reason=for_one_unit(f)) for f in asked if f not in FAMILIES]
    baseline, warnings = None, []
    if most is None:
        plain = without_maintenance(system, request, stage(progress, 0.0, 0.1))
        optima["run_to_failure"] = plain
        baseline = Baseline(
            source="best_without_monitoring", policy=plain.policy, evaluation=plain.evaluation
        )
    elif "run_to_failure" in asked:
        skipped.append(Skipped(family="run_to_failure", reason=NO_VISITS))
    if policy := request.current_policy:
        found = long_run(system, policy, request, stage(progress, 0.1, 0.2))
        baseline = Baseline(source="current_policy", policy=policy, evaluation=found)
        interval = policy.inspection_interval if isinstance(policy, Opportunistic) else math.inf
        if most is not None and interval > most:
            message = (
                "Today's policy leaves the system without a visit for longer than max_interval "
                "allows, so a policy that keeps to it may cost more."
            )
            warnings.append(Notice(code="baseline_misses_constraints", message=message))
    if "opportunistic" in asked:
        space = SystemSpace(system, {}, {}, most)
        optima["opportunistic"] = search_family(space, request, stage(progress, 0.2, 1.0))
    ranked = ranking.rank(optima, asked, baseline, goal)
    return Comparison(
        ranking=ranked,
        skipped=skipped,
        baseline=baseline,
        value_of_monitoring=None,
        recommended=ranking.recommended(ranked),
        warnings=ranking.warnings(ranked, baseline, goal) + warnings,
    )
