"""Summaries of stored sessions, read from their latest events without replaying them."""

import json
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Any, get_args

from sqlalchemy import ColumnElement, Connection, case, select

from ...engine.events import OUTCOMES, Status, status_of
from ...kb.errors import quoted
from ..connection.database import LARGEST_ID, equality_filters
from ..errors import StoreError
from ..records import SessionSummary
from ..tables import sessions, trail, versions

_BATCH = 500


def _latest(value: ColumnElement[Any], *conditions: ColumnElement[bool]) -> ColumnElement[Any]:
    """A subquery for `value` in a session's last event that meets the conditions."""
    query = select(value).where(trail.c.session_id == sessions.c.id, *conditions)
    return query.order_by(trail.c.number.desc()).limit(1).scalar_subquery()


_IS_OUTCOME = trail.c.kind.in_(OUTCOMES)
_STATUS = _latest(
    case(
        (trail.c.kind == "concluded", trail.c.result),
        *((trail.c.kind == kind, status_of(kind, None)) for kind in OUTCOMES),
    ),
    _IS_OUTCOME,
)
_SUMMARIES = (
    select(
        *sessions.c["id", "subject", "started_by", "started_at"],
        *versions.c["name", "number"],
        _latest(trail.c.at).label("updated_at"),
        _STATUS.label("status"),
        _latest(trail.c.details, _IS_OUTCOME).label("details"),
    )
    .join_from(sessions, versions)
    .order_by(sessions.c.id.desc())
)


def basis(connection: Connection, id: int) -> tuple[int, int]:
    """Return the ids of the version and the plan that a session began with.

    Raises StoreError if there is no such session.
    """
    query = select(sessions.c.version_id, sessions.c.plan_id).where(sessions.c.id == id)
    row = connection.execute(query).first() if 0 < id <= LARGEST_ID else None
    if row is None:
        raise StoreError(f"There is no session {id}.")
    return row.version_id, row.plan_id


def one(connection: Connection, id: int) -> SessionSummary:
    """The summary of one session."""
    basis(connection, id)
    rows = connection.execute(_SUMMARIES.where(sessions.c.id == id)).all()
    return _summaries(connection, rows)[0]


def matching(
    connection: Connection,
    status: str | None,
    kb: str | None,
    subject: str | None,
    user: str | None,
    limit: int | None,
) -> list[SessionSummary]:
    """The newest sessions that have all the values given."""
    if status is not None and status not in get_args(Status):
        raise StoreError(f"A status is one of {', '.join(get_args(Status))}, not {quoted(status)}.")
    if limit is not None and limit < 0:
        raise StoreError(f"The limit must be 0 or more, not {limit}.")
    query = _SUMMARIES if limit is None else _SUMMARIES.limit(min(limit, LARGEST_ID))
    given = {versions.c.name: kb, sessions.c.subject: subject, sessions.c.started_by: user}
    rows = connection.execute(query.where(*equality_filters({**given, _STATUS: status}))).all()
    batches = (rows[start : start + _BATCH] for start in range(0, len(rows), _BATCH))
    return [summary for batch in batches for summary in _summaries(connection, batch)]


def open_ids(connection: Connection, subjects: Sequence[str], most: int) -> list[int]:
    """The newest open sessions that have one of these subjects."""
    query = select(sessions.c.id).where(sessions.c.subject.in_(subjects), _STATUS == "open")
    return list(connection.scalars(query.order_by(sessions.c.id.desc()).limit(most)))


def _summaries(connection: Connection, rows: Sequence[Any]) -> list[SessionSummary]:
    fixed = _fixed(connection, [row.id for row in rows])
    return [
        SessionSummary(
            id=row.id,
            kb=row.name,
            version=row.number,
            subject=row.subject,
            user=row.started_by,
            started_at=datetime.fromisoformat(row.started_at),
            updated_at=datetime.fromisoformat(row.updated_at),
            status=row.status,
            found=[*fixed.get(row.id, ()), *_found(row.status, json.loads(row.details))],
        )
        for row in rows
    ]


def _found(status: str, ending: dict[str, Any]) -> list[str]:
    """The causes that an ending found.

    Older endings may list inferred causes, which are dropped.
    """
    if status in ("escalated", "unresolved") and "suspected" not in ending:
        return [id for id, how in ending.get("how", {}).items() if how == "test"]
    return list(ending.get("found", ()))


def _fixed(connection: Connection, ids: list[int]) -> dict[int, list[str]]:
    """Map each session to the causes that were fixed before the technician kept looking.

    A keep-looking that was undone does not count.
    """
    in_force: dict[int, dict[int, list[str]]] = defaultdict(dict)
    for id, number, kind, details in connection.execute(
        select(*trail.c["session_id", "number", "kind", "details"])
        .where(trail.c.session_id.in_(ids), trail.c.kind.in_(("kept_looking", "undone")))
        .order_by(trail.c.session_id, trail.c.number)
    ).all():
        if kind == "undone":
            in_force[id].pop(json.loads(details)["undoes"], None)
        else:
            in_force[id][number] = json.loads(details)["fixed"]
    return {id: [leaf for act in acts.values() for leaf in act] for id, acts in in_force.items()}
