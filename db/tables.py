"""The tables as they are now. Only a migration makes or changes them.

Every table of `metadata` is insert-only. Times are ISO 8601 text in UTC, so that every database
gives back exactly what was hashed. Hashes leave NULLs out, so a later column must be nullable.
A version's rows each have a `mark`: see `chain.mark`.
"""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
)

REVISION = "0001"
"""The latest migration. Knowing it saves importing Alembic at every start."""

metadata = MetaData()


def _names_node(column: str) -> ForeignKeyConstraint:
    return ForeignKeyConstraint(["version_id", column], ["nodes.version_id", "nodes.id"])


versions = Table(
    "versions",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("name", Text, nullable=False),
    Column("number", Integer, nullable=False),
    Column("digest", Text, nullable=False),
    Column("leaves", Integer, nullable=False),
    Column("title", Text, nullable=False),
    Column("unit", Text, nullable=False),
    Column("notes", Text, nullable=False),
    Column("no_fault", Double, nullable=False),
    Column("no_fault_low", Double),
    Column("no_fault_high", Double),
    Column("confidence", Double, nullable=False),
    Column("mark", Text),
    UniqueConstraint("name", "number", name="versions_number"),
    Index("versions_digest", "digest"),
)

# Causes and entries of `tests`, which share one set of ids.
nodes = Table(
    "nodes",
    metadata,
    Column("version_id", ForeignKey("versions.id"), primary_key=True),
    Column("id", Text, primary_key=True),
    Column("position", Integer, nullable=False),
    Column("kind", Text, nullable=False),  # "cause" or "test"
    Column("parent", Text),
    Column("title", Text, nullable=False),
    Column("weight", Double),
    Column("weight_low", Double),
    Column("weight_high", Double),
    Column("cost", Double),
    Column("cost_low", Double),
    Column("cost_high", Double),
    Column("minutes", Double),
    Column("question", Text, nullable=False),
    Column("how", Text, nullable=False),
    Column("fault_if", Boolean, nullable=False),
    Column("miss", Double, nullable=False),
    Column("false_alarm", Double, nullable=False),
    Column("repeats", Integer, nullable=False),
    Column("fix", Text),
    Column("reading_min", Double),
    Column("reading_max", Double),
    Column("reading_unit", Text, nullable=False),
    Column("mark", Text),
    UniqueConstraint("version_id", "position", name="nodes_position"),
    _names_node("parent"),
)

precedence = Table(
    "precedence",
    metadata,
    Column("version_id", Integer, primary_key=True),
    Column("node", Text, primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("needs", Text, nullable=False),
    Column("mark", Text),
    _names_node("node"),
    _names_node("needs"),
)

detects = Table(
    "detects",
    metadata,
    Column("version_id", Integer, primary_key=True),
    Column("test", Text, primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("cause", Text, nullable=False),
    Column("mark", Text),
    _names_node("test"),
    _names_node("cause"),
)

# Not "overlaps", which is a reserved word in PostgreSQL.
overlap_sets = Table(
    "overlap_sets",
    metadata,
    Column("version_id", ForeignKey("versions.id"), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("weight", Double, nullable=False),
    Column("weight_low", Double),
    Column("weight_high", Double),
    Column("mark", Text),
)

overlap_members = Table(
    "overlap_members",
    metadata,
    Column("version_id", Integer, primary_key=True),
    Column("overlap", Integer, primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("cause", Text, nullable=False),
    Column("mark", Text),
    ForeignKeyConstraint(
        ["version_id", "overlap"], ["overlap_sets.version_id", "overlap_sets.position"]
    ),
    _names_node("cause"),
)

plans = Table(
    "plans",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("version_id", ForeignKey("versions.id"), nullable=False),
    Column("purpose", Text, nullable=False),  # the strategy that was searched, or "given"
    Column("seconds", Double, nullable=False),  # how long the search was allowed to run
    Column("expected_cost", Double, nullable=False),
    Column("lower_bound", Double, nullable=False),
    Column("optimal", Boolean, nullable=False),
    Column("digest", Text, nullable=False),  # SHA-256 of `data`
    Column("data", Text, nullable=False),
    Index("plans_version", "version_id"),
)

sessions = Table(
    "sessions",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("version_id", ForeignKey("versions.id"), nullable=False),
    Column("plan_id", ForeignKey("plans.id"), nullable=False),
    Column("subject", Text, nullable=False),
    Column("started_by", Text, nullable=False),
    Column("started_at", Text, nullable=False),
    Index("sessions_version", "version_id"),
)

# A row is about a version (or a plan for it), a session or an account.
trail = Table(
    "trail",
    metadata,
    Column(
        "position",
        BigInteger().with_variant(Integer, "sqlite"),
        primary_key=True,
        autoincrement=False,
    ),
    Column("at", Text, nullable=False),
    Column("actor", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("version_id", ForeignKey("versions.id")),
    Column("session_id", ForeignKey("sessions.id")),
    Column("number", Integer),
    Column("test", Text),
    Column("result", Text),
    Column("text", Text, nullable=False),
    Column("details", Text, nullable=False),
    Column("seal", Text),  # a hash of the rows in other tables that this one vouches for
    Column("previous", Text, nullable=False),
    Column("hash", Text, nullable=False),
    UniqueConstraint("session_id", "number", name="trail_event"),
    Index("trail_version", "version_id"),
    Index("trail_outcome", "session_id", "number", "kind", "result"),
)

access = MetaData()
"""Who may log in. These rows change and hold secrets' hashes, so nothing seals or exports them."""

accounts = Table(
    "accounts",
    access,
    Column("name", Text, primary_key=True),
    Column("likeness", Text, nullable=False),  # the same for names that look alike
    Column("password", Text),  # NULL once removed: the row stays, so that no look-alike follows
    Column("added_at", Text, nullable=False),
    UniqueConstraint("likeness", name="accounts_likeness"),
)

credentials = Table(
    "credentials",
    access,
    Column("digest", Text, primary_key=True),  # SHA-256 of the secret
    Column("account", ForeignKey("accounts.name"), nullable=False),
    Column("kind", Text, nullable=False),  # "login" or "token"
    Column("made_at", Text, nullable=False),
    Column("expires_at", Text),
)
