"""The decision process on a grid, with candidate delays that close in on the best ones."""

from itertools import product

import numpy as np

from wearline.engine.jit import Floats
from wearline.engine.models.evaluations import Figures
from wearline.engine.policies.optimal import Calendar, Optimal, Row
from wearline.engine.policies.rule import INSPECT
from wearline.engine.search.models import Progress
from wearline.engine.unit.accounting import PREVENTIVE, REPAIR, Prices
from wearline.engine.unit.evaluate import SHORTEST_DELAY, mean_life
from wearline.engine.unit.table_kernels import (
    AMOUNTS,
    BEST_INSPECTION,
    ELAPSED,
    NOW,
    Options,
    best_choices,
    price_candidates,
)
from wearline.engine.unit.visit import spread_repair
from wearline.engine.wear.curve import all_real, all_steady
from wearline.engine.wear.life import life_moments, rough_life, time_at_survival
from wearline.engine.wear.scaled import ScaledAsset, law_after

ROUNDS = 4
"""Each round halves the gaps around each state's best inspection and best wait."""

_SHARES_OF_LIFE = np.array([0.004, 0.025, 0.08, 0.17, 0.3, 0.45, 0.62, 0.8])
_SURVIVALS = (1 - 1e-6, 1 - 1e-3, 0.97, 0.8, 0.4, 0.02)
_FIRST = _SHARES_OF_LIFE.size + len(_SURVIVALS) + 2


