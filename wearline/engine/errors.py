"""The one way in which the engine refuses input."""

from typing import Self


class InputError(ValueError):
    """Input that cannot be used. `field` is its dotted path in the request."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(field, message)
        self.field = field
        self.message = message

    def __str__(self) -> str:
        return f"{self.field}: {self.message}"

    def renamed(self, old: str, new: str) -> Self:
        """The same error for a request in which the part `old` goes by the name `new`."""
        if self.field == old or self.field.startswith(f"{old}."):
            return type(self)(new + self.field.removeprefix(old), self.message)
        return self
