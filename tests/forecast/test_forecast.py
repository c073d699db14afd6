"""Forecasts of stored assets, beside /evaluate, plain arithmetic and a plain simulation."""

import io
import json
from contextlib import closing

import numpy as np
import openpyxl
import pytest

from tests.support import fleet
from tests.support.engine import codes, evaluate, unwatched
from tests.support.fleet import Asset, changed, day, new_plan, ok, refused
from wearline.engine.tracking.forecast import totals
from wearline.engine.tracking.forecast.models import Forecast
from wearline.fleet import assets, forecasting, plans, recording
from wearline.fleet.admitting import Entry
from wearline.fleet.catalog import Catalog
from wearline.fleet.models import AssetRequest, ReadingRequest
from wearline.fleet.plan_models import PlanRequest
from wearline.service.examples import PUMP, PUMP_POLICY
from wearline.store import jobs, tasks
from wearline.store.database import Database
from wearline.store.migrations import migrate
from wearline.workers import kinds

pytestmark = pytest.mark.slow

SCENARIO = {
    "time_unit": "day",
    "indicator": {"failure_level": 10},
    "degradation": {"process": "gamma", "mean_rate": 0.03, "variance_rate": 0.015},
    "failure_detection": "immediate",
    "inspection": {"cost": 10},
    "preventive_replacement": {"cost": 300},
    "corrective_replacement": {"cost": 1000},
}
PERIODIC = {
    "scenario": SCENARIO,
    "policy": {"family": "periodic", "inspection_interval": 70, "replacement_level": 7},
}


class Plant:
    """A fleet in this process, whose forecasts run as the workers run them."""

    def __init__(self, database):
        self.database, self.catalog = database, Catalog(database)

    def add(self, name, plan, *readings, **setup):
        plans.save(self.catalog, name, PlanRequest.model_validate(plan))
        self.join(name, name, *readings, **setup)

    def join(self, name, plan, *readings, **setup):
        setup = {"plan": plan, "installed_at": day(0)} | setup
        assets.save(self.catalog, name, AssetRequest.model_validate(setup))
        for reading in readings:
            recording.record(self.catalog, [Entry(name, ReadingRequest(**reading).report())])

    def forecast(self, **body):
        given = forecasting.prepare(self.database, forecasting.ForecastRequest(**body))
        stages, prepared = (len(given.last_ids) + 1, 1), given.model_dump_json()
        job = jobs.submit(self.database, "forecast", body, stages, prepared=prepared)
        while task_id := tasks.next_queued(self.database):
            task = tasks.claim(self.database, task_id, "worker", 600)
            tasks.finish(self.database, task, kinds.perform(task, unwatched).model_dump_json())
        return Forecast(**json.loads(jobs.get(self.database, job["id"])["result"]))


@pytest.fixture
def plant(tmp_path):
    with closing(Database(f"sqlite:///{tmp_path / 'wearline.db'}")) as database:
        migrate(database)
        yield Plant(database)


def plain_futures(wear, lag, ends, hidden, runs, spread=0.0):
    """PERIODIC on a grid of days, with no work on the `lag` days before the start.

    A unit was 100 days old at its reading. Returns costs, inspections, replacements and failures.
    """
    rng, found = np.random.default_rng(5), np.zeros((4, runs, len(ends)))
    deviation = np.sqrt(np.log1p(spread**2))

    def factors(count):
        return rng.lognormal(-(deviation**2) / 2, deviation, count)

    prior = factors(20 * runs)
    weights = prior**-6.0 * np.exp(-wear / (0.5 * prior))  # the gamma density of the reading
    factor = rng.choice(prior, runs, p=weights / weights.sum())
    wear, due = np.full(runs, float(wear)), np.full(runs, 70 - lag)
    for today in range(-lag, ends[-1]):
        period = np.searchsorted(ends, today, "right")
        if today >= 0:
            failed = wear >= 10
            inspected = (due <= today) & (hidden | ~failed)
            failed &= inspected | (not hidden)
            replaced = failed | (inspected & (wear >= 7))
            cost = 10 * inspected + 300 * replaced + 700 * failed
            found[:, :, period] += [cost, inspected, replaced, failed]
            wear[replaced], due[replaced | inspected] = 0, today + 70
            factor[replaced] = factors(replaced.sum())
            found[0, :, period] += 5 * hidden * (wear >= 10)
        wear += rng.gamma(0.06, 0.5 * factor)
    return found


@pytest.mark.parametrize(("hidden", "spread"), [(False, 0.0), (True, 0.5)])
def test_near_periods_agree_with_a_plain_simulation(plant, hidden, spread):
    plan = changed(
        PERIODIC, "scenario", degradation=SCENARIO["degradation"] | {"rate_spread": spread}
    )
    if hidden:
        plan = changed(plan, "scenario", failure_detection="hidden", failure_downtime_cost_rate=5)
    plant.add("plan", plan, {"time": day(100), "level": 5})
    result = plant.forecast(start=day(213), periods=4, period="quarter")  # 43 days overdue
    ends = [(period.end - result.total.start).days for period in result.periods]
    plain = plain_futures(5, 113, ends, hidden, 8000, spread)
    assert result.overdue == 1
    for row, name in enumerate(("cost", "inspections", "replacements", "failures")):
        errors = 4 * plain[row].std(axis=0) / np.sqrt(5000) + 0.01 * plain[row].mean(axis=0)
        ours = np.array([getattr(period, name) for period in result.periods])
        assert np.all(np.abs(ours - plain[row].mean(axis=0)) < errors + 1e-3), name


