"""Telling Celery workers about queued tasks.

A message holds only a task's id. It may be lost, and is then sent again, or arrive twice, and then
the second claim finds nothing to do.
"""

from collections.abc import Sequence
from typing import Any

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
    app = Celery("wearline", broker=settings.broker_url)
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
        fresh = outbox.unpublished(self._database)
        overdue = outbox.unclaimed(self._database, OVERDUE)
        if not fresh and not overdue:
            return
        impatient = {"socket_timeout": 1, "socket_connect_timeout": 1, "max_retries": 0}
        with self._app.connection_for_write(transport_options=impatient) as connection:
            try:
                # A long queue is not a loss: send again only when messages are missing.
                if overdue and _length(connection) < len(overdue):
                    self._publish(connection, overdue)
                self._publish(connection, fresh)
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


def _length(connection: Any) -> int:
    try:
        return int(connection.default_channel.queue_declare(QUEUE, passive=True).message_count)
    except ChannelError:  # Redis has no empty lists
        return 0
