"""Examples for /docs and the console, also written to examples/. All figures are invented."""

from typing import Any

from fastapi import Body
from fastapi.openapi.models import Example

SCENARIO = {
    "time_unit": "day",
    "indicator": {"new_level": 12.7, "failure_level": 6.4, "unit": "mm"},
    "degradation": {
        "process": "gamma",
        "mean_rate": 0.0016,
        "variance_rate": 0.0005,
        "rate_gain": 0.0001,
    },
    "failure_detection": "immediate",
    "lead_time": 14,
    "inspection": {"cost": 1800},
    "repair": {"cost": 16000, "duration": {"base": 2, "per_wear": 0.6}},
    "preventive_replacement": {"cost": 70000, "duration": 4},
    "corrective_replacement": {"cost": 190000, "duration": 7},
    "planned_downtime_cost_rate": 3000,
    "failure_downtime_cost_rate": 12000,
}

POLICY = {
    "family": "adaptive",
    "inspection_interval": 365,
    "rul_std_threshold": 500,
    "reliability_target": 0.97,
    "max_repair_duration": 5,
}

READING = {"level": 8, "time": "2026-03-01T08:00:00Z"}

PUMP = {
    "time_unit": "day",
    "components": [
        {
            "name": "bearing",
            "indicator": {"new_level": 1.5, "failure_level": 7.1, "unit": "mm/s"},
            "degradation": {"process": "gamma", "mean_rate": 0.008, "variance_rate": 0.004},
            "preventive_cost": 1200,
            "corrective_cost": 6500,
            "downtime_cost_rate": 400,
        },
        {
            "name": "impeller",
            "indicator": {"new_level": 9, "failure_level": 5, "unit": "mm"},
            "degradation": {
                "process": "inverse_gaussian",
                "mean_rate": 0.004,
                "variance_rate": 0.001,
            },
            "preventive_cost": 3000,
            "corrective_cost": 9000,
            "downtime_cost_rate": 400,
            "reward": {"extra": 3, "decay": 0.5},
        },
    ],
    "sudden_failures": {"rate": 0.0004, "cost": 1500, "downtime_cost_rate": 400},
    "inspection_cost": 350,
    "lead_time": 5,
}

PUMP_POLICY = {"family": "opportunistic", "inspection_interval": 120, "replacement_levels": [5, 6]}
_PUMP_PLAN = {"scenario": PUMP, "policy": PUMP_POLICY}

_WALLS = (
    (12.7, 12.0, 9.7, 9.3, 8.6, 8.2, 7.0, 5.7),
    (12.7, 12.3, 12.0, 11.1, 10.4, 9.1, 6.9, 5.8),
    (12.7, 11.1, 10.2, 9.8, 8.6, 6.9, 6.2),
    (12.7, 11.0, 9.4, 8.7, 8.0, 7.1, 4.4),
    (12.7, 11.8, 11.2, 10.1, 9.6, 8.7, 7.1, 5.3),
    (12.7, 11.6, 11.0, 10.3, 7.6, 7.1, 6.2),
    (12.7, 12.0, 11.6, 11.0, 9.4, 8.8, 8.0, 7.6, 6.9, 5.8),
    (12.7, 10.7, 10.1, 8.2, 7.2, 6.2),
    (12.7, 11.1, 9.5, 8.1, 6.1),
    (12.7, 11.5, 10.4, 8.5, 7.9, 7.5, 6.5, 3.5),
    (12.7, 11.6, 9.8, 8.8, 6.9, 5.3),
    (12.7, 12.2, 12.0, 10.0, 8.1, 7.1, 6.0),
)
"""Drawn from the scenario's wear model, every two years."""
_LIVES = [
    {"asset": f"P-{number}", "time": 730 * visit, "level": level}
    for number, levels in enumerate(_WALLS, 101)
    for visit, level in enumerate(levels)
]

BODIES: dict[str, dict[str, Any]] = {
    "decide": {"scenario": SCENARIO, "policy": POLICY, "reading": READING},
    "decide-batch": {
        "scenario": SCENARIO,
        "policy": POLICY,
        "readings": [
            {"level": 11.9},
            {"level": 7.2, "level_after_maintenance": 10.5},
            {"level": 8.1, "occasion": "maintenance"},
        ],
    },
    "rul": {"scenario": SCENARIO, "reading": {"level": 8}, "times": [365, 730, 1095]},
    "evaluate": {"scenario": SCENARIO, "policy": POLICY},
    "simulate": {"scenario": SCENARIO, "policy": POLICY, "horizon": 10950, "seed": 1},
    "optimize": {"scenario": SCENARIO, "family": "adaptive"},
    "compare": {
        "scenario": SCENARIO,
        "current_policy": {"family": "time_based", "replacement_interval": 3650},
    },
    "sweep": {
        "scenario": SCENARIO,
        "family": "periodic",
        "parameter": "inspection.cost",
        "values": [600, 1800, 5400],
    },
    "backtest": {
        "scenario": {k: v for k, v in SCENARIO.items() if k not in ("degradation", "repair")},
        "families": ["periodic"],
        "current_policy": {"family": "time_based", "replacement_interval": 3650},
        "readings": _LIVES,
    },
    "forecast": {"periods": 8, "period": "quarter"},
    "system-decide": _PUMP_PLAN | {"reading": {"levels": [5.4, 7.2], "age": 480}},
    "system-evaluate": _PUMP_PLAN,
    "system-simulate": _PUMP_PLAN | {"horizon": 3650, "seed": 1},
    "system-optimize": {
        "scenario": PUMP,
        "family": "opportunistic",
        "constraints": {"max_critical_probability": 0.001},
    },
    "plan": {"scenario": SCENARIO, "policy": POLICY},
    "asset": {"plan": "pipe-wall", "installed_at": "2018-04-01"},
    "asset-reading": READING,
    "asset-maintenance": {"time": "2026-11-05T14:00:00Z", "action": "repair", "level_after": 10.9},
}

_CRACK = {
    "time_unit": "cycle",
    "indicator": {"new_level": 0.5, "failure_level": 20, "unit": "mm"},
    "degradation": {"process": "inverse_gaussian", "mean_rate": 0.0004, "variance_rate": 0.0006},
    "shocks": {"rate": 1e-6, "worn_rate": 1e-5, "worn_level": 15},
    "failure_detection": "hidden",
    "inspection": {"cost": 250},
    "preventive_replacement": {"cost": 6000},
    "corrective_replacement": {"cost": 15000},
    "failure_downtime_cost_rate": 2,
}

FOR_CONSOLE = {
    "history": {"failure_level": 6.4, "installed_at": "2001-01-01"},
    "scenarios": [
        {"title": "Pipe wall", **BODIES["compare"]},
        {
            "title": "Fatigue crack with shocks",
            "scenario": _CRACK,
            "current_policy": {
                "family": "periodic",
                "inspection_interval": 10000,
                "replacement_level": 10,
            },
        },
        {"title": "Pump with two parts", "scenario": PUMP, "current_policy": PUMP_POLICY},
    ],
}
"""`history` tells what console/examples/history.csv cannot. Its costs are the first scenario's."""


def example(name: str) -> Any:
    """For a route's body: `Annotated[DecideRequest, example("decide")]`."""
    summary = "An invented pipe wall that thins from 12.7 mm to 6.4 mm"
    examples = {"pipe-wall": Example(summary=summary, value=BODIES[name])}
    if system := BODIES.get(f"system-{name}"):
        examples["pump"] = Example(summary="An invented pump: a system of two parts", value=system)
    return Body(openapi_examples=examples)
