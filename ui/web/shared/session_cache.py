"""The sessions that a server keeps in memory, each used by one request at a time."""

import copy
import threading
from collections import OrderedDict
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from ....db.repositories.request_keys import RequestKey
from ....db.store import Store, StoreError
from ....engine.inference import OutcomeCache
from ....engine.packs.loading import Pack
from ....engine.session import Session
from ....kb.errors import RuleoutError
from ....service.sessions.acts import Act, perform_once, stored
from . import worker_process

T = TypeVar("T")

_LOOKING_SECONDS = 0.25
_MOST_SESSIONS = 1_000


@dataclass
class Slot(Generic[T]):
    """A place for one value."""

    value: T | None = None
    lock: threading.Lock = field(default_factory=threading.Lock)
    holders: int = 0


class Slots(Generic[T]):
    """A slot for each key, held by one thread at a time. The `most` latest keep their values."""

    def __init__(self, most: int) -> None:
        self._most, self._lock = most, threading.Lock()
        self._slots: OrderedDict[Hashable, Slot[T]] = OrderedDict()

    @contextmanager
    def holding(self, key: Hashable, seconds: float = -1) -> Iterator[Slot[T]]:
        """Wait for this key's slot, or after `seconds` take an empty one that is not kept."""
        with self._lock:
            slot = self._slots.setdefault(key, Slot())
            self._slots.move_to_end(key)
            slot.holders += 1
        held = False
        try:
            held = slot.lock.acquire(timeout=seconds)
            yield slot if held else Slot()
        finally:
            if held:
                slot.lock.release()
            with self._lock:
                slot.holders -= 1
                if slot.value is None and not slot.holders:
                    del self._slots[key]
                elif len(self._slots) > self._most:
                    idle = (key for key, other in self._slots.items() if not other.holders)
                    self._slots.pop(next(idle, None), None)


class SessionCache:
    """Keeps sessions in memory, since a resume reads the plan and every event.

    The database stays the only truth: a session catches up with it each time that it is used.
    """

    def __init__(self, store: Store, packs: list[Pack], text_model: str | None = None) -> None:
        self.store, self.packs, self.text_model = copy.copy(store), packs, text_model
        self.store.searcher, self.store.outcomes = worker_process.search, OutcomeCache()
        self._sessions: Slots[Session] = Slots(_MOST_SESSIONS)

    @contextmanager
    def session(self, id: int, user: str, *, acting: bool = False) -> Iterator[Session]:
        """The session as it stands, for this user. Looking at it runs no rule pack.

        An act may be waiting for the database, so whoever only looks soon reads a copy instead.
        """
        with self._sessions.holding(id, -1 if acting else _LOOKING_SECONDS) as slot:
            try:
                if slot.value is None:
                    slot.value = stored(self.store, id)
                else:
                    self.store.refresh(slot.value)
                slot.value.user = user
                yield slot.value
            except BaseException as error:
                # A refusal changes nothing. After anything else, the copy in memory is in doubt.
                if isinstance(error, StoreError) or not isinstance(error, RuleoutError):
                    slot.value = None
                raise

    def perform(
        self,
        session: Session,
        act: Act,
        position: int | None,
        key: RequestKey | None = None,
    ) -> None:
        """Record an act under the name of the session's user, at most once."""
        perform_once(self.store, session, act, position, self.packs, key, self.text_model)

    def keep(self, session: Session) -> int:
        """Take in a new session with its engine, which costs ten answers to build. Gives its id."""
        assert session.id is not None
        with self._sessions.holding(session.id) as slot:
            slot.value = session
        return session.id
