"""The time until the first of a system's components wears out."""

import math
from collections.abc import Sequence

import numpy as np

from wearline.engine.errors import InputError
from wearline.engine.jit import Floats, kernel
from wearline.engine.models.decisions import Reading, Survival
from wearline.engine.models.systems import ComponentLife, SystemLife, SystemReading
from wearline.engine.schema import Notice
from wearline.engine.system.state import read_state
from wearline.engine.system.system import System
from wearline.engine.wear.law import Law, below
from wearline.engine.wear.life import life_range
from wearline.engine.wear.remaining_life import remaining_life as one_life

MAX_SURVIVALS = 100_000

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)
_SIGMAS = 6.5
_CURVE_POINTS = 100


@kernel
def _survival(table: Floats, times: Floats, chances: Floats) -> None:
    """Multiply `chances` by those that no row (a law's fields, a distance) ends by `times`."""
    for row in range(table.shape[0]):
        law = Law(int(table[row, 0]), table[row, 1], table[row, 2])
        for index in range(times.size):
            chances[index] *= below(law, times[index], table[row, 3])


class FirstWearOut:
    """Its distribution, in scaled time, for components that have `distances` left."""

    def __init__(self, laws: Sequence[Law], distances: Sequence[float]) -> None:
        pairs = list(zip(laws, distances, strict=True))
        self._table = np.array([(*law, distance) for law, distance in pairs])
        ranges = [life_range(law, distance, _SIGMAS) for law, distance in pairs]
        self._end = min(latest for _, latest in ranges) if min(distances) > 0.0 else 0.0
        # The steadier a component, the nearer to the end it starts to matter: panels shrink there.
        self._edges = [min(self._end, *(earliest for earliest, _ in ranges))]
        for earliest, _ in sorted(ranges):
            if 0.0 < self._end - earliest < 0.5 * (self._end - self._edges[-1]):
                self._edges.append(earliest)

    def survival(self, times: Floats) -> Floats:
        chances = np.ones(times.size)
        _survival(self._table, times, chances)
        return chances

    def moments(self) -> tuple[float, float]:
        """The mean and the standard deviation, from those of the time left before the end."""
        first = second = 0.0
        for start, stop in zip(self._edges, [*self._edges[1:], self._end], strict=True):
            half = 0.5 * (stop - start)
            times = start + half * (1.0 + _NODES)
            areas = half * _WEIGHTS * (1.0 - self.survival(times))
            first += areas.sum()
            second += 2.0 * float(areas @ (self._end - times))
        return self._end - first, math.sqrt(max(second - first**2, 0.0))

    def quantile(self, chance: float) -> float:
        """The time by which one has worn out with this chance."""
        low, high = self._edges[0], self._end
        for _ in range(13):
            times = low + (high - low) / 4.0 * np.arange(5.0)
            passed = np.count_nonzero(self.survival(times[1:4]) > 1.0 - chance)
            low, high = times[passed : passed + 2]
        return float(0.5 * (low + high))


def remaining_life(
    system: System, reading: SystemReading, times: Sequence[float] | None
) -> SystemLife:
    """Each component's remaining life, and that of the first to wear out."""
    if times and len(times) * len(system.names) > MAX_SURVIVALS:
        most = MAX_SURVIVALS // len(system.names)
        raise InputError("times", f"Give at most {most} times for this many components.")
    state = read_state(system, reading)
    wears = state.measured(system)
    components = []
    for name, asset, wear in zip(system.names, system.assets, wears, strict=True):
        own = Reading(level=asset.indicator.level(wear), failed=wear >= 1.0)
        components.append(ComponentLife(name=name, **dict(one_life(asset.scenario, own, times))))
    first = FirstWearOut(system.laws, [1.0 - wear for wear in wears])
    scale, warnings = system.time_scale, state.warnings
    if max(wears) >= 1.0:
        warnings.append(Notice(code="failed", message="A component has already failed."))
    elif system.sudden_rate:
        message = (
            "This is the time to wear out. A sudden failure may come sooner; a decision's "
            "failure_probability includes that."
        )
        warnings.append(Notice(code="shocks_not_included", message=message))
    if times is None:
        curve = np.linspace(first.quantile(1e-4), first.quantile(1 - 1e-4), _CURVE_POINTS)
        times = sorted({0.0, *(curve * scale).tolist()})
    chances = first.survival(np.array(times, float) / scale)
    mean, deviation = first.moments()
    return SystemLife(
        mean=mean * scale,
        std=deviation * scale,
        median=first.quantile(0.5) * scale,
        quantiles={key: first.quantile(float(key)) * scale for key in components[0].quantiles},
        survival=[Survival(time=t, probability=p) for t, p in zip(times, chances, strict=True)],
        components=components,
        warnings=warnings,
    )
