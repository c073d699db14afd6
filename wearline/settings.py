"""Settings. The field `data_dir` is read from `WEARLINE_DATA_DIR`, and so on."""

import base64
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Literal, Self
from urllib.parse import SplitResult, parse_qs, urlsplit

import platformdirs
from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator

SHORTEST_WEBHOOK_KEY = 16


class StartError(Exception):
    """A process cannot start. The message tells the operator why and what to do."""


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _split(url: str) -> SplitResult:
    """Python's own message would repeat a part of the password."""
    try:
        parts = urlsplit(url)
        _ = parts.port
    except ValueError:
        raise ValueError(
            "Its host or port cannot be read. In a password, write / as %2F, ? as %3F and # as %23"
        ) from None
    return parts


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
    root_path: str = ""
    """The prefix under which a proxy publishes the service, such as /wearline."""
    webhook_url: str | None = Field(None, repr=False)
    """Where every change of an asset's next step is posted."""
    webhook_secret: str | None = Field(None, repr=False, validate_default=True)
    """The key that signs the webhook's messages: whsec_ and then base64."""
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
        if not url:
            return None
        if not url.startswith(("redis://", "rediss://", "redis+socket://")):
            raise ValueError("Give a Redis URL, such as redis://localhost:6379/0")
        options = parse_qs(_split(url).query)
        for value in options.get("ssl_cert_reqs", ()):  # Celery takes a misspelt one as none
            if not re.fullmatch("required|optional|none|CERT_(REQUIRED|OPTIONAL|NONE)", value):
                raise ValueError("Set ssl_cert_reqs to required or none")
        for path in options.get("ssl_ca_certs", ()):
            if not os.path.isfile(path):
                raise ValueError(f"ssl_ca_certs names {path}, which is not a file")
        return url

    @field_validator("root_path")
    @classmethod
    def _is_plain_path(cls, path: str) -> str:
        parts = [part for part in path.split("/") if part]
        if not all(re.fullmatch(r"(?!\.+$)[A-Za-z0-9._~-]+", part) for part in parts):
            raise ValueError("Give only a path of letters, digits and . _ ~ -, such as /wearline")
        return "".join(f"/{part}" for part in parts)

    @field_validator("webhook_url")
    @classmethod
    def _webhook_is_http(cls, url: str | None) -> str | None:
        if url and not (re.fullmatch("https?://[!-~]+", url) and _split(url).hostname):
            raise ValueError(
                "Give an http or https URL in ASCII without spaces, such as "
                "https://cmms.example/hooks/wearline"
            )
        return url

    @field_validator("webhook_secret")
    @classmethod
    def _secret_is_a_key(cls, secret: str | None, info: ValidationInfo) -> str | None:
        if not (secret or info.data.get("webhook_url")):
            return None
        encoded = (secret or "").removeprefix("whsec_").rstrip("=")
        try:
            key = base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
        except ValueError:
            key = b""
        if len(key) < SHORTEST_WEBHOOK_KEY:
            raise ValueError(
                f"The webhook needs a secret: whsec_ and then at least {SHORTEST_WEBHOOK_KEY} "
                "random bytes in base64, such as the output of `openssl rand -base64 32`"
            )
        return secret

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
