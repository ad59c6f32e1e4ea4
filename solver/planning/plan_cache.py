"""Results that belong to one `Plan` object, shared by all the sessions that follow it."""

import threading
import weakref
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from cachetools import LRUCache

from ..plan import Plan

Value = TypeVar("Value")


class PlanCache(Generic[Value]):
    """An LRU cache of `size` values for each plan, which is dropped when that plan is freed.

    Plans are told apart by identity, because two plans for different knowledge bases can be equal.
    A value must not refer to its plan, or neither would ever be freed. Threads may share the cache.
    """

    def __init__(self, size: int) -> None:
        self._size, self._lock = size, threading.Lock()
        self._caches: dict[int, LRUCache[Hashable, Value]] = {}

    def get(self, plan: Plan, key: Hashable, make: Callable[[], Value]) -> Value:
        """Return the value kept for this plan and key. If there is none, call `make` and keep that.

        `make` runs outside the lock, so a long search does not hold up other threads.
        """
        with self._lock:
            if (cache := self._caches.get(id(plan))) is None:
                cache = self._caches[id(plan)] = LRUCache(self._size)
                weakref.finalize(plan, self._caches.pop, id(plan))
            value = cache.get(key)
        if value is None:
            value = make()
            with self._lock:
                cache[key] = value
        return value
