"""Write the audit trail as a hash chain: each row holds the hash of the row before it.

Stored hashes depend on every detail here, so none of it may change.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, Table, select

from .connection.postgresql import LAST_ROW
from .records import Head
from .tables import trail

Row = Mapping[Any, Any]
"""Column names and their values."""

START = "0" * 64
"""What the first row holds in place of a previous hash."""

canonical = json.JSONEncoder(sort_keys=True, separators=(",", ":")).encode
"""JSON with sorted keys, no spaces and only ASCII."""

lenient = json.JSONEncoder(
    sort_keys=True,
    separators=(",", ":"),
    check_circular=False,
    default=lambda value: {"unreadable": repr(value)},
).encode
"""Like `canonical`, but also encodes non-JSON values, which tampering may have left in a row."""

_INSERT = trail.insert()
_HEAD = select(trail.c.position, trail.c.hash).order_by(trail.c.position.desc()).limit(1)


def time_text(at: datetime) -> str:
    """Format a time for storage, in UTC. All such texts have one length, so they sort by time."""
    return at.astimezone(UTC).isoformat(timespec="microseconds")


def time_shown(at: datetime) -> str:
    """Format a stored time for a message."""
    return f"{at:%Y-%m-%d %H:%M:%S} UTC"


def row_hash(row: Row) -> str:
    """SHA-256 of a row's canonical JSON, without its own `hash` and without NULLs."""
    kept = {name: value for name, value in row.items() if value is not None and name != "hash"}
    return hashlib.sha256(lenient(kept).encode()).hexdigest()


def mark(row: Row) -> str:
    """A short hash of one row, used to find the changed row when a seal over many rows fails.

    Numbers are hashed as floats without a signed zero, since a database may return them that way.
    """
    plain = {k: v + 0.0 if type(v) in (int, float) else v for k, v in row.items() if k != "mark"}
    return row_hash(plain)[:12]


def sealed_line(table: str, row: Row) -> bytes:
    """Return the bytes that one row contributes to a seal: its table's name and its JSON.

    NULL columns are left out.
    """
    kept = {name: value for name, value in row.items() if value is not None}
    return f"{table} {lenient(kept)}\n".encode(errors="backslashreplace")


def seal(tables: Mapping[str, Iterable[Row]]) -> str:
    """Return a seal: the SHA-256 of some rows of other tables, in order.

    A trail row stores the seal, so that a later change to those rows can be detected.
    """
    sha = hashlib.sha256()
    for name, rows in tables.items():
        for row in rows:
            sha.update(sealed_line(name, row))
    return sha.hexdigest()


def row_seal(connection: Connection, table: Table, id: int) -> str:
    """The seal of one row as the database holds it now."""
    return seal({table.name: connection.execute(select(table).where(table.c.id == id)).mappings()})


def head(connection: Connection) -> Head:
    """Return the position and hash of the trail's last row."""
    return Head(*connection.execute(_HEAD).first() or (0, START))


def entry(
    kind: str, user: str, at: datetime, details: Mapping[str, Any], text: str = "", **columns: Any
) -> dict[str, Any]:
    """Build a row for `append`. `columns` are further columns, such as `version_id` or `seal`."""
    row = {"kind": kind, "actor": user, "at": time_text(at), "text": text}
    return row | {"details": canonical(dict(details))} | columns


def parsed(details: Any) -> Any:
    """Parse a row's `details` as JSON. Invalid JSON, as after tampering, is returned unchanged."""
    try:
        return json.loads(details)
    except (ValueError, TypeError, RecursionError):
        return details


def append(connection: Connection, entries: Iterable[Row], end: Head | None = None) -> None:
    """Add rows to the trail. Call this inside `Database.writing`.

    If the trail's current head is known, passing it as `end` saves a query.
    """
    position, previous = end or head(connection)
    blank = dict.fromkeys(trail.c.keys())
    rows = []
    for entry in entries:
        position += 1
        row = {**blank, **entry, "position": position, "previous": previous}
        previous = row["hash"] = row_hash(row)
        rows.append(row)
    connection.execute(_INSERT, rows)
    connection.info[LAST_ROW] = position, previous
