"""The OpenAPI document, in which every error is a problem and keys are described."""

from typing import Any

from fastapi import FastAPI

from wearline.fleet.backtesting import BacktestParameters
from wearline.service.access import is_public
from wearline.service.history_schema import READINGS
from wearline.service.problems import MEDIA_TYPE, Problem

_REFERENCE = "#/components/schemas/{model}"
_KEY = "One of WEARLINE_API_KEYS or WEARLINE_READ_ONLY_API_KEYS. Needed only if any are set."
_SCHEMES = {
    "bearer": {"type": "http", "scheme": "bearer", "description": _KEY},
    "header": {"type": "apiKey", "in": "header", "name": "X-API-Key", "description": _KEY},
}


def install(app: FastAPI) -> None:
    generate = app.openapi
    app.openapi = lambda: _with_problems(generate())  # type: ignore[method-assign]


def _with_problems(document: dict[str, Any]) -> dict[str, Any]:
    schemas = document["components"]["schemas"]
    if "Problem" in schemas:
        return document
    problem = Problem.model_json_schema(ref_template=_REFERENCE)
    schemas.update(problem.pop("$defs"), Problem=problem)
    backtest = BacktestParameters.model_json_schema(
        ref_template=_REFERENCE
    )  # its route reads bytes
    backtest["properties"]["readings"] = READINGS
    del backtest["required"]  # a plan has a scenario of its own
    schemas.update(backtest.pop("$defs") | schemas, BacktestParameters=backtest)
    for name in ("HTTPValidationError", "ValidationError"):
        schemas.pop(name, None)
    content = {MEDIA_TYPE: {"schema": {"$ref": _REFERENCE.format(model="Problem")}}}
    document["components"]["securitySchemes"] = _SCHEMES
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            responses = operation["responses"]
            if not is_public(method.upper(), path):
                operation["security"] = [*({name: []} for name in _SCHEMES), {}]
                responses["401"] = {"description": "The API key is missing or not known."}
            responses["default"] = {"description": "Any other error."}
            if "422" in responses:
                responses["422"]["description"] = "The input cannot be used. `errors` says why."
            for status, response in responses.items():
                if not status.startswith(("2", "3")):
                    response["content"] = content
    return document
