"""The global search within one parametric family."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from wearline.engine.errors import InputError
from wearline.engine.jit import Floats
from wearline.engine.models.evaluations import Evaluation, Figures
from wearline.engine.policies import UnitPolicy
from wearline.engine.policies.rule import Rule, is_monitored
from wearline.engine.search.goal import Goal, errors_of, figures_of
from wearline.engine.search.minimize import (
    REFUSED,
    Found,
    average_down,
    descend,
    distinct_best,
    explore,
    scatter,
)
from wearline.engine.search.models import Progress, stage
from wearline.engine.unit import numeric
from wearline.engine.unit.accounting import Prices
from wearline.engine.unit.evaluate import checked_rule, evaluate
from wearline.engine.unit.simulator import simulate_tallies
from wearline.engine.unit.space import UnitSpace
from wearline.engine.wear.scaled import ScaledAsset

FINAL_TOLERANCE = 3e-4
"""The reported evaluation is finer than usual, so that close rivals rank rightly."""

_FINEST = 5
_EASY_EFFORT = 7e3
"""Up to this effort for a coarse evaluation, the search is at its most thorough."""
_HARD_EFFORT = 2e5
"""From this effort on, simulating is the cheaper way to compare policies."""
_SIMULATION_EFFORTS = (5e4, 3e5, 5e6)
"""In place of the coarse mesh and of each finer one."""
_STIFFNESS = 200.0
_FAR_WORSE = 0.07
"""A form whose quick search ends this share above the best so far gets no thorough one."""


class FamilySearch:
    """Minimises the log of the objective, with limits as an augmented Lagrangian."""

    def __init__(
        self,
        asset: ScaledAsset,
        space: UnitSpace,
        life: float,
        goal: Goal,
        seed: int,
        progress: Progress,
    ) -> None:
        self._asset, self._space, self._life, self._goal = asset, space, life, goal
        self._seed, self._progress, self._done = seed, progress, 0.0
        self._rng = np.random.default_rng(seed)
        self._size = len(space.axes)
        self._known: dict[tuple[int, bytes, int], Figures | None] = {}
        self._multipliers = [0.0] * len(goal.limits)
        self._margins = [FINAL_TOLERANCE] * len(goal.limits)
        self._best_within: Found | None = None
        rules = self._sample_rules()
        self._prices = Prices(asset, is_monitored(rules[0]))
        self._choose_method(rules)

    def _choose_method(self, rules: list[Rule]) -> None:
        effort = math.inf
        if numeric.is_resolved(self._asset.unit, rules[0]) and not any(
            map(self._lacks_solver, rules)
        ):
            # One refinement costs about five times the coarsest mesh.
            effort = 6.0 * float(np.mean([self._solve(rule, 0)[1] for rule in rules]))
        self._noisy = effort > _HARD_EFFORT
        self._thoroughness = 0.6 if self._noisy else min(max(_EASY_EFFORT / effort, 0.35), 1.0)
        # The refinements at which points are scored while exploring and while polishing.
        self._coarse = 2 if 5.0 * effort < _EASY_EFFORT else 1
        self._fine = self._coarse + 1

    def best(self) -> tuple[Floats, UnitPolicy, Evaluation]:
        """The best point found, its policy, and an evaluation that played no part in the search."""
        if not self._size:
            return self._judged(np.empty(0))
        judged = self._settle(self._best_valley())
        if self._goal.is_met(judged[2]):
            return judged
        # The best valley may only come near the limits while a more expensive one keeps them.
        if self._best_within is None:
            explore(self._violation, self._size, self._rng, 0.3, self._stage(0.9, 0.95))
        if self._best_within is None:
            return judged
        self._multipliers = [0.0] * len(self._multipliers)
        within = self._best_within.point
        second = self._settle(self._polish(within))
        if not self._goal.is_met(second[2]):
            second = self._judged(within)
        return second if self._goal.is_met(second[2]) else judged

    def score(self, refinement: int, point: Floats, draw: int = 0) -> float:
        """`draw` picks other random numbers, where the policy is simulated."""
        if (figures := self._figures(refinement, point, draw)) is None:
            return REFUSED
        score = self._goal.log_value(figures)
        excesses = self._goal.excesses(figures)
        if max(excesses, default=0.0) < -0.01 and (
            self._best_within is None or score < self._best_within.score
        ):
            self._best_within = Found(score, point)
        for excess, margin, multiplier in zip(
            excesses, self._margins, self._multipliers, strict=True
        ):
            score += max(multiplier + _STIFFNESS * (excess + margin), 0.0) ** 2 / (2 * _STIFFNESS)
        return round(score, 10)  # so that rounding noise, which differs by unit, breaks no ties

    def matters(self, point: Floats, index: int, share: float) -> bool:
        """Whether moving one coordinate to `share` changes the score."""
        moved = self.score(self._fine, _with(point, index, share))
        return abs(moved - self.score(self._fine, point)) > 1e-7

    def _best_valley(self) -> Floats:
        field = self._explore({}, self._thoroughness, self._stage(0.0, 0.6))
        field = distinct_best([*field, *self._simpler_forms(field[0].score)], 6, 0.03)
        self._choose_fine(field[0].point)
        scores = sorted((self.score(self._fine, point), k) for k, (_, point) in enumerate(field))
        margin = 0.03 if self._noisy else 4e-3
        close = [field[k].point for score, k in scores[:3] if score < scores[0][0] + margin]
        polished = []
        for point in close:
            polished.append(self._polish(point, briefly=True))
            self._stage(0.7, 0.85)(len(polished) / len(close))
        point = min(polished, key=partial(self.score, self._fine + self._noisy))
        return self._polish(point) if self._noisy else point

    def _simpler_forms(self, rival: float) -> list[Found]:
        """Never repairing and never inspecting are landscapes apart, on faces of the cube."""
        dimensions = list(enumerate(axis.dimension for axis in self._space.axes))
        unrepaired = {k: 0 for k, dimension in dimensions if dimension.allows_repair}
        uninspected = {k: d.ends_inspection for k, d in dimensions if d.ends_inspection is not None}
        found = self._on_face(unrepaired, 3.0, rival) + self._on_face(uninspected, 0.4, rival)
        if unrepaired and uninspected:
            found += self._on_face(unrepaired | uninspected, 1.0, rival)
        return found

    def _on_face(self, ends: Mapping[int, int], effort: float, rival: float) -> list[Found]:
        if len(ends) in (0, self._size):
            return []
        thoroughness = min(effort * self._thoroughness, 0.3 if self._noisy else 1.5)
        progress, glance = self._stage(0.6, 0.7), []
        if thoroughness > 0.8 and not self._goal.limits:
            glance = self._explore(ends, 0.3, progress)
            if glance[0].score > rival + _FAR_WORSE:
                return glance[:1]
        return [*self._explore(ends, thoroughness, progress, rival)[:2], *glance[:1]]

    def _explore(
        self,
        ends: Mapping[int, int],
        thoroughness: float,
        progress: Progress,
        rival: float = REFUSED,
    ) -> list[Found]:
        """The deepest valleys, with the coordinates in `ends` held."""
        free = np.array([k for k in range(self._size) if k not in ends])
        held = np.array([ends.get(k, 0) for k in range(self._size)], dtype=float)

        def whole(rest: Floats) -> Floats:
            point = held.copy()
            point[free] = rest
            return point

        def score(refinement: int, rest: Floats) -> float:
            return self.score(refinement, whole(rest))

        # A limit's penalty would magnify the error of a coarser mesh.
        is_screened = free.size > 1 and not (self._noisy or self._goal.limits)
        rough = partial(score, self._coarse - 1) if is_screened else None
        field = explore(
            partial(score, self._coarse), free.size, self._rng, thoroughness, progress, rough, rival
        )
        return [Found(found.score, whole(found.point)) for found in field]

    def _choose_fine(self, point: Floats) -> None:
        """Refine until the mesh is too fine to mislead near `point`, or too slow."""
        while not self._noisy and self._fine < _FINEST and self._figures(self._fine, point):
            now, finer = (self._figures(self._fine + more, point) for more in (0, 1))
            assert now is not None
            assert finer is not None
            shifts = np.subtract(self._goal.excesses(now), self._goal.excesses(finer))
            shift = abs(self._goal.log_value(now) - self._goal.log_value(finer))
            if shift + 0.05 * np.abs(shifts).sum() < 3e-4:
                return
            if self._solve(self._rule(point), self._fine + 1)[1] > _HARD_EFFORT:
                return
            self._fine += 1

    def _violation(self, point: Floats) -> float:
        self.score(self._coarse, point)
        figures = self._figures(self._coarse, point)
        return max(*self._goal.excesses(figures), -0.02) if figures else REFUSED

    def _polish(self, point: Floats, briefly: bool = False) -> Floats:
        score = partial(self.score, self._fine)
        if self._noisy:
            return average_down(score, point, self._rng, 4 if briefly else 12)
        found = Found(score(point), point)
        for step in (0.03, 0.01, 0.01, 0.01) if self._size > 1 else (0.01,):
            before = found.score
            found = descend(score, found, step, 40 * self._size, 1e-6)
            if before - found.score < 2e-5:
                break
        return found.point

    def _settle(self, point: Floats) -> tuple[Floats, UnitPolicy, Evaluation]:
        """Move the multipliers and margins until the limits bind, by the final evaluation."""
        judged = self._judged(self._tidy(point))
        best = judged if self._goal.is_met(judged[2]) else None
        for _ in range(3 if self._noisy else 8):
            point, _, evaluation = judged
            figures, errors = figures_of(evaluation), errors_of(evaluation)
            excesses = self._goal.excesses(figures, errors)
            slack = 3e-2 if self._noisy else 2e-3
            if all(
                excess <= 0.0 and (multiplier == 0.0 or excess > -slack)
                for excess, multiplier in zip(excesses, self._multipliers, strict=True)
            ):
                break
            searched = self._goal.excesses(self._figures(self._fine, point) or figures)
            for k, (excess, seen) in enumerate(zip(excesses, searched, strict=True)):
                self._margins[k] = min(max(excess - seen, -0.1), 0.1) + 0.2 * slack
                shift = _STIFFNESS * (excess + 0.2 * slack)
                self._multipliers[k] = max(self._multipliers[k] + shift, 0.0)
            judged = self._judged(self._tidy(self._polish(point)))
            value = self._goal.value(figures_of(judged[2]))
            if self._goal.is_met(judged[2]):
                if best is None or value < self._goal.value(figures_of(best[2])):
                    best = judged
            elif np.abs(judged[0] - point).max() < 1e-4 and max(excesses) > 0.01:
                break
        return best or judged

    def _tidy(self, point: Floats) -> Floats:
        """Move to an end where that is better, and to the middle where nothing depends on it."""
        for index, axis in enumerate(self._space.axes):
            plain = (0.0, 1.0) if axis.dimension.allows_repair else (0.5,)
            if same := [share for share in plain if not self.matters(point, index, share)]:
                point = _with(point, index, same[0])
                continue
            end = _with(point, index, round(point[index]))
            near = abs(end[index] - point[index]) < 2e-3
            gain = self.score(self._fine, point) - self.score(self._fine, end)
            if (near and self._noisy) or gain > (-1e-6 if near else 0.01 if self._noisy else 1e-7):
                point = end
        return point

    def _judged(self, point: Floats) -> tuple[Floats, UnitPolicy, Evaluation]:
        policy = self._space.policy(point)
        self._progress(self._done)
        return point, policy, evaluate(self._asset, policy, "auto", self._seed, FINAL_TOLERANCE)

    def _figures(self, refinement: int, point: Floats, draw: int = 0) -> Figures | None:
        key = refinement, point.tobytes(), draw
        if key not in self._known:
            self._progress(self._done)
            try:
                self._known[key] = self._price(refinement, self._rule(point), draw)
            except InputError:
                self._known[key] = None
        return self._known[key]

    def _price(self, refinement: int, rule: Rule, draw: int) -> Figures:
        if not self._noisy and not self._lacks_solver(rule):
            fine, effort = self._solve(rule, refinement)
            if effort < math.inf:
                if refinement:
                    fine = numeric.extrapolate(self._solve(rule, refinement - 1)[0], fine)
                return self._prices.figures(fine)
        rng = np.random.Generator(np.random.SFC64([self._seed, refinement, draw]))
        effort = _SIMULATION_EFFORTS[min(max(refinement - self._coarse, 0), 2)]
        tallies, _ = simulate_tallies(self._asset.unit, rule, rng, effort, 1)
        return self._prices.figures(tallies[0])

    def _solve(self, rule: Rule, refinement: int) -> tuple[Floats, float]:
        return numeric.solve(self._asset.unit, rule, self._prices, refinement, 10 * _HARD_EFFORT)

    def _rule(self, point: Floats) -> Rule:
        return checked_rule(self._asset, self._space.policy(point), self._life)

    def _lacks_solver(self, rule: Rule) -> bool:
        return numeric.lacking_solver(self._asset.unit, rule, self._prices, self._life) is not None

    def _sample_rules(self) -> list[Rule]:
        return [self._rule(point) for point in valid_points(self._asset, self._space, self._life)]

    def _stage(self, start: float, end: float) -> Progress:
        def report(done: float) -> None:
            self._done = max(self._done, done)
            self._progress(self._done)

        return stage(report, start, end)


def valid_points(asset: ScaledAsset, space: UnitSpace, life: float) -> list[Floats]:
    """A few typical points. If `fixed` and `bounds` leave none valid, raises the cause."""
    size = len(space.axes)
    points, refusal = [], None
    for point in 0.1 + 0.8 * scatter(40 if size else 1, size, np.random.default_rng(0)):
        try:
            checked_rule(asset, space.policy(point), life)
        except InputError as error:
            refusal = error.renamed("policy", "fixed")
            continue
        points.append(point)
        if len(points) == 2 * size:
            break
    if refusal and not points:
        raise refusal
    return points


def _with(point: Floats, index: int, share: float) -> Floats:
    moved = point.copy()
    moved[index] = share
    return moved
