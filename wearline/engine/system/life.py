"""The time until the first of a system's components wears out."""

import math
from collections.abc import Sequence

import numpy as np

from wearline.engine.errors import InputError
from wearline.engine.jit import Floats, Integers, kernel_on_views
from wearline.engine.models.decisions import Survival
from wearline.engine.models.systems import ComponentLife, SystemLife, SystemReading
from wearline.engine.schema import Notice
from wearline.engine.system.state import ComponentState, read_state
from wearline.engine.system.system import System
from wearline.engine.wear import mixture
from wearline.engine.wear.law import Law
from wearline.engine.wear.life import life_range
from wearline.engine.wear.remaining_life import remaining_life as one_life

MAX_SURVIVALS = 100_000

_LONG_RULE, _SHORT_RULE = (np.polynomial.legendre.leggauss(nodes) for nodes in (64, 16))
_SIGMAS, _TAIL = 6.5, 1e-10
_CURVE_POINTS = 100
_KIND, _START, _END = range(3)
"""The columns of `parts`: a component's process, and its rows in `lives`."""


@kernel_on_views
def _survival_at(parts: Integers, lives: Floats, time: float) -> float:
    """The chance that no component has worn out after `time`."""
    chance = 1.0
    for k in range(len(parts)):
        life = lives[parts[k, _START] : parts[k, _END]]
        chance *= mixture.survival_at(parts[k, _KIND], life, time)
    return chance


@kernel_on_views
def _survival(parts: Integers, lives: Floats, times: Floats, chances: Floats) -> None:
    for index in range(times.size):
        chances[index] = _survival_at(parts, lives, times[index])


@kernel_on_views
def _time_at(parts: Integers, lives: Floats, survival: float, low: float, high: float) -> float:
    """Narrow the bracket by quarters: to 1e-8 of its width, and for mixtures, whose bracket can be
    far wider than the answer, also to 1e-7 of the answer."""
    for done in range(40):
        if done >= 13 and (len(lives) == len(parts) or high - low <= 1e-7 * high):
            break
        step = (high - low) / 4.0
        passed = 2.0 if _survival_at(parts, lives, low + step * 2.0) > survival else 0.0
        passed += _survival_at(parts, lives, low + step * (passed + 1.0)) > survival
        low, high = low + step * passed, low + step * (passed + 1.0)
    return 0.5 * (low + high)


def _range(kind: int, life: Floats) -> tuple[float, float]:
    """The times outside which a component's life hardly ever ends."""
    if len(life) > 1:
        return mixture.time_at(kind, life, 1.0 - _TAIL), mixture.time_at(kind, life, _TAIL)
    _, wear_unit, time_unit, distance = life[0].tolist()
    earliest, latest = life_range(Law(kind, wear_unit, time_unit), distance, _SIGMAS)
    return earliest, latest if distance > 0.0 else 0.0


class FirstWearOut:
    """Its distribution, in scaled time. The components' lives are independent."""

    def __init__(self, components: Sequence[ComponentState]) -> None:
        parts, end = [], 0
        for each in components:
            parts.append((each.kind, end, end := end + len(each.life)))
        self._table = np.array(parts), np.concatenate([each.life for each in components])
        self.is_mixture = end > len(parts)
        ranges = [_range(each.kind, each.life) for each in components]
        self._end = min(latest for _, latest in ranges)
        # The steadier a component, the nearer to the end it starts to matter: panels shrink there.
        self._edges = [min(self._end, *(earliest for earliest, _ in ranges))]
        for earliest, _ in sorted(ranges):
            if 0.0 < self._end - earliest < 0.5 * (self._end - self._edges[-1]):
                self._edges.append(earliest)

    def survival(self, times: Floats) -> Floats:
        chances = np.empty(times.size)
        _survival(*self._table, times, chances)
        return chances

    def quantile(self, chance: float) -> float:
        """The time by which one has worn out with this chance."""
        return _time_at(*self._table, 1.0 - chance, self._edges[0], self._end)

    def figures(self, scale: float) -> dict[str, float]:
        """The fields of a `Life`, where a scaled time of 1 is `scale`."""
        low, median, high = (self.quantile(chance) for chance in (0.05, 0.5, 0.95))
        if self.is_mixture:
            # Units that differ have a long tail, over which the panels grow.
            tail = median + (high - median) * 3.0 ** np.arange(30)
            edges = sorted({*self._edges, low, median, *tail[tail < self._end].tolist()})
            mean, deviation = self._moments(edges, median, *_SHORT_RULE)
        else:
            mean, deviation = self._moments(self._edges, self._end, *_LONG_RULE)
        times = {"mean": mean, "std": deviation, "median": median, "low": low, "high": high}
        return {name: time * scale for name, time in times.items()}

    def _moments(
        self, edges: list[float], pivot: float, nodes: Floats, weights: Floats
    ) -> tuple[float, float]:
        """The mean and the standard deviation, from those of the time left before `pivot`, which
        is an edge or the end."""
        first = second = 0.0
        for start, stop in zip(edges, [*edges[1:], self._end], strict=True):
            half = 0.5 * (stop - start)
            times = start + half * (1.0 + nodes)
            areas = half * weights * (float(start < pivot) - self.survival(times))
            first += areas.sum()
            second += 2.0 * float(areas @ (pivot - times))
        return pivot - first, math.sqrt(max(second - first**2, 0.0))


def remaining_life(
    system: System, reading: SystemReading, times: Sequence[float] | None
) -> SystemLife:
    """Each component's remaining life, and that of the first to wear out."""
    if times and len(times) * len(system.names) > MAX_SURVIVALS:
        most = MAX_SURVIVALS // len(system.names)
        raise InputError("times", f"Give at most {most} times for this many components.")
    state = read_state(system, reading)
    parts = state.measured(system)
    components = [
        ComponentLife(name=name, **dict(one_life(asset.scenario, part.reading(asset), times)))
        for name, asset, part in zip(system.names, system.assets, parts, strict=True)
    ]
    first = FirstWearOut(parts)
    scale, warnings = system.time_scale, state.warnings
    figures = first.figures(scale)
    if any(part.has_failed for part in parts):
        warnings.append(Notice(code="failed", message="A component has already failed."))
    elif system.sudden_rate:
        message = (
            "This is the time to wear out. A sudden failure may come sooner; a decision's "
            "failure_probability includes that."
        )
        warnings.append(Notice(code="shocks_not_included", message=message))
    if times is None:
        start, end = first.quantile(1e-4), first.quantile(1 - 1e-4)
        curve = np.linspace(start, end, _CURVE_POINTS)
        if first.is_mixture and end * scale > 4.0 * figures["median"]:  # mostly a long tail
            curve = start + (end - start) * np.linspace(0.0, 1.0, _CURVE_POINTS) ** 3
        times = sorted({0.0, *(curve * scale).tolist()})
    chances = first.survival(np.array(times, float) / scale)
    return SystemLife(
        **figures,
        quantiles={key: first.quantile(float(key)) * scale for key in components[0].quantiles},
        survival=[Survival(time=t, probability=p) for t, p in zip(times, chances, strict=True)],
        components=components,
        warnings=warnings,
    )
