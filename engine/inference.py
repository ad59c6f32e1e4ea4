"""Run the rules for a session: a state goes in, and a proposal or an ending comes out."""

import hashlib
import threading
from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Protocol

from cachetools import LRUCache, cachedmethod

from ..solver.model.state import State
from ..solver.plan import Plan
from .rules.diagnosis import Outcome, Rules

_MOST_OUTCOMES = 20_000


class Inference(Protocol):
    """The interface of whatever decides a session's next step."""

    def infer(self, plan: Plan, state: State, symptom: str | None) -> Outcome:
        """Return the proposal or the ending for a state. `symptom` is one to ask first, if any."""


ENGINE_POOL: deque[Rules] = deque(maxlen=8)
"""Idle engines. Building one costs more than a short diagnosis does."""


class PooledRules:
    """The experta rules. An engine is taken from the pool for each step."""

    def infer(self, plan: Plan, state: State, symptom: str | None) -> Outcome:
        """Run the rules. An engine that raised may hold stale facts, so it is not reused."""
        try:
            engine = ENGINE_POOL.pop()
        except IndexError:
            engine = Rules()
        outcome = engine.infer(plan, state, symptom)
        ENGINE_POOL.append(engine)
        return outcome


class OutcomeCache:
    """A thread-safe LRU cache of outcomes. Many sessions begin with the same few steps."""

    def __init__(self) -> None:
        self._outcomes: LRUCache[Hashable, Outcome] = LRUCache(_MOST_OUTCOMES)
        self._lock = threading.Lock()

    @cachedmethod(
        lambda self: self._outcomes, key=lambda self, key, infer: key, lock=lambda self: self._lock
    )
    def get(self, key: Hashable, infer: Callable[[], Outcome]) -> Outcome:
        """Return the outcome under this key. If there is none, call `infer` without the lock."""
        return infer()


@dataclass(frozen=True)
class CachedRules:
    """Rules whose outcomes are cached, and shared by all sessions on the same stored plan."""

    rules: Inference
    cache: OutcomeCache
    plan_id: int

    def infer(self, plan: Plan, state: State, symptom: str | None) -> Outcome:
        """Look the outcome up by the stored plan, the case and the state, which determine it."""
        known = ascii((symptom, state)).encode()
        key = self.plan_id, plan.options.case, hashlib.sha256(known).digest()
        return self.cache.get(key, lambda: self.rules.infer(plan, state, symptom))
