"""The sessions that a server keeps in memory, each used by one request at a time."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from cachetools import LRUCache

from ....db.errors import StoreError
from ....engine.session import Session
from ....kb.errors import RuleoutError
from ....service.access.workspace import Workspace
from ....service.sessions import jobs
from .locks import KeyedLocks

_LOOKING_SECONDS = 0.25
_MOST_SESSIONS = 1_000


class SessionCache:
    """An LRU cache of sessions, because loading one reads its plan and all of its events.

    A session is refreshed from the database each time it is used. While a request uses it, it is
    taken out of the cache, so it cannot be evicted or used twice.
    """

    def __init__(self) -> None:
        self._idle: LRUCache[int, Session] = LRUCache(_MOST_SESSIONS)
        self._guard, self._locks = threading.Lock(), KeyedLocks()

    @contextmanager
    def session(self, workspace: Workspace, id: int, *, acting: bool = False) -> Iterator[Session]:
        """Yield the up-to-date session for the workspace's actor. No rule pack is run.

        Another request may hold the session while it waits for the database. A request that is not
        `acting` waits only briefly for that, and then loads a copy of its own.
        """
        with self._locks.holding(id, -1 if acting else _LOOKING_SECONDS) as held:
            if not held:
                yield jobs.load(workspace, id)
                return
            with self._guard:
                session = self._idle.pop(id, None)
            if session is None:
                session = jobs.load(workspace, id)
            else:
                workspace.refresh(session)
                session.user = workspace.actor.name
            try:
                yield session
            except RuleoutError as error:
                # A refusal changes nothing. After any other error, the session must be reloaded.
                if not isinstance(error, StoreError):
                    self._put(id, session)
                raise
            self._put(id, session)

    def keep(self, session: Session) -> int:
        """Cache a new session and return its id.

        Loading it again would take as long as ten answers.
        """
        assert session.id is not None
        with self._locks.holding(session.id):
            self._put(session.id, session)
        return session.id

    def _put(self, id: int, session: Session) -> None:
        with self._guard:
            if self._idle.maxsize:
                self._idle[id] = session
