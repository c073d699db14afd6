import numpy as np
import pytest

from tests.system.helpers import CASES, PAIR, RUN_TO_FAILURE, decide, opportunistic
from wearline.engine import api
from wearline.engine.errors import InputError
from wearline.engine.requests import SimulateRequest
from wearline.service.examples import PUMP, PUMP_POLICY


def simulate(horizon, scenario=PUMP, policy=PUMP_POLICY, seed=0):
    request = SimulateRequest(scenario=scenario, policy=policy, horizon=horizon, seed=seed)
    return api.simulate(request)


@pytest.fixture(scope="module")
def path():
    return simulate(120 * 400)


def test_each_component_is_ready_to_plot(path):
    for part in path.components:
        times = np.array(part.times)
        wear = (np.array(part.levels) - part.new_level) / (part.failure_level - part.new_level)
        assert (times[0], times[-1]) == (0, 120 * 400)
        assert np.all(np.diff(times) >= 0)
        assert wear.min() == 0
        assert 0.8 < wear.max() <= 1
        replaced = [
            e.time for e in path.events if (e.kind, e.component) == ("replacement", part.name)
        ]
        assert times[1:][np.diff(wear) < 0].tolist() == replaced


def test_inspections_keep_their_calendar(path):
    times = [event.time for event in path.events if event.kind == "inspection"]
    assert times == pytest.approx(120 * np.arange(1, 401))


def test_visits_do_what_decisions_say(path):
    failures = [event for event in path.events if event.kind == "failure"]
    assert {event.cause for event in failures} == {"wear", "sudden"}
    visits = sorted({event.time for event in path.events if event.kind != "failure"})
    for previous, time in zip([0, *visits], visits, strict=False):
        pending = [event for event in failures if previous < event.time <= time]
        if pending:
            report = {"levels": [8, 8], "occasion": "failure", "age": pending[0].time}
            assert pending[0].time + decide(report).delay == pytest.approx(time)
            assert pending[0].cost == pytest.approx(400 * (time - pending[0].time))
        levels = [part.levels[part.times.index(time)] for part in path.components]
        decision = decide({"levels": levels, "occasion": "maintenance", "age": time})
        replaced = {e.component for e in path.events if (e.time, e.kind) == (time, "replacement")}
        assert {c.name for c in decision.components if c.action == "replace"} == replaced - {None}


def test_a_long_path_costs_what_the_reference_says():
    case = CASES["bautista-2-identical"]["evaluations"][0]
    rate = simulate(10_000, PAIR, case["policy"]).total_cost / 10_000
    assert rate == pytest.approx(case["cost_rate"]["value"], rel=0.07)


def test_run_to_failure_has_only_failures_and_their_replacements():
    events = simulate(9000, policy=RUN_TO_FAILURE).events
    assert {(e.kind, e.corrective) for e in events} == {("failure", False), ("replacement", True)}


@pytest.mark.parametrize("horizon", [1e-300, 1e-9, 120])
def test_a_short_path_ends_at_its_horizon(horizon):
    assert simulate(horizon).components[0].times[-1] == horizon


@pytest.mark.parametrize(
    ("horizon", "scenario", "policy"),
    [
        (1e18, PUMP, PUMP_POLICY),
        (100, PUMP, opportunistic(1e-9, 5, 6)),
        (100, PUMP | {"sudden_failures": {"rate": 1e9}, "lead_time": 0}, PUMP_POLICY),
    ],
)
def test_a_path_with_too_many_events_is_refused(horizon, scenario, policy):
    with pytest.raises(InputError, match="horizon: That is too many events"):
        simulate(horizon, scenario, policy)
