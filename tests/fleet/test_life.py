"""Whole lives, checked against the stateless /decide with the state kept by hand."""

from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import pytest

from tests.support.fleet import (
    ADAPTIVE,
    PERIODIC,
    START,
    THRESHOLD,
    Asset,
    changed,
    codes,
    day,
    every,
    ok,
)
from tests.support.live import Server
from wearline.service.examples import SCENARIO

pytestmark = pytest.mark.slow


class ByHand:
    """An asset, with what its CMMS would otherwise have to remember."""

    def __init__(self, client, content):
        self.asset, self.content = Asset(client, content), content
        self.left, self.replaced_at, self.actions = 12.7, START, []
        self.history = []
        self.check(self.asset.first, day(0), level=12.7)

    def check(self, decision, time, event=None, **reading):
        age = (datetime.fromisoformat(time) - self.replaced_at) / timedelta(days=1)
        reading |= {"time": time, "age": age, "level_after_maintenance": self.left}
        row = {"age": age, "level": reading["level"], "event": event}
        reading["history"] = self.history + [row] * (event == "repair")
        self.history.append(row)
        stateless = ok(self.asset.client.post("/decide", json=self.content | {"reading": reading}))
        for name, value in stateless.pop("estimate").items():
            assert decision["estimate"][name] == (value and pytest.approx(value, rel=1e-12))
        assert {name: decision[name] for name in stateless} == stateless
        assert self.asset.get()["decision"] == decision
        self.last = decision
        self.actions.append(decision["action"])

    def visit(self, level):
        time = self.last["due_at"]
        occasion = "maintenance" if self.last["action"] == "wait" else "inspection"
        self.check(self.asset.read(time, level), time, level=level, occasion=occasion)

    def do_the_work(self, level):
        moment = datetime.fromisoformat(self.last["due_at"]) + timedelta(days=3)
        time, action, self.left = moment.isoformat(), self.last["action"], level
        if action == "replace":
            self.replaced_at, self.history = moment, []
        decision = self.asset.maintain(time, action, level_after=level)
        self.check(decision, time, "repair" if action == "repair" else None, level=level)


def test_a_life_across_a_kill_and_on_two_processes(live, tmp_path):
    with Server(tmp_path, database_url=live.database_url, workers=0) as server:
        lives = [ByHand(server.client, ADAPTIVE), ByHand(server.client, THRESHOLD)]
        for life in lives:
            life.visit(12.1)
            life.visit(8.4)
        server.kill()  # during the wait, and with no chance to write anything more
        server.start()
        for life in lives:
            life.visit(8.0)
            life.do_the_work(10.5)
            life.visit(8.2)
            life.visit(7.0)
            life.do_the_work(12.7)
            told = " ".join(life.actions)
            assert told == "inspect inspect wait repair inspect wait replace inspect"
            assert [item["decision"]["action"] for item in life.asset.history()] == life.actions[1:]
        _race(live.client, server.client)
        _share_a_plan(live.client, server.client)


def _race(*clients):
    asset = Asset(clients[0], THRESHOLD)
    bodies = [{"time": day(10 * step), "level": 12.7 - 0.15 * step} for step in range(1, 31)]
    rivals = [{"time": day(5), "level": 12 + step / 100} for step in range(8)]
    sent = [body for body in bodies[::2] + bodies[1::2] for _ in clients] + rivals

    def send(index):
        return clients[index % 2].post(f"{asset.path}/readings", json=sent[index])

    with ThreadPoolExecutor(8) as pool:
        responses = list(pool.map(send, range(len(sent))))
    assert [ok(each) for each in responses[:60:2]] == [ok(each) for each in responses[1:60:2]]
    assert sorted(each.status_code for each in responses[60:]) == [200] + [409] * 7
    assert sorted(item["id"] for item in asset.history()) == list(range(1, 32))
    calm = Asset(clients[1], asset.plan)
    for body in bodies:
        calm.read(**body)
    assert asset.get()["state"] == calm.get()["state"]
    assert asset.get()["decision"] == calm.get()["decision"]


def _share_a_plan(first, second):
    """Versions are saved on one process while the other registers assets and decides."""
    plan = Asset(first, PERIODIC).plan
    asked = {"plan": plan, "reading": {"level": 12}}
    with ThreadPoolExecutor(3) as pool:
        registering = [pool.submit(Asset, second, plan) for _ in range(30)]
        for interval in (100, 200, 300):
            content = changed(PERIODIC, "policy", inspection_interval=interval)
            ok(first.put(f"/plans/{plan}", json=content))
            assert ok(second.post("/decide", json=asked))["delay"] == interval
        for each in registering:
            each.result()
    assert [item["due_at"] for item in every(second, "/worklist", plan=plan)] == [day(300)] * 31


