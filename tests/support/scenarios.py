"""The reference cases, and seeded random scenarios and policies, as plain JSON."""

import copy
import json
import math
from pathlib import Path

import numpy as np

CASES = {
    path.stem: json.loads(path.read_text())
    for path in sorted((Path(__file__).parents[1] / "cases").glob("*.json"))
}
UNIT_CASES = {name: case for name, case in CASES.items() if "components" not in case["scenario"]}
REAL_WEAR_CASES = {
    path.stem: json.loads(path.read_text())
    for path in sorted((Path(__file__).parents[1] / "cases" / "real-wear").glob("*.json"))
}

PARAMETRIC = [
    "run_to_failure",
    "time_based",
    "periodic",
    "fixed_threshold",
    "multi_threshold",
    "adaptive",
    "continuous",
]
LEARNING = ["risk_based", "half_life"]
PROCESSES = ["gamma", "inverse_gaussian"]
ACTIONS = ["inspection", "repair", "preventive_replacement", "corrective_replacement"]
_REPAIRING = ("fixed_threshold", "adaptive", "optimal", "risk_based")


def random_scenario(rng, family, process, shocks=None, scatter=(1e-3, 1.0)):
    """One that `family` applies to. It fails at 1 after about 1; `in_units` moves it from there.

    `shocks` is none, plain, worn or ageing. By default it is any that a numeric solver covers.
    """

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def linear(size):
        slopes = ["per_wear", "per_previous_wear", "per_recovery"]
        return {"base": size} | {s: size * rng.random() for s in slopes if rng.random() < 0.4}

    def action(cost, duration):
        return {"cost": linear(cost), "duration": linear(duration) if rng.random() < 0.7 else 0}

    announced = family == "run_to_failure" or rng.random() < 0.5
    scenario = {
        "indicator": {"new_level": 0.0, "failure_level": 1.0},
        "degradation": {"process": process, "mean_rate": 1.0, "variance_rate": between(*scatter)},
        "failure_detection": "immediate" if announced else "hidden",
        "inspection": action(between(0.005, 0.1), between(1e-4, 3e-3)),
        "preventive_replacement": action(1.0, between(1e-3, 0.05)),
        "corrective_replacement": action(between(1.5, 30), between(1e-3, 0.1)),
        "planned_downtime_cost_rate": between(5, 30),
        "failure_downtime_cost_rate": between(30, 200),
    }
    if (announced or family == "continuous") and rng.random() < 0.75:
        scenario["lead_time"] = between(1e-3, 0.3)
    if family == "continuous":
        scenario["monitoring_cost_rate"] = between(0.01, 1)
    repairable = family in _REPAIRING and rng.random() < 0.75
    if repairable or family == "multi_threshold":
        effect = {"alpha": between(0.4, 4), "beta": between(0.4, 4)} if rng.random() < 0.5 else {}
        scenario["repair"] = action(between(0.05, 0.5), between(1e-3, 0.03)) | {
            "effect": effect if repairable else {"kind": "to_level"}
        }
        scenario["degradation"]["rate_gain"] = between(0.1, 2) if rng.random() < 0.6 else 0.0
    if shocks is None and family != "continuous":
        ageing = ["ageing"] * ("repair" not in scenario and family != "optimal")
        shocks = rng.choice(["none", "none", "plain", "worn", *ageing])
    if shocks not in (None, "none"):
        scenario["shocks"] = {"rate": between(0.02, 1)}
        if shocks == "worn" or (shocks == "ageing" and rng.random() < 0.5):
            scenario["shocks"] |= {"worn_rate": between(0.3, 8), "worn_level": between(0.3, 0.9)}
        if shocks == "ageing":
            scenario["shocks"]["ageing_exponent"] = between(0.6, 3.5)
    return scenario


def with_real_wear(rng, scenario, parts="curve spread noise"):
    """A scenario as `random_scenario` returns it, with the named `parts` of real wear."""
    scenario = copy.deepcopy(scenario)
    if "curve" in parts:
        wears = [0.0, *np.sort(rng.uniform(0.1, 1.0, rng.integers(1, 4))).tolist()]
        speeds = np.exp(rng.uniform(-0.7, 0.9, len(wears))).tolist()
        curve = [{"wear": wear, "speed": speed} for wear, speed in zip(wears, speeds, strict=True)]
        scenario["degradation"]["speed_curve"] = curve
    if "spread" in parts:
        scenario["degradation"]["rate_spread"] = rng.uniform(0.15, 0.6)
    if "noise" in parts:
        scenario["indicator"]["measurement_std"] = rng.uniform(0.01, 0.06)
    return scenario


