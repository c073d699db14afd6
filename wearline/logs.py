"""The log of every Wearline process: JSON lines on standard error, or text on a terminal."""

import json
import logging
import sys
from contextvars import ContextVar
from datetime import UTC, datetime

from wearline.settings import Settings

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)
"""The request being answered, or the one that submitted the job being run."""
job_id: ContextVar[str | None] = ContextVar("job_id", default=None)


def configure(settings: Settings) -> None:
    as_text = sys.stderr.isatty() if settings.log_format is None else settings.log_format == "text"
    handler = logging.StreamHandler()
    handler.setFormatter(_Text("%(asctime)s %(levelname)s %(message)s") if as_text else _Json())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("wearline").setLevel(settings.log_level.upper())
    logging.captureWarnings(True)


class _Json(logging.Formatter):
    """`extra={"fields": {...}}` adds keys to the line."""

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "message": record.getMessage(),
            "logger": record.name,
            "pid": record.process,
            "request_id": request_id.get(),
            "job_id": job_id.get(),
            "exception": record.exc_info and self.formatException(record.exc_info),
            **getattr(record, "fields", {}),
        }
        return json.dumps({name: value for name, value in line.items() if value is not None})


class _Text(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        text, request = super().formatMessage(record), request_id.get()
        return f"{text} [{request}]" if request else text
