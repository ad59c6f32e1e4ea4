"""A lock for each key."""

import threading
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from weakref import WeakValueDictionary


class KeyedLocks:
    """Lets one thread at a time hold each key. A lock is forgotten once no thread uses it."""

    def __init__(self) -> None:
        self._locks: WeakValueDictionary[Hashable, threading.Lock] = WeakValueDictionary()
        self._guard = threading.Lock()

    @contextmanager
    def holding(self, key: Hashable, seconds: float = -1) -> Iterator[bool]:
        """Wait for the key's lock, by default for ever. Yields False if `seconds` ran out."""
        with self._guard:
            lock = self._locks.setdefault(key, threading.Lock())
        held = lock.acquire(timeout=seconds)
        try:
            yield held
        finally:
            if held:
                lock.release()
