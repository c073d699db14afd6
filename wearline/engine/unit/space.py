"""The policies of one family as points of a unit cube, under the request's fixed and bounds."""

import math
from bisect import bisect
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

import numpy as np
from pydantic import ValidationError

from wearline.engine.errors import InputError
from wearline.engine.jit import Floats
from wearline.engine.policies import FAMILIES, UnitPolicy
from wearline.engine.policies.base import Dimension, Horizon
from wearline.engine.scenario import check_level
from wearline.engine.schema import LARGEST
from wearline.engine.wear.scaled import ScaledAsset

_LEVELS = "inspection_levels"

# Most of the cube goes to the values that are usually best, yet the ends reach very far.
_DELAY_PLACES = [-1.0, 0.0, 0.06, 0.22, 0.55, 0.9, 0.96, 1.0, 2.0]
_LOG_LIVES = np.log([1e-70, 1e-5, 5e-3, 0.05, 0.3, 1.3, 6.0, 1e4, 1e70]).tolist()
_CHANCE_PLACES = [-1.0, 0.0, 0.08, 0.25, 0.8, 0.92, 1.0, 2.0]
_LOG_ODDS = [-100.0, -14.0, -2.5, 0.0, 5.5, 10.0, 21.0, 100.0]
_RISK_PLACES = [-1.0, 0.0, 0.12, 0.85, 0.94, 1.0, 2.0]
_RISK_LOG_ODDS = [-100.0, -21.0, -11.5, -2.5, 1.0, 14.0, 100.0]
ODDS = {"chance": (_CHANCE_PLACES, _LOG_ODDS), "risk": (_RISK_PLACES, _RISK_LOG_ODDS)}
OPEN_ENDED = ("delay", *ODDS)


def _between(x: float, xs: list[float], ys: list[float]) -> float:
    """`np.interp` for one number, for which NumPy takes ten times as long."""
    if not xs[0] < x < xs[-1]:
        return ys[0] if x <= xs[0] else ys[-1]
    k = bisect(xs, x) - 1
    return (ys[k + 1] - ys[k]) / (xs[k + 1] - xs[k]) * (x - xs[k]) + ys[k]


class Axis:
    """One free field: `value` maps 0 to its start and 1 to its end."""

    def __init__(self, dimension: Dimension, life: float, bounded: bool) -> None:
        self.dimension, self.bounded, self._life = dimension, bounded, life
        self._offset = 2e-3 * life if dimension.start == 0.0 else 0.0
        self._low, self._high = self._place(dimension.start), self._place(dimension.end)

    def _place(self, value: float) -> float:
        match self.dimension.kind:
            case "delay":
                lives = math.log((value + self._offset) / self._life)
                return _between(lives, _LOG_LIVES, _DELAY_PLACES)
            case "chance" | "risk":
                places, log_odds = ODDS[self.dimension.kind]
                return _between(math.log(value / (1 - value)), log_odds, places)
            case "square":
                return value * value
        return value

    def value(self, share: float) -> float:
        _, start, end, kind = self.dimension[:4]
        if not 0.0 < share < 1.0:
            return start if share <= 0.0 else end
        place = self._low + (self._high - self._low) * share
        if kind == "delay":
            lives = math.exp(_between(place, _DELAY_PLACES, _LOG_LIVES))
            place = self._life * lives - self._offset
        elif kind in ODDS:
            place = 1.0 / (1.0 + math.exp(-_between(place, *ODDS[kind])))
        elif kind == "square":
            place = math.sqrt(place)
        return min(max(place, min(start, end)), max(start, end))


