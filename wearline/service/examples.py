"""Request bodies for /docs, also written to examples/. The pipe and its figures are invented."""

from typing import Any

from fastapi import Body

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
}


def example(name: str) -> Any:
    """For a route's body: `Annotated[DecideRequest, example("decide")]`."""
    summary = "An invented pipe wall that thins from 12.7 mm to 6.4 mm"
    return Body(openapi_examples={"pipe-wall": {"summary": summary, "value": BODIES[name]}})
