"""How the OpenAPI document describes a history, which no single model reads."""

from typing import Any

from wearline.service.examples import BODIES

_FILE = {"type": "string", "format": "binary", "description": "CSV, TSV or xlsx."}
_ROW = {
    "type": "object",
    "properties": {
        "asset": {"type": "string", "description": "The asset's name.", "examples": ["P-101"]},
        "time": {
            "type": ["string", "number"],
            "description": "A date, or a number such as an age or a meter value.",
            "examples": ["2024-03-01"],
        },
        "level": {
            "type": ["number", "string", "null"],
            "description": "The reading; after a repair or replacement, the level afterwards.",
            "examples": [12.4],
        },
        "event": {
            "enum": ["repair", "replace", "", None],
            "description": "Empty for a reading.",
            "examples": ["repair"],
        },
        "new_level": {
            "type": ["number", "null"],
            "description": "The asset's own level when new.",
            "examples": [12.7],
        },
        "failure_level": {
            "type": ["number", "null"],
            "description": "The asset's own failure level.",
            "examples": [6.4],
        },
        "point": {
            "type": ["string", "null"],
            "description": "Which of a visit's several points was measured. The worst governs.",
            "examples": ["north"],
        },
    },
    "required": ["time"],
}
_LEVELS = {
    "P-101": (12.7, 12.31, 11.52, 11.38, 10.46, 9.97),
    "P-102": (12.7, 11.83, 11.6, 10.71, 10.33, 9.28),
    "P-103": (12.7, 12.48, 12.02, 11.15, 10.89, 10.24),
    "P-104": (12.7, 12.05, 11.91, 11.37, 10.12, 9.8),
}
_READINGS = [
    {"asset": asset, "time": f"{year}-03-01", "level": level}
    for asset, levels in _LEVELS.items()
    for year, level in enumerate(levels, 2020)
]

REQUEST_BODY: dict[str, Any] = {
    "content": {
        "application/json": {
            "schema": {
                "type": "object",
                "properties": {
                    "readings": {"type": "array", "items": _ROW, "description": "In any order."}
                },
                "required": ["readings"],
            },
            "examples": {
                "pipe-wall": {
                    "summary": "Invented yearly readings of four pipe walls",
                    "value": {"readings": _READINGS},
                }
            },
        },
        "multipart/form-data": {
            "schema": {"type": "object", "properties": {"file": _FILE}, "required": ["file"]}
        },
        "application/octet-stream": {"schema": _FILE},
    }
}

_JSON_TEXT = {"type": "string", "description": "As JSON."}
BACKTEST_BODY: dict[str, Any] = {
    "content": {
        "application/json": {
            "schema": {"$ref": "#/components/schemas/BacktestParameters"},
            "examples": {
                "pipe-wall": {
                    "summary": "Invented readings of twelve pipe walls, from new to failure",
                    "value": BODIES["backtest"],
                }
            },
        },
        "multipart/form-data": {
            "schema": {
                "type": "object",
                "properties": {"file": _FILE, "scenario": _JSON_TEXT, "current_policy": _JSON_TEXT},
                "required": ["file", "scenario"],
            }
        },
        "application/octet-stream": {"schema": _FILE},
    }
}
READINGS = REQUEST_BODY["content"]["application/json"]["schema"]["properties"]["readings"]
