"""The table options that each knowledge base was imported with. The latest trail row counts."""

import json
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, select

from .. import chain
from ..tables import trail, versions
from .versions import find

MAPPED = "mapped"
"""The kind of trail row that records the options with which a version's table was read."""

_ALL = (
    select(versions.c.name, trail.c.details)
    .join_from(trail, versions, trail.c.version_id == versions.c.id)
    .where(trail.c.kind == MAPPED)
    .order_by(trail.c.position.desc())
)


def in_force(connection: Connection, name: str | None = None) -> dict[str, dict[str, Any]]:
    """The current mapping of each knowledge base, or only of `name`, the most recent first."""
    latest: dict[str, str] = {}
    query = _ALL if name is None else _ALL.where(versions.c.name == name)
    for own, details in connection.execute(query):
        latest.setdefault(own, details)
    return {own: mapping for own, text in latest.items() if (mapping := json.loads(text))}


def keep(
    connection: Connection, name: str, mapping: dict[str, Any], user: str, at: datetime
) -> None:
    """Remember the options with which the latest version was imported, unless they are unchanged.

    An empty `mapping` clears them.
    """
    if in_force(connection, name).get(name, {}) != json.loads(json.dumps(mapping)):
        id, _ = find(connection, name, None)
        chain.append(connection, [chain.entry(MAPPED, user, at, mapping, version_id=id)])
