"""Which Redis server gets the messages."""

from contextlib import closing

import pytest

from tests.support.services import Redis, certificate
from wearline.settings import Settings
from wearline.store import jobs, outbox
from wearline.store.database import Database
from wearline.store.migrations import migrate
from wearline.workers.broker import QUEUE, Broker


@pytest.fixture
def publish(tmp_path):
    def publish(url):
        jobs.submit(database, "optimize", {})
        with closing(Broker(Settings(broker_url=url), database)) as broker:
            broker.dispatch()
        assert outbox.pending(database, 60).fresh == []

    with closing(Database(f"sqlite:///{tmp_path / 'wearline.db'}")) as database:
        migrate(database)
        yield publish


def test_a_certificate_is_verified_unless_the_url_opts_out(tmp_path, publish):
    tls = certificate(tmp_path)
    with Redis(tmp_path, tls) as redis:
        with pytest.raises(ConnectionError, match="certificate verify failed"):
            publish(redis.url)
        trusting = f"{redis.url}?ssl_ca_certs={tls[0]}"
        with pytest.raises(ConnectionError, match="Hostname mismatch"):
            publish(trusting.replace("127.0.0.1", "localhost"))
        publish(trusting)
        publish(f"{redis.url}?ssl_cert_reqs=none")


@pytest.mark.parametrize("name", ["CELERY_BROKER_URL", "CELERY_BROKER_WRITE_URL"])
def test_celerys_own_variables_are_ignored(redis_server, publish, monkeypatch, name):
    monkeypatch.setenv(name, redis_server.url.replace("/0", "/1"))
    publish(redis_server.url)
    assert redis_server.client().llen(QUEUE) == 1
