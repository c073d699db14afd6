"""The OpenAPI document, in which every error is a problem."""

from typing import Any

from fastapi import FastAPI

from wearline.service.problems import MEDIA_TYPE, Problem

_REFERENCE = "#/components/schemas/{model}"


def install(app: FastAPI) -> None:
    generate = app.openapi
    app.openapi = lambda: _with_problems(generate())  # type: ignore[method-assign]


def _with_problems(document: dict[str, Any]) -> dict[str, Any]:
    schemas = document["components"]["schemas"]
    if "Problem" in schemas:
        return document
    problem = Problem.model_json_schema(ref_template=_REFERENCE)
    schemas.update(problem.pop("$defs"), Problem=problem)
    for name in ("HTTPValidationError", "ValidationError"):
        schemas.pop(name, None)
    content = {MEDIA_TYPE: {"schema": {"$ref": _REFERENCE.format(model="Problem")}}}
    for path in document["paths"].values():
        for operation in path.values():
            responses = operation["responses"]
            responses["default"] = {"description": "Any other error."}
            if "422" in responses:
                responses["422"]["description"] = "The input cannot be used. `errors` says why."
            for status, response in responses.items():
                if not status.startswith(("2", "3")):
                    response["content"] = content
    return document
