"""Assets.

Whoever changes an asset or its history locks the asset's row first. Several are locked in the
order of their ids, so nothing can deadlock.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import sqlalchemy as sa

from wearline.store.database import Now, insert
from wearline.store.tables import assets, revisions

Sized = Sequence[tuple[str, int]]
"""The ids of assets, each with its count of events."""

METER_NOW, DATED, METER_LATER = 0, 1, 2
"""The queues, in the worklist's order. A meter's value cannot be ranked among dates."""

_FIND = assets.select().where(assets.c.id.in_(sa.bindparam("ids", expanding=True)))
_LOCK = _FIND.order_by(assets.c.id).with_for_update(key_share=True)
_UPDATE = assets.update().where(assets.c.serial == sa.bindparam("asset"))


def get(connection: sa.Connection, asset_id: str) -> sa.RowMapping | None:
    return connection.execute(assets.select().where(assets.c.id == asset_id)).mappings().first()


def lock(connection: sa.Connection, ids: Collection[str]) -> Sequence[sa.RowMapping]:
    return connection.execute(_LOCK, {"ids": list(ids)}).mappings().all()


def find(connection: sa.Connection, ids: Collection[str]) -> Sequence[sa.RowMapping]:
    """`lock` without the lock."""
    return connection.execute(_FIND, {"ids": list(ids)}).mappings().all()


def create(connection: sa.Connection, rows: Sequence[Mapping[str, Any]]) -> dict[str, int]:
    """The new assets' serials by id. An id that is taken is left out."""
    if not rows:
        return {}
    statement = (
        insert(connection, assets)
        .values(created_at=Now())
        .on_conflict_do_nothing(index_elements=["id"])
        .returning(assets.c.id, assets.c.serial)
    )
    created = connection.execute(statement, sorted(rows, key=lambda row: row["id"]))
    return {row.id: row.serial for row in created}


def delete(connection: sa.Connection, serial: int) -> None:
    """Of an asset without events."""
    connection.execute(revisions.delete().where(revisions.c.asset == serial))
    connection.execute(assets.delete().where(assets.c.serial == serial))


def update(connection: sa.Connection, changes: Sequence[Mapping[str, Any]]) -> None:
    """Each change has the same columns, and the serial as `asset`."""
    if changes:
        connection.execute(_UPDATE, changes)


def behind(connection: sa.Connection, plan: str, version: int, limit: int, *, after: str) -> Sized:
    """The plan's assets whose decision an earlier version made."""
    return _next(
        connection, (assets.c.plan == plan) & (assets.c.plan_version < version), limit, after
    )


def without_outlook(connection: sa.Connection, limit: int, *, after: str) -> Sized:
    """The assets that release 0.1.0 wrote last."""
    return _next(connection, assets.c.outlook.is_(None), limit, after)


def _next(connection: sa.Connection, condition: Any, limit: int, after: str) -> Sized:
    query = sa.select(assets.c.id, assets.c.event_count).where(condition, assets.c.id > after)
    return connection.execute(query.order_by(assets.c.id).limit(limit)).all()


def plans_of(connection: sa.Connection, ids: Sequence[str]) -> Iterator[tuple[str, str, int]]:
    """The id of each that exists, and the plan and the version that made its decision."""
    query = sa.select(assets.c.id, assets.c.plan, assets.c.plan_version)
    for start in range(0, len(ids), 1000):
        some = assets.c.id.in_(ids[start : start + 1000])
        yield from connection.execute(query.where(some)).all()


def event_total(connection: sa.Connection, plan: str) -> int:
    query = sa.select(sa.func.sum(assets.c.event_count)).where(assets.c.plan == plan)
    return int(connection.scalar(query) or 0)


def by_id(
    connection: sa.Connection,
    limit: int,
    *,
    after: str | None = None,
    plan: str | None = None,
    prefix: str | None = None,
) -> Sequence[sa.RowMapping]:
    query = narrowed(assets.select(), plan, prefix).order_by(assets.c.id).limit(limit)
    if after is not None:
        query = query.where(assets.c.id > after)
    return connection.execute(query).mappings().all()


def ids(connection: sa.Connection, plan: str | None, prefix: str | None) -> Sequence[str]:
    query = narrowed(sa.select(assets.c.id), plan, prefix).order_by(assets.c.id)
    return connection.scalars(query).all()


def narrowed(query: sa.Select[*tuple[Any, ...]], plan: str | None, prefix: str | None) -> Any:
    if plan is not None:
        query = query.where(assets.c.plan == plan)
    if prefix:  # LIKE would ignore case on SQLite
        query = query.where(assets.c.id >= prefix, assets.c.id < prefix + "\U0010ffff")
    return query
