"""The policy that a session follows: its plan's, and a new one once it has left that plan.

The same events must lead to the same next step in any process. So a new policy is always made for
the state in which the plan was left, however much later it is asked for, and its search is limited
by counted work and never by the time of day.
"""

import threading
from bisect import bisect_left
from collections import OrderedDict
from typing import TYPE_CHECKING, NamedTuple

from ..model.evidence import Entry
from ..model.scenarios import Scenarios
from ..model.state import State
from ..policies.policy import Decision, Endings, Policy

if TYPE_CHECKING:
    from ..plan import Plan

_MOST_KEPT = 64


class Replanned(NamedTuple):
    """A policy from some state on, and whether it is proven cheapest from there."""

    policy: Policy
    proven: bool


class SessionPolicy(Policy):
    """It has a decision for every state without a verdict. Threads may share it."""

    def __init__(self, plan: "Plan") -> None:
        self._plan, self._lock = plan, threading.Lock()
        self._made: OrderedDict[tuple[Entry, ...], Replanned] = OrderedDict()

    def in_force(self, state: State) -> Replanned:
        """The policy that decides in a state.

        A policy also gives way where it has no decision, or where the weights that it was made
        for have given way to others. Both happen only after results that it held for impossible.
        """
        since = max(state.left_plan_at or 0, state.further_fault_since)
        while True:
            start = state if since == len(state.history) else state.earlier(since)
            current = self._made_for(start)
            if state.running or start is state or _holds(current.policy, start, state):
                return current
            since += 1 + _first_failure(current.policy, start, state)

    def _made_for(self, state: State) -> Replanned:
        from .planner import replan

        if not state.history:
            return Replanned(self._plan.policy, self._plan.optimal)
        with self._lock:
            made = self._made.pop(state.history, None)
        if made is None:
            alone = not (state.running or state.target or state.repeating)
            made = replan(self._plan, state if alone else state.earlier(len(state.history)))
        with self._lock:
            self._made[state.history] = made
            if len(self._made) > _MOST_KEPT:
                self._made.popitem(last=False)
        return made

    def decide(self, state: State) -> Decision | None:
        return self.in_force(state).policy.decide(state)

    def position(self, state: State) -> int:
        if state.verdict or state.repeating:  # no policy is asked, and none may exist
            return 0
        return self.in_force(state).policy.position(state)

    def endings(self, state: State, truth: Scenarios | None = None) -> Endings | None:
        if state.verdict or state.repeating:
            return None
        return self.in_force(state).policy.endings(state, truth)

    def remaining(self, state: State, truth: Scenarios | None = None) -> float | None:
        if not state.history and truth is None:
            return self._plan.expected_cost
        return self.in_force(state).policy.remaining(state, truth)


def _holds(policy: Policy, start: State, state: State) -> bool:
    # Once a step is taken back, a move may come to wait for one that was given up.
    if state.skips and state.problem.tree.reverts and not state.given_up <= start.given_up:
        return False
    return state.fallbacks == start.fallbacks and policy.reaches(state)


def _first_failure(policy: Policy, start: State, state: State) -> int:
    """How many moves after `start` the policy still held, on the way to a state where it fails."""
    lengths = range(len(start.history) + 1, len(state.history))
    return bisect_left(lengths, True, key=lambda n: not _holds(policy, start, state.earlier(n)))
