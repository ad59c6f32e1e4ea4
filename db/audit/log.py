"""Query the trail for display, with the names of knowledge bases and subjects joined in."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, Select, func, select

from ..chain import parsed, time_text
from ..connection.database import LARGEST_ID, equality_filters
from ..errors import StoreError
from ..records import Entry
from ..tables import sessions, trail, versions

# Outer joins, so that a row still shows when what it refers to has been removed.
EVERYTHING = (
    select(
        *trail.c["position", "at", "actor", "kind"],
        *versions.c["name", "number"],
        trail.c.session_id,
        sessions.c.subject,
        *trail.c["number", "test", "result", "text", "details", "hash"],
    )
    .outerjoin_from(trail, sessions, sessions.c.id == trail.c.session_id)
    .outerjoin(versions, versions.c.id == func.coalesce(trail.c.version_id, sessions.c.version_id))
    .order_by(trail.c.position)
)
_PLAIN = (str, int, type(None))


def matching(
    session: int | None,
    user: str | None,
    kb: str | None,
    subject: str | None,
    since: datetime | None,
    before: datetime | None,
    last: int | None,
    below: int | None = None,
) -> Select[Any]:
    """Build the query for the rows that meet all given conditions. `last` keeps only the newest."""
    given = {
        trail.c.session_id: session,
        trail.c.actor: user,
        versions.c.name: kb,
        sessions.c.subject: subject,
    }
    query = EVERYTHING.where(*equality_filters(given))
    if since is not None:
        query = query.where(trail.c.at >= _time(since))
    if before is not None:
        query = query.where(trail.c.at < _time(before))
    if below is not None:
        query = query.where(trail.c.position < max(0, min(below, LARGEST_ID)))
    if last is None:
        return query
    if last < 0:
        raise StoreError(f"The number of rows must be 0 or more, not {last}.")
    newest = query.with_only_columns(trail.c.position).order_by(None)
    newest = newest.order_by(trail.c.position.desc()).limit(min(last, LARGEST_ID))
    return EVERYTHING.where(trail.c.position.in_(newest.correlate(None)))


def entries(connection: Connection, query: Select[Any]) -> Iterator[Entry]:
    """Yield the query's rows. A value of the wrong type, as after tampering, is shown as text."""
    with connection.execute(query, execution_options={"yield_per": 500}) as result:
        for row in result:
            values: list[Any] = [v if isinstance(v, _PLAIN) else repr(v) for v in row]
            values[-2] = parsed(values[-2])
            yield Entry(*values)


def _time(at: datetime) -> str:
    return time_text(at if at.tzinfo else at.replace(tzinfo=UTC))
