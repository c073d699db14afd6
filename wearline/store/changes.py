"""The feed of changes in assets' next steps.

A change is written in the transaction that causes it. PostgreSQL hands out serials before the
commit, so a reader that followed them would pass over a change that commits late. Readers follow
`position` instead, which the first of them gives to a change once it has committed. Writers never
wait for this. One asset's changes keep their order, since its lock lets one commit before the
next is written.
"""

import uuid
from collections.abc import Sequence

import sqlalchemy as sa

from wearline.store.database import Database, Now
from wearline.store.tables import changes

_LOCK = int.from_bytes(b"changes")
_AT_ONCE = 2000

_APPEND = changes.insert().values(recorded_at=Now())
_LAST = sa.select(sa.func.coalesce(sa.func.max(changes.c.position), 0))
_UNPLACED = (
    sa.select(changes.c.serial)
    .where(changes.c.position.is_(None))
    .order_by(changes.c.position, changes.c.serial)
)
_next = _UNPLACED.limit(_AT_ONCE).subquery()
_ranked = sa.select(
    _next.c.serial, sa.func.row_number().over(order_by=_next.c.serial).label("rank")
).subquery()
_PLACE = (
    changes.update()
    .where(changes.c.serial == _ranked.c.serial)
    .values(position=sa.bindparam("last", type_=sa.BigInteger) + _ranked.c.rank)
)


def append(connection: sa.Connection, texts: Sequence[str]) -> None:
    if not texts:
        return
    rows = [{"id": uuid.uuid4().hex, "data": text} for text in texts]
    if connection.dialect.name == "sqlite":  # one writer at a time, so they commit in this order
        first = connection.execute(_LAST).scalar_one() + 1
        placed = [{**row, "position": position} for position, row in enumerate(rows, first)]
        connection.execute(_APPEND, placed)
    else:
        connection.execute(_APPEND, rows)


def after(database: Database, position: int, limit: int) -> Sequence[sa.RowMapping]:
    """The changes that follow `position`, in order. The feed begins after 0.

    With fewer than `limit`, up to 2,000, there were no more.
    """
    query = changes.select().where(changes.c.position > position)
    query = query.order_by(changes.c.position).limit(limit)
    with database.read() as connection:
        rows = connection.execute(query).mappings().all()
        if len(rows) == limit or database.is_sqlite:
            return rows
        if connection.scalar(_UNPLACED.limit(1)) is None:  # or another reader has just placed them
            return connection.execute(query).mappings().all()
    with database.write() as connection:
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_LOCK)))
        connection.execute(_PLACE, {"last": last_position(connection)})
        return connection.execute(query).mappings().all()


def last_position(connection: sa.Connection) -> int:
    return int(connection.execute(_LAST).scalar_one())


def backlog(connection: sa.Connection, position: int) -> tuple[int, float]:
    """How many changes follow `position`, and for how many seconds the first of them has waited."""
    unplaced = sa.select(sa.func.count()).where(changes.c.position.is_(None)).scalar_subquery()
    count = connection.execute(sa.select(_LAST.scalar_subquery() + unplaced)).scalar_one()
    age = sa.select(Now() - changes.c.recorded_at).order_by(changes.c.position, changes.c.serial)
    for following in (changes.c.position > position, changes.c.position.is_(None)):
        if (seconds := connection.scalar(age.where(following).limit(1))) is not None:
            return max(int(count) - position, 0), max(float(seconds), 0.0)
    return 0, 0.0
