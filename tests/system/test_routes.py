import copy

import pytest

from tests.support.problems import refusal
from tests.system.helpers import RUN_TO_FAILURE, opportunistic
from wearline.service.examples import BODIES, PUMP, PUMP_POLICY, SCENARIO

PLAN = {"scenario": PUMP, "policy": PUMP_POLICY}
READING = {"reading": {"levels": [2, 8]}}
PERIODIC = {"family": "periodic", "inspection_interval": 100, "replacement_level": 7}


def pump_with(part, **fields):
    scenario = copy.deepcopy(PUMP)
    scenario["components"][1] |= {part: scenario["components"][1][part] | fields}
    return scenario


def test_answers_carry_the_components(client):
    def ask(route, body):
        return client.post(route, json=body).raise_for_status().json()

    decision = ask("/decide", BODIES["system-decide"])
    assert [part["action"] for part in decision["components"]] == ["replace", "inspect"]
    batch = ask("/decide/batch", PLAN | {"readings": [BODIES["system-decide"]["reading"]] * 2})
    assert batch["decisions"] == [decision] * 2
    life = ask("/rul", {"scenario": PUMP} | READING)
    assert life["mean"] < min(part["mean"] for part in life["components"])
    assert len(ask("/simulate", BODIES["system-simulate"])["components"][1]["levels"]) > 500


def test_a_stored_sweep_keeps_the_system_fields(server):
    body = {
        "scenario": PUMP,
        "family": "opportunistic",
        "fixed": {"inspection_interval": 120, "replacement_levels": [5, 6]},
        "parameter": "components.bearing.preventive_cost",
        "values": [2400],
    }
    sweep = server.result(server.submit("/sweep", body))
    base, (point,) = sweep["base"], sweep["points"]
    assert base["policy"] == point["policy"] == PUMP_POLICY
    assert point["base_evaluation"]["critical_probability_upper"] > 0
    before, after = (each["evaluation"]["components"][0] for each in (base, point))
    assert after["cost_rate"] - before["cost_rate"] == pytest.approx(
        1200 * before["preventive_rate"], rel=0.01
    )


@pytest.mark.parametrize(
    ("route", "body", "field", "words"),
    [
        ("/decide", PLAN | READING | {"policy": PERIODIC}, "policy.family", "single unit"),
        ("/decide", PLAN | {"reading": {"level": 2}}, "reading.levels", "in place of level"),
        ("/decide", BODIES["decide"] | READING, "reading.levels", "give level"),
        ("/decide", BODIES["decide"] | {"policy": PUMP_POLICY}, "policy.family", "for a system"),
        (
            "/decide",
            PLAN | {"reading": {"levels": [2, 8], "failed": [0]}},
            "reading.failed",
            "names",
        ),
        (
            "/decide",
            PLAN | {"reading": {"levels": [2, 8], "level_after_maintenance": 2}},
            "reading.level_after_maintenance",
            "Unknown",
        ),
        (
            "/decide/batch",
            PLAN | {"readings": [{"levels": [2, 8]}, {"level": 2}]},
            "readings.1.levels",
            "components",
        ),
        ("/decide/batch", PLAN | {"readings": [{"levels": [2, 8]}] * 10_001}, "readings", "10000"),
        ("/evaluate", PLAN | {"method": "numeric"}, "method", "simulation"),
        ("/evaluate", BODIES["evaluate"] | {"policy": PUMP_POLICY}, "policy.family", "periodic"),
        (
            "/evaluate",
            PLAN | {"policy": opportunistic(120, 5)},
            "policy.replacement_levels",
            "bearing, impeller",
        ),
        (
            "/evaluate",
            PLAN | {"policy": opportunistic(120, 5, 4)},
            "policy.replacement_levels.1",
            "not between",
        ),
        (
            "/evaluate",
            PLAN | {"scenario": pump_with("degradation", rate_gain=0.1)},
            "scenario.components.1.degradation.rate_gain",
            "repair",
        ),
        (
            "/evaluate",
            PLAN | {"scenario": pump_with("reward", decay=-1)},
            "scenario.components.1.reward.decay",
            "at least 0",
        ),
        ("/evaluate", PLAN | {"scenario": PUMP | {"shocks": {}}}, "scenario.shocks", "Unknown"),
        (
            "/evaluate",
            {"scenario": {"components": PUMP["components"][:1] * 2}, "policy": RUN_TO_FAILURE},
            "scenario.components.1.name",
            "already",
        ),
        ("/simulate", PLAN | {"horizon": 1e18}, "horizon", "too many"),
        ("/optimize", {"scenario": PUMP, "family": "adaptive"}, "family", "single unit"),
        ("/optimize", {"scenario": SCENARIO, "family": "opportunistic"}, "family", "for a system"),
        (
            "/optimize",
            BODIES["optimize"] | {"constraints": {"max_critical_probability": 0.1}},
            "constraints.max_critical_probability",
            "systems",
        ),
        (
            "/compare",
            {"scenario": PUMP, "current_policy": PERIODIC},
            "current_policy.family",
            "single unit",
        ),
    ],
)
def test_mismatches_are_refused_with_the_reason(client, route, body, field, words):
    errors = refusal(client.post(route, json=body))
    assert list(errors) == [field]
    assert words in errors[field]
