"""Plans and assets over HTTP, and the invented pipe under several policies."""

import uuid
from datetime import UTC, datetime, timedelta
from urllib.parse import quote

from wearline.service.examples import POLICY, SCENARIO

START = datetime(2000, 1, 1, tzinfo=UTC)

ADAPTIVE = {"scenario": SCENARIO, "policy": POLICY}
THRESHOLD = {
    "scenario": SCENARIO,
    "policy": {
        "family": "fixed_threshold",
        "inspection_interval": 365,
        "planning_level": 9,
        "wait": 100,
        "repair_limit_level": 11,
    },
}
PERIODIC = {
    "scenario": SCENARIO,
    "policy": {"family": "periodic", "inspection_interval": 365, "replacement_level": 8},
}

REAL_WEAR = SCENARIO | {
    "indicator": SCENARIO["indicator"] | {"measurement_std": 0.15},
    "degradation": SCENARIO["degradation"]
    | {
        "variance_rate": 0.0001,
        "rate_spread": 0.5,
        "speed_curve": [{"wear": 0, "speed": 0.7}, {"wear": 6.3, "speed": 1.5}],
    },
}
RISK_BASED = {
    "scenario": REAL_WEAR,
    "policy": {
        "family": "risk_based",
        "inspection_risk": 0.002,
        "planning_horizon": 400,
        "maintenance_risk": 0.01,
    },
}
HALF_LIFE = {"scenario": REAL_WEAR, "policy": {"family": "half_life", "planning_horizon": 400}}

PUMP = {
    "scenario": {
        "time_unit": "day",
        "components": [
            {
                "name": name,
                "indicator": {"failure_level": 10, "unit": "mm"},
                "degradation": {"process": "gamma", "mean_rate": rate, "variance_rate": 0.02},
            }
            for name, rate in (("bearing", 0.03), ("seal", 0.02))
        ],
        "sudden_failures": {"rate": 1e-3},
        "lead_time": 5,
    },
    "policy": {"family": "opportunistic", "inspection_interval": 100, "replacement_levels": [6, 6]},
}

_BEARING, _SEAL = PUMP["scenario"]["components"]
REAL_BEARING = _BEARING | {
    "indicator": _BEARING["indicator"] | {"measurement_std": 0.2},
    "degradation": _BEARING["degradation"]
    | {"rate_spread": 0.5, "speed_curve": [{"wear": 0, "speed": 0.7}, {"wear": 10, "speed": 1.5}]},
}
REAL_SEAL = _SEAL | {"degradation": _SEAL["degradation"] | {"rate_spread": 0.8}}
REAL_PUMP = PUMP | {"scenario": PUMP["scenario"] | {"components": [REAL_BEARING, REAL_SEAL]}}


def day(number):
    return (START + timedelta(days=number)).isoformat().replace("+00:00", "Z")


def changed(plan, part, **fields):
    return plan | {part: plan[part] | fields}


def codes(result):
    return [warning["code"] for warning in result["warnings"]]


def ok(response):
    assert response.is_success, response.text
    return response.json()


def refused(response, status=422):
    """The first wrong field, or for another status the detail."""
    assert response.status_code == status, response.text
    problem = response.json()
    return problem["errors"][0]["field"] if status == 422 else problem["detail"]


def every(client, path, **parameters):
    """The items of all pages."""
    items = []
    while True:
        page = ok(client.get(path, params=parameters))
        items += page["items"]
        if not page["next_cursor"]:
            return items
        parameters["cursor"] = page["next_cursor"]


def new_plan(client, content):
    name = uuid.uuid4().hex
    ok(client.put(f"/plans/{name}", json=content))
    return name


class Asset:
    """Registers itself. `plan` is a name, or the content of a new plan."""

    def __init__(self, client, plan, id=None, **fields):
        self.client, self.id = client, id or uuid.uuid4().hex
        self.plan = plan if isinstance(plan, str) else new_plan(client, plan)
        self.path = f"/assets/{quote(self.id, safe='')}"
        self.body = {"plan": self.plan, "installed_at": day(0), **fields}
        self.first = ok(self.put())["decision"]

    def put(self, **fields):
        return self.client.put(self.path, json=self.body | fields)

    def post(self, suffix, **body):
        return self.client.post(f"{self.path}/{suffix}", json=body)

    def read(self, time, level=None, **fields):
        return ok(self.post("readings", time=time, level=level, **fields))

    def maintain(self, time, action, **fields):
        return ok(self.post("maintenance", time=time, action=action, **fields))

    def get(self):
        return ok(self.client.get(self.path))

    def history(self, **parameters):
        return every(self.client, f"{self.path}/history", **parameters)

    def revisions(self):
        return every(self.client, f"{self.path}/revisions", limit=2)