class UnitSpace:
    """Raises InputError if `fixed` or `bounds` do not fit the family or the scenario."""

    def __init__(
        self,
        asset: ScaledAsset,
        family: str,
        horizon: Horizon,
        fixed: Mapping[str, Any],
        bounds: Mapping[str, tuple[float, float]],
        level_count: int | None,
    ) -> None:
        self._asset, self._family, self._model = asset, family, FAMILIES[family]
        self._check_names(fixed, bounds)
        self._fixed = dict(fixed)
        dimensions = [
            d._replace(start=min(d.start, LARGEST), end=min(d.end, LARGEST))
            for d in self._model.space(asset, horizon, self._level_count(level_count))
        ]
        self.max_interval = horizon.max_interval
        for optional in [d for d in dimensions if d.optional and d.field not in bounds]:
            if optional.intervals and self.max_interval < math.inf:
                self._fixed[optional.field] = self._fixed.get(optional.field) or self.max_interval
            else:
                dimensions.remove(optional)
        self._nested = [d for d in dimensions if d.not_beyond]
        for field in bounds.keys() - {_field(dimension) for dimension in dimensions}:
            raise InputError(f"bounds.{field}", "This field has no effect in this scenario.")
        self._check_values(dimensions, bounds)
        self._rising = asset.indicator.failure_level > asset.indicator.new_level
        limited = {
            d.field: self._within_interval(self._limited(d, bounds), bounds) for d in dimensions
        }
        self._held = {d.field: limited[d.field].start for d in dimensions if self._is_fixed(d)}
        for inner in reversed(self._nested):  # a level must leave room for those that precede it
            outer, least = limited[inner.not_beyond or ""], limited[inner.field].start
            if self._is_past(least, outer.start) and outer.field not in self._held:
                if self._is_past(least, outer.end):
                    raise InputError(
                        f"{'fixed' if self._is_fixed(inner) else 'bounds'}.{_field(inner)}",
                        f"This must not lie nearer to failure than {_field(outer)}.",
                    )
                limited[outer.field] = outer._replace(start=least)
        self.axes = [
            Axis(dimension, horizon.mean_life, _field(dimension) in bounds)
            for dimension in limited.values()
            if not self._is_fixed(dimension)
        ]

    def policy(self, point: Floats) -> UnitPolicy:
        values = dict(self._held)
        for axis, share in zip(self.axes, point.tolist(), strict=True):
            field, start, end, _, not_beyond = axis.dimension[:5]
            if not_beyond and self._is_past(end, limit := values[not_beyond]):
                inside = start + (limit - start) * share
                values[field] = limit if share == 1.0 or self._is_past(inside, limit) else inside
            else:
                values[field] = axis.value(share)
        return self._model.model_validate(self._fields(values) | self._fixed)

    def _fields(self, values: dict[str, float]) -> dict[str, Any]:
        fields: dict[str, Any] = {"family": self._family}
        if _LEVELS in self._model.model_fields:
            names = [name for name in values if name.startswith(_LEVELS)]
            fields[_LEVELS] = [values.pop(name) for name in reversed(names)]
        return fields | values

    def _is_past(self, level: float, other: float) -> bool:
        return level > other if self._rising else level < other

    def _is_fixed(self, dimension: Dimension) -> bool:
        return _field(dimension) in self._fixed

    def _limited(
        self, dimension: Dimension, bounds: Mapping[str, tuple[float, float]]
    ) -> Dimension:
        field = _field(dimension)
        if field in self._fixed:
            value = self._fixed[field]
            if field == _LEVELS:
                value = max(value, key=self._asset.indicator.share)
            return dimension._replace(start=value, end=value)
        if field not in bounds:
            return dimension
        start, end = bounds[field]
        if dimension.kind == "level" and not self._rising:
            start, end = end, start
        if dimension.kind == "level" and self._is_past(dimension.start, start):
            start = dimension.start
        elif dimension.kind in OPEN_ENDED and start == 0.0:
            start = min(dimension.start, 0.5 * end)
        if dimension.kind in ODDS and end == 1.0:
            end = max(dimension.end, 0.5 * (1.0 + start))
        return dimension._replace(start=start, end=end)

    def _within_interval(
        self, dimension: Dimension, bounds: Mapping[str, tuple[float, float]]
    ) -> Dimension:
        if not dimension.intervals or self.max_interval == math.inf:
            return dimension
        field, start, longest = (
            dimension.field,
            dimension.start,
            self.max_interval / dimension.intervals,
        )
        is_stated = field in self._fixed or bounds.get(field, (0.0,))[0] > 0.0
        if start is None or (is_stated and start > longest * (1.0 + 1e-12)):
            raise InputError(
                f"{'fixed' if field in self._fixed else 'bounds'}.{field}",
                f"This leaves a unit without a visit for longer than max_interval allows. Give at "
                f"most {longest:g}.",
            )
        if not is_stated:
            start = min(start, 0.1 * longest)
        return dimension._replace(start=min(start, longest), end=min(dimension.end, longest))

    def _level_count(self, asked: int | None) -> int:
        levels = self._fixed.get(_LEVELS)
        if not isinstance(levels, list):
            return 1 if asked is None else asked
        if asked not in (None, len(levels)):
            raise InputError(
                "inspection_level_count", f"fixed.{_LEVELS} has {len(levels)}. Leave this out."
            )
        return len(levels)

    def _check_names(self, fixed: Mapping[str, Any], bounds: Mapping[str, Any]) -> None:
        known = [name for name in self._model.model_fields if name != "family"]
        for part, names in (("fixed", fixed), ("bounds", bounds)):
            for name in names:
                if name not in known:
                    guess = "".join(
                        f" Did you mean {n}?" for n in get_close_matches(name, known, 1)
                    )
                    raise InputError(
                        f"{part}.{name}",
                        f"{self._family} has no such field. It has: {', '.join(known) or 'none'}."
                        + guess,
                    )
                if part == "bounds" and name in fixed:
                    raise InputError(f"bounds.{name}", "This field is also fixed. Give only one.")

    def _check_values(
        self, dimensions: list[Dimension], bounds: Mapping[str, tuple[float, float]]
    ) -> None:
        sample = self._fields({d.field: d.end for d in dimensions})
        kinds = {_field(d): d.kind for d in dimensions}
        trials = [("fixed", name, value) for name, value in self._fixed.items()]
        for name, (low, high) in bounds.items():
            if low > high:
                raise InputError(f"bounds.{name}", f"Give [low, high]: [{high:g}, {low:g}].")
            open_ends = [0.0, 1.0] if kinds[name] in ODDS else [0.0] * (kinds[name] == "delay")
            trials += [
                ("bounds", name, [end] if name == _LEVELS else end)
                for end in (low, high)
                if end not in open_ends or low == high
            ]
        for part, name, value in trials:
            try:
                self._model.model_validate(sample | {name: value})
            except ValidationError as error:
                message = error.errors()[0]["msg"].removeprefix("Value error, ").rstrip(".")
                raise InputError(f"{part}.{name}", f"{message}.") from None
            if kinds.get(name) == "level" and value is not None:
                for level in value if name == _LEVELS else [value]:
                    check_level(self._asset.indicator, level, f"{part}.{name}")


def _field(dimension: Dimension) -> str:
    return dimension.field.partition(".")[0]