def test_a_fleet_s_range_covers_nine_futures_in_ten_in_any_number_of_parts(plant, monkeypatch):
    plant.add("plan", PERIODIC, {"time": day(100), "level": 5})
    for number in range(19):
        plant.join(f"unit {number}", "plan", {"time": day(100), "level": 5})
    asked = {"start": day(121), "periods": 2, "period": "quarter"}
    result = plant.forecast(**asked)
    units = plain_futures(5, 21, [92, 184], False, 30_000)[0]
    costs = units.reshape(-1, 20, 2).sum(axis=1)
    for period, own in zip([*result.periods, result.total], [*costs.T, costs.sum(1)], strict=True):
        low, high = period.cost_interval
        assert np.mean((low <= own) & (own <= high)) == pytest.approx(0.9, abs=0.03)
    monkeypatch.setattr(forecasting, "_ASSETS_A_PART", 7)
    divided = plant.forecast(**asked)
    assert divided.assets == 20
    assert divided.total.cost_interval == pytest.approx(result.total.cost_interval)


CONTINUOUS = {
    "scenario": SCENARIO
    | {"lead_time": 40, "monitoring_cost_rate": 0.5, "failure_downtime_cost_rate": 20}
    | {"preventive_replacement": {"cost": 300, "duration": 30, "downtime_cost_rate": 4}},
    "policy": {"family": "continuous", "alarm_level": 8},
}


@pytest.mark.parametrize(
    "plan",
    [fleet.ADAPTIVE, fleet.RISK_BASED, CONTINUOUS, {"scenario": PUMP, "policy": PUMP_POLICY}],
    ids=["repairs", "real wear", "continuous", "system"],
)
def test_far_periods_cost_the_long_run_rate(plant, plan, monkeypatch):
    if plan is not fleet.RISK_BASED:  # the others are quick enough to need less
        monkeypatch.setattr(totals, "_MOST_EFFORT", 4e5)
    plant.add("plan", plan)
    far = plant.forecast(start=day(0), periods=120, period="year").periods[40:]
    expected, days = evaluate(**plan), (far[-1].end - far[0].start).days
    assert sum(p.cost for p in far) / days == pytest.approx(expected.cost_rate, rel=0.03)
    assert sum(p.failures for p in far) / days == pytest.approx(expected.failure_rate, rel=0.3)


def test_a_failed_unit_is_replaced_at_the_start_and_its_own_limits_hold(plant):
    steady = SCENARIO | {"degradation": SCENARIO["degradation"] | {"variance_rate": 1e-9}}
    plan = {"scenario": steady, "policy": {"family": "run_to_failure"}}
    plant.add("plan", plan, {"time": day(50), "failed": True}, failure_level=3)
    result = plant.forecast(start="2001-01-01", periods=8)
    # The new unit lasts 100 days, until April 11, and the next one until July 20.
    assert [period.cost for period in result.periods] == [1000, 0, 0, 1000, 0, 0, 1000, 0]
    assert result.total.cost_interval == (3000, 3000)
    assert (result.total.replacements, result.total.failures, result.overdue) == (3, 3, 1)


def test_a_system_s_overdue_work_comes_first_and_its_calendar_goes_on(plant):
    parts = [
        part | {"degradation": part["degradation"] | {"variance_rate": 1e-9}, "corrective_cost": 9}
        for part in fleet.PUMP["scenario"]["components"]
    ]
    plan = changed(fleet.PUMP, "scenario", components=parts, sudden_failures=None)
    plant.add("plan", changed(plan, "scenario", inspection_cost=1))
    # Unvisited until day 366, the bearing has failed, and the seal is past its replacement level.
    result = plant.forecast(start=day(366), periods=5)
    assert [period.inspections for period in result.periods] == [1, 1, 0, 0, 1]
    assert [period.replacements for period in result.periods] == [2, 0, 0, 0, 0]
    assert [period.cost for period in result.periods] == [10, 1, 0, 0, 1]


def test_an_asset_with_too_many_visits_is_left_out(plant):
    plant.add("plan", changed(PERIODIC, "policy", inspection_interval=0.01))
    result = plant.forecast(start=day(0), periods=10, period="year")
    assert (result.assets, codes(result)) == (0, ["assets_left_out"])
    assert "visited over" in result.left_out[0].reason


def test_a_meter_needs_its_use_per_day(plant):
    plan = {"scenario": SCENARIO | {"time_unit": "cycle"}, "policy": PERIODIC["policy"]}
    plant.add("press", plan, installed_at=0)
    plant.join("retired", "press", installed_at=0, retired=True)
    without = plant.forecast(periods=1)
    assert (without.total.cost, codes(without)) == (0, ["assets_left_out"])
    assert [each.asset for each in without.left_out] == ["press"]
    for use in (1.2, {"press": 1.2}):
        found = plant.forecast(start="2030-01-01", periods=3, use_per_day=use)
        assert [period.inspections for period in found.periods] == [0, pytest.approx(1, 0.01), 0]


def test_the_route_and_its_workbook(server, client):
    plan = new_plan(client, PERIODIC)
    Asset(client, plan)
    body = {"periods": 3, "period": "month", "start": "2000-01-31", "plan": plan}
    job_id = server.submit("/forecast", body)
    result = server.result(job_id)
    assert [p["start"][:10] for p in result["periods"]] == [
        "2000-01-31",
        "2000-02-29",
        "2000-03-31",
    ]
    book = openpyxl.load_workbook(io.BytesIO(client.get(f"/jobs/{job_id}/workbook").content))
    costs = [row[3] for row in book["Periods"].values][1:]
    assert costs == pytest.approx([each["cost"] for each in [*result["periods"], result["total"]]])
    assert ok(client.get(f"/jobs/{job_id}"))["request"]["plan"] == plan
    for field, value in (("plan", "unknown"), ("periods", 121), ("start", "9998-01-01")):
        assert refused(client.post("/forecast", json=body | {field: value})) == field
