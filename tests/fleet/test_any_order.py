"""The final state depends on which events count, not on how they arrived."""

import os
import uuid

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.support.fleet import (
    ADAPTIVE,
    HALF_LIFE,
    PERIODIC,
    PUMP,
    REAL_PUMP,
    RISK_BASED,
    THRESHOLD,
    changed,
    day,
)
from wearline.engine.tracking.events import Report
from wearline.fleet import admitting, assets, checkpoints, plans, recording, voiding
from wearline.fleet.admitting import Entry
from wearline.fleet.catalog import Catalog
from wearline.fleet.models import AssetRequest, HistoryQuery
from wearline.fleet.plan_models import PlanRequest
from wearline.fleet.worklist import Worklist
from wearline.fleet.worklist_models import WorkQuery

EXAMPLES = int(os.environ.get("ORDER_EXAMPLES", "25"))
PLANS = [
    ADAPTIVE,
    THRESHOLD,
    PERIODIC,
    RISK_BASED,
    changed(RISK_BASED, "scenario", indicator={"new_level": 12.5, "failure_level": 6.4}),
    HALF_LIFE,
    PERIODIC | {"policy": {"family": "time_based", "replacement_interval": 300}},
    PERIODIC | {"policy": {"family": "continuous", "alarm_level": 8}},
]

times = st.integers(0, 12).map(lambda step: day(50 * step))
levels = st.integers(65, 130).map(lambda tenths: tenths / 10)
readings = st.builds(
    Report,
    st.just("reading"),
    times,
    st.one_of(levels, st.sampled_from([6.0, 7.5, 8.5])),
    st.sampled_from([False] * 9 + [True]),
    st.sampled_from([None] * 6 + ["inspection", "maintenance"]),
    point=st.sampled_from([None, None, "top", "side"]),
)
work = st.builds(Report, st.sampled_from(["repair", "replace"]), times, levels)


def place(event):
    return event.time, event.rank, event.point


def histories(events):
    return st.lists(events, min_size=2, max_size=12, unique_by=place)


@pytest.fixture
def catalog(database):
    return Catalog(database)


def outcome(catalog, name):
    asset = assets.get(catalog, name)
    work = Worklist(catalog, WorkQuery(plan=name, at=day(700))).page()["items"]
    for part in (asset["decision"], *work):
        for own in ("plan", "plan_version", "asset"):
            part.pop(own, None)
    counted = assets.history(catalog.database, name, HistoryQuery(voided=False))["items"]
    return asset["state"], asset["decision"], work, [(e["time"], e["kind"]) for e in counted]


def begin(catalog, content, installed):
    name = uuid.uuid4().hex
    plans.save(catalog, name, PlanRequest(**content))
    if installed:
        assets.save(catalog, name, AssetRequest(plan=name, installed_at=day(0)))
    return name


def check_any_order(catalog, data, contents, events, installed=True):
    first, last = data.draw(st.sampled_from(contents)), data.draw(st.sampled_from(contents))
    history = data.draw(histories(events))
    mistakes = data.draw(st.lists(st.sampled_from(history[not installed :]), max_size=2))
    repeats = data.draw(st.lists(st.sampled_from(history), max_size=6))
    feed = data.draw(st.permutations(history + repeats))

    tidy = begin(catalog, last, installed)
    for event in sorted(history, key=lambda event: (event.time, event.rank)):
        if event not in mistakes:
            [result] = recording.record(catalog, [Entry(tidy, event)], plan=tidy).outcomes
            assert result.status == "recorded"

    messy, answers = begin(catalog, first, installed), {}
    change_at = data.draw(st.integers(1, len(feed)))
    while feed:
        size = data.draw(st.integers(1, 4))
        batch, feed = feed[:size], feed[size:]
        results = recording.record(catalog, [Entry(messy, e) for e in batch], plan=messy).outcomes
        for event, result in zip(batch, results, strict=True):
            slot = place(event)
            assert result.status == ("repeated" if slot in answers else "recorded")
            assert answers.setdefault(slot, result.answer) == result.answer or event in mistakes
            if event in mistakes:
                voiding.set_void(catalog, messy, result.number, voided=True, reason=None)
        if len(feed) < change_at:
            plans.save(catalog, messy, PlanRequest(**last))
    assert outcome(catalog, messy) == outcome(catalog, tidy)


ON_ONE_DATABASE = settings(
    max_examples=EXAMPLES, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck)
)


@pytest.mark.slow
@ON_ONE_DATABASE
@given(data=st.data())
def test_order_repeats_voids_and_versions_leave_the_same_state(catalog, data):
    check_any_order(catalog, data, PLANS, st.one_of(readings, readings, readings, work))


@pytest.mark.slow
@ON_ONE_DATABASE
@given(data=st.data())
def test_the_same_holds_for_readings_that_seldom_change_the_plan(catalog, monkeypatch, data):
    """With a checkpoint after every other event, from which late ones are replayed."""
    monkeypatch.setattr(checkpoints, "_EVENTS_APART", 2)
    quiet = st.sampled_from([12.5, 12.0, 11.0, 10.5, 9.5, 9.4, 8.9])
    check_any_order(catalog, data, PLANS, st.builds(Report, st.just("reading"), times, quiet))


@pytest.mark.slow
@ON_ONE_DATABASE
@given(data=st.data())
def test_the_same_holds_for_an_asset_that_starts_at_its_first_event(catalog, monkeypatch, data):
    """With readings minutes apart, far better than new, and dated in the future."""
    monkeypatch.setattr(admitting, "is_future", lambda moment: moment.isoformat() > day(390))
    monkeypatch.setattr(checkpoints, "_EVENTS_APART", 2)
    close = st.builds(
        lambda n, hours: day(200 * n + hours / 24),
        st.integers(0, 3),
        st.sampled_from([0, 0.5, 1.25, 30]),
    )
    wild = st.sampled_from([16.0, 14.5, 12.9, 11.0, 9.0, 6.6, 6.0, 0.0])
    read = st.builds(Report, st.just("reading"), close, wild, point=st.sampled_from([None, "top"]))
    failed = st.builds(Report, st.just("reading"), close, failed=st.just(True))
    events = st.one_of(read, read, read, failed, work)
    check_any_order(catalog, data, PLANS, events, installed=False)


parts = st.sampled_from([["bearing"], ["seal"], ["bearing", "seal"]])
wears = st.sampled_from([0.0, 1.0, 5.0, 7.0, 10.0])
system_events = st.one_of(
    st.builds(
        Report,
        st.just("reading"),
        st.integers(96, 108).map(day),
        failed=st.one_of(st.just(False), st.just(False), parts),
        sudden_failure=st.sampled_from([False] * 5 + [True]),
        occasion=st.sampled_from([None] * 6 + ["inspection", "maintenance"]),
        levels=st.tuples(wears, st.none() | wears).map(list),
    ),
    st.builds(Report, st.just("replace"), st.integers(96, 108).map(day), components=parts),
)


@pytest.mark.slow
@settings(ON_ONE_DATABASE, max_examples=max(EXAMPLES // 2, 1))
@given(data=st.data())
def test_the_same_holds_for_systems(catalog, data):
    contents = [REAL_PUMP, PUMP, PUMP | {"policy": {"family": "run_to_failure"}}]
    check_any_order(catalog, data, contents, system_events)
