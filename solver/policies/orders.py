"""The policy of strategy `levels`: an order for each level."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import accumulate, filterfalse, islice, repeat
from typing import Any, Self

from ...kb.tree import Tree
from ..model.scenarios import Scenarios
from ..model.state import State
from .policy import Decision, Ending, Endings, Policy
from .unfound import Unfound

Orders = Mapping[str, tuple[str, ...]]
"""For each level, its leaves and groups in the order in which they are tested."""


@dataclass(frozen=True)
class LevelOrders(Policy):
    """Run the open level's tests in their order, leaving out those whose result is known."""

    orders: Orders
    kind = "levels"

    def decide(self, state: State) -> Decision | None:
        tree, results, absent = state.problem.tree, state.results, state.absent
        order = self.orders[state.level]
        due = list(islice((i for i in order if i not in results and not tree.all_in(i, absent)), 2))
        return Decision((due[0],), runner_up=due[-1] if due[1:] else None) if due else None

    def to_data(self) -> dict[str, Any]:
        return {"levels": self.orders}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        return cls({level: tuple(order) for level, order in data["levels"].items()})

    def endings(self, state: State, truth: Scenarios | None = None) -> Endings:
        """Walk all scenarios through the orders together, in time linear in their number."""
        scenarios = state.working_scenarios if truth is None else truth
        walk, costs = _Walk(self.orders, state), list[Ending]()
        done, positive = state.done & walk.tracked, tuple(state.positives)
        walk.branches.append(_Branch(state.level, scenarios, 0, done, state.absent, positive))
        while walk.branches:
            branch = walk.branches.pop()
            costs += walk.run_plain_level(branch) or walk.run_level(branch)
        return Endings(costs)

    def negative_path(self, state: State) -> list[str]:
        if state.history:
            return super().negative_path(state)
        return negative_path(state.problem.tree, self.orders[state.level], set())


def orders_of(policy: Policy) -> Orders:
    """The orders of a `LevelOrders` policy, and an empty dict for any other policy."""
    return policy.orders if isinstance(policy, LevelOrders) else {}


def negative_path(tree: Tree, order: tuple[str, ...], done: set[str]) -> list[str]:
    """List a level's tests and their prerequisites, as run if every result is negative."""
    if not tree.needs and not tree.stateful:
        return list(order)
    path: list[str] = []
    absent: set[str] = set()
    for id in order:
        if id not in done and not tree.all_in(id, absent):
            path += (more := tree.route(id, done))
            for step in more:
                tree.mark_done(step, done)
            absent.update(*map(tree.covers, more[:-1]))
    return path


@dataclass(slots=True)
class _Branch:
    """The scenarios that have given the same results so far."""

    level: str
    scenarios: Scenarios
    paid: float
    done: frozenset[str]  # only the moves that can change another move's prerequisites
    absent: frozenset[str]
    positive: tuple[str, ...]  # positive groups that were run as another test's prerequisite
    ran: frozenset[str] = frozenset()  # on this level


class _Walk:
    def __init__(self, orders: Orders, state: State) -> None:
        self._tree, self._orders, self._results = state.problem.tree, orders, state.results
        self._before = state.done  # such a test is run again only if its result no longer stands
        self.tracked = frozenset(
            (*self._tree.needed_by, *self._tree.revert_of, *self._tree.reverts)
        )
        self.branches: list[_Branch] = []

    def run_plain_level(self, branch: _Branch) -> Iterable[Ending] | None:
        """Like `run_level`, but faster.

        Returns None if the level has groups, overlaps or conditions.
        """
        tree, order, scenarios = self._tree, self._orders[branch.level], branch.scenarios
        if scenarios.overlaps or tree.level_groups[branch.level]:
            return None
        if any(
            table and not table.keys().isdisjoint(order) for table in (tree.needs, tree.excludes)
        ):
            return None
        due = list(filterfalse(branch.absent.union(branch.ran, self._results).__contains__, order))
        paid = list(accumulate(map(tree.costs.__getitem__, due), initial=branch.paid))
        left = dict(scenarios.singles)
        found = list(zip(paid[1:], map(left.pop, due, repeat(0.0)), strict=True))
        return [*found, (paid[-1], Scenarios(left, [], scenarios.nothing).total)]

    def run_level(self, branch: _Branch) -> Iterator[Ending]:
        """Yield the endings that occur on a branch's level.

        A positive group is added to `branches`.
        """
        tree, level, paid, absent = self._tree, branch.level, branch.paid, branch.absent
        for id in branch.positive:
            if id in tree.levels and tree.level_of[id] == level:
                self.branches.append(replace(branch, level=id))
                return
        left, ran = Unfound(branch.scenarios), set(branch.ran)
        done = set(branch.done)
        for wanted in self._orders[level]:
            if (
                wanted in ran
                or wanted in self._results
                or (wanted in done and wanted not in self._before)
            ):
                continue
            free = wanted not in tree.needs and wanted not in tree.excludes
            for id in (wanted,) if free else tree.route(wanted, done):
                if absent and tree.all_in(wanted, absent):
                    break
                paid += tree.moves[id]
                ran.add(id)
                if id in self.tracked:
                    tree.mark_done(id, done)
                own = id == wanted or tree.level_of.get(id) == level
                if tree.kinds[id] == "leaf":
                    yield paid, left.take_leaf(id)
                elif not (caught := left.take(tree.covers(id))).total:
                    pass
                elif own:
                    inside = _Branch(id, caught, paid, frozenset(done), absent, branch.positive)
                    self.branches.append(inside)
                else:
                    same = _Branch(
                        level, caught, paid, frozenset(done), absent, (*branch.positive, id)
                    )
                    self.branches.append(replace(same, ran=frozenset(ran)))
                if not own and tree.covers(id):
                    absent |= tree.covers(id)
        yield paid, left.weight
