"""The webhook of a real server, whose receiver is down and which is killed as it sends."""

import threading

import pytest

from tests.support.fleet import ADAPTIVE, Asset, day, new_plan
from tests.support.live import Server
from tests.support.plant import A_MINUTE
from tests.support.processes import until
from tests.support.receiver import Receiver, feed

pytestmark = pytest.mark.slow


def test_every_change_arrives_after_the_receiver_and_the_api_return(tmp_path, database_url):
    midway, killed = threading.Event(), threading.Event()

    def answer():
        if len(receiver.messages) == 5:
            midway.set()
            killed.wait(A_MINUTE)
        return 204, {}

    settings = {"database_url": database_url, "workers": 0, "lease_time": 2}
    with Receiver(answer) as receiver, Server(tmp_path, **settings, **receiver.settings) as server:
        plan = new_plan(server.client, ADAPTIVE)
        assets = [Asset(server.client, plan) for _ in range(10)]
        assert midway.wait(A_MINUTE)
        receiver.stop()
        server.kill()
        killed.set()

        server.start()
        for asset in assets:
            asset.read(day(365), 8)
        until(lambda: server.metric("wearline_webhook_failures"), A_MINUTE, "a failure to show")
        assert server.metric("wearline_webhook_delivered_total") == 5
        assert server.metric("wearline_webhook_backlog") == 15
        assert server.metric("wearline_webhook_lag_seconds") > 0

        receiver.start()
        until(lambda: not server.metric("wearline_webhook_backlog"), 2 * A_MINUTE, "the rest")
        assert receiver.accepted() == feed(server.client)
        assert len(receiver.messages) == 21  # the one under way at the kill came twice
        assert server.metric("wearline_webhook_failures") == 0
        assert receiver.secret not in server.log
