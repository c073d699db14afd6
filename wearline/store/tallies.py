"""Running counts of assets, kept in the transactions that change them."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import sqlalchemy as sa

from wearline.store.assets import DATED
from wearline.store.database import insert
from wearline.store.tables import tallies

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
