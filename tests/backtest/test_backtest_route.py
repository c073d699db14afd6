"""POST /backtest, with each way of giving the history."""

import json

import pytest

from tests.support.backtest import backtest
from tests.support.fleet import PERIODIC, Asset, day, new_plan, ok, refused
from wearline.service.examples import BODIES

pytestmark = pytest.mark.slow

BODY = BODIES["backtest"] | {"families": ["time_based"], "model": "steady"}
OPTIONS = {name: value for name, value in BODY.items() if name != "readings"}
FILE = "asset,time,level\n" + "".join(
    f"{row['asset']},{row['time']},{row['level']}\n" for row in BODY["readings"]
)


def test_readings_a_form_and_a_bare_file_give_the_same(server, client):
    texts = {k: v if isinstance(v, str) else json.dumps(v) for k, v in OPTIONS.items()}
    jobs = [
        ok(client.post("/backtest", json=BODY)),
        ok(client.post("/backtest", data=texts, files={"file": ("walls.csv", FILE)})),
        ok(client.post("/backtest", params=texts, content=FILE + "\n" * 200_000)),
    ]
    expected = backtest(BODY).model_dump(mode="json")
    for job in jobs:
        assert (job["kind"], job["request"]) == ("backtest", OPTIONS)
        assert server.result(job["id"]) == expected


def test_a_plan_is_tested_on_its_assets_against_its_own_policy(server, client):
    plan = new_plan(client, PERIODIC)
    assert refused(client.post("/backtest", json={"plan": plan})) == "plan"
    assets = {}
    for row in BODY["readings"]:
        if row["time"]:
            assets[row["asset"]].read(day(row["time"]), row["level"])
        else:
            assets[row["asset"]] = Asset(client, plan)
    result = server.result(server.submit("/backtest", {"plan": plan, "families": ["time_based"]}))
    expected = backtest(BODY | {"current_policy": PERIODIC["policy"]}).baseline
    assert result["lives"]["whole"] == 12
    assert result["baseline"]["cost_rate"] == pytest.approx(expected.cost_rate)


def test_an_idempotency_key_tells_histories_apart(client):
    def submit(body):
        return client.post("/backtest", json=body, headers={"Idempotency-Key": "backtest"})

    assert ok(submit(BODY))["id"] == ok(submit(BODY))["id"]
    refused(submit(BODY | {"readings": BODY["readings"][:-1]}), 409)
