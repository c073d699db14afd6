"""A system's families at their best, ranked, with savings."""

from wearline.engine.search import ranking
from wearline.engine.search.goal import Goal
from wearline.engine.search.models import (
    Baseline,
    Comparison,
    Progress,
    Skipped,
    stage,
)
from wearline.engine.search.requests import CompareRequest
from wearline.engine.system.family_search import search_family
from wearline.engine.system.optimize import check, long_run, without_maintenance
from wearline.engine.system.space import SystemSpace
from wearline.engine.system.system import FAMILIES, System, for_one_unit


def compare(system: System, request: CompareRequest, progress: Progress) -> Comparison:
    """The opportunistic policy at its best, against replacing only what has failed."""
    check(system, request)
    asked = list(dict.fromkeys(request.families or FAMILIES))
    goal = Goal.of(request)
    optima = {"run_to_failure": without_maintenance(system, request, stage(progress, 0.0, 0.1))}
    plain = optima["run_to_failure"]
    baseline = Baseline(
        source="best_without_monitoring", policy=plain.policy, evaluation=plain.evaluation
    )
    if policy := request.current_policy:
        found = long_run(system, policy, request, stage(progress, 0.1, 0.2))
        baseline = Baseline(source="current_policy", policy=policy, evaluation=found)
    if "opportunistic" in asked:
        space = SystemSpace(system, {}, {})
        optima["opportunistic"] = search_family(space, request, stage(progress, 0.2, 1.0))
    ranked = ranking.rank(optima, asked, baseline, goal)
    return Comparison(
        ranking=ranked,
        skipped=[Skipped(family=f, reason=for_one_unit(f)) for f in asked if f not in FAMILIES],
        baseline=baseline,
        value_of_monitoring=None,
        warnings=ranking.warnings(ranked, baseline, goal),
    )
