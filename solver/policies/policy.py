"""A policy says what to do next in any state. Orders, trees and stagings are all policies."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from itertools import starmap
from math import fsum
from operator import itemgetter, mul
from typing import Any, ClassVar, NamedTuple, Self

from ..model.scenarios import Scenarios
from ..model.state import Stage, State

Ending = tuple[float, float]
"""What is paid until a diagnosis ends in one way, and the weight or probability of that."""


class Endings(NamedTuple):
    """The ways in which a diagnosis can end, each as a cost and a weight.

    If `exact` is false, they are a seeded sample.
    """

    costs: list[Ending]
    exact: bool = True

    @property
    def mean(self) -> float:
        """The expected cost."""
        total = fsum(starmap(mul, self.costs))
        return total and total / fsum(map(itemgetter(1), self.costs))

    def within(self, limit: float) -> float:
        """The chance of paying no more than `limit`."""
        inside = fsum(weight for cost, weight in self.costs if cost <= limit)
        return inside and inside / fsum(weight for _, weight in self.costs)


class Decision(NamedTuple):
    """What a policy does next: one test or, if `stage` is set, several moves at the same time."""

    moves: tuple[str, ...]
    stage: int | None = None
    # The test that comes next if this one is negative, where the policy knows that.
    runner_up: str | None = None
    # The best test in place of a repair, or the reverse, and how much more that would cost.
    alternative: tuple[str, float] | None = None


class Proposal(NamedTuple):
    """The move to make now.

    This is either the `target` that the policy chose, or a prerequisite of it.
    """

    move: str
    target: str
    decision: Decision

    def after(self, state: State, result: str) -> State:
        """The state once the move has given this result."""
        moves, stage = self.decision[:2]
        if self.move != self.target:
            return state.after(self.move, result, state.running, self.target)
        rest = tuple(id for id in moves if id != self.move)
        running = state.running if state.repeating else None
        return state.after(self.move, result, Stage(stage, rest) if stage and rest else running)


class Policy(ABC):
    """The base class of policies. A subclass must implement `decide`.

    A policy with fields also needs `to_data` and `from_data` to be stored. `endings` and
    `remaining` let a policy price itself where the evaluator's walk over all states would be too
    slow. They must give what that walk gives, and a property test checks that.
    """

    kind: ClassVar[str]
    """The name under which such a policy is stored."""

    @property
    def most_runs(self) -> int:
        """A cap on the runs of each test that overrides its `repeats`, or 0 for no cap."""
        return 0

    @abstractmethod
    def decide(self, state: State) -> Decision | None:
        """What to do in a state that has no verdict. None if the policy does not cover it."""

    def to_data(self) -> dict[str, Any]:
        """The policy's fields as JSON values, which every later release must be able to read."""
        return {}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        """The policy that `to_data` wrote."""
        return cls()

    def propose(self, state: State) -> Proposal | None:
        """The next move, or None if the diagnosis has ended."""
        if state.verdict:
            return None
        if state.repeating:
            decision: Decision | None = Decision((state.repeating,))
        elif state.running:
            decision = Decision(state.running.moves, state.running.number)
        else:
            decision = self.decide(state)
        if decision is None:
            return None
        routes = map(state.route, decision.moves)
        route = next((route for route in routes if route[1:]), decision.moves[:1])
        return Proposal(route[0], route[-1], decision)

    def reaches(self, state: State) -> bool:
        """Whether `decide` has an answer for this state. A decision tree may not have one."""
        return True

    def position(self, state: State) -> int:
        """The state's place in the policy, such as a tree node. 0 if only the results matter."""
        return 0

    def key(self, state: State) -> Hashable:
        """Return a key that is equal for two states if the policy behaves the same from both."""
        return self.position(state), state.key

    def endings(self, state: State, truth: Scenarios | None = None) -> Endings | None:
        """Return the remaining cost and the weight of each way in which the diagnosis can end.

        The default returns None, and the evaluator then computes them. If `truth` is given, the
        chances of results come from it and not from the state's beliefs.
        """
        return None

    def remaining(self, state: State, truth: Scenarios | None = None) -> float | None:
        """Return the expected remaining cost, or None to let the evaluator compute it."""
        return endings.mean if (endings := self.endings(state, truth)) else None

    def negative_path(self, state: State) -> list[str]:
        """The moves that are made while every result is negative."""
        path = []
        while proposal := self.propose(state):
            path.append(proposal.move)
            state = proposal.after(state, state.problem.move(proposal.move).results[-1])
        return path

    def stages(self, state: State) -> list[list[str]] | None:
        """The moves made while every result is negative, in stages.

        None if the policy has no stages.
        """
        return None
