"""One signed request, by the Standard Webhooks specification 1.0.0."""

import base64
import http.client
import socket
import ssl
import threading
from collections.abc import Mapping
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import cache
from typing import Any
from urllib.parse import unquote_to_bytes, urlsplit

from pydantic_core import to_json
from standardwebhooks import Webhook

from wearline import __version__

TIMEOUT = 15.0
"""Seconds that the receiver gets to answer."""


@dataclass(frozen=True)
class Failure:
    reason: str
    """Without the URL, which may hold a token."""
    retry_after: float = 0.0


class Attempt(threading.Thread):
    """Posts one change, in a thread so that its starter can keep the lease and give up on it.

    http.client follows no redirect and uses no proxy.
    """

    def __init__(self, url: str, secret: str, change: Mapping[str, Any]) -> None:
        super().__init__(name="webhook-request", daemon=True)
        self._url, self._secret, self._change = urlsplit(url), secret, change
        self._abandoned = False
        host, port = self._url.hostname or "", self._url.port
        self._connection = (
            http.client.HTTPSConnection(host, port or 443, timeout=TIMEOUT, context=_verifying())
            if self._url.scheme == "https"
            else http.client.HTTPConnection(host, port or 80, timeout=TIMEOUT)
        )
        self.failure: Failure | None = Failure(f"The receiver gave no answer in {TIMEOUT:g} s.")
        """None once the receiver has accepted the change."""

    def run(self) -> None:
        try:
            with closing(self._connection):
                self._connection.connect()
                if not self._abandoned:
                    self._post()
        except (OSError, ValueError, http.client.HTTPException) as error:
            if not self._abandoned:
                self.failure = Failure(f"The request failed with {error!r:.200}.")

    def abandon(self) -> None:
        self._abandoned = True
        if connected := self._connection.sock:
            with suppress(OSError):
                connected.shutdown(socket.SHUT_RDWR)

    def _post(self) -> None:
        change, url, now = self._change, self._url, datetime.now(UTC)
        kind = f"next_step.{change['kind']}"
        body = to_json({"type": kind, "timestamp": change["recorded_at"], "data": change})
        headers = {
            "Content-Type": "application/json",
            "User-Agent": f"Wearline/{__version__}",
            "webhook-id": change["id"],
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": Webhook(self._secret).sign(change["id"], now, body.decode()),
        }
        if url.username:
            login = unquote_to_bytes(f"{url.username}:{url.password or ''}")
            headers["Authorization"] = f"Basic {base64.b64encode(login).decode()}"
        target = (url.path or "/") + (f"?{url.query}" if url.query else "")
        self._connection.request("POST", target, body, headers)
        with self._connection.getresponse() as response:
            if not self._abandoned:
                self.failure = _failure(response.status, response.getheader("Retry-After", ""))


def _failure(status: int, retry_after: str) -> Failure | None:
    if 200 <= status < 300:
        return None
    advice = " Redirects are not followed: correct WEARLINE_WEBHOOK_URL." * (300 <= status < 400)
    return Failure(f"The receiver answered {status}.{advice}", _seconds(retry_after.strip()))


def _seconds(retry_after: str) -> float:
    """The header holds seconds or a date (RFC 9110, section 10.2.3). Anything else counts as 0."""
    if retry_after.isdecimal():
        return float(retry_after)
    try:
        date = parsedate_to_datetime(retry_after)
        return (date.replace(tzinfo=date.tzinfo or UTC) - datetime.now(UTC)).total_seconds()
    except (ValueError, OverflowError):
        return 0.0


@cache
def _verifying() -> ssl.SSLContext:
    return ssl.create_default_context()
