"""The tables as they are now. Every change needs a file in migrations/versions/.

Times are seconds since 1970. JSON is kept as text, so that both databases return it unchanged.
"""

import sqlalchemy as sa

metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)

Serial = sa.BigInteger().with_variant(sa.Integer(), "sqlite")

jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("serial", Serial, primary_key=True),
    sa.Column("id", sa.String(32), nullable=False, unique=True),
    sa.Column("kind", sa.String(32), nullable=False),
    sa.Column("status", sa.String(16), nullable=False),
    sa.Column("progress", sa.Double, nullable=False),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("started_at", sa.Double),
    sa.Column("finished_at", sa.Double, index=True),
    sa.Column("request_id", sa.String(255)),
    sa.Column("idempotency_key", sa.String(255), unique=True),
    sa.Column("request_hash", sa.String(64), nullable=False),
    sa.Column("error", sa.Text),
    sa.Column("request", sa.Text, nullable=False),
    sa.Column("result", sa.Text),
    sa.Index(None, "status", "serial"),
)

# The pieces of work of unfinished jobs. A job's tasks are deleted when it ends.
tasks = sa.Table(
    "tasks",
    metadata,
    sa.Column("id", sa.String(32), primary_key=True),
    sa.Column("job_id", sa.ForeignKey("jobs.id", ondelete="CASCADE"), nullable=False),
    sa.Column("stage", sa.Integer, nullable=False),
    sa.Column("position", sa.Integer, nullable=False),
    sa.Column("status", sa.String(16), nullable=False, index=True),
    sa.Column("progress", sa.Double, nullable=False),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("published_at", sa.Double),
    sa.Column("worker", sa.String(255)),
    sa.Column("lease", sa.String(32)),
    sa.Column("lease_expires_at", sa.Double),
    sa.Column("result", sa.Text),
    sa.UniqueConstraint("job_id", "stage", "position"),
)

# How many jobs have ended in each way, including those that have since been pruned.
job_outcomes = sa.Table(
    "job_outcomes",
    metadata,
    sa.Column("kind", sa.String(32), primary_key=True),
    sa.Column("status", sa.String(16), primary_key=True),
    sa.Column("total", sa.BigInteger, nullable=False),
)

# Users' own names, in the same order on both databases whatever the locale.
Name = sa.String(255).with_variant(sa.String(255, collation="C"), "postgresql")

plans = sa.Table(
    "plans",
    metadata,
    sa.Column("name", Name, primary_key=True),
    sa.Column("version", sa.Integer, nullable=False),
)

# Changed only in the last three columns, and deleted only with the plan.
plan_versions = sa.Table(
    "plan_versions",
    metadata,
    sa.Column("name", sa.ForeignKey("plans.name"), primary_key=True),
    sa.Column("version", sa.Integer, primary_key=True),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("family", sa.String(32), nullable=False),
    sa.Column("job", sa.String(32)),
    sa.Column("scenario", sa.Text, nullable=False),
    sa.Column("policy", sa.Text, nullable=False),
    sa.Column("clock", sa.String(16)),  # null where it follows from the time unit
    sa.Column("warnings", sa.Text),
    sa.Column("fit", sa.Text),
    sa.Column("comparison", sa.Text),
    sa.Column("backtest", sa.Text),
)

# The last version of each deleted plan. A new plan of that name counts on from there, so that a
# name and a version never mean two things, in a decision on record or in a process's memory.
deleted_plans = sa.Table(
    "deleted_plans",
    metadata,
    sa.Column("name", Name, primary_key=True),
    sa.Column("version", sa.Integer, primary_key=True),
)

# The latest answers of /fit, by their wear models, for plans that are saved with such a model.
recent_fits = sa.Table(
    "recent_fits",
    metadata,
    sa.Column("fingerprint", sa.String(64), primary_key=True),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("fit", sa.Text, nullable=False),
)

_NO_OUTLOOK = sa.text("outlook IS NULL")

