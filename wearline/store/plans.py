"""Plans and their versions. Whoever locks both a plan and assets locks the plan first."""

from collections.abc import Collection, Sequence
from typing import Any

import sqlalchemy as sa

from wearline.store.database import Now, insert
from wearline.store.tables import deleted_plans, plan_versions, plans, recent_fits

_FITS_KEPT = 200
_LARGE = ("scenario", "policy", "fit", "comparison", "backtest")
_SUMMARY = [column for column in plan_versions.c if column.name not in _LARGE]
_CURRENT = sa.select(plans.c.version).where(plans.c.name == sa.bindparam("name"))
_ALL_CURRENT = plans.select().where(plans.c.name.in_(sa.bindparam("names", expanding=True)))


def current_version(connection: sa.Connection, name: str, *, hold: bool = False) -> int | None:
    """With `hold`, it stays the current one until the transaction ends."""
    query = _CURRENT.with_for_update(read=True) if hold else _CURRENT
    version: int | None = connection.scalar(query, {"name": name})
    return version


def current_versions(connection: sa.Connection, names: Collection[str]) -> dict[str, int]:
    rows = connection.execute(_ALL_CURRENT, {"names": list(names)})
    return {row.name: row.version for row in rows}


def lock(connection: sa.Connection, name: str) -> int:
    """The current version, or 0 for a new name, which must then get its first."""
    version: int | None = None
    while version is None:  # it was deleted between the two statements
        claim = insert(connection, plans).values(name=name, version=0)
        connection.execute(claim.on_conflict_do_nothing())
        version = connection.scalar(_CURRENT.with_for_update(), {"name": name})
    return version


def last_deleted_version(connection: sa.Connection, name: str) -> int:
    query = sa.select(sa.func.max(deleted_plans.c.version)).where(deleted_plans.c.name == name)
    return connection.scalar(query) or 0


def delete(connection: sa.Connection, name: str, version: int) -> None:
    """Of a locked plan without assets. `version` is its current one."""
    connection.execute(plan_versions.delete().filter_by(name=name))
    connection.execute(plans.delete().filter_by(name=name))
    connection.execute(deleted_plans.insert().values(name=name, version=version))


def attach(connection: sa.Connection, name: str, version: int, **values: str | None) -> None:
    """Change a version's fit, comparison or backtest."""
    connection.execute(plan_versions.update().filter_by(name=name, version=version).values(values))


def add_version(connection: sa.Connection, name: str, version: int, **values: Any) -> None:
    connection.execute(
        plan_versions.insert().values(name=name, version=version, created_at=Now(), **values)
    )
    connection.execute(plans.update().where(plans.c.name == name).values(version=version))


def get(connection: sa.Connection, name: str, version: int) -> sa.RowMapping | None:
    query = plan_versions.select().filter_by(name=name, version=version)
    return connection.execute(query).mappings().first()


def by_name(
    connection: sa.Connection, limit: int, *, after: str | None, family: str | None
) -> Sequence[sa.RowMapping]:
    """The current versions, without their scenarios and policies."""
    current = (plans.c.name == plan_versions.c.name) & (plans.c.version == plan_versions.c.version)
    query = sa.select(*_SUMMARY).join(plans, current).order_by(plans.c.name).limit(limit)
    if after is not None:
        query = query.where(plans.c.name > after)
    if family:
        query = query.where(plan_versions.c.family == family)
    return connection.execute(query).mappings().all()


def versions(
    connection: sa.Connection, name: str, limit: int, *, after: int
) -> Sequence[sa.RowMapping]:
    query = (
        sa.select(*_SUMMARY)
        .where(plan_versions.c.name == name, plan_versions.c.version > after)
        .order_by(plan_versions.c.version)
        .limit(limit)
    )
    return connection.execute(query).mappings().all()


def remember_fit(connection: sa.Connection, fingerprint: str, fit: str) -> None:
    values = {"created_at": Now(), "fit": fit}
    statement = insert(connection, recent_fits).values(fingerprint=fingerprint, **values)
    connection.execute(statement.on_conflict_do_update(index_elements=["fingerprint"], set_=values))
    key = recent_fits.c.fingerprint
    old = sa.select(key).order_by(recent_fits.c.created_at.desc()).offset(_FITS_KEPT)
    connection.execute(recent_fits.delete().where(key.in_(old)))


def recent_fit(connection: sa.Connection, fingerprint: str) -> str | None:
    query = sa.select(recent_fits.c.fit).where(recent_fits.c.fingerprint == fingerprint)
    fit: str | None = connection.scalar(query)
    return fit
