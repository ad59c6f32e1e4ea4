"""A decision tree as a policy: a list of nodes, each with a test and where its results lead."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count
from math import fsum
from typing import Any, NamedTuple, Self

from ...kb.tree import Tree
from ..model.evidence import Run
from ..model.scenarios import Scenarios
from ..model.state import State
from .policy import Decision, Ending, Endings, Policy
from .unfound import Unfound

END = -1


class DecisionNode(NamedTuple):
    """A test in a tree. For each result it has the chance, and the next node's index or END."""

    test: str
    price: float  # of the test and of the steps that it still needs
    remaining: float
    chances: tuple[float, ...]
    children: tuple[int, ...]
    alternative: tuple[str, float] | None = None  # as in `Decision`


@dataclass(frozen=True)
class DecisionTree(Policy):
    """A policy given as a list of nodes. Paths may merge, but always lead to later nodes.

    The root applies when the history has the length `since`. Following a tree needs no numpy.
    """

    nodes: tuple[DecisionNode, ...]
    since: int = 0
    kind = "tree"

    def position(self, state: State) -> int:
        at = 0 if self.nodes else END
        for entry in state.history[self.since :]:
            if at != END and isinstance(entry, Run) and entry.move == self.nodes[at].test:
                result = state.problem.move(entry.move).results.index(entry.result)
                at = self.nodes[at].children[result]
        return at

    def reaches(self, state: State) -> bool:
        return self.position(state) != END

    def decide(self, state: State) -> Decision | None:
        if (at := self.position(state)) == END:
            return None
        return Decision((self.nodes[at].test,), alternative=self.nodes[at].alternative)

    def to_data(self) -> dict[str, Any]:
        return {"nodes": [node if node.alternative else node[:-1] for node in self.nodes]}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        rows: list[Any] = [(*row[:3], *map(tuple, row[3:])) for row in data["nodes"]]
        return cls(tuple(DecisionNode(*row) for row in rows))

    def _prepaid(self, state: State, at: int) -> float:
        """Return the part of a node's price that is already paid, for steps that are done."""
        return self.nodes[at].price - state.price(self.nodes[at].test) if state.history else 0.0

    def remaining(self, state: State, truth: Scenarios | None = None) -> float | None:
        if (at := self.position(state)) == END:
            return None
        if truth is None:
            return max(0.0, self.nodes[at].remaining - self._prepaid(state, at))
        if state.problem.repairing or not state.problem.tree.imperfect:
            return super().remaining(state, truth)
        # The tree has no branch for results that only a scenario without weight can give.
        known = {frozenset(present) for present, _ in state.scenarios.seen()}
        if any(frozenset(present) not in known for present, _ in truth.seen()):
            return None
        paid = fsum(weight * self._cost_in(state, at, present) for present, weight in truth.seen())
        return paid / truth.total - self._prepaid(state, at)

    def _cost_in(self, state: State, start: int, present: tuple[str, ...]) -> float:
        """The expected cost from a node on, when exactly these leaves are present."""
        paid, reached = 0.0, {start: 1.0}
        while reached:
            mass = reached.pop(at := min(reached))
            node, move = self.nodes[at], state.problem.move(self.nodes[at].test)
            paid += mass * node.price
            for result, child in zip(move.results, node.children, strict=True):
                if child != END and (chance := move.chance(result, present)):
                    reached[child] = reached.get(child, 0.0) + mass * chance
        return paid

    def endings(self, state: State, truth: Scenarios | None = None) -> Endings | None:
        """Propagate probabilities down the tree, merging paths that reach a node at equal cost."""
        if (start := self.position(state)) == END:
            return None
        if truth is not None:
            sure = state.problem.yes_or_no and not state.problem.tree.imperfect
            return self._endings_in(state, start, truth) if sure else None
        costs: list[Ending] = []
        reached = {start: {-self._prepaid(state, start): 1.0}}
        for at, node in enumerate(self.nodes[start:], start):
            for paid, mass in reached.pop(at, {}).items():
                cost = paid + node.price
                for chance, child in zip(node.chances, node.children, strict=True):
                    if child == END:
                        costs.append((cost, mass * chance))
                    else:
                        there = reached.setdefault(child, {})
                        there[cost] = there.get(cost, 0.0) + mass * chance
        return Endings(costs)

    def _endings_in(self, state: State, start: int, truth: Scenarios) -> Endings:
        """Return the tree's endings if the scenarios are really `truth`.

        All tests must be perfect.
        """
        costs, branches = [], [(start, truth, -self._prepaid(state, start))]
        while branches:
            at, scenarios, paid = branches.pop()
            left = Unfound(scenarios)
            while at != END:
                node = self.nodes[at]
                paid, (positive, at) = paid + node.price, node.children
                if (caught := left.take(state.problem.move(node.test).detects)).total:
                    branches.append((positive, caught, paid))
            costs.append((paid, left.weight))
        return Endings(costs)

    def negative_path(self, state: State) -> list[str]:
        if state.history or not state.problem.yes_or_no:
            return super().negative_path(state)
        ids, at = [], 0 if self.nodes else END
        while at != END:
            ids.append(self.nodes[at].test)
            at = self.nodes[at].children[-1]
        return with_steps(state.problem.tree, ids)

    def likeliest(self, start: State, most: int | None) -> dict[int, tuple[State, list[str]]]:
        """The `most` likeliest nodes, or all nodes, by index in rising order.

        Each comes with the state in which its test is run, and the steps that are done first.
        """
        found: dict[int, tuple[State, list[str]]] = {}
        order = count()
        waiting = [(-1.0, next(order), 0, start)] if self.nodes else []
        while waiting and len(found) != most:
            reached, _, at, state = heappop(waiting)
            if at in found:
                continue
            node = self.nodes[at]
            for step in (steps := state.route(node.test)[:-1]):
                chances = state.chances(step)
                state = state.after(step, max(chances, key=chances.__getitem__))
            found[at] = state, steps
            results = state.problem.move(node.test).results
            for result, chance, child in zip(results, node.chances, node.children, strict=True):
                if child != END:
                    then = state.after(node.test, result)
                    heappush(waiting, (reached * chance, next(order), child, then))
        return dict(sorted(found.items()))


def with_steps(tree: Tree, ids: Iterable[str]) -> list[str]:
    """Return these tests with their prerequisites inserted.

    The list ends as soon as negative results would have ruled out every leaf.
    """
    order: list[str] = []
    done: set[str] = set()
    absent: set[str] = set()
    for wanted in ids:
        for id in (*tree.prerequisites(wanted, done), wanted):
            order.append(id)
            done.add(id)
            absent.update(() if tree.nodes[id].miss else tree.covers(id))
            if len(absent) == len(tree.weights):
                return order
    return order
