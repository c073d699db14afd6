"""How the fleet refuses a request whose fields are valid. For a wrong field, see InputError."""


class FleetError(Exception):
    def __init__(self, detail: str) -> None:
        super().__init__(detail)
        self.detail = detail


class NotFoundError(FleetError):
    """There is no such plan, version, asset or event."""


class ConflictError(FleetError):
    """The request contradicts what is stored."""
