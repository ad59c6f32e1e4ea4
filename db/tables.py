"""The tables as they are now. Only a migration makes or changes them.

Every table of `metadata` is insert-only. Times are ISO 8601 text in UTC, so that every database
gives back exactly what was hashed. Hashes leave NULLs out, so a later column must be nullable.
A version's rows each have a `mark`: see `chain.mark`. Their other columns follow `kb/model.py`.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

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
    PrimaryKeyConstraint,
    Table,
    Text,
    UniqueConstraint,
)

from ..kb.field_types import TYPES
from ..kb.fields import KINDS, EntryKind
from ..kb.model import Node

MIGRATIONS = Path(__file__).parents[1] / "migrations"
REVISION = max(path.name[1:5] for path in MIGRATIONS.glob("versions/r[0-9]*.py"))
"""The latest migration. It is read from the file names, to avoid importing Alembic at start."""

NODE_KINDS = tuple(kind for kind in KINDS if issubclass(KINDS[kind].model, Node))
"""The kinds of entry that are rows of `nodes`. They share one set of ids."""

NODE_REQUIRED = "id title question how fault_if miss false_alarm repeats reading_unit"

_SQL_TYPES = {str: Text, float: Double, int: Integer, bool: Boolean}

metadata = MetaData()


def _names_node(column: str) -> ForeignKeyConstraint:
    return ForeignKeyConstraint(["version_id", column], ["nodes.version_id", "nodes.id"])


def _list_table(name: str, owner: Column[Any], item: str, owned: ForeignKeyConstraint) -> Table:
    """A table with a row for each id in a list."""
    return Table(
        name,
        metadata,
        Column("version_id", Integer, primary_key=True),
        owner,
        Column("position", Integer, primary_key=True),
        Column(item, Text, nullable=False),
        Column("mark", Text),
        owned,
        _names_node(item),
    )


precedence = _list_table(
    "precedence", Column("node", Text, primary_key=True), "needs", _names_node("node")
)
detects = _list_table(
    "detects", Column("test", Text, primary_key=True), "cause", _names_node("test")
)
overlap_members = _list_table(
    "overlap_members",
    Column("overlap", Integer, primary_key=True),
    "cause",
    ForeignKeyConstraint(
        ["version_id", "overlap"], ["overlap_sets.version_id", "overlap_sets.position"]
    ),
)
LISTS = {"after": precedence, "detects": detects, "causes": overlap_members}
"""The list fields that are stored in a table of their own."""


def _field_columns(*kinds: EntryKind, required: str) -> Iterator[Column[Any]]:
    """A column for each field of these kinds, and two more for the ends of an estimate.

    A value that is no text, number or boolean is held as JSON. `required` names the NOT NULL ones.
    """
    fields = {name: field for kind in kinds for name, field in KINDS[kind].fields.items()}
    for name, field in fields.items():
        if name not in LISTS:
            sql_type = _SQL_TYPES.get(TYPES[field.type].holds, Text)
            yield Column(name, sql_type, nullable=name not in required.split())
        if field.type == "estimate":
            yield from (Column(f"{name}_{end}", Double) for end in ("low", "high"))


versions = Table(
    "versions",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("number", Integer, nullable=False),
    Column("digest", Text, nullable=False),
    Column("leaves", Integer, nullable=False),
    *_field_columns("top", required="name title unit notes no_fault confidence"),
    Column("parts", Text),  # NULL if its entries are rows of `nodes`: see repositories/parts.py
    Column("mark", Text),
    UniqueConstraint("name", "number", name="versions_number"),
    Index("versions_digest", "digest"),
)

nodes = Table(
    "nodes",
    metadata,
    Column("version_id", ForeignKey("versions.id"), nullable=False),
    Column("position", Integer, nullable=False),
    Column("kind", Text, nullable=False),
    *_field_columns(*NODE_KINDS, required=NODE_REQUIRED),
    Column("mark", Text),
    PrimaryKeyConstraint("version_id", "id"),
    UniqueConstraint("version_id", "position", name="nodes_position"),
    _names_node("parent"),
)

# Not "overlaps", which is a reserved word in PostgreSQL.
overlap_sets = Table(
    "overlap_sets",
    metadata,
    Column("version_id", ForeignKey("versions.id"), primary_key=True),
    Column("position", Integer, primary_key=True),
    *_field_columns("overlap", required="weight"),
    Column("mark", Text),
)

parts = Table(
    "parts",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("version_id", ForeignKey("versions.id"), nullable=False),  # the first that had it
    Column("data", Text, nullable=False),
    Column("mark", Text),
    Index("parts_version", "version_id"),
)

plans = Table(
    "plans",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("version_id", ForeignKey("versions.id"), nullable=False),
    Column("purpose", Text, nullable=False),  # the strategy and case, or "given"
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

pictures = Table(
    "pictures",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("digest", Text, nullable=False),  # SHA-256 of the picture's bytes
    Column("data", Text, nullable=False),  # those bytes in Base64, as an export has them
    UniqueConstraint("digest", name="pictures_digest"),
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
"""The tables that may change: accounts, log-ins and request keys. Never sealed or exported."""

accounts = Table(
    "accounts",
    access,
    Column("name", Text, primary_key=True),
    Column("likeness", Text, nullable=False),  # the same for names that look alike
    Column("password", Text),  # NULL once removed: the row stays, so that no look-alike follows
    Column("added_at", Text, nullable=False),
    Column("roles", Text),  # with commas between them; NULL in accounts from before roles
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

login_tries = Table(
    "login_tries",
    access,
    Column("id", Text, primary_key=True),
    Column("key", Text, primary_key=True),  # SHA-256 of the name, or of the client's address
    Column("at", Double, nullable=False),  # seconds since 1970
    Column("failed", Boolean, nullable=False),  # false while the password is being checked
    Index("login_tries_key", "key"),
)

request_keys = Table(
    "request_keys",
    access,
    Column("key", Text, primary_key=True),  # SHA-256 of the sender's name and idempotency key
    Column("request", Text, nullable=False),  # SHA-256 of what was asked for
    Column("session_id", Integer, nullable=False),
    Column("position", Integer, nullable=False),  # the session's last event after the request
)
