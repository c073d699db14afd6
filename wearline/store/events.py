"""The histories of assets, and the revisions of their decisions. Assets go by their serials."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import sqlalchemy as sa

from wearline.store.database import Now
from wearline.store.tables import assets, events, revisions

_ORDER = (events.c.at, events.c.rank, events.c.number)
_LIVE = events.c.voided_at.is_(None)
_SERIALS = sa.bindparam("serials", expanding=True, type_=assets.c.serial.type)

_APPEND = events.insert().values(recorded_at=Now())
_REVISE = revisions.insert().values(recorded_at=Now())
_OF = events.select().where(events.c.asset.in_(_SERIALS))
_AT = _OF.where(events.c.at.in_(sa.bindparam("moments", expanding=True)))
_BETWEEN = _OF.where(events.c.at.between(sa.bindparam("first"), sa.bindparam("last")))

_earlier = events.alias()
_RENEWAL = (
    sa.select(_earlier.c.at)
    .where(_earlier.c.asset == assets.c.serial, _earlier.c.at < sa.bindparam("before"))
    .where(_earlier.c.renews, _earlier.c.voided_at.is_(None))
    .order_by(_earlier.c.at.desc())
    .limit(1)
    .scalar_subquery()
)
_STARTS = (
    sa.select(assets.c.serial, sa.func.coalesce(_RENEWAL, -1e300).label("start"))
    .where(assets.c.serial.in_(_SERIALS))
    .cte()
    .prefix_with("MATERIALIZED")  # else the renewal is sought again for every event
)
_SINCE_RENEWAL = (
    sa.select(events.c.asset, events.c.number, events.c.data)
    .join(_STARTS, (events.c.asset == _STARTS.c.serial) & (events.c.at >= _STARTS.c.start))
    .where(_LIVE)
)
_AFTER = sa.select(events.c.number, events.c.data).where(
    events.c.asset == sa.bindparam("serial"), events.c.at > sa.bindparam("moment"), _LIVE
)


def append(connection: sa.Connection, rows: Sequence[Mapping[str, Any]]) -> None:
    if rows:
        connection.execute(_APPEND, rows)


def revise(connection: sa.Connection, rows: Sequence[Mapping[str, Any]]) -> None:
    if rows:
        connection.execute(_REVISE, rows)


def get(connection: sa.Connection, asset: int, number: int) -> sa.RowMapping | None:
    query = events.select().filter_by(asset=asset, number=number)
    return connection.execute(query).mappings().first()


def set_void(
    connection: sa.Connection, asset: int, number: int, *, voided: bool, reason: str | None
) -> None:
    connection.execute(
        events.update()
        .filter_by(asset=asset, number=number)
        .values(voided_at=Now() if voided else None, void_reason=reason if voided else None)
    )


def at(
    connection: sa.Connection, serials: Collection[int], moments: Collection[float]
) -> Sequence[sa.RowMapping]:
    """These assets' events at these moments, voided ones too, and perhaps others between."""
    values: dict[str, Any] = {"serials": list(serials)}
    if len(serials) * len(moments) <= 20_000:  # each pair is a search of the index
        return connection.execute(_AT, values | {"moments": list(moments)}).mappings().all()
    values |= {"first": min(moments), "last": max(moments)}
    return connection.execute(_BETWEEN, values).mappings().all()


def since_renewal(
    connection: sa.Connection, serials: Collection[int], before: float
) -> dict[int, list[tuple[int, str]]]:
    """For each asset, the numbers and data of the events that count, in no order.

    They begin at the moment of its last renewal before `before`, if there is one.
    """
    found: dict[int, list[tuple[int, str]]] = {serial: [] for serial in serials}
    if found:
        values = {"serials": list(found), "before": before}
        for asset, number, data in connection.execute(_SINCE_RENEWAL, values).all():
            found[asset].append((number, data))
    return found


def after(connection: sa.Connection, asset: int, moment: float) -> Sequence[tuple[int, str]]:
    """The numbers and data of the events after the moment that count, in no order."""
    return connection.execute(_AFTER, {"serial": asset, "moment": moment}).all()


def in_time(
    connection: sa.Connection,
    asset: int,
    limit: int | None,
    *,
    after: tuple[float, int, int] | None = None,
    newest_first: bool = False,
    voided: bool | None = None,
) -> Sequence[sa.RowMapping]:
    """`after` is the moment, the rank and the number of the last event seen."""
    order = [column.desc() for column in _ORDER] if newest_first else _ORDER
    query = events.select().where(events.c.asset == asset).order_by(*order).limit(limit)
    if after:
        place = sa.tuple_(*_ORDER)
        query = query.where(place < after if newest_first else place > after)
    if voided is not None:
        query = query.where(~_LIVE if voided else _LIVE)
    return connection.execute(query).mappings().all()


def revisions_of(
    connection: sa.Connection, asset: int, limit: int, *, after: int
) -> Sequence[sa.RowMapping]:
    query = revisions.select().where(revisions.c.asset == asset, revisions.c.serial > after)
    return connection.execute(query.order_by(revisions.c.serial).limit(limit)).mappings().all()


def of_plan(connection: sa.Connection, plan: str) -> Iterator[tuple[str, str, int, str]]:
    """The asset's id and setup, with the number and data of each event that counts, in order."""
    query = (
        sa.select(assets.c.id, assets.c.setup, events.c.number, events.c.data)
        .join(events)
        .where(assets.c.plan == plan, _LIVE)
        .order_by(assets.c.id, *_ORDER)
    )
    with connection.execute(query.execution_options(yield_per=10_000)) as result:
        yield from result
