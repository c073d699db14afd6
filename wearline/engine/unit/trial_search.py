"""The search within a family under real wear, where every trial is a simulation.

A race among scattered points finds the valleys, and the cross-entropy method settles in the best.
The effort is fixed beforehand, so a search takes about as long in any scenario.
"""

from functools import partial

import numpy as np

from wearline.engine.jit import Floats
from wearline.engine.models.evaluations import Figures
from wearline.engine.policies.rule import Rule
from wearline.engine.search.minimize import Found, average_down, distinct_best, scatter
from wearline.engine.unit import simulator
from wearline.engine.unit.family_search import FamilySearch

_GROWTH = 3.0
"""Each refinement of a trial takes this many times the effort."""


class TrialSearch(FamilySearch):
    """Refinements count from 0. The polish uses `_fine`."""

    def _choose_method(self, rules: list[Rule]) -> None:
        self._noisy, self._coarse, self._fine = True, 0, 1
        unit = self._asset.unit
        self._effort = simulator.BUDGET / 4e3
        if simulator.is_learning(unit, rules[0]):
            self._effort *= 4.0
        elif rules[0].inspection_risk:
            self._effort *= 2.0

    def _best_valley(self) -> Floats:
        points = scatter(min(12 * self._size**2 + 12, 200), self._size, self._rng)
        points = 0.04 + 0.92 * points  # the far ends are rarely best, and often slow
        for index, axis in enumerate(self._space.axes):
            if axis.dimension.allows_repair:
                points[index::4, index] = 0.0
            elif axis.dimension.ends_inspection is not None:
                points[index::9, index] = axis.dimension.ends_inspection
        field = [Found(0.0, point) for point in points]
        for refinement, kept in enumerate((max(len(field) // 6, 6), 6, 2)):
            field = [Found(self.score(refinement, point), point) for _, point in field]
            field = distinct_best(field, kept, 0.1 if refinement else 0.0)
            self._stage(0.0, 0.3)((refinement + 1) / 3)
        rough = partial(self.score, self._coarse)
        valleys = [average_down(rough, point, self._rng, 5, 0.1) for _, point in field]
        self._stage(0.3, 0.5)(1.0)
        point = self._polish(min(valleys, key=partial(self.score, self._fine + 2)))
        self._stage(0.5, 0.85)(1.0)
        return point

    def _polish(self, point: Floats, briefly: bool = False) -> Floats:
        return average_down(partial(self.score, self._fine), point, self._rng, 7, 0.06)

    def _tidy(self, point: Floats) -> Floats:
        """Move to an end that is no worse, if it is near or it settles whether to repair."""
        for index, axis in enumerate(self._space.axes):
            end = point.copy()
            end[index] = round(point[index])
            distance = abs(end[index] - point[index])
            if distance < 2e-3 or (
                (distance < 0.1 or axis.dimension.allows_repair)
                and self.score(self._fine + 2, end) < self.score(self._fine + 2, point) + 1e-3
            ):
                point = end
        return point

    def _price(self, refinement: int, rule: Rule, draw: int) -> Figures:
        rng = np.random.Generator(np.random.SFC64([self._seed, refinement, draw]))
        effort = self._effort * _GROWTH**refinement
        tallies, _ = simulator.simulate_tallies(self._asset.unit, rule, rng, effort, 12, True)
        return self._prices.figures(tallies.sum(axis=0))
