"""A plant of its own, in plain NumPy, that does what the decisions say and keeps its own books."""

import numpy as np
import pytest

from tests.support.engine import evaluate, optimize
from tests.support.scenarios import (
    PARAMETRIC,
    PROCESSES,
    random_policy,
    random_scenario,
    with_real_wear,
)
from tests.support.true_wear import TrueWear

UNITS = 800
TICKS = 64
"""Steps within a delay. A failure is placed at random within its step."""


class Fleet:
    """Units that each go from new through their first replacement, for `random_scenario`."""

    def __init__(self, client, scenario, policy, rng, learns=False):
        self.client, self.scenario, self.policy, self.rng = client, scenario, policy, rng
        self.wear, self.previous, self.age, self.cost, self.time = np.zeros((5, UNITS))
        self.truth, self.learns = TrueWear(scenario), learns
        self.factor, self.read = self.truth.factors(rng, UNITS), np.zeros(UNITS)
        self.history = [[] for _ in range(UNITS)]
        self.risks, self.outcomes, self.forecasts = [], [], []
        self.begins = np.zeros(UNITS, bool)
        self.failed = np.zeros(UNITS, bool)
        self.monitored = policy["family"] == "continuous"
        announced = self.monitored or scenario["failure_detection"] == "immediate"
        self.response = scenario.get("lead_time", 0.0) if announced else np.inf

    def drive(self):
        active = list(range(UNITS))
        while active:
            readings = [
                {
                    "level": self.read[k],
                    "history": self.history[k] if self.learns else None,
                    "level_after_maintenance": self.previous[k],
                    "age": self.age[k],
                    "failed": bool(self.failed[k]),
                    "occasion": "maintenance" if self.begins[k] else "inspection",
                }
                for k in active
            ]
            body = {"scenario": self.scenario, "policy": self.policy, "readings": readings}
            answers = self.client.post("/decide/batch", json=body).raise_for_status().json()
            decisions = zip(active, answers["decisions"], strict=True)
            active = [k for k, decision in decisions if self.obey(k, decision)]
        if self.monitored:
            self.cost += self.scenario["monitoring_cost_rate"] * self.time
        rate = self.cost.sum() / self.time.sum()
        return rate, np.std(self.cost - rate * self.time) / self.time.mean() / UNITS**0.5

    def obey(self, k, decision):
        """Whether the unit is still there afterwards."""
        action = decision["action"]
        if action == "replace":
            has_failed = self.failed[k] or self.wear[k] >= 1
            assert self.truth.noise or decision["corrective"] == has_failed
            kind = "corrective" if has_failed else "preventive"
            self.pay(k, f"{kind}_replacement", 0.0)
            return False
        if not self.history[k] or self.history[k][-1]["age"] < self.age[k]:
            self.history[k].append({"age": self.age[k], "level": self.read[k]})
        if action == "repair":
            effect = self.scenario["repair"]["effect"]
            if effect.get("kind") == "to_level":
                left = self.rng.uniform(0, self.policy["restart_level"])
            else:
                share = self.rng.beta(effect.get("alpha", 1), effect.get("beta", 1))
                left = self.previous[k] + (self.wear[k] - self.previous[k]) * share
            self.pay(k, "repair", left)
            self.wear[k] = self.read[k] = self.previous[k] = left
            self.history[k].append({"age": self.age[k], "level": left, "event": "repair"})
            self.begins[k] = False
        elif action == "inspect" and decision["delay"] == 0:
            self.watch(k)
        else:
            life = decision["rul"]
            self.forecasts.append((k, life["low"], life["high"], self.rate(k), self.wear[k]))
            kept = self.run(k, decision["delay"])
            self.risks.append(decision["failure_probability"])
            self.outcomes.append(self.failed[k])
            self.begins[k] = action == "wait"
            if action == "inspect" and kept:
                self.pay(k, "inspection", self.wear[k])
        return True

    def rate(self, k):
        return self.truth.rate(self.factor[k], self.previous[k])

    def path(self, k, tick, count):
        """The true wear after each tick."""
        growth = np.cumsum(self.truth.draw(self.rng, self.rate(k), tick, count))
        return self.truth.real(self.truth.steady(self.wear[k]) + growth)

    def watch(self, k):
        """Read the sensor until it shows the alarm level. The decision then is the service's."""
        tick = 1e-3
        path = self.path(k, tick, 10_000)
        first = np.argmax(path >= self.policy["alarm_level"])
        self.wear[k] = self.read[k] = path[first]
        self.time[k] += (first + 0.5) * tick
        if self.wear[k] >= 1:
            self.stand(k, self.response)

    def run(self, k, delay):
        """Whether the visit takes place as scheduled."""
        tick = delay / TICKS
        path = self.path(k, tick, TICKS)
        shock = self.rng.exponential() / self.scenario.get("shocks", {"rate": 1e-30})["rate"]
        worn_out = (np.argmax(path >= 1) + self.rng.random()) * tick if path[-1] >= 1 else np.inf
        ran = min(delay, shock, worn_out)
        self.time[k] += ran
        self.age[k] += ran
        self.failed[k] = ran < delay
        waited = min(self.response, delay - ran)
        self.time[k] += waited
        self.cost[k] += waited * self.scenario["failure_downtime_cost_rate"]
        self.wear[k] = path[min(int((ran + waited) / tick), TICKS - 1)]
        self.read[k] = self.wear[k] + self.truth.noise * self.rng.standard_normal()
        return delay - ran <= self.response

    def stand(self, k, time):
        self.time[k] += time
        self.cost[k] += time * self.scenario["failure_downtime_cost_rate"]
        if time:
            self.wear[k] = self.read[k] = self.path(k, time, 1)[0]

    def pay(self, k, name, left):
        wears = {
            "base": 1,
            "per_wear": self.wear[k],
            "per_previous_wear": self.previous[k],
            "per_recovery": self.wear[k] - left,
        }
        cost, duration = (
            sum(slope * wears[part] for part, slope in (self.scenario[name][amount] or {}).items())
            for amount in ("cost", "duration")
        )
        kind = "failure" if name == "corrective_replacement" else "planned"
        self.cost[k] += cost + duration * self.scenario[f"{kind}_downtime_cost_rate"]
        self.time[k] += duration


