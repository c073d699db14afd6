"""What the simulations of single units and of systems give to a forecast."""

from typing import NamedTuple, Protocol

import numpy as np

from wearline.engine.errors import InputError
from wearline.engine.jit import Floats

MOST_VISITS = 100_000
"""Of one asset, in one simulated future."""
ON_THE_EDGE = 1.0 - 1e-10
"""Edges are moved back by this factor, so that a visit on one falls in the later period."""


class Futures(NamedTuple):
    """Several simulated futures of one asset."""

    costs: Floats
    """Shape (runs, periods)."""
    counts: Floats
    """Shape (4, periods): the inspections, repairs, replacements and failures of all runs."""


class Simulation(Protocol):
    """Of one asset, from its latest event. Nothing is done to it before the first period."""

    def effort(self) -> float:
        """Of one run, roughly in microseconds. It is about the same for a plan's other assets."""

    def run(self, rng: np.random.Generator, runs: int) -> Futures: ...


def too_many_visits() -> InputError:
    return InputError(
        "periods",
        f"It would be visited over {MOST_VISITS:,} times. Check its limits, or ask for less time.",
    )
