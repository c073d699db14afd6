"""From a survey sheet to a dated action for every pipe."""

import json
from datetime import UTC, datetime

import pytest

from tests.support.fleet import THRESHOLD, day, every, new_plan, ok
from tests.support.processes import ROOT
from tests.support.survey import SCENARIO, Survey

pytestmark = pytest.mark.slow

POLICY = {
    "family": "risk_based",
    "inspection_risk": 0.15,
    "planning_horizon": 3,
    "maintenance_risk": 0.3,
}


def test_three_calls_date_every_pipe_and_the_stated_risks_come_true(client):
    survey = Survey(pipes=300, visits=6)
    fit = ok(client.post("/fit?time_unit=year", content=survey.csv))
    model = {name: fit[name] for name in ("time_unit", "indicator", "degradation")}
    plan = new_plan(client, {"scenario": SCENARIO | model, "policy": POLICY})
    result = ok(client.post("/readings", content=survey.csv, params={"plan": plan}))
    assert (result["registered"], result["counts"]["rejected"]) == (300, 0)

    today = day(365.25 * 20)
    items = every(client, "/worklist", plan=plan, at=today, limit=300)
    assert sum(item["due_at"] is not None for item in items) == 300
    failed = {int(item["asset"]) for item in items if item["corrective"]}
    assert failed == {
        int(item["asset"]) for item in items if item["level"] <= item["failure_level"]
    }
    assert failed >= set((survey.wall <= survey.minimum).nonzero()[0])

    running = [item for item in items if not item["corrective"]]
    for stated, until in (("failure_probability", None), ("risk_now", today)):
        risks = [item[stated] for item in running]
        deviation = sum(risk * (1 - risk) for risk in risks) ** 0.5
        assert survey.failures(running, until) == pytest.approx(sum(risks), abs=3 * deviation)


def test_the_readmes_survey_gives_a_worklist_with_the_failed_pipe_first(client):
    sheet = (ROOT / "examples" / "survey.csv").read_bytes()
    content = json.loads((ROOT / "examples" / "survey-plan.json").read_text())
    plan = new_plan(client, content | {"fit": ok(client.post("/fit", content=sheet))})
    assert ok(client.post("/readings", content=sheet, params={"plan": plan}))["registered"] == 40
    first, *rest = every(client, "/worklist", plan=plan, sort="risk", at="2027-01-01")
    assert (first["asset"], first["instruction"]) == ("P-121", "Failed: replace now")
    assert len(rest) == 39
    assert all(item["due_at"] and not item["corrective"] for item in rest)


def test_a_wait_that_was_never_ordered_does_not_bind_an_imported_history(client):
    plan, wait = new_plan(client, THRESHOLD), THRESHOLD["policy"]["wait"]
    level, asset = THRESHOLD["policy"]["planning_level"] - 0.1, f"{plan}-pipe"
    rows = [{"asset": asset, "time": time, "level": level} for time in ("2015-01-01", "2020-01-01")]
    ok(client.post("/readings", json=rows, params={"plan": plan}))
    decision = ok(client.get(f"/assets/{asset}"))["decision"]
    assert (decision["action"], decision["delay"], decision["warnings"]) == ("wait", wait, [])

    live = {"time": datetime.now(UTC).isoformat(), "level": level}
    decision = ok(client.post(f"/assets/{asset}/readings", json=live))
    assert decision["reading"]["occasion"] == "maintenance"