@pytest.mark.slow
@pytest.mark.parametrize(("number", "family"), list(enumerate([*PARAMETRIC, "optimal"])))
def test_obeying_the_service_costs_what_it_says(client, number, family):
    rng = np.random.default_rng(number)
    shocks = "plain" if family in ("periodic", "fixed_threshold") else "none"
    scenario = random_scenario(rng, family, PROCESSES[number % 2], shocks, (0.01, 0.1))
    if family == "optimal":
        policy = optimize(scenario, family).policy.model_dump()
    else:
        policy = random_policy(rng, family, scenario)
    rate, standard_error = Fleet(client, scenario, policy, rng).drive()
    assert standard_error < 0.03 * rate
    assert evaluate(scenario, policy).cost_rate == pytest.approx(rate, abs=4 * standard_error)


REAL = [
    ("risk_based", "curve spread noise"),
    ("risk_based", "curve spread noise"),
    ("risk_based", "spread"),
    ("risk_based", "noise"),
    ("risk_based", ""),
    ("half_life", "curve spread noise"),
    ("adaptive", "curve spread"),
    ("adaptive", "spread noise"),
    ("fixed_threshold", "curve spread noise"),
    ("time_based", "curve spread"),
    ("periodic", "curve noise"),
    ("optimal", "curve spread noise"),
]


@pytest.mark.slow
@pytest.mark.parametrize(("number", "case"), list(enumerate(REAL)), ids=str)
def test_under_real_wear_costs_risks_and_ranges_come_true(client, number, case, short_simulations):
    family, parts = case
    rng = np.random.default_rng([1, number])
    shocks = "plain" if number % 3 == 0 else "none"
    scenario = random_scenario(rng, family, PROCESSES[number % 2], shocks, (0.005, 0.06))
    scenario = with_real_wear(rng, scenario, parts)
    if family == "optimal":
        policy = optimize(scenario, family).policy.model_dump()
    else:
        policy = random_policy(rng, family, scenario)
    # Every call sends the whole history, so lives of hundreds of rows would take minutes.
    if "inspection_interval" in policy:
        policy["inspection_interval"] = max(policy["inspection_interval"], 0.2)
    if family == "adaptive":
        policy["max_repair_duration"] = 0
    fleet = Fleet(client, scenario, policy, rng, learns=True)
    rate, standard_error = fleet.drive()
    promised = evaluate(scenario, policy)
    assert standard_error < 0.06 * rate
    assert promised.cost_rate == pytest.approx(rate, abs=4 * standard_error + promised.error)

    risks = np.array(fleet.risks)
    assert sum(fleet.outcomes) == pytest.approx(risks.sum(), abs=4 * (risks @ (1 - risks)) ** 0.5)

    # Given the truth, the chance that a life ends early or late is known, which spares a draw.
    units, low, high, rates, wears = np.array(fleet.forecasts).T
    early = fleet.truth.worn_out_by(low, rates, wears)
    late = 1 - fleet.truth.worn_out_by(high, rates, wears)
    for chances in (early, late):
        by_unit = np.bincount(units.astype(int), chances - 0.05)
        error = by_unit.std() * UNITS**0.5 / len(chances)
        assert chances.mean() == pytest.approx(0.05, abs=4 * error + 0.002)
