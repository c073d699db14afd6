"""One asset's forecast: its level in the time to come, with its next step and today's risk."""

import math
import time
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np
from pydantic import Field
from pydantic_core import from_json

from wearline.engine.models.decisions import Estimate, Life, Reading
from wearline.engine.scenario import Indicator
from wearline.engine.schema import Result
from wearline.engine.tracking.clock import Clock, Time, position
from wearline.engine.tracking.fan import Band, bands
from wearline.engine.tracking.unit import UnitMachine
from wearline.engine.wear.risk_curve import risk_at
from wearline.fleet.catalog import Catalog
from wearline.fleet.changes import NextStep, next_step
from wearline.fleet.errors import ConflictError
from wearline.fleet.ledger import Ledger, no_asset
from wearline.store import assets

_STEPS = 48
_MOST_MEDIANS = 2.5
"""The fan ends at the 95% point of the remaining life, or at this many times its median."""


class FanPoint(Band):
    """What is forecast for one time."""

    delay: float = Field(examples=[365.0])
    """From the latest event, in the plan's time unit."""
    time: Time = Field(examples=["2027-03-01T08:00:00Z"])
    """The same as a date or a meter value."""
    risk: float = Field(examples=[0.03])
    """The chance of a failure by then, shocks included."""


class AssetForecast(Result):
    """How an asset will wear if no work is done."""

    time: Time = Field(examples=["2026-03-01T08:00:00Z"])
    """Of the latest event, from which the forecast starts."""
    time_unit: str | None = Field(examples=["day"])
    """Of the delays, the remaining life and the rates."""
    indicator: Indicator
    """The limits that it is judged by, its own or the plan's."""
    estimate: Estimate | None
    """Its level and its rate. Null for a failed asset."""
    typical_rate: float = Field(examples=[0.0016])
    """The plan's mean_rate."""
    rul: Life
    """Its remaining life from that time."""
    step: NextStep
    """Its next step, as on the worklist."""
    risk_now: float | None = Field(examples=[0.012])
    """The chance of a failure from that time until now. Null where times are meter values."""
    points: list[FanPoint]
    """In the order of time. Levels go on past the failure level. Empty for a failed asset."""


def forecast(catalog: Catalog, asset_id: str) -> AssetForecast:
    with catalog.database.read() as connection:
        found = Ledger(connection, catalog).take(assets.find(connection, [asset_id]))
    if (account := found.get(asset_id)) is None:
        raise no_asset(asset_id)
    machine, state = account.machine, account.state
    if not isinstance(machine, UnitMachine):
        raise ConflictError("The asset is a system. POST /rul gives its components' lives.")
    if state.last_event is None and not account.setup.installation_known:
        raise ConflictError("No level of this asset is on record. Record a reading.")
    stored, memory = from_json(account.decision), machine.learnt(state).memory
    reading, decider = Reading.model_validate(stored["reading"]), machine.decider
    decision, clock = decider.decide(reading, memory), machine.clock
    curve = np.array([decider.outlook(memory, reading)])
    points, risk_now = [], 1.0 if decision.corrective else None
    if not decision.corrective:
        life = decision.rul
        end = min(life.high or math.inf, _MOST_MEDIANS * life.median)
        delays = np.linspace(0.0, max(end, min(decision.delay, 4.0 * end)), _STEPS + 1)
        risks = risk_at(curve.repeat(len(delays), axis=0), delays) * (delays > 0.0)
        for delay, risk, band in zip(delays, risks, bands(decider, memory, delays), strict=True):
            with suppress(OverflowError):  # past the year 9999
                moment = _after(clock, state.time, float(delay))
                points.append(FanPoint(delay=delay, time=moment, risk=risk, **dict(band)))
        if clock.is_calendar:
            elapsed = (time.time() - position(state.time)) / clock.scale
            risk_now = float(risk_at(curve, np.array([elapsed]))[0]) if elapsed > 0.0 else 0.0
    return AssetForecast(
        warnings=stored["warnings"],
        time=state.time,
        time_unit=clock.unit,
        indicator=machine.indicator,
        estimate=decision.estimate,
        typical_rate=decider.asset.scenario.degradation.mean_rate,
        rul=decision.rul,
        step=NextStep(**next_step(account.listing, stored)),
        risk_now=risk_now,
        points=points,
    )


def _after(clock: Clock, start: Time, delay: float) -> Time:
    if isinstance(start, datetime):
        return start + timedelta(seconds=delay * clock.scale)
    return start + delay
