"""Short simulations of candidate policies, and how a search ranks them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from wearline.engine.jit import Floats
from wearline.engine.system.run import Rare, Run
from wearline.engine.system.space import SystemSpace

CRITICAL, UNAVAILABILITY, FAILURE_RATE = range(3)
"""The order of the risks: the figures that constraints limit."""

_LONGEST_CALL = 500_000  # draws between two chances to cancel
_STRETCHES = 4  # in each call; their scatter shows the noise
_SETTLING = 0.1  # the share of a trial that is discarded, because all parts start new


class Trial(NamedTuple):
    """A candidate's figures, per scaled time."""

    point: Floats
    work: int
    costs: Floats
    """Net of rewards: what no component bears, then each group's."""
    turnover: Floats
    """The same without rewards that no policy changes much: the scale for judging differences."""
    noise: Floats
    """A rough standard error of each group's cost."""
    failures: Floats
    """Each group's failure rate."""
    risks: Floats


class TrialRunner:
    """Runs trials and counts their work.

    `targets` are the largest risks that the search accepts, infinite where there is no limit.
    """

    def __init__(
        self,
        space: SystemSpace,
        seed: int,
        targets: Floats,
        seeks_availability: bool,
        on_work: Callable[[int], None],
    ) -> None:
        self.space = space
        self.targets = targets
        self.seeks_availability = seeks_availability
        self.rng = np.random.default_rng([seed, 1])
        self.weighs: set[Rare] = {"expensive_failures"}
        if targets[CRITICAL] < np.inf:
            self.weighs.add("critical")
        if seeks_availability or targets[UNAVAILABILITY:].min() < np.inf:
            self.weighs.add("failures")
        self._on_work = on_work

    def new_seed(self) -> Sequence[int]:
        """For trials that are to share their random numbers."""
        return [int(self.rng.integers(2**63)), 1]

    def trial(self, point: Floats, seed: Sequence[int], work: int) -> Trial:
        space = self.space
        run = Run(space.system, space.schedule(point), seed, self.weighs)
        run.stretches(1, 1 + int(_SETTLING * work))
        calls = 1 + work // _LONGEST_CALL
        tallies = []
        for _ in range(calls):
            tallies.append(run.stretches(_STRETCHES, work // (calls * _STRETCHES)))
            self._on_work(work // calls)
        tally = tallies[0].joined(tallies[1:]).with_control_variate()
        clock, time = tally.clock, tally.clock["elapsed"].sum()
        stretches, shared = tally.part_costs, tally.shared_costs.sum()
        part_costs = stretches.sum(axis=0)
        scatter = stretches.sum(axis=1) - np.outer(clock["elapsed"], part_costs.sum(axis=0) / time)

        def by_group(amounts: Floats) -> Floats:
            rates: Floats = np.bincount(space.group_of, amounts) / time
            return rates

        risks = (
            clock["critical"].sum() / max(clock["replacement_visits"].sum(), 1.0),
            max(clock["down_time"].sum(), 0.0) / time,
            tally.failures.sum() / time,
        )
        return Trial(
            point,
            work,
            np.append(shared / time, by_group(part_costs.sum(axis=0))),
            np.append(shared / time, by_group(part_costs[:3].sum(axis=0))),
            np.sqrt(by_group(scatter.var(axis=0, ddof=1) * clock.size / time)),
            by_group(tally.parts["corrective"].sum(axis=0)),
            np.array(risks),
        )

    def objective(self, trial: Trial) -> float:
        return float(trial.risks[UNAVAILABILITY] if self.seeks_availability else trial.costs.sum())

    def rank(self, trial: Trial, slack: float = 1.0) -> tuple[float, float, float]:
        """Smaller is better: by how much the risks exceed `slack` times their targets, then the
        objective, then the cost."""
        excess = np.log(np.maximum(trial.risks / (self.targets * slack), 1.0)).sum()
        return float(excess), self.objective(trial), float(trial.costs.sum())
