"""Requests that may arrive more than once, at any process, and are carried out once."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import takewhile
from typing import TYPE_CHECKING

from ...db.repositories import request_keys
from ...db.repositories.journal import StoredJournal
from ...db.repositories.request_keys import AlreadyDone, Receipt, RequestKey
from ...engine.session import Session

if TYPE_CHECKING:
    from ...db.store import Store


def receipt_for(store: "Store", key: RequestKey | None) -> Receipt | None:
    """What came of a request, if it was carried out. Raises KeyReused if it was another one."""
    if key is None:
        return None
    with store.database.reading() as connection:
        return request_keys.find(connection, key)


@contextmanager
def under_key(store: "Store", session: Session, key: RequestKey | None) -> Iterator[None]:
    """Store the key with the act inside. If another process was first, catch up with that."""
    journal = session.log.journal
    assert isinstance(journal, StoredJournal)
    journal.key = key
    try:
        yield
        if journal.key:  # the act changed nothing now, and must not do so later either
            with store.database.writing() as connection:
                request_keys.require_new(connection, key)
                request_keys.keep(connection, key, Receipt(journal.session_id, len(session.events)))
    except AlreadyDone:
        store.refresh(session)
    finally:
        journal.key = None


def as_first_answered(store: "Store", session: Session, key: RequestKey | None) -> Session:
    """The session as it stood after the request with this key, and what rule packs made of it."""
    if (receipt := receipt_for(store, key)) is None:
        return session
    if receipt.position > len(session.events):
        store.refresh(session)
    events = session.events
    by_packs = takewhile(lambda event: event.user.startswith("pack:"), events[receipt.position :])
    if (end := receipt.position + len(list(by_packs))) == len(events):
        return session
    then = Session.restore(session.first_plan, events[:end], session.user, session.log.planner)
    then.id = session.id
    return then
