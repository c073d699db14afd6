"""The feed of changes, the webhook, the worklist's totals and risks, and what a plan keeps."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_NAME = sa.String(255).with_variant(sa.String(255, collation="C"), "postgresql")
_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    _plans()
    _assets()
    _changes()


def _plans() -> None:
    op.add_column("plan_versions", sa.Column("clock", sa.String(16)))
    for name in ("warnings", "fit", "comparison", "backtest"):
        op.add_column("plan_versions", sa.Column(name, sa.Text))
    op.create_table(
        "deleted_plans",
        sa.Column("name", _NAME, primary_key=True),
        sa.Column("version", sa.Integer, primary_key=True),
    )
    op.create_table(
        "recent_fits",
        sa.Column("fingerprint", sa.String(64), primary_key=True),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("fit", sa.Text, nullable=False),
    )


def _assets() -> None:
    corrective = sa.Column("corrective", sa.Boolean, nullable=False, server_default=sa.false())
    op.add_column("assets", corrective)
    op.add_column("assets", sa.Column("expected_work", sa.String(16)))
    op.add_column("assets", sa.Column("expected_cost", sa.Double))
    op.add_column("assets", sa.Column("checkpoints", sa.Text))
    op.add_column("assets", sa.Column("outlook", sa.LargeBinary))
    op.execute("""UPDATE assets SET corrective = TRUE WHERE decision LIKE '%"corrective"_true%'""")
    missing = sa.text("outlook IS NULL")
    op.create_index(
        "ix_assets_without_outlook",
        "assets",
        ["id"],
        sqlite_where=missing,
        postgresql_where=missing,
    )
    op.create_table(
        "tallies",
        sa.Column("plan", _NAME, primary_key=True),
        sa.Column("plan_version", sa.Integer, primary_key=True),
        sa.Column("action", sa.String(16), primary_key=True),
        sa.Column("corrective", sa.Boolean, primary_key=True),
        sa.Column("queue", sa.SmallInteger, primary_key=True),
        sa.Column("week", sa.Integer, primary_key=True),
        sa.Column("total", sa.BigInteger, nullable=False),
    )
    weeks = "due / 604800"
    floor = f"floor({weeks})"
    if op.get_bind().dialect.name == "sqlite":  # some builds have no floor
        floor = f"CAST({weeks} AS INTEGER) - ({weeks} < CAST({weeks} AS INTEGER))"
    op.execute(
        "INSERT INTO tallies SELECT plan, plan_version, action, corrective, coalesce(queue, -1), "
        f"CASE WHEN queue = 1 THEN {floor} ELSE 0 END, count(*) "
        "FROM assets GROUP BY 1, 2, 3, 4, 5, 6"
    )


def _changes() -> None:
    op.create_table(
        "changes",
        sa.Column("serial", _SERIAL, primary_key=True),
        sa.Column("position", sa.BigInteger),
        sa.Column("id", sa.String(32), nullable=False),
        sa.Column("recorded_at", sa.Double, nullable=False),
        sa.Column("data", sa.Text, nullable=False),
    )
    op.create_index("ix_changes_position_serial", "changes", ["position", "serial"])
    webhook = op.create_table(
        "webhook",
        sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("position", sa.BigInteger, nullable=False),
        sa.Column("lease", sa.String(32)),
        sa.Column("lease_expires_at", sa.Double),
        sa.Column("failures", sa.Integer, nullable=False),
        sa.Column("retry_at", sa.Double),
        sa.Column("last_error", sa.Text),
        sa.Column("delivered_at", sa.Double),
    )
    op.bulk_insert(webhook, [{"id": 1, "position": 0, "failures": 0}])
