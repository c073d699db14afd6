"""One simulated history with its events, for plotting."""

from typing import Any

import numpy as np

from wearline.engine.errors import InputError
from wearline.engine.models.evaluations import Event, Path
from wearline.engine.policies.base import Policy
from wearline.engine.policies.rule import is_monitored
from wearline.engine.unit.accounting import (
    CORRECTIVE,
    FAILED,
    INSPECTION,
    REPAIR,
    TALLY_SIZE,
    Prices,
)
from wearline.engine.unit.evaluate import checked_rule, mean_life, unused_fields
from wearline.engine.unit.visits import LENGTH, POINT, WAITING, WEAR_FAILURE, Course, follow
from wearline.engine.wear.scaled import ScaledAsset

MAX_EVENTS = 10_000
_POINTS = 1000
_ACTIONS = {INSPECTION: "inspection", REPAIR: "repair"}


def simulate_path(asset: ScaledAsset, policy: Policy, horizon: float, seed: int) -> Path:
    scale, level = asset.time_scale, asset.indicator.level
    if horizon < 1e-30 * scale:
        raise InputError("horizon", "This is next to no time. Check its unit.")
    rule, prices = checked_rule(asset, policy, mean_life(asset)), Prices(asset)
    course = Course(
        horizon=horizon / scale, stride=horizon / scale / _POINTS, durations=prices.elapsed / scale
    )
    log = np.empty((4 * MAX_EVENTS + 2 * _POINTS, LENGTH + 1))
    rng = np.random.Generator(np.random.SFC64(seed))
    count = follow(rng, asset.unit, rule, course, np.zeros((1, TALLY_SIZE)), log)

    points, events = [(0.0, level(0.0))], list[Event]()
    for _, clock, kind, wear, left, previous, read, length in log[:count].tolist():
        start, end = clock * scale, (clock + length) * scale
        if kind != POINT:
            if len(events) == MAX_EVENTS:
                raise InputError(
                    "horizon",
                    f"A path holds at most {MAX_EVENTS:,} events, and this one has that many after "
                    f"{asset.say_time(start)}. Shorten the horizon.",
                )
            event = {"time": start, "level": level(wear), "level_after": level(left)}
            if asset.unit.noise and kind >= 0:
                event["reading"] = level(read)
            event |= _priced(prices, int(kind), (wear, previous, left), length)
            events.append(Event.model_validate(event | {"duration": length * scale}))
        if kind == POINT or (kind >= 0 and length):
            if end >= horizon * (1.0 - 1e-12):
                points.append((horizon, level(wear)))
                break
            points.append((end, level(wear)))
        if left != wear:
            points.append((end, level(left)))
    monitoring = asset.scenario.monitoring_cost_rate if is_monitored(rule) else None
    return Path(
        times=[time for time, _ in points],
        levels=[value for _, value in points],
        events=events,
        total_cost=sum(event.cost for event in events) + horizon * (monitoring or 0.0),
        warnings=unused_fields(asset, rule),
    )


def _priced(
    prices: Prices, kind: int, wears: tuple[float, float, float], length: float
) -> dict[str, Any]:
    if kind == WAITING:
        return {"kind": "wait", "cost": 0.0}
    if kind < 0:
        cause = "wear" if kind == WEAR_FAILURE else "shock"
        return {"kind": "failure", "cause": cause, "cost": length * prices.amounts[0, FAILED]}
    name = _ACTIONS.get(kind, "replacement")
    return {"kind": name, "cost": prices.of(kind, *wears)[0], "corrective": kind == CORRECTIVE}