class TableModel:
    def __init__(
        self,
        asset: ScaledAsset,
        calendar: Calendar | None,
        rows: int,
        positions: int,
        progress: Progress,
    ) -> None:
        self._asset, self._calendar = asset, calendar
        prices = Prices(asset)
        self._amounts = np.vstack([prices.amounts, prices.elapsed])
        # Good repairs leave little wear, and the delicate choices lie near failure.
        states = np.linspace(0.0, 1.0, rows + 1) ** 1.3
        curve, shares = asset.unit.curve, 1.0 - np.linspace(1.0, 0.0, positions + 1) ** 1.5
        # Under a curve, the positions must resolve both the real and the steady wear.
        self._positions = np.unique(np.round(0.5 * (shares + all_real(curve, shares)), 6))
        positions = self._positions.size - 1
        self._previous = states[:-1]
        self._nodes = self._previous[:, None] + np.outer(1.0 - self._previous, self._positions)
        self._steady = all_steady(curve, self._nodes)
        self._nodes[:, -1] = self._steady[:, -1] = 1.0
        shape = (rows, positions, _FIRST + 4 * ROUNDS)
        self._options = Options(
            np.full(shape, np.nan),
            np.zeros((*shape, positions)),
            np.zeros((*shape, 2, AMOUNTS)),
            *self._maintenance(states),
        )
        self._restarts = np.zeros((rows, AMOUNTS))
        self._choices = np.zeros((rows, positions, 5), dtype=np.int64)
        self._floor = np.empty((rows, positions, 1))
        self._offer(0, self._first_delays(), progress)

    def solve(self, weights: Floats) -> Figures:
        """Minimise the weighted sum of the figures over the present candidates (Dinkelbach)."""
        amounts = self._restarts[0]
        rate = float(weights @ amounts[:ELAPSED] / amounts[ELAPSED]) if amounts[ELAPSED] else 0.0
        for _ in range(50):
            priced = np.array([*weights, -rate, 0.0])
            best_choices(tuple(self._options), priced, self._restarts, self._choices)
            figures = amounts[:ELAPSED] / amounts[ELAPSED]
            rate, before = float(weights @ figures), rate
            if abs(rate - before) <= 1e-6 * rate:
                break
        return Figures(*figures.tolist())

    def refine(self, number: int, progress: Progress) -> None:
        """Round `number`: offer delays halfway to the neighbours of the last solution's."""
        first = _FIRST + 4 * number
        known = self._options.delays[:, :, :first]
        offers = []
        for best in np.moveaxis(
            np.take_along_axis(known, self._choices[:, :, BEST_INSPECTION:], 2), 2, 0
        ):
            best = best[:, :, None]
            shorter = np.where(known < best, known, 0.0).max(axis=2, keepdims=True)
            longer = np.where(known > best, known, np.inf).min(axis=2, keepdims=True)
            offers.append(np.sqrt(np.maximum(shorter, best / 64.0) * best))
            offers.append(np.sqrt(np.minimum(longer, best * 4.0) * best))
        self._offer(first, np.concatenate(offers, axis=2), progress)

    def forget_refinements(self) -> None:
        self._options.delays[:, :, _FIRST:] = np.nan

    def policy(self) -> Optimal:
        """The last solution as a table."""
        indicator, calendar = self._asset.indicator, self._calendar
        steps, chosen, repairs = np.moveaxis(self._choices[:, :, :BEST_INSPECTION], 2, 0)
        delays = np.take_along_axis(self._options.delays, chosen[:, :, None], 2)[:, :, 0]
        delays = delays * self._asset.time_scale
        digits = 14 if calendar and calendar.step else 6
        delays = np.vectorize(lambda delay: float(f"{delay:.{digits}g}"))(delays)
        if calendar and not calendar.step:
            delays = np.clip(delays, *calendar.limits())
        return Optimal(
            family="optimal",
            new_level=indicator.new_level,
            failure_level=indicator.failure_level,
            positions=self._positions[:-1].tolist(),
            rows=[
                Row(
                    level_after_maintenance=indicator.level(previous),
                    steps=["inspect" if step == INSPECT else "wait" for step in steps[row]],
                    delays=np.where(chosen[row] == NOW, 0.0, delays[row]).tolist(),
                    work=["repair" if repair else "replace" for repair in repairs[row]],
                )
                for row, previous in enumerate(self._previous)
            ],
            calendar=calendar,
        )

    def _maintenance(self, states: Floats) -> tuple[Floats, Floats, Floats]:
        """The amounts of a replacement and of a repair in each state, and where a repair leads."""
        unit, wear = self._asset.unit, self._nodes[:, :-1]
        previous = np.broadcast_to(self._previous[:, None], wear.shape)
        removed = (wear - previous) * unit.repair_beta / (unit.repair_alpha + unit.repair_beta)
        repaired = np.zeros((*wear.shape, states.size))
        if self._asset.scenario.repair:
            for row, position in product(*map(range, wear.shape)):
                leads = repaired[row, position]
                spread_repair(unit, states, states[row], wear[row, position], 1.0, leads)

        def priced(action: int, recovery: Floats) -> Floats:
            wears = np.stack([np.ones_like(wear), wear, previous, recovery], axis=2)
            return np.asarray(wears @ self._amounts[:, action : action + 4].T)

        return priced(PREVENTIVE, wear), priced(REPAIR, removed), repaired

    def _first_delays(self) -> Floats:
        """Shares of the remaining life, the times at which failure sets in, and "never"."""
        unit, life = self._asset.unit, mean_life(self._asset)
        least = 3.0 * SHORTEST_DELAY * life / rough_life(law_after(unit, 0.0), 1.0)
        delays = np.empty((*self._floor.shape[:2], _FIRST))
        for row, position in product(*map(range, delays.shape[:2])):
            law, wear = law_after(unit, self._previous[row]), self._steady[row, position]
            rate = unit.worn_rate if wear >= unit.worn_wear else unit.shock_rate
            to_wear_out = life_moments(law, 1.0 - wear)[0]
            remaining = 1.0 / (rate + 1.0 / to_wear_out)
            delays[row, position] = [
                *remaining * _SHARES_OF_LIFE,
                *(time_at_survival(law, 1.0 - wear, survival) for survival in _SURVIVALS),
                1.5 * remaining,
                1e4 * life,
            ]
            self._floor[row, position] = least * rough_life(law, 1.0 - wear)
        self._ceiling = min(1e4 * life, 1e29 / self._asset.time_scale)
        return delays

    def _offer(self, first: int, delays: Floats, progress: Progress) -> None:
        """Fit these delays to the calendar, and price those that are new."""
        asset, options = self._asset, self._options
        delays = np.clip(delays, self._floor, self._ceiling)
        if calendar := self._calendar:
            if calendar.step:
                step = calendar.step / asset.time_scale
                delays = np.round(delays / step) * step
            low, high = calendar.limits()
            delays = np.clip(delays, low / asset.time_scale, high / asset.time_scale)
        end = first + delays.shape[2]
        for index, delay in enumerate(np.moveaxis(delays, 2, 0), first):
            repeated = np.isclose(options.delays[:, :, :index], delay[:, :, None], 1e-9, 0.0)
            options.delays[:, :, index] = np.where(repeated.any(axis=2), np.nan, delay)
        for row, nodes in enumerate(self._steady):
            price_candidates(
                tuple(asset.unit), asset.response, self._previous[row], nodes, self._amounts,
                first, end, options.delays[row], options.reached[row], options.visits[row],
            )  # fmt: skip
            progress((row + 1) / len(self._nodes))
