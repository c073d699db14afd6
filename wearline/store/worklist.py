"""The worklist's queries. Without a prefix, a page and a count take the same time in any fleet."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from wearline.store.assets import DATED, METER_LATER, METER_NOW, narrowed
from wearline.store.tables import assets, tallies
from wearline.store.tallies import UNLISTED, WEEK, place

Place = tuple[int, float]
"""A queue, and the time or meter value that is due."""

_ORDER = (assets.c.queue, assets.c.due, assets.c.id)
_PLACE = sa.tuple_(assets.c.queue, assets.c.due)
_ITEMS = sa.select(*(column for column in assets.c if column.name != "checkpoints"))
_COUNT = sa.select(sa.func.count()).select_from(assets)
_TALLIED = sa.select(sa.func.coalesce(sa.func.sum(tallies.c.total), 0))


class Selection(NamedTuple):
    """Which of the assets on the worklist are meant."""

    plan: str | None = None
    prefix: str | None = None
    actions: Collection[str] = ()
    start: Place | None = None
    """The first place, which is among the dates."""
    before: Place | None = None
    """The first place that is left out, which is among the dates."""
    meter_before: float | None = None


def soonest(
    connection: sa.Connection, wanted: Selection, limit: int, after: tuple[int, float, str] | None
) -> Sequence[sa.RowMapping]:
    """`after` is the place and the id of the last asset seen."""
    query = _matching(_ITEMS, wanted._replace(actions=()), after).order_by(*_ORDER).limit(limit)
    if not wanted.actions:
        return connection.execute(query).mappings().all()
    # With IN the database would sort every match to find the first few.
    found = [
        row
        for action in set(wanted.actions)
        for row in connection.execute(query.where(assets.c.action == action)).mappings()
    ]
    return sorted(found, key=lambda row: (row["queue"], row["due"], row["id"]))[:limit]


def by_id(
    connection: sa.Connection, wanted: Selection, limit: int, after: str
) -> Sequence[sa.RowMapping]:
    query = _matching(_ITEMS, wanted).where(assets.c.id > after).order_by(assets.c.id)
    return connection.execute(query.limit(limit)).mappings().all()


def among(connection: sa.Connection, ids: Collection[str]) -> dict[str, Any]:
    query = _ITEMS.where(assets.c.id.in_(ids), assets.c.due.is_not(None))
    return {row["id"]: row for row in connection.execute(query).mappings()}


def outlooks(connection: sa.Connection, wanted: Selection) -> Sequence[Any]:
    """The id, queue, corrective and outlook of every match."""
    query = sa.select(assets.c.id, assets.c.queue, assets.c.corrective, assets.c.outlook)
    return connection.execute(_matching(query, wanted)).all()


def count(connection: sa.Connection, wanted: Selection) -> int:
    if wanted.prefix or wanted.meter_before is not None:
        return int(connection.execute(_matching(_COUNT, wanted)).scalar_one())
    total = _count_before(connection, wanted, wanted.before)
    if wanted.start:
        total -= _count_before(connection, wanted, wanted.start)
    return max(total, 0)


def kinds(
    connection: sa.Connection, plan: str | None, prefix: str | None
) -> list[tuple[str, bool, bool, int]]:
    """Counts of all assets by their action, by corrective, and by whether they are listed."""
    if prefix:
        keys = (assets.c.action, assets.c.corrective, assets.c.queue)
        query = narrowed(sa.select(*keys, sa.func.count()), plan, prefix)
    else:
        keys = (tallies.c.action, tallies.c.corrective, tallies.c.queue)
        query = sa.select(*keys, sa.func.sum(tallies.c.total))
        query = query if plan is None else query.where(tallies.c.plan == plan)
    return [
        (action, corrective, queue not in (None, UNLISTED), int(total))
        for action, corrective, queue, total in connection.execute(query.group_by(*keys))
    ]


def _count_before(connection: sa.Connection, wanted: Selection, end: Place | None) -> int:
    """Whole weeks from the tallies, and the rest from the index."""
    query = _TALLIED.where(tallies.c.queue > UNLISTED)
    if wanted.plan is not None:
        query = query.where(tallies.c.plan == wanted.plan)
    if wanted.actions:
        query = query.where(tallies.c.action.in_(wanted.actions))
    if end is None:
        return int(connection.execute(query).scalar_one())
    week = place(*end)[1]
    whole = query.where(sa.tuple_(tallies.c.queue, tallies.c.week) < (DATED, week))
    rest = narrowed(_COUNT, wanted.plan, None).where(
        assets.c.queue == DATED, assets.c.due >= week * WEEK, assets.c.due < end[1]
    )
    if wanted.actions:
        rest = rest.where(assets.c.action.in_(wanted.actions))
    both = sa.select(whole.scalar_subquery() + rest.scalar_subquery())
    return int(connection.execute(both).scalar_one())


def _matching(query: Any, wanted: Selection, after: tuple[int, float, str] | None = None) -> Any:
    if wanted.start:
        after = max(after or (*wanted.start, ""), (*wanted.start, ""))
    # One bound on each side, so that both databases read just one stretch of an index.
    query = narrowed(query, wanted.plan, wanted.prefix).where(
        sa.tuple_(*_ORDER) > after if after else assets.c.queue.is_not(None)
    )
    if wanted.before:
        query = query.where(_PLACE < wanted.before)  # noqa: SIM300
    if wanted.meter_before is not None:
        query = query.where(
            assets.c.queue.in_((METER_NOW, METER_LATER)), assets.c.due < wanted.meter_before
        )
    return query.where(assets.c.action.in_(wanted.actions)) if wanted.actions else query
