"""Validation errors in words that a reliability engineer can act on."""

import difflib
import re
from collections.abc import Mapping, Sequence
from typing import Any

_BOUNDS = {
    "greater_than": ("gt", "above"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "below"),
    "less_than_equal": ("le", "at most"),
}

_EXPECTED = {
    "float": "a number, such as 12.5",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text in quotes",
    "list": "a list in [ ]",
    "tuple": "a list in [ ]",
    "dict": "an object in { }",
    "model": "an object in { }",
    "datetime": "an ISO 8601 time, such as 2026-03-01T08:00:00Z",
}


def nearest(name: str, known: Sequence[str]) -> str | None:
    """The known name that a wrong one was most likely meant to be."""
    name = name[:100].lower()
    close = difflib.get_close_matches(name, known, n=1, cutoff=0.7)
    containing = [other for other in known if len(name) > 3 and name in other]
    return next(iter(close or (containing if len(containing) == 1 else ())), None)


def word(error: Mapping[str, Any], name: str, known: Sequence[str]) -> str:
    """`name` is the last part of the field's path; `known` are the fields allowed beside it."""
    kind, given, context = error["type"], error.get("input"), error.get("ctx", {})
    if kind in _BOUNDS:
        return _out_of_range(kind, given, context)
    match kind:
        case "missing":
            return "Send a JSON object." if name == "body" else "This field is required."
        case "extra_forbidden":
            meant = nearest(name, known)
            hint = f"Did you mean {meant}?" if meant else f"The fields here are {', '.join(known)}."
            return f"Unknown field. {hint}" if known else "Unknown field."
        case "literal_error" | "enum":
            return _not_a_choice(given, context["expected"])
        case "union_tag_invalid":
            return _not_a_choice(context["tag"], context["expected_tags"])
        case "union_tag_not_found":
            return "This field is required."
        case "finite_number":
            return "Give a finite number, not NaN or infinity."
        case "json_invalid":
            return not_json(context["error"])
        case "too_short":
            return f"Give at least {_items(context['min_length'])}."
        case "too_long":
            return f"Give at most {_items(context['max_length'])}."
        case "value_error":
            return str(context.get("error", error["msg"]))
    expected = _EXPECTED.get(kind.partition("_")[0])
    if expected and kind.endswith(("_type", "_parsing", "_from_float")):
        return f"Expected {expected}, but got {_shown(given)}.{_comma_hint(kind, given)}"
    return f"{error['msg'].removesuffix('.')}."


def not_json(reason: str) -> str:
    if reason.startswith("recursion limit"):
        return "The body is nested more than 200 levels deep. No request needs more than ten."
    return f"The body is not valid JSON: {reason}."


def _out_of_range(kind: str, given: Any, context: Mapping[str, Any]) -> str:
    key, relation = _BOUNDS[kind]
    message = f"Must be {relation} {_shown(context[key])}, not {_shown(given)}."
    try:
        value = float(given)
    except (TypeError, ValueError, OverflowError):
        return message
    if key in ("lt", "le") and context[key] == 1 and 1 < value < 100:
        return f"{message} For {value:.12g}%, write {value / 100:.12g}."
    return message


def _not_a_choice(given: Any, expected: str) -> str:
    choices = re.findall("'([^']*)'", expected) or [expected]
    meant = nearest(given, choices) if isinstance(given, str) else None
    hint = f" Did you mean {meant}?" if meant else ""
    return f"Must be one of {', '.join(choices)}; got {_shown(given)}.{hint}"


def _comma_hint(kind: str, given: Any) -> str:
    if kind == "float_parsing" and re.fullmatch(r"-?[\d.]+,[\d,.]+", str(given)):
        return " Use a decimal point and no thousands separator."
    return ""


def _items(count: int) -> str:
    return "1 item" if count == 1 else f"{count:,} items"


def _shown(value: Any) -> str:
    """A short form of the input: an answer never echoes much of a request."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    text = str(value).encode(errors="replace").decode()
    text = text if len(text) <= 40 else f"{text[:40]}..."
    return f'"{text}"' if isinstance(value, str) else text
