"""Knowledge as rows, plans, sessions and the trail, all insert-only, and accounts."""

from alembic import op
from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    Text,
    UniqueConstraint,
)

revision = "0001"
down_revision = None

_TABLES = (
    "versions",
    "nodes",
    "precedence",
    "detects",
    "overlap_sets",
    "overlap_members",
    "plans",
    "sessions",
    "trail",
)
# What INSERT OR REPLACE can collide with in SQLite, besides the rowid.
_KEYS = {
    "versions": ("id", "name number"),
    "nodes": ("version_id id", "version_id position"),
    "precedence": ("version_id node position",),
    "detects": ("version_id test position",),
    "overlap_sets": ("version_id position",),
    "overlap_members": ("version_id overlap position",),
    "plans": ("id",),
    "sessions": ("id",),
    "trail": ("session_id number",),
}
_REFUSAL = "ruleout records cannot be changed or removed"


def upgrade() -> None:
    _create_knowledge()
    _create_records()
    _create_accounts()
    if op.get_bind().dialect.name == "sqlite":
        _protect_sqlite()
    else:
        _protect_postgresql()


def _names_node(column: str) -> ForeignKeyConstraint:
    return ForeignKeyConstraint(["version_id", column], ["nodes.version_id", "nodes.id"])


def _create_knowledge() -> None:
    op.create_table(
        "versions",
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

    op.create_table(
        "nodes",
        Column("version_id", Integer, ForeignKey("versions.id"), primary_key=True),
        Column("id", Text, primary_key=True),
        Column("position", Integer, nullable=False),
        Column("kind", Text, nullable=False),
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

    op.create_table(
        "precedence",
        Column("version_id", Integer, primary_key=True),
        Column("node", Text, primary_key=True),
        Column("position", Integer, primary_key=True),
        Column("needs", Text, nullable=False),
        Column("mark", Text),
        _names_node("node"),
        _names_node("needs"),
    )

    op.create_table(
        "detects",
        Column("version_id", Integer, primary_key=True),
        Column("test", Text, primary_key=True),
        Column("position", Integer, primary_key=True),
        Column("cause", Text, nullable=False),
        Column("mark", Text),
        _names_node("test"),
        _names_node("cause"),
    )

    op.create_table(
        "overlap_sets",
        Column("version_id", Integer, ForeignKey("versions.id"), primary_key=True),
        Column("position", Integer, primary_key=True),
        Column("weight", Double, nullable=False),
        Column("weight_low", Double),
        Column("weight_high", Double),
        Column("mark", Text),
    )

    op.create_table(
        "overlap_members",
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


def _create_records() -> None:
    op.create_table(
        "plans",
        Column("id", Integer, primary_key=True, autoincrement=False),
        Column("version_id", Integer, ForeignKey("versions.id"), nullable=False),
        Column("purpose", Text, nullable=False),
        Column("seconds", Double, nullable=False),
        Column("expected_cost", Double, nullable=False),
        Column("lower_bound", Double, nullable=False),
        Column("optimal", Boolean, nullable=False),
        Column("digest", Text, nullable=False),
        Column("data", Text, nullable=False),
        Index("plans_version", "version_id"),
    )

    op.create_table(
        "sessions",
        Column("id", Integer, primary_key=True, autoincrement=False),
        Column("version_id", Integer, ForeignKey("versions.id"), nullable=False),
        Column("plan_id", Integer, ForeignKey("plans.id"), nullable=False),
        Column("subject", Text, nullable=False),
        Column("started_by", Text, nullable=False),
        Column("started_at", Text, nullable=False),
        Index("sessions_version", "version_id"),
    )

    op.create_table(
        "trail",
        Column(
            "position",
            BigInteger().with_variant(Integer, "sqlite"),
            primary_key=True,
            autoincrement=False,
        ),
        Column("at", Text, nullable=False),
        Column("actor", Text, nullable=False),
        Column("kind", Text, nullable=False),
        Column("version_id", Integer, ForeignKey("versions.id")),
        Column("session_id", Integer, ForeignKey("sessions.id")),
        Column("number", Integer),
        Column("test", Text),
        Column("result", Text),
        Column("text", Text, nullable=False),
        Column("details", Text, nullable=False),
        Column("seal", Text),
        Column("previous", Text, nullable=False),
        Column("hash", Text, nullable=False),
        UniqueConstraint("session_id", "number", name="trail_event"),
        Index("trail_version", "version_id"),
        Index("trail_outcome", "session_id", "number", "kind", "result"),
    )


def _create_accounts() -> None:
    op.create_table(
        "accounts",
        Column("name", Text, primary_key=True),
        Column("likeness", Text, nullable=False),
        Column("password", Text),
        Column("added_at", Text, nullable=False),
        UniqueConstraint("likeness", name="accounts_likeness"),
    )

    op.create_table(
        "credentials",
        Column("digest", Text, primary_key=True),
        Column("account", Text, ForeignKey("accounts.name"), nullable=False),
        Column("kind", Text, nullable=False),
        Column("made_at", Text, nullable=False),
        Column("expires_at", Text),
    )


def _protect_sqlite() -> None:
    for table in _TABLES:
        for change in ("update", "delete"):
            op.execute(
                f"CREATE TRIGGER {table}_no_{change} BEFORE {change} ON {table} "
                f"BEGIN SELECT RAISE(ABORT, '{_REFUSAL}'); END"
            )
        # REPLACE removes the row in its way without firing the trigger on DELETE.
        keys = (key.split() for key in ("rowid", *_KEYS[table]))
        matches = (" AND ".join(f"{name} = NEW.{name}" for name in key) for key in keys)
        taken = " OR ".join(f"EXISTS (SELECT 1 FROM {table} WHERE {match})" for match in matches)
        op.execute(
            f"CREATE TRIGGER {table}_no_replace BEFORE INSERT ON {table} WHEN {taken} "
            f"BEGIN SELECT RAISE(ABORT, '{_REFUSAL}'); END"
        )


def _protect_postgresql() -> None:
    op.execute(
        "CREATE FUNCTION ruleout_refuse() RETURNS trigger LANGUAGE plpgsql "
        f"AS $$ BEGIN RAISE EXCEPTION '{_REFUSAL}'; END $$"
    )
    for table in _TABLES:
        op.execute(
            f"CREATE TRIGGER {table}_insert_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
            "FOR EACH STATEMENT EXECUTE FUNCTION ruleout_refuse()"
        )