def random_policy(rng, family, scenario):
    """A plausible policy, not a good one, for a scenario as `random_scenario` returns it."""
    interval = float(np.exp(rng.uniform(np.log(0.04), np.log(0.8))))
    level = rng.uniform(0.4, 0.95)
    match family:
        case "time_based":
            fields = {"replacement_interval": rng.uniform(0.3, 1.5)}
        case "periodic":
            fields = {"inspection_interval": interval, "replacement_level": level}
        case "fixed_threshold":
            fields = {
                "inspection_interval": interval,
                "planning_level": level,
                "wait": rng.uniform(0.01, 0.3),
                "repair_limit_level": rng.uniform(0.05, 0.8),
            }
        case "multi_threshold":
            repair = level * rng.uniform(0.6, 1.0)
            fields = {
                "period": 0.4 * interval,
                "inspection_levels": sorted(rng.uniform(0, repair, rng.integers(0, 4)).tolist()),
                "repair_level": repair,
                "replacement_level": level,
                "restart_level": repair * rng.random(),
            }
        case "adaptive":
            variance = scenario["degradation"]["variance_rate"]
            duration = scenario.get("repair", {}).get("duration") or {"base": 1.0}
            limit = sum(duration.values()) * rng.uniform(0.6, 1.1)
            fields = {
                "inspection_interval": interval,
                "rul_std_threshold": math.sqrt(variance) * rng.uniform(0.3, 1.0),
                "reliability_target": 1 - float(np.exp(rng.uniform(np.log(0.005), np.log(0.4)))),
                "max_repair_duration": limit if rng.random() < 0.8 else None,
            }
        case "continuous":
            fields = {"alarm_level": level}
        case "risk_based":
            fields = {
                "inspection_risk": rng.uniform(0.005, 0.06),
                "planning_horizon": rng.uniform(0.2, 0.5),
                "maintenance_risk": rng.uniform(0.02, 0.2),
                "longest_interval": rng.uniform(0.3, 0.8),
            }
            if "repair" in scenario:
                fields["repair_limit_level"] = rng.uniform(0.05, 0.5)
        case "half_life":
            fields = {
                "planning_horizon": rng.uniform(0.1, 0.4),
                "longest_interval": rng.uniform(0.3, 0.8),
            }
        case _:
            fields = {}
    return {"family": family, **fields}


_TIMES = {
    "inspection_interval",
    "rul_std_threshold",
    "max_repair_duration",
    "wait",
    "period",
    "replacement_interval",
    "delays",
    "lead_time",
    "age",
    "planning_horizon",
    "longest_interval",
}


def in_units(part, time=1.0, level=1.0, money=1.0, origin=0.0):
    """A scenario, policy or reading in other units. A negative `level` mirrors the indicator."""

    def convert(name, value):
        if isinstance(value, list):
            return [convert(name, item) for item in value]
        if name in ("cost", "duration"):
            unit = money if name == "cost" else time
            amount = value if isinstance(value, dict) else {"base": value}
            return {k: v * unit / (1 if k == "base" else abs(level)) for k, v in amount.items()}
        if isinstance(value, dict):
            return in_units(value, time, level, money, origin)
        if value is None or isinstance(value, str | bool):
            return value
        if "level" in name:
            return origin + value * level
        factors = {
            "mean_rate": abs(level) / time,
            "variance_rate": level**2 / time,
            "rate_gain": 1 / time,
            "measurement_std": abs(level),
            "wear": abs(level),
            "rate": time ** -part.get("ageing_exponent", 1),
            "worn_rate": time ** -part.get("ageing_exponent", 1),
        }
        if name.endswith("cost_rate"):
            return value * money / time
        return value * factors.get(name, time if name in _TIMES else 1)

    return {name: convert(name, value) for name, value in copy.deepcopy(part).items()}