# From plan_version on, the columns follow from the setup, the plan and the events.
assets = sa.Table(
    "assets",
    metadata,
    sa.Column("serial", Serial, primary_key=True),
    sa.Column("id", Name, nullable=False, unique=True),
    sa.Column("plan", sa.ForeignKey("plans.name"), nullable=False),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("setup", sa.Text, nullable=False),
    sa.Column("plan_version", sa.Integer, nullable=False),
    sa.Column("event_count", sa.Integer, nullable=False),
    sa.Column("last_at", sa.Double),  # of any event, voided or not
    sa.Column("action", sa.String(16), nullable=False),
    sa.Column("queue", sa.SmallInteger),  # the part of the worklist; null when not on it
    sa.Column("due", sa.Double),
    sa.Column("state", sa.Text, nullable=False),
    sa.Column("decision", sa.Text, nullable=False),
    sa.Column("corrective", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.Column("expected_work", sa.String(16)),
    sa.Column("expected_cost", sa.Double),
    sa.Column("checkpoints", sa.Text),  # earlier states, from which late events are replayed
    sa.Column("outlook", sa.LargeBinary),  # the risk over time; null in a row from release 0.1.0
    sa.Index(
        "ix_assets_without_outlook", "id", sqlite_where=_NO_OUTLOOK, postgresql_where=_NO_OUTLOOK
    ),
    sa.Index(None, "plan", "id"),
    sa.Index(None, "queue", "due", "id"),
    sa.Index(None, "plan", "queue", "due", "id"),
    sa.Index(None, "action", "queue", "due", "id"),
)

# Never deleted, and changed only in the two void columns.
events = sa.Table(
    "events",
    metadata,
    sa.Column("asset", Serial, sa.ForeignKey("assets.serial"), primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("at", sa.Double, nullable=False),  # a time or a meter value
    sa.Column("rank", sa.SmallInteger, nullable=False),  # the order within one moment
    sa.Column("renews", sa.Boolean, nullable=False),  # nothing earlier bears on the state
    sa.Column("recorded_at", sa.Double, nullable=False),
    sa.Column("voided_at", sa.Double),
    sa.Column("void_reason", sa.Text),
    sa.Column("data", sa.Text, nullable=False),
    sa.Column("decision", sa.Text, nullable=False),  # for its own moment
    sa.Column("answer", sa.Text),  # what its sender was told, if that was something else
    sa.Index(None, "asset", "at", "rank", "number"),
)

# The decisions that no new latest event brought about. Deleted only with the asset.
revisions = sa.Table(
    "revisions",
    metadata,
    sa.Column("serial", Serial, primary_key=True),
    sa.Column("asset", Serial, sa.ForeignKey("assets.serial"), nullable=False),
    sa.Column("recorded_at", sa.Double, nullable=False),
    sa.Column("cause", sa.String(32), nullable=False),
    sa.Column("details", sa.Text, nullable=False),
    sa.Column("decision", sa.Text, nullable=False),
    sa.Index(None, "asset", "serial"),
)

# How many assets there are of each kind, so that no total needs a pass over the fleet.
tallies = sa.Table(
    "tallies",
    metadata,
    sa.Column("plan", Name, primary_key=True),
    sa.Column("plan_version", sa.Integer, primary_key=True),
    sa.Column("action", sa.String(16), primary_key=True),
    sa.Column("corrective", sa.Boolean, primary_key=True),
    sa.Column("queue", sa.SmallInteger, primary_key=True),  # -1 when not on the worklist
    sa.Column("week", sa.Integer, primary_key=True),  # of the due date, from 1970; else 0
    sa.Column("total", sa.BigInteger, nullable=False),
)

# Every change of an asset's next step. Never deleted, and changed only to give it its position.
changes = sa.Table(
    "changes",
    metadata,
    sa.Column("serial", Serial, primary_key=True),
    sa.Column("position", sa.BigInteger),  # in the feed, from 1 and without gaps
    sa.Column("id", sa.String(32), nullable=False),
    sa.Column("recorded_at", sa.Double, nullable=False),
    sa.Column("data", sa.Text, nullable=False),
    sa.Index(None, "position", "serial"),
)

# One row, with id 1: how far the feed has been delivered, and which process delivers it.
webhook = sa.Table(
    "webhook",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("position", sa.BigInteger, nullable=False),  # of the last change delivered
    sa.Column("lease", sa.String(32)),
    sa.Column("lease_expires_at", sa.Double),
    sa.Column("failures", sa.Integer, nullable=False),  # in a row
    sa.Column("retry_at", sa.Double),
    sa.Column("last_error", sa.Text),
    sa.Column("delivered_at", sa.Double),
)
