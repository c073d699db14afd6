"""What a search may choose: the logarithm of the interval, and one level a group of components."""

import math
from collections.abc import Mapping

import numpy as np

from wearline.engine.errors import InputError
from wearline.engine.jit import Floats
from wearline.engine.policies.opportunistic import Opportunistic
from wearline.engine.system.system import Schedule, System, tidy

Fixed = Mapping[str, float | list[float] | None]
Bounds = Mapping[str, tuple[float, float]]

INTERVAL, LEVELS = "inspection_interval", "replacement_levels"
_REACH = 1000.0  # unless told otherwise, intervals stay within this factor of the lives
_MOST_VISITS = 10_000  # in the shortest life, that max_interval may ask for


class SystemSpace:
    """A point holds the log of the scaled interval, then each group's level as scaled wear.

    Components that are alike in scaled units, and have the same range of levels, form one group.
    """

    def __init__(
        self, system: System, fixed: Fixed, bounds: Bounds, max_interval: float | None = None
    ) -> None:
        self.system, self.max_interval = system, max_interval or math.inf
        for field in fixed.keys() & bounds.keys():
            raise InputError(
                f"bounds.{field}", "This field is fixed. Fix it or bound it, not both."
            )
        self.intervals = self._within_max_interval(*self._intervals(fixed, bounds), fixed, bounds)
        self.levels = self._levels(fixed, bounds)
        self.interval_is_fixed = INTERVAL in fixed
        self.interval_is_free = INTERVAL not in fixed and INTERVAL not in bounds
        groups: dict[tuple[float, ...], int] = {}
        members = []
        for index, asset in enumerate(system.assets):
            shares = sorted(tidy(asset.share(level, LEVELS)) for level in self.levels[index])
            prices = map(tidy, system.prices[:, index])
            wear = system.new_parts[["decay", "spread", "noise"]][index].tolist()
            key = (*shares, *system.laws[index], *wear, *prices, *system.curves[index].flat)
            members.append(groups.setdefault(key, len(groups)))
        self.group_of = np.array(members)
        self.groups = len(groups)
        ends = [math.log(tidy(time / system.time_scale)) for time in self.intervals]
        self.low, self.high = np.array([ends, *(key[:2] for key in groups)]).T

    @property
    def has_choice(self) -> bool:
        return bool(np.any(self.low < self.high))

    def _intervals(self, fixed: Fixed, bounds: Bounds) -> tuple[float, float]:
        system = self.system
        if INTERVAL in fixed:
            value = fixed[INTERVAL]
            if value is None or isinstance(value, list):
                raise InputError(f"fixed.{INTERVAL}", "Give one number.")
            system.interval(value, f"fixed.{INTERVAL}")
            return value, value
        least = 2.0 * system.scenario.lead_time
        shortest = system.time_scale / _REACH
        longest = _REACH * max(system.mean_lives.max() * system.time_scale, least)
        if INTERVAL in bounds:
            low, longest = bounds[INTERVAL]
            if not 0.0 <= low <= longest:
                raise InputError(f"bounds.{INTERVAL}", "Give two times, the shorter one first.")
            system.interval(longest, f"bounds.{INTERVAL}")
            shortest = low if low > 0.0 else min(shortest, longest)
            system.interval(shortest, f"bounds.{INTERVAL}")
            if longest <= least:
                raise InputError(
                    f"bounds.{INTERVAL}",
                    f"The search keeps the interval above twice the lead time ({least:g}). Raise "
                    "the upper bound, or give a shorter interval under fixed.",
                )
        return min(max(shortest, least * 1.0001), longest), min(longest, 1e30)

    def _within_max_interval(
        self, shortest: float, longest: float, fixed: Fixed, bounds: Bounds
    ) -> tuple[float, float]:
        system, most = self.system, self.max_interval
        if longest <= most:
            return shortest, longest
        if most * _MOST_VISITS < system.time_scale:
            raise InputError(
                "constraints.max_interval",
                f"That is over {_MOST_VISITS:,} visits in a life of "
                f"{system.say_about(system.time_scale)}. Give it in the scenario's time unit.",
            )
        if INTERVAL in fixed or bounds.get(INTERVAL, (0.0,))[0] > most:
            raise InputError(
                f"{'fixed' if INTERVAL in fixed else 'bounds'}.{INTERVAL}",
                "This leaves the system without a visit for longer than max_interval allows. Give "
                f"at most {most:g}.",
            )
        return min(shortest, most), most

    def _levels(self, fixed: Fixed, bounds: Bounds) -> list[tuple[float, float]]:
        """Each component's lowest and highest level. A named component overrides the rest."""
        system = self.system
        ranges = [
            (min(ends), max(ends))
            for ends in ((a.indicator.new_level, a.indicator.failure_level) for a in system.assets)
        ]
        given = [("fixed", *item) for item in fixed.items()]
        for part, field, value in sorted(
            [*given, *(("bounds", *item) for item in bounds.items())], key=lambda row: len(row[1])
        ):
            if field == INTERVAL:
                continue
            path = f"{part}.{field}"
            indices = self._addressed(field, path)
            if isinstance(value, tuple):
                wanted = [(min(value), max(value))] * len(indices)
            elif isinstance(value, list) and field == LEVELS:
                system.check_count(len(value), path)
                wanted = [(level, level) for level in value]
            elif value is None or isinstance(value, list):
                raise InputError(path, "Give one level.")
            else:
                wanted = [(value, value)] * len(indices)
            for index, ends in zip(indices, wanted, strict=True):
                for level in ends:
                    system.assets[index].share(level, path)
                ranges[index] = ends
        return ranges

    def _addressed(self, field: str, path: str) -> list[int]:
        names = self.system.names
        if field == LEVELS:
            return list(range(len(names)))
        for keys in (names, map(str, range(len(names)))):
            for index, key in enumerate(keys):
                if field == f"{LEVELS}.{key}":
                    return [index]
        raise InputError(
            path,
            f"An opportunistic policy has no such field. Use {INTERVAL}, {LEVELS}, or one "
            f"component's level, such as {LEVELS}.{names[0]}.",
        )

    def clip(self, point: Floats) -> Floats:
        """The nearest point of the space, less the digits that depend on rounding."""
        return np.clip(np.round(point, 5), self.low, self.high)

    def schedule(self, point: Floats) -> Schedule:
        return Schedule(math.exp(point[0]), point[1:][self.group_of])

    def policy(self, point: Floats) -> Opportunistic:
        """In the scenario's units, with fixed values and bounds kept to the last digit."""
        interval, shares = self.schedule(point)
        levels = [
            min(max(asset.indicator.level(share), low), high)
            for asset, share, (low, high) in zip(
                self.system.assets, shares, self.levels, strict=True
            )
        ]
        shortest, longest = self.intervals
        interval *= self.system.time_scale
        if math.isclose(interval, self.max_interval, rel_tol=2e-5):  # `clip` rounds this much
            interval = self.max_interval
        return Opportunistic(
            family="opportunistic",
            inspection_interval=min(max(interval, shortest), longest),
            replacement_levels=levels,
        )
