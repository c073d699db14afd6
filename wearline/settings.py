"""Settings. The field `data_dir` is read from `WEARLINE_DATA_DIR`, and so on."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Self

import platformdirs
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator


class StartError(Exception):
    """A process cannot start. The message tells the operator why and what to do."""


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    data_dir: Path = Field(
        default_factory=lambda: platformdirs.user_data_path("wearline", appauthor=False)
    )
    """Where the SQLite database lives."""
    database_url: str | None = Field(None, repr=False)
    """A PostgreSQL or SQLite URL, in place of SQLite in the data directory."""
    broker_url: str | None = Field(None, repr=False)
    """A Redis URL. With it jobs go to `wearline worker`, without it to local processes."""
    workers: int = Field(default_factory=lambda: min(usable_cores(), 4), ge=0, le=256)
    """Worker processes of `wearline serve` without a broker, and of `wearline worker`."""
    job_time_limit: float = Field(900.0, gt=0)
    """Seconds that a job, or one point of a sweep, may run."""
    lease_time: float = Field(15.0, ge=2)
    """Seconds of silence after which a worker counts as dead and its work is run again."""
    drain_time: float = Field(5.0, ge=0)
    """Seconds that running work gets to finish at shutdown, before it is queued again."""

    @field_validator("broker_url")
    @classmethod
    def _broker_is_redis(cls, url: str | None) -> str | None:
        if url and not url.startswith(("redis://", "rediss://", "redis+socket://")):
            raise ValueError("Give a Redis URL, such as redis://localhost:6379/0")
        return url

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> Self:
        """An empty variable counts as unset."""
        values = {
            name: value
            for name in cls.model_fields
            if (value := environment.get(f"WEARLINE_{name.upper()}", "").strip())
        }
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise StartError(
                " ".join(
                    f"WEARLINE_{str(item['loc'][0]).upper()}: "
                    f"{item['msg'].removeprefix('Value error, ')}."
                    for item in error.errors()
                )
            ) from None
