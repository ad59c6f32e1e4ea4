"""The rules as a session uses them: a state goes in, and a proposal or an ending comes out."""

import hashlib
import threading
from collections import OrderedDict, deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Protocol

from ..solver.model.state import State
from ..solver.plan import Plan
from .rules.diagnosis import Outcome, Rules

_MOST_OUTCOMES = 20_000


class Inference(Protocol):
    """What decides a session's next step."""

    def infer(self, plan: Plan, state: State, symptom: str | None) -> Outcome:
        """The proposal or the ending for this state, in which this symptom is still to be asked."""


ENGINE_POOL: deque[Rules] = deque(maxlen=8)
"""Idle engines. Building one costs more than a short diagnosis does."""


class PooledRules:
    """The experta rules. An engine is taken from the pool for each step."""

    def infer(self, plan: Plan, state: State, symptom: str | None) -> Outcome:
        """If the rules are interrupted, their memory is in doubt, so the engine is dropped."""
        try:
            engine = ENGINE_POOL.pop()
        except IndexError:
            engine = Rules()
        outcome = engine.infer(plan, state, symptom)
        ENGINE_POOL.append(engine)
        return outcome


class OutcomeCache:
    """The latest outcomes of many sessions, which often go the same way at first."""

    def __init__(self) -> None:
        self._outcomes: OrderedDict[Hashable, Outcome] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, infer: Callable[[], Outcome]) -> Outcome:
        """The outcome under this key, which is inferred if it is not there."""
        outcome = self._outcomes.get(key) or infer()
        with self._lock:
            self._outcomes[key] = outcome
            self._outcomes.move_to_end(key)
            if len(self._outcomes) > _MOST_OUTCOMES:
                self._outcomes.popitem(last=False)
        return outcome


@dataclass(frozen=True)
class CachedRules:
    """Rules that run only where no session on the same stored plan has been in the same state."""

    rules: Inference
    cache: OutcomeCache
    plan_id: int

    def infer(self, plan: Plan, state: State, symptom: str | None) -> Outcome:
        """An outcome follows from the first plan, the case and the state alone."""
        known = ascii((symptom, state)).encode()
        key = self.plan_id, plan.options.case, hashlib.sha256(known).digest()
        return self.cache.get(key, lambda: self.rules.infer(plan, state, symptom))
