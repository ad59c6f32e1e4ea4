"""A session's events as rows of the trail."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, bindparam, func, select

from ...engine.errors import AlreadyRecorded, ConflictError
from ...engine.events import Event
from ...kb.messages import Message
from .. import chain
from ..connection.database import Database, next_id
from ..records import Head
from ..tables import sessions, trail
from . import pictures, request_keys
from .retries import ActRetries

_EVENTS = (
    select(*trail.c["number", "kind", "actor", "at", "test", "result", "text", "details"])
    .where(trail.c.session_id == bindparam("id"), trail.c.number > bindparam("after"))
    .order_by(trail.c.number)
)
# The trail's head and a session's last number, in one query, since every step waits for it.
_OWN = trail.alias()
_ENDS = select(
    trail.c.position,
    trail.c.hash,
    select(func.max(_OWN.c.number)).where(_OWN.c.session_id == bindparam("id")).scalar_subquery(),
).where(trail.c.position == select(func.max(trail.alias().c.position)).scalar_subquery())
# The code that says what someone else did first, by the kind of their event.
_WITH_RESULT = {"answered": "moved.answered", "corrected": "moved.corrected"}
_WITH_TEST = {
    "skipped": "moved.skipped",
    "repeated": "moved.repeated",
    "blocked": "moved.blocked",
    "flagged": "moved.flagged",
}
_WITHOUT_TEST = {
    "undone": "moved.undone",
    "kept_looking": "moved.kept_looking",
    "told": "moved.told",
    "noted": "moved.noted",
    "written_in": "moved.written_in",
    "abandoned": "moved.abandoned",
    "machine_changed": "moved.machine_changed",
    "acknowledged": "moved.acknowledged",
    "left_in_force": "moved.left_in_force",
}


@dataclass
class StoredJournal:
    """Commits one session's events. See `engine.events.Journal`."""

    database: Database
    session_id: int
    photos: dict[str, bytes]
    """The bytes of the photos in new notes, by name. Cleared once they are committed."""
    retries: ActRetries = field(default_factory=ActRetries)

    def __call__(self, events: Sequence[Event]) -> None:
        with self.retries.attempt(events[0]):
            self._commit(events)

    def _commit(self, events: Sequence[Event]) -> None:
        with self.database.writing() as connection:
            request_keys.require_new(connection, self.retries.key)
            position, hash, last = connection.execute(_ENDS, {"id": self.session_id}).one()
            if last is not None and last >= events[0].number:
                others = read(connection, self.session_id, after=events[0].number - 1)
                if self.retries.is_repeat(events[0], others):
                    raise AlreadyRecorded(Message("moved.already_recorded"), others)
                raise _conflict(self.session_id, others)
            named = [e.details["photo"] for e in events if e.details.get("photo") in self.photos]
            pictures.keep(connection, named, self.photos.__getitem__, events[0].user, events[0].at)
            entries = [_entry(self.session_id, event) for event in events]
            chain.append(connection, entries, None if named else Head(position, hash))
            receipt = request_keys.Receipt(self.session_id, events[-1].number)
            request_keys.keep(connection, self.retries.key, receipt)
        self.photos.clear()


def begin(connection: Connection, version_id: int, plan_id: int, events: Sequence[Event]) -> int:
    """Store a new session with its first events, and return its id."""
    id = next_id(connection, sessions)
    row = {
        "id": id,
        "version_id": version_id,
        "plan_id": plan_id,
        "subject": events[0].details["subject"],
        "started_by": events[0].user,
        "started_at": chain.time_text(events[0].at),
    }
    connection.execute(sessions.insert(), row)
    entries = [_entry(id, event) for event in events]
    entries[0]["seal"] = chain.row_seal(connection, sessions, id)
    chain.append(connection, entries)
    return id


def read(connection: Connection, id: int, after: int = 0) -> list[Event]:
    """A session's events with a number above `after`."""
    return [
        Event(
            number=row.number,
            kind=row.kind,
            user=row.actor,
            at=datetime.fromisoformat(row.at),
            test=row.test,
            result=row.result,
            text=row.text,
            details=json.loads(row.details),
        )
        for row in connection.execute(_EVENTS, {"id": id, "after": after}).all()
    ]


def _entry(id: int, event: Event) -> dict[str, Any]:
    about = {"session_id": id, "number": event.number, "test": event.test, "result": event.result}
    return chain.entry(event.kind, event.user, event.at, event.details, event.text, **about)


def _conflict(id: int, others: Sequence[Event]) -> ConflictError:
    first = next((event for event in others if event.kind not in ("noted", "flagged")), others[0])
    known = _WITH_RESULT | _WITH_TEST | _WITHOUT_TEST
    messages = [_moved_on(id, first)]
    if more := sum(event.kind in known for event in others if event is not first):
        messages.append(Message("moved.more", count=more))
    return ConflictError([*messages, Message("moved.not_recorded")], others)


def _moved_on(id: int, event: Event) -> Message:
    kind, user, test, time = event.kind, event.user, event.test, chain.time_shown(event.at)
    if kind in _WITH_RESULT:
        return Message(
            _WITH_RESULT[kind], session=id, user=user, time=time, test=test, result=event.result
        )
    if kind in _WITH_TEST:
        return Message(_WITH_TEST[kind], session=id, user=user, time=time, test=test)
    if kind in _WITHOUT_TEST:
        return Message(_WITHOUT_TEST[kind], session=id, user=user, time=time)
    return Message("moved.other", session=id, user=user, time=time)
