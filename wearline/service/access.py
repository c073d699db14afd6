"""Who may call what: keys where they are set, and otherwise only this service's own origin."""

import hashlib
import hmac
import ipaddress
import socket
from collections.abc import Mapping
from functools import lru_cache
from urllib.parse import urlsplit

from wearline.service.problems import ProblemError
from wearline.settings import Settings

STORES_NOTHING = frozenset(
    {"/decide", "/decide/batch", "/rul", "/evaluate", "/simulate", "/fit", "/preview"}
)
"""The POST routes that a read-only key may call."""

_PUBLIC = frozenset({"/", "/health", "/ready", "/docs", "/openapi.json", "/favicon.ico"})
_PUBLIC_FOLDERS = ("/console/", "/static-offline-docs/")
_READS = ("GET", "HEAD")

Headers = Mapping[bytes, bytes]


def is_public(method: str, path: str) -> bool:
    """Probes, the API docs and the console's files need no key."""
    return method in _READS and (path in _PUBLIC or f"{path}/".startswith(_PUBLIC_FOLDERS))


def is_read_only(method: str, path: str) -> bool:
    return method in _READS or (method == "POST" and path in STORES_NOTHING)


class Access:
    def __init__(self, settings: Settings) -> None:
        self._full = [_digest(key.encode()) for key in settings.api_keys]
        self._read_only = [_digest(key.encode()) for key in settings.read_only_api_keys]
        self._has_keys = settings.has_keys
        self._allowed_hosts = frozenset(host.lower() for host in settings.allowed_hosts)
        self._names = frozenset(
            {"localhost", socket.gethostname().lower(), *map(_name, self._allowed_hosts)}
        )

    def check(self, method: str, path: str, headers: Headers) -> None:
        """Raise the refusal, if there is one."""
        if not self._has_keys:
            self._check_origin(headers)
        elif not is_public(method, path):
            self._check_key(method, path, headers)

    def _check_key(self, method: str, path: str, headers: Headers) -> None:
        scheme, _, token = headers.get(b"authorization", b"").partition(b" ")
        keys = (token if scheme.lower() == b"bearer" else b"", headers.get(b"x-api-key", b""))
        sent = [_digest(key.strip()) for key in keys if key]
        if _any_equal(sent, self._full):
            return
        if not _any_equal(sent, self._read_only):
            raise ProblemError(
                401,
                f"{'This API key is not known' if sent else 'This service needs an API key'}. "
                "Send one of its keys as Authorization: Bearer KEY, or as X-API-Key: KEY.",
                headers={"WWW-Authenticate": "Bearer"},
            )
        if not is_read_only(method, path):
            raise ProblemError(403, "This key is read-only, and this request stores something.")

    def _check_origin(self, headers: Headers) -> None:
        host = headers.get(b"host", b"localhost").decode("latin-1").lower()
        if not _is_own(host, self._names):
            raise ProblemError(
                403,
                "Without API keys this service answers only to localhost, its machine's name or "
                "an IP address. Set WEARLINE_API_KEYS, or add the name to WEARLINE_ALLOWED_HOSTS.",
            )
        if (origin := headers.get(b"origin")) is not None:
            page = origin.decode("latin-1").lower().partition("://")[2]
            if not page or (page != host and page not in self._allowed_hosts):
                raise ProblemError(403, "A web page from another origin may not use this service.")


@lru_cache(64)
def _is_own(host: str, names: frozenset[str]) -> bool:
    """A foreign page can point its own name at this machine, but never an IP address."""
    name = _name(host)
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return name in names or name.endswith(".localhost")
    return True


def _name(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _digest(key: bytes) -> bytes:
    """Digests are all of one length, so comparing them does not even reveal a key's length."""
    return hashlib.sha256(key).digest()


def _any_equal(sent: list[bytes], known: list[bytes]) -> bool:
    return sum(hmac.compare_digest(one, other) for one in sent for other in known) > 0
