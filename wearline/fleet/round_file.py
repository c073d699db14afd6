"""Taking the body of a round apart. It imports little, since it may run in a new process."""

from collections.abc import Set
from typing import Any

from pydantic import BaseModel, ValidationError

from wearline.engine.errors import InputError
from wearline.readers.models import ChoiceError, ReadOptions, Rows, TooLargeError
from wearline.readers.rows import read_rows
from wearline.readers.upload import unpack
from wearline.validation.fields import explain

MAX_ROWS = 100_000

_OF_SYSTEMS = {"levels", "components", "sudden_failure"}


def read_body(
    body: bytes, content_type: str, options: ReadOptions, own_names: Set[str]
) -> Rows | list[Any]:
    """JSON rows that use only `own_names` need no guessing, and are returned as they are.

    Fields of a form, and keys beside JSON readings, count as options; the query's win.
    """
    content, fields = unpack(body, content_type, options.encoding)
    stated = fields | options.model_dump(exclude_none=True)
    try:
        options = ReadOptions.model_validate(stated)
    except ValidationError as error:
        raise first_error(error, ReadOptions) from None
    if isinstance(content, list):
        _check_size(len(content))
        keys = {key for row in content if isinstance(row, dict) for key in row}
        if not content or keys & _OF_SYSTEMS or (keys and keys <= own_names and not stated):
            return content
    read = read_rows(content, options, storing=True)
    _check_size(len(read.rows) + len(read.skipped))
    if read.rows and not any(row.asset for row in read.rows):
        message = "No column names the assets. Add one, or set asset_column to it."
        raise ChoiceError("asset_column", message, read.unused_columns)
    return read


def first_error(error: ValidationError, model: type[BaseModel]) -> InputError:
    first = explain(error.errors(), model.__pydantic_core_schema__)[0]
    return InputError(first.field, first.message)


def _check_size(rows: int) -> None:
    if rows > MAX_ROWS:
        raise TooLargeError(
            "body", f"A round may have {MAX_ROWS:,} rows, not {rows:,}. Send it in several parts."
        )
