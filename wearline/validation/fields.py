"""From Pydantic's errors to one error a field, under the plain dotted path that the user wrote."""

import operator
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pydantic import Field

from wearline.engine.errors import InputError
from wearline.engine.schema import Model
from wearline.validation.messages import nearest, word

MAX_ERRORS = 50

_Schema = Mapping[str, Any]
_WRONG_BRANCH = ("model_type", "model_attributes_type", "dict_type")


class FieldError(Model):
    """One thing that is wrong with a request."""

    field: str = Field(examples=["policy.reliability_target"])
    """The dotted path in the body, or the name of a parameter. List items count from 0."""
    message: str = Field(examples=["Must be below 1, not 95. For 95%, write 0.95."])
    """What is wrong and how to put it right."""
    choices: list[str] | None = Field(None, examples=[["true", "false"]], exclude_if=operator.not_)
    """Where a file can be read in several ways: the values of the parameter `field`."""


def explain(errors: Sequence[Mapping[str, Any]], schema: _Schema) -> list[FieldError]:
    """`errors` are Pydantic's; `schema` is the core schema of what was validated."""
    found: list[tuple[str, str, str]] = []
    misspelt = set()
    for error in errors[: 4 * MAX_ERRORS]:
        path, known = _locate(error["loc"], schema)
        context = error.get("ctx", {})
        message = word(error, path[-1] if path else "body", known)
        if isinstance(cause := context.get("error"), InputError):
            path, message = [*path, cause.field], cause.message
        elif error["type"].startswith("union_tag_") and context["discriminator"].startswith("'"):
            path.append(context["discriminator"].strip("'"))
        elif error["type"] == "extra_forbidden" and (meant := nearest(path[-1], known)):
            misspelt.add(".".join([*path[:-1], meant]))
        found.append((".".join(filter(None, path)) or "body", error["type"], message))
    return [
        FieldError(field=field, message=message)
        for field, message in _collapse(found, misspelt).items()
    ][:MAX_ERRORS]


def _collapse(found: Sequence[tuple[str, str, str]], misspelt: set[str]) -> dict[str, str]:
    """A union fails once in each branch. Keep the branch that the user meant."""
    messages: dict[str, str] = {}
    for field, kind, message in sorted(found, key=lambda item: item[1] in _WRONG_BRANCH):
        if kind == "missing" and field in misspelt:
            continue
        if kind.endswith("_type") and any(other.startswith(f"{field}.") for other, _, _ in found):
            continue
        messages.setdefault(field, message)
    return messages


def _locate(location: Iterable[str | int], schema: _Schema) -> tuple[list[str], list[str]]:
    """The location without union tags, and the field names allowed beside its last part."""
    definitions = {item["ref"]: item for item in schema.get("definitions", ())}
    path: list[str] = []
    known: list[str] = []
    for part in location:
        schema = _unwrap(schema, definitions)
        match schema.get("type"):
            case "tagged-union":
                schema = schema["choices"].get(part, {})
                continue
            case "union":
                schema = _branch(str(part), schema["choices"], definitions)
                continue
            case "model-fields" | "typed-dict":
                known = list(schema["fields"])
                schema = schema["fields"].get(part, {})
            case "list":
                schema = schema.get("items_schema", {})
            case "dict":
                schema = schema.get("values_schema", {})
            case _:
                schema = {}
        if part != "[key]":
            path.append(str(part))
    return path, known


def _unwrap(schema: _Schema, definitions: Mapping[str, _Schema], stop: str = "") -> _Schema:
    """Skip what adds nothing to a location: defaults, validators and references."""
    while schema.get("type") != stop:
        if "schema_ref" in schema:
            schema = definitions.get(schema["schema_ref"], {})
        elif inner := schema.get("schema") or schema.get("lax_schema"):
            schema = inner
        else:
            break
    return schema


def _branch(label: str, choices: Sequence[Any], definitions: Mapping[str, _Schema]) -> _Schema:
    """Pydantic labels a branch by its tag, or by a description that ends in its class."""
    for choice in choices:
        schema, tag = choice if isinstance(choice, tuple) else (choice, None)
        inner = _unwrap(schema, definitions, stop="model")
        name = inner["cls"].__name__ if "cls" in inner else None
        if label in (tag, name) or label.rstrip("]").endswith(f" {name}"):
            return inner
        if label.startswith(f"{inner.get('type')}["):
            return inner
    return {}
