"""A webhook's receiver on loopback, which checks each message with the standard verifier."""

import base64
import os
import ssl
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

from standardwebhooks import Webhook, WebhookVerificationError

from tests.support.processes import free_port


class Message(NamedTuple):
    arrived: float
    path: str
    headers: dict
    payload: dict
    status: int


class Receiver:
    """`answer` is called for each message, and gives the status and the headers."""

    def __init__(self, answer=lambda: (204, {}), tls=None):
        self.answer, self._tls, self._port = answer, tls, free_port()
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self._port}/hook"
        self.secret = f"whsec_{base64.b64encode(os.urandom(32)).decode()}"
        self.messages, self.forgeries = [], 0
        self._server = None

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()
        assert not self.forgeries

    @property
    def settings(self):
        return {"webhook_url": self.url, "webhook_secret": self.secret}

    def accepted(self):
        """The changes that it has accepted, with a change that came twice in a row given once."""
        found = [message.payload["data"] for message in self.messages if message.status < 300]
        return [each for each, before in zip(found, [None, *found], strict=False) if each != before]

    def start(self):
        self._server = server = ThreadingHTTPServer(("127.0.0.1", self._port), _Handler)
        server.receiver = self
        if self._tls:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(*self._tls)
            server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def stop(self):
        self._server.shutdown()
        self._server.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        receiver, arrived, headers = self.server.receiver, time.time(), dict(self.headers)
        length = int(headers.get("Content-Length", 0))
        if len(body := self.rfile.read(length)) < length or not length:
            return  # the sender was killed
        try:
            payload = Webhook(receiver.secret).verify(body, headers)
        except WebhookVerificationError:
            receiver.forgeries += 1
            raise
        status, extra = receiver.answer()
        receiver.messages.append(Message(arrived, self.path, headers, payload, status))
        self.send_response(status)
        for name, value in extra.items():
            self.send_header(name, value)
        self.end_headers()

    def log_message(self, *_):
        pass


def feed(client):
    """All of GET /changes."""
    items, parameters = [], {"limit": 500}
    while (page := client.get("/changes", params=parameters).raise_for_status().json())["items"]:
        items += page["items"]
        parameters["cursor"] = page["next_cursor"]
    return items
