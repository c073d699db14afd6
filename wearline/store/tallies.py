"""Running counts of assets, kept in the transactions that change them."""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import sqlalchemy as sa

from wearline.store.assets import DATED
from wearline.store.database import insert
from wearline.store.tables import assets, plans, tallies

UNLISTED = -1
"""The queue of assets that are not on the worklist."""
WEEK = 7 * 86400.0


class Kind(NamedTuple):
    """What the assets of one tally have in common."""

    plan: str
    plan_version: int
    action: str
    corrective: bool
    queue: int
    week: int


def place(queue: int | None, due: float | None) -> tuple[int, int]:
    """The queue and the week under which an asset is counted."""
    if queue is None or due is None:
        return UNLISTED, 0
    return queue, math.floor(due / WEEK) if queue == DATED else 0


def add(connection: sa.Connection, amounts: Mapping[Kind, int]) -> None:
    """Call it once, last in a transaction. All lock the rows in one order, so none can deadlock."""
    if rows := [{**kind._asdict(), "total": n} for kind, n in sorted(amounts.items()) if n]:
        statement = insert(connection, tallies)
        total = {"total": tallies.c.total + statement.excluded.total}
        connection.execute(
            statement.on_conflict_do_update(index_elements=Kind._fields, set_=total), rows
        )


def of_plans(connection: sa.Connection, names: Collection[str]) -> dict[str, tuple[int, int]]:
    """How many assets each plan has, and how many of them an earlier version decided for."""
    behind = sa.case((tallies.c.plan_version < plans.c.version, tallies.c.total), else_=0)
    query = (
        sa.select(plans.c.name, sa.func.sum(tallies.c.total), sa.func.sum(behind))
        .join(tallies, tallies.c.plan == plans.c.name)
        .where(plans.c.name.in_(names))
        .group_by(plans.c.name)
    )
    found = {name: (int(total), int(late)) for name, total, late in connection.execute(query)}
    return dict.fromkeys(names, (0, 0)) | found


def plans_behind(connection: sa.Connection) -> Sequence[tuple[str, int]]:
    """The name and current version of each plan with assets that do not follow that yet."""
    earlier = sa.exists().where(
        tallies.c.plan == plans.c.name,
        tallies.c.plan_version < plans.c.version,
        tallies.c.total > 0,
    )
    return connection.execute(sa.select(plans.c.name, plans.c.version).where(earlier)).all()


def prune(connection: sa.Connection) -> None:
    """Delete the tallies that have fallen to zero. It skips locked ones, so it cannot deadlock."""
    key = [tallies.c[name] for name in Kind._fields]
    empty = sa.select(*key).where(tallies.c.total == 0).with_for_update(skip_locked=True)
    connection.execute(tallies.delete().where(sa.tuple_(*key).in_(empty), tallies.c.total == 0))


def recount(connection: sa.Connection) -> None:
    """For assets that were written with plain SQL, while nothing else writes."""
    columns = [assets.c[name] for name in (*Kind._fields[:4], "queue", "due")]
    rows = connection.execute(sa.select(*columns).execution_options(yield_per=10_000))
    amounts = Counter(Kind._make((*row[:4], *place(row.queue, row.due))) for row in rows)
    connection.execute(tallies.delete())
    add(connection, amounts)
