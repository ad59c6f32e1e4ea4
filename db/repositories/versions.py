"""The versions of knowledge bases: adding one, and finding them."""

from datetime import datetime
from functools import partial
from typing import Any

from sqlalchemy import Connection, bindparam, func, select

from ...kb.errors import quoted, suggestion
from ...kb.model import KnowledgeBase
from ...kb.pictures.folder import content_of, images_in
from ...kb.text import storable
from .. import chain
from ..connection.database import LARGEST_ID, next_id
from ..errors import StoreError
from ..records import Version
from ..tables import trail, versions
from . import knowledge, pictures

SAVED = "saved"
"""The kind of trail row that records a new version."""

_VERSIONS = select(
    *versions.c["id", "name", "number", "title", "digest", "leaves"],
    *trail.c["actor", "at", "text"],
).join_from(versions, trail, (trail.c.version_id == versions.c.id) & (trail.c.kind == SAVED))
_OF_NAME = _VERSIONS.where(versions.c.name == bindparam("name"))
_LATEST = _OF_NAME.order_by(versions.c.number.desc()).limit(1)
_NUMBERED = _OF_NAME.where(versions.c.number == bindparam("number"))
_WITH_DIGEST = select(func.max(versions.c.id)).where(versions.c.digest == bindparam("digest"))


def add(
    connection: Connection,
    kb: KnowledgeBase,
    digest: str,
    user: str,
    at: datetime,
    reason: str,
    document: dict[str, Any] | None = None,
) -> int:
    """Store the next version of this name with its row in the trail, and return its id."""
    last = latest(connection, kb.name)
    id, number = next_id(connection, versions), last.number + 1 if last else 1
    pictures.keep(connection, images_in(kb), partial(content_of, kb), user, at)
    rows = knowledge.write(connection, kb, id, number, digest, document)
    details = {"kb": kb.name, "version": number, "digest": digest, "rows": rows}
    seal = knowledge.stored_seal(connection, id)
    entry = chain.entry(SAVED, user, at, details, reason, version_id=id, seal=seal)
    chain.append(connection, [entry])
    return id


def with_digest(connection: Connection, digest: str) -> int | None:
    """Return the id of the newest version with this digest, or None. The digest covers the name."""
    id: int | None = connection.scalar(_WITH_DIGEST, {"digest": digest})
    return id


def latest(connection: Connection, name: str) -> Version | None:
    """The newest version of a name, if it has any."""
    row = connection.execute(_LATEST, {"name": name}).first() if storable(name) else None
    return _version(row) if row else None


def find(connection: Connection, name: str, number: int | None) -> tuple[int, Version]:
    """The id and the record of a version, by default the newest."""
    if storable(name) and (number is None or 0 < number <= LARGEST_ID):
        query = _LATEST if number is None else _NUMBERED
        if row := connection.execute(query, {"name": name, "number": number}).first():
            return row.id, _version(row)
    if (last := latest(connection, name)) is None or number is None:
        near = suggestion(name, connection.scalars(select(versions.c.name).distinct()))
        raise StoreError(f"No knowledge base named {quoted(name)} is stored.{near}")
    raise StoreError(f"{quoted(name)} has no version {number}. Its latest is {last.number}.")


def of_name(connection: Connection, name: str) -> list[Version]:
    """Every version of a name, oldest first."""
    find(connection, name, None)
    query = _VERSIONS.where(versions.c.name == name).order_by(versions.c.number)
    return [_version(row) for row in connection.execute(query)]


def latest_of_each(connection: Connection) -> list[Version]:
    """The newest version of every name, in alphabetical order."""
    newer = versions.alias()
    newest = select(func.max(newer.c.id)).group_by(newer.c.name)
    rows = connection.execute(_VERSIONS.where(versions.c.id.in_(newest)))
    return sorted(map(_version, rows), key=lambda version: (version.name.casefold(), version.name))


def require_latest(name: str, last: Version | None, expected: int) -> None:
    """Raise StoreError unless `expected` is the latest version's number, or 0 for a new name."""
    if last is None and expected:
        raise StoreError(f"{quoted(name)} has no version {expected}. Nothing was saved.")
    if last and last.number != expected:
        raise StoreError(
            f"{quoted(name)} has changed: {quoted(last.user)} saved version {last.number} at "
            f"{chain.time_shown(last.at)}. Nothing was saved. Make your change to that version."
        )


def _version(row: Any) -> Version:
    at = datetime.fromisoformat(row.at)
    return Version(row.name, row.number, row.title, row.digest, row.actor, at, row.text, row.leaves)
