"""Bringing stored assets up to date: with their plan's new version, or with this release.

Each asset's row says whether it is up to date, so the work can stop anywhere and be taken up by
any process. An asset that gets an event meanwhile is brought up to date first.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate

from wearline.fleet.catalog import Catalog
from wearline.fleet.ledger import Ledger, in_turns, transact
from wearline.store import assets, tallies

AT_ONCE = 5000
"""For up to this many assets a request waits. More follow in the background."""
_ASSETS_A_TURN, _EVENTS_A_TURN = 250, 2000

Turns = Iterator[Sequence[str]]


def behind(catalog: Catalog, plan: str, version: int) -> Turns:
    """The ids of the assets that an earlier version decided for, a transaction's worth a time."""
    return _turns(catalog, partial(assets.behind, plan=plan, version=version))


def outstanding(catalog: Catalog) -> Turns:
    """The same for everything that is not up to date."""
    with catalog.database.read() as connection:
        plans = tallies.plans_behind(connection)
    for plan, version in plans:
        yield from behind(catalog, plan, version)
    if not catalog.is_upgraded:
        yield from _turns(catalog, assets.without_outlook)
        _count_outdated(catalog)


def update(catalog: Catalog, ids: Sequence[str]) -> None:
    transact(catalog, partial(Ledger.open, ids=ids))


def update_all(catalog: Catalog, turns: Turns) -> None:
    for ids in in_turns(catalog.database, turns):
        update(catalog, ids)


def upgrade_if_few(catalog: Catalog) -> None:
    """Add what release 0.1.0 did not keep, unless that would take long."""
    if not catalog.is_upgraded and 0 < _count_outdated(catalog) <= AT_ONCE:
        update_all(catalog, _turns(catalog, assets.without_outlook))
        _count_outdated(catalog)


def _count_outdated(catalog: Catalog) -> int:
    with catalog.database.read() as connection:
        count = len(assets.without_outlook(connection, AT_ONCE + 1, after=""))
    catalog.is_upgraded = not count
    return count


def _turns(catalog: Catalog, query: Callable[..., assets.Sized]) -> Turns:
    after = ""
    while True:
        with catalog.database.read() as connection:
            found = query(connection, limit=_ASSETS_A_TURN, after=after)
        if not found:
            return
        earlier = accumulate((count for _, count in found), initial=0)
        ids = [id for (id, _), n in zip(found, earlier, strict=False) if n < _EVENTS_A_TURN]
        yield ids
        after = ids[-1]
