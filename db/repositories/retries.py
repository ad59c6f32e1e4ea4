"""Make sure that a start or an act is recorded only once, even if it is sent again.

There are two reasons for a repeat. A client may send a request again with the same request key.
Or the connection was lost during a commit (UnknownOutcome), and the caller tries again without
knowing whether the first try was stored. Such a try is called "in doubt".
"""

import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from ...engine.events import Event
from .. import chain
from ..errors import UnknownOutcome
from .request_keys import AlreadyDone, RequestKey


class StartRetries:
    """Gives every start a request key.

    If it is unknown whether a start was stored, its retry gets the same key.
    """

    def __init__(self) -> None:
        self._in_doubt: dict[tuple[str, ...], RequestKey] = {}

    @contextmanager
    def attempt(
        self, digest: str, started: Event, given: RequestKey | None
    ) -> Iterator[RequestKey]:
        """Yield the key under which to commit a start. The caller's `given` key comes first.

        Two starts are the same if their user, knowledge base (`digest`) and first event agree.
        """
        start = (started.user, digest, chain.canonical(dict(started.details)))
        key = given or self._in_doubt.get(start) or RequestKey.of(start[0], secrets.token_hex(16))
        try:
            yield key
        except UnknownOutcome:
            if not given:
                self._in_doubt[start] = key
            raise
        except AlreadyDone:
            self._in_doubt.pop(start, None)
            raise
        self._in_doubt.pop(start, None)


class ActRetries:
    """Holds the request key for a session's next commit.

    It also remembers earlier commits for which it is unknown whether they were stored.
    """

    def __init__(self) -> None:
        self.key: RequestKey | None = None
        self._in_doubt: list[Event] = []

    @contextmanager
    def attempt(self, first: Event) -> Iterator[None]:
        """Wrap a commit whose first event is `first`.

        Success clears the key and the remembered commits.
        """
        try:
            yield
        except UnknownOutcome:
            self._in_doubt.append(first)
            raise
        self.key, self._in_doubt = None, []

    def is_repeat(self, event: Event, stored: Sequence[Event]) -> bool:
        """Return whether an earlier try at the same act is among the `stored` events."""
        tries = (e for e in self._in_doubt if replace(event, at=e.at, number=e.number) == e)
        return not {(e.number, e.at) for e in tries}.isdisjoint((e.number, e.at) for e in stored)