def test_readings_during_a_wait_do_not_put_it_off(client):
    asset = Asset(client, THRESHOLD)
    assert asset.read(day(1000), 8.9)["due_at"] == day(1100)
    risks = []
    for when, level in ((1030, 8.8), (1060, 9.1), (1099, 8.7)):
        decision = asset.read(day(when), level)
        assert (decision["action"], decision["delay"]) == ("wait", 1100 - when)
        assert (decision["due_at"], codes(decision)) == (day(1100), [])
        by_plan = {"plan": asset.plan, "reading": decision["reading"]}
        assert ok(client.post("/decide", json=by_plan)).items() <= decision.items()
        survival = {"scenario": SCENARIO, "reading": {"level": level}, "times": [1100 - when]}
        risks.append(1 - ok(client.post("/rul", json=survival))["survival"][0]["probability"])
        assert decision["failure_probability"] == pytest.approx(risks[-1], rel=1e-6, abs=1e-12)
    assert asset.read(day(1100), 8.7)["action"] == "repair"
    assert asset.read(day(1150), 8.6)["action"] == "repair"
    assert every(client, "/worklist", plan=asset.plan)[0]["due_at"] == day(1100)


def test_a_bad_reading_brings_a_wait_forward(client):
    asset = Asset(client, ADAPTIVE)
    planned = asset.read(day(2000), 8.4)["due_at"]
    sooner = asset.read(day(2010), 7.0)["due_at"]
    assert sooner < planned
    assert asset.get()["state"]["maintenance_due"] == sooner
    assert asset.read(sooner[:19], 6.9)["reading"]["occasion"] == "maintenance"


def test_the_caller_may_say_what_the_occasion_is(client):
    asset = Asset(client, THRESHOLD)
    asset.read(day(1000), 8.9)
    again = asset.read(day(1120), 8.8, occasion="inspection")
    assert (again["due_at"], codes(again)) == (day(1220), ["maintenance_postponed"])
    assert asset.read(day(1130), 8.8, occasion="maintenance")["action"] == "repair"


def test_a_reported_failure_lasts_until_the_replacement(client):
    asset = Asset(client, PERIODIC)
    assert asset.read(day(10), failed=True)["corrective"]
    later = asset.read(day(11), 12.5)
    assert (later["corrective"], codes(later)) == (True, ["still_failed"])
    assert asset.maintain(day(12), "replace")["due_at"] == day(377)


def test_work_that_was_not_recorded_is_pointed_out(client):
    asset = Asset(client, PERIODIC)
    asset.maintain(day(5), "repair", level_after=9)
    assert asset.read(day(10), 7.5)["action"] == "replace"
    decision = asset.read(day(20), 12.6)
    assert set(codes(decision)) == {"level_improved", "maintenance_assumed", "work_withdrawn"}
    asset.maintain(day(15), "replace")
    assert codes(asset.get()["decision"]) == []


def test_age_counts_from_the_replacement(client):
    policy = {"family": "time_based", "replacement_interval": 1000}
    asset = Asset(client, {"scenario": SCENARIO, "policy": policy})
    assert asset.read(day(333.3), 12)["due_at"] == day(1000)
    assert asset.maintain(day(500), "repair", level_after=12.5)["due_at"] == day(1000)
    assert asset.read(day(1000), 11)["action"] == "replace"
    assert asset.maintain(day(1004), "replace")["due_at"] == day(2004)


def test_monitoring_and_running_to_failure_have_no_date(client):
    watched = Asset(client, PERIODIC | {"policy": {"family": "continuous", "alarm_level": 7}})
    left = Asset(client, PERIODIC | {"policy": {"family": "run_to_failure"}})
    assert left.read(day(30_000), 7)["action"] == "wait"
    assert [every(client, "/worklist", plan=each.plan) for each in (watched, left)] == [[], []]
    assert watched.read(day(10), 6.99)["due_at"] == day(24)
    assert watched.read(day(11), 7.01)["due_at"] == day(24)
    assert watched.read(day(24), 6.9)["action"] == "replace"


def test_a_meter_takes_the_place_of_dates(client):
    asset = Asset(
        client, changed(THRESHOLD, "scenario", time_unit="km"), installed_at=0.1, level=12
    )
    assert (asset.first["due_at"], asset.first["due_meter"]) == (None, 365.1)
    assert asset.read("700.1", 8.9)["due_meter"] == 800.1
    assert asset.read(750.3, 8.8)["due_meter"] == 800.1
    decision = asset.read(800.1, 8.7)
    assert (decision["action"], decision["reading"]["level_after_maintenance"]) == ("repair", 12)
    assert asset.maintain(800.1, "repair", level_after=11)["due_meter"] == 1165.1
