"""Building blocks of every request and result model."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

LARGEST = 1e30
"""No input may exceed this size, so that products and ratios of inputs stay finite."""


def _refuse_boolean(value: Any) -> Any:
    if value is True or value is False:
        raise ValueError("Give a number, not true or false.")
    return value


NOT_BOOLEAN = BeforeValidator(_refuse_boolean)

Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST), NOT_BOOLEAN]
NonNegative = Annotated[float, Field(ge=0, le=LARGEST), NOT_BOOLEAN]
Positive = Annotated[float, Field(gt=0, le=LARGEST), NOT_BOOLEAN]
Seed = Annotated[
    int,
    Field(ge=0, lt=2**63, description="The same seed gives the same result.", examples=[0]),
]


def is_unused(value: Any) -> bool:
    """For `exclude_if`: an optional field that is zero or absent is left out of the JSON."""
    return not value


def is_absent(value: Any) -> bool:
    """For `exclude_if`, where zero is a value like any other."""
    return value is None


class Model(BaseModel):
    """Refuses unknown fields, NaN and infinities. A field's docstring is its description."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


class Notice(Model):
    """Something that the user should know about a result."""

    code: str = Field(examples=["gauge_noise"])
    """A stable name that programs can test for."""
    message: str
    """What happened and what to do about it."""


class Result(Model):
    """Base of every answer."""

    model_config = ConfigDict(extra="ignore", json_schema_serialization_defaults_required=True)

    warnings: list[Notice] = Field(default_factory=list)
    """What limits the trust to put in this result."""
