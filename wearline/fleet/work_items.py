"""An asset's row as an item of the worklist."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from pydantic_core import from_json

from wearline.engine.tracking.events import Setup
from wearline.fleet.catalog import CompiledPlan
from wearline.fleet.changes import due_date
from wearline.fleet.worklist_models import WorkItem
from wearline.store.assets import DATED, METER_NOW

_FIELDS = tuple(WorkItem.model_fields)
_SPANS = (("year", 365.25 * 86400), ("month", 30.4375 * 86400), ("day", 86400.0), ("hour", 3600.0))


def work_item(
    row: Mapping[Any, Any], plan: CompiledPlan, now: float, risk: float | None
) -> dict[str, Any]:
    decision, state = from_json(row["decision"]), from_json(row["state"])
    dated, indicator = row["queue"] == DATED, plan.machine.indicator
    own = Setup.model_validate_json(row["setup"]).failure_level
    known = decision | {
        "asset": row["id"],
        "due_at": due_date(row["due"], decision) if dated else None,
        "overdue": (row["queue"], row["due"]) < (DATED, now),
        "level": state.get("level"),
        "time": datetime.fromisoformat(state["time"]) if dated else state["time"],
        "instruction": _instruction(row, plan, now),
        "risk_now": risk,
        "expected_work": row["expected_work"],
        "expected_cost": row["expected_cost"],
        "failure_level": indicator.failure_level if indicator and own is None else own,
        "unit": indicator.unit if indicator else None,
    }
    return {name: known[name] for name in _FIELDS}


def _instruction(row: Mapping[Any, Any], plan: CompiledPlan, now: float) -> str:
    """`wait` reads like "do nothing", and the summary counts from the latest event."""
    if row["corrective"]:
        return "Failed: replace now"
    if row["action"] in ("repair", "replace") or row["queue"] == METER_NOW:
        return f"{row['action'].title()} now"
    work = "Inspect" if row["action"] == "inspect" else (row["expected_work"] or "maintain").title()
    if row["queue"] != DATED:
        return f"{work} at {row['due']:.6g} {plan.scenario.time_unit or 'on the meter'}"
    ahead = row["due"] - now
    return f"{work} in {_span(ahead)}" if ahead >= 0 else f"{work} now, {_span(-ahead)} overdue"


def _span(seconds: float) -> str:
    for name, length in _SPANS:
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {name}s"
    return f"{max(seconds / 60, 2):.0f} minutes"
