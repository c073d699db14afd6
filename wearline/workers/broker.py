"""Telling Celery workers about queued tasks.

A message holds only a task's id. It may be lost, and is then sent again, or arrive twice, and then
the second claim finds nothing to do.
"""

import os
from collections.abc import Sequence
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from celery import Celery
from kombu.exceptions import ChannelError, OperationalError

from wearline.settings import Settings
from wearline.store import outbox
from wearline.store.database import Database

QUEUE = "wearline"
TASK = "wearline.run_task"

OVERDUE = 5.0
"""Seconds after which an unclaimed task's message is looked for."""
_BATCH = 200


def celery_app(settings: Settings) -> Any:
    # Celery prefers its own variables, such as CELERY_BROKER_URL, to what it is given here.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
    app = Celery("wearline", broker=_verifying(settings.broker_url or ""), set_as_current=False)
    app.conf.update(
        accept_content=["json"],
        task_serializer="json",
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,
        # Together: a busy worker holds back no message that an idle one could take.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        # The lease brings a lost task back and counts attempts. Celery would retry for ever.
        task_reject_on_worker_lost=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_remote_control=False,
        worker_proc_alive_timeout=60,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={
            "socket_timeout": 5,
            "socket_connect_timeout": 5,
            "socket_keepalive": True,
            "visibility_timeout": max(3600, 2 * settings.job_time_limit),
        },
    )
    return app


class Broker:
    """Publishes queued tasks. Raises ConnectionError within seconds when Redis does not answer."""

    def __init__(self, settings: Settings, database: Database) -> None:
        self._app = celery_app(settings)
        self._database = database

    def dispatch(self) -> None:
        pending = outbox.pending(self._database, OVERDUE)
        if not pending.fresh and not pending.overdue:
            return
        impatient = {"socket_timeout": 1, "socket_connect_timeout": 1, "max_retries": 0}
        with self._app.connection_for_write(transport_options=impatient) as connection:
            try:
                # A long queue is not a loss: send again only when messages are missing.
                if pending.overdue and _length(connection) < pending.published:
                    self._publish(connection, pending.overdue)
                self._publish(connection, pending.fresh)
            except (OperationalError, *connection.connection_errors) as error:
                raise ConnectionError(f"Cannot reach the broker: {error}") from None

    def close(self) -> None:
        self._app.close()

    def _publish(self, connection: Any, task_ids: Sequence[str]) -> None:
        for start in range(0, len(task_ids), _BATCH):
            batch = task_ids[start : start + _BATCH]
            for task_id in batch:
                self._app.send_task(TASK, [task_id], connection=connection, ignore_result=True)
            outbox.mark_published(self._database, batch)


def _verifying(url: str) -> str:
    """Unless its URL says otherwise, Celery accepts any certificate of a rediss:// server."""
    parts = urlsplit(url)
    if parts.scheme != "rediss":
        return url
    options = {"ssl_cert_reqs": "required", **dict(parse_qsl(parts.query))}
    verifies = options["ssl_cert_reqs"] not in ("none", "CERT_NONE")
    options.setdefault("ssl_check_hostname", str(verifies).lower())
    return parts._replace(query=urlencode(options)).geturl()


def _length(connection: Any) -> int:
    try:
        return int(connection.default_channel.queue_declare(QUEUE, passive=True).message_count)
    except ChannelError:  # Redis has no empty lists
        return 0
