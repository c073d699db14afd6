"""Settings. The field `data_dir` is read from `WEARLINE_DATA_DIR`, and so on."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Literal, Self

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
    max_queued_jobs: int = Field(1000, ge=1)
    """Unfinished jobs beyond which a submission is refused."""
    job_retention_days: float = Field(30.0, gt=0)
    """Days for which a finished job is kept."""
    api_keys: tuple[str, ...] = Field((), repr=False)
    """Keys that may do everything."""
    read_only_api_keys: tuple[str, ...] = Field((), repr=False)
    """Keys that may call only the routes that store nothing."""
    allowed_hosts: tuple[str, ...] = ()
    """Without keys: further names, each with its port if it has one, that the service goes by."""
    log_format: Literal["json", "text"] | None = None
    """Default: text on a terminal, otherwise JSON."""
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    """debug adds a line for every request."""

    @property
    def has_keys(self) -> bool:
        return bool(self.api_keys or self.read_only_api_keys)

    @field_validator("api_keys", "read_only_api_keys", "allowed_hosts", mode="before")
    @classmethod
    def _split_at_commas(cls, value: object) -> object:
        if not isinstance(value, str):
            return value
        if items := [item.strip() for item in value.split(",") if item.strip()]:
            return items
        raise ValueError("Give one or more values with commas between them, or leave it unset")

    @field_validator("log_format", "log_level", mode="before")
    @classmethod
    def _in_any_case(cls, value: object) -> object:
        return value.lower() if isinstance(value, str) else value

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
