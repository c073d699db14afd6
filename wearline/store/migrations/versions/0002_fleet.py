"""Plans, assets and their histories."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_NAME = sa.String(255).with_variant(sa.String(255, collation="C"), "postgresql")
_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "plans",
        sa.Column("name", _NAME, primary_key=True),
        sa.Column("version", sa.Integer, nullable=False),
    )
    op.create_table(
        "plan_versions",
        sa.Column("name", _NAME, sa.ForeignKey("plans.name"), primary_key=True),
        sa.Column("version", sa.Integer, primary_key=True),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("family", sa.String(32), nullable=False),
        sa.Column("job", sa.String(32)),
        sa.Column("scenario", sa.Text, nullable=False),
        sa.Column("policy", sa.Text, nullable=False),
    )
    op.create_table(
        "assets",
        sa.Column("serial", _SERIAL, primary_key=True),
        sa.Column("id", _NAME, nullable=False, unique=True),
        sa.Column("plan", _NAME, sa.ForeignKey("plans.name"), nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("setup", sa.Text, nullable=False),
        sa.Column("plan_version", sa.Integer, nullable=False),
        sa.Column("event_count", sa.Integer, nullable=False),
        sa.Column("last_at", sa.Double),
        sa.Column("action", sa.String(16), nullable=False),
        sa.Column("queue", sa.SmallInteger),
        sa.Column("due", sa.Double),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("decision", sa.Text, nullable=False),
    )
    op.create_index("ix_assets_plan_id", "assets", ["plan", "id"])
    op.create_index("ix_assets_queue_due_id", "assets", ["queue", "due", "id"])
    op.create_index("ix_assets_plan_queue_due_id", "assets", ["plan", "queue", "due", "id"])
    op.create_index("ix_assets_action_queue_due_id", "assets", ["action", "queue", "due", "id"])
    op.create_table(
        "events",
        sa.Column("asset", _SERIAL, sa.ForeignKey("assets.serial"), primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("at", sa.Double, nullable=False),
        sa.Column("rank", sa.SmallInteger, nullable=False),
        sa.Column("renews", sa.Boolean, nullable=False),
        sa.Column("recorded_at", sa.Double, nullable=False),
        sa.Column("voided_at", sa.Double),
        sa.Column("void_reason", sa.Text),
        sa.Column("data", sa.Text, nullable=False),
        sa.Column("decision", sa.Text, nullable=False),
        sa.Column("answer", sa.Text),
    )
    op.create_index("ix_events_asset_at_rank_number", "events", ["asset", "at", "rank", "number"])
    op.create_table(
        "revisions",
        sa.Column("serial", _SERIAL, primary_key=True),
        sa.Column("asset", _SERIAL, sa.ForeignKey("assets.serial"), nullable=False),
        sa.Column("recorded_at", sa.Double, nullable=False),
        sa.Column("cause", sa.String(32), nullable=False),
        sa.Column("details", sa.Text, nullable=False),
        sa.Column("decision", sa.Text, nullable=False),
    )
    op.create_index("ix_revisions_asset_serial", "revisions", ["asset", "serial"])
