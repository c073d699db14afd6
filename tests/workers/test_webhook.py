"""The courier, against a receiver on loopback that misbehaves on cue."""

import json
import threading
import time
from contextlib import ExitStack
from email.utils import formatdate

import pytest

from tests.support.processes import until
from tests.support.receiver import Receiver
from tests.support.services import certificate
from wearline.settings import Settings
from wearline.store import changes
from wearline.store import webhook as stored
from wearline.workers import webhook, webhook_request

ACCEPT = 204, {}


@pytest.fixture
def deliver(database, monkeypatch):
    """Adds changes, numbered from 0, and starts couriers."""
    for name in ("POLL", "FIRST_DELAY", "HEARTBEAT"):
        monkeypatch.setattr(webhook, name, 0.02)

    def deliver(receiver, count, couriers=1, **settings):
        with database.write() as connection:
            texts = [json.dumps({"kind": "changed", "asset": f"Ø{n}"}) for n in range(count)]
            changes.append(connection, texts)
        for _ in range(couriers):
            courier = webhook.Courier(Settings(**receiver.settings | settings), database)
            stack.callback(courier.stop)
            courier.start()

    with ExitStack() as stack:
        yield deliver


def in_turn(*answers):
    remaining = iter(answers)
    return lambda: next(remaining, ACCEPT)


def numbers(receiver):
    return [int(message.payload["data"]["asset"][1:]) for message in receiver.messages]


def until_delivered(database, count):
    until(lambda: stored.status(database).delivered == count, what="the deliveries")


def test_several_processes_deliver_each_change_once_and_in_order(deliver, database):
    with Receiver() as receiver:
        deliver(receiver, 120, couriers=4)
        until_delivered(database, 120)
    assert numbers(receiver) == [*range(120)]
    for _, _, headers, payload, _ in receiver.messages:
        assert headers["webhook-id"] == payload["data"]["id"]
        assert payload["timestamp"] == payload["data"]["recorded_at"]
        assert payload["type"] == "next_step.changed"
    assert stored.status(database) == stored.Status(120, 0, 0, 0)


def test_a_refused_change_is_sent_again_and_no_redirect_is_followed(deliver, database, caplog):
    refusals = [(status, {"Location": "/elsewhere"}) for status in (500, 307, 302, 410)]
    with Receiver(in_turn(ACCEPT, *refusals)) as receiver:
        url = receiver.url.replace("//", "//ann:p%40ss@") + "?token=hidden"
        deliver(receiver, 3, webhook_url=url)
        until_delivered(database, 3)
    assert numbers(receiver) == [0, 1, 1, 1, 1, 1, 2]
    repeats = receiver.messages[1:6]
    assert len({message.headers["webhook-id"] for message in repeats}) == 1
    assert repeats[4].arrived - repeats[3].arrived >= 0.8 * 8 * webhook.FIRST_DELAY
    assert {(each.path, each.headers["Authorization"]) for each in receiver.messages} == {
        ("/hook?token=hidden", "Basic YW5uOnBAc3M=")
    }
    assert "Redirects are not followed" in caplog.text
    assert "hidden" not in caplog.text


def test_retry_after_binds_every_process(deliver, database):
    with Receiver(in_turn((429, {"Retry-After": "1"}))) as receiver:
        deliver(receiver, 1, couriers=2)
        until_delivered(database, 1)
    first, second = receiver.messages
    assert second.arrived - first.arrived >= 0.99


@pytest.mark.parametrize(
    ("header", "least", "most"),
    [
        (lambda: formatdate(time.time() + 600, usegmt=True), 540, 600),
        (lambda: formatdate(time.time() - 600, usegmt=True), 0.8, 1),
        (lambda: "9" * 400, 3600, 3600),
        (lambda: "soon", 0.8, 1),
    ],
)
def test_other_forms_of_retry_after(header, least, most):
    with Receiver(lambda: (503, {"Retry-After": header()})) as receiver:
        failure = attempt(receiver)
    assert least <= webhook.delay(1, failure.retry_after) <= most


def test_the_delay_doubles_up_to_a_minute():
    for failures, most in [(1, 1), (2, 2), (5, 16), (7, 60), (10**6, 60)]:
        assert 0.8 * most <= webhook.delay(failures, 0) <= most


def test_a_silent_receiver_is_given_up_while_the_lease_is_kept(deliver, database, monkeypatch):
    monkeypatch.setattr(webhook_request, "TIMEOUT", 2.5)  # longer than the lease
    arrivals, over = [], threading.Event()

    def answer():
        arrivals.append(stored.status(database).failures)
        if len(arrivals) == 1:
            over.wait(60)
        return ACCEPT

    with Receiver(answer) as receiver:
        deliver(receiver, 1, couriers=2, lease_time=2)
        until_delivered(database, 1)
        over.set()
    assert arrivals == [0, 1]  # the second courier did not step in before the first gave up


def test_a_lost_lease_moves_nothing(database):
    with database.write() as connection:
        changes.append(connection, ["{}"])
    assert stored.claim(database, "first", -1)
    assert stored.claim(database, "second", 60)
    assert not stored.claim(database, "third", 60)
    assert not stored.advance(database, "first", 60, 1)
    assert stored.status(database).backlog == 1


def attempt(receiver):
    change = {"id": "1", "kind": "changed", "recorded_at": "2026-01-01T00:00:00Z"}
    request = webhook_request.Attempt(receiver.url, receiver.secret, change)
    request.run()
    return request.failure


def test_https_needs_a_trusted_certificate(tmp_path, monkeypatch):
    tls = certificate(tmp_path)
    monkeypatch.setattr(webhook_request, "_verifying", webhook_request._verifying.__wrapped__)
    with Receiver(tls=tls) as receiver:
        assert "CERTIFICATE_VERIFY_FAILED" in attempt(receiver).reason
        monkeypatch.setenv("SSL_CERT_FILE", str(tls[0]))
        assert attempt(receiver) is None
    assert len(receiver.messages) == 1
