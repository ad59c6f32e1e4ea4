"""Follow a set of orders as a session does, in every scenario at once."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...kb.model import KnowledgeBase
from ...kb.tree import Tree
from ..result import Orders
from ..scenarios import Scenario, Scenarios
from ..situation import Situation


@dataclass(frozen=True, slots=True)
class _Branch:
    """The scenarios that have given the same results so far."""

    level: str
    scenarios: list[Scenario]
    paid: float
    ran: frozenset[str]  # since the start, as far as it can matter from here on
    absent: frozenset[str]
    positive: tuple[str, ...]  # groups that were run for another test's sake


def pending(tree: Tree, orders: Orders, situation: Situation) -> Iterator[str]:
    """The open level's tests that are still to run, in order."""
    for id in orders[situation.level]:
        if id not in situation.results and not tree.all_in(id, situation.absent):
            yield id


def negative_path(tree: Tree, order: tuple[str, ...], done: set[str]) -> list[str]:
    """The tests of a level and all that they need, as run while every result is negative."""
    if not tree.needs:
        return list(order)
    path: list[str] = []
    absent: set[str] = set()
    for id in order:
        if id not in done and not tree.all_in(id, absent):
            path += (more := [*tree.prerequisites(id, done), id])
            done.update(more)
            absent.update(*map(tree.covers, more[:-1]))
    return path


def endings(
    kb: KnowledgeBase, orders: Orders, scenarios: Scenarios, situation: Situation
) -> Iterator[tuple[float, list[Scenario]]]:
    """Each way in which the diagnosis can end: its cost from here, and the scenarios that do."""
    positive = tuple(id for id, results in situation.results.items() if results[-1])
    likely = [scenario for scenario in scenarios if scenario[1]]
    branches = [_Branch(situation.level, likely, 0.0, frozenset(), situation.absent, positive)]
    done = situation.done.intersection(kb.tree.needed_by)
    while branches:
        yield from _run_level(kb.tree, orders, situation, done, branches.pop(), branches)


def _run_level(
    tree: Tree,
    orders: Orders,
    situation: Situation,
    done_before: frozenset[str],
    branch: _Branch,
    branches: list[_Branch],
) -> Iterator[tuple[float, list[Scenario]]]:
    level, paid, absent = branch.level, branch.paid, branch.absent
    for id in branch.positive:
        if id in tree.levels and tree.level_of[id] == level:
            branches.append(replace(branch, level=id))
            return
    left = dict(enumerate(branch.scenarios))
    holding: dict[str, list[int]] = {}
    for number, (leaves, _) in left.items():
        for leaf in leaves:
            holding.setdefault(leaf, []).append(number)

    ran, done = set(branch.ran), set(done_before | branch.ran)
    for wanted in orders[level]:
        while left and wanted not in ran and wanted not in situation.results:
            if tree.all_in(wanted, absent):
                break
            id = next(iter(tree.prerequisites(wanted, done)), wanted)
            paid += tree.costs[id]
            ran.add(id)
            done.add(id)
            leaves_covered = (id,) if tree.kinds[id] == "leaf" else tree.covers(id)
            numbers = {n for leaf in leaves_covered for n in holding.get(leaf, ()) if n in left}
            caught = [left.pop(number) for number in sorted(numbers)]
            own = tree.level_of.get(id) == level
            if not caught:
                pass
            elif tree.kinds[id] == "leaf":
                yield paid, caught
            elif own:
                needed = frozenset(ran.intersection(tree.needed_by)) if tree.needs else frozenset()
                branches.append(_Branch(id, caught, paid, needed, absent, branch.positive))
            else:
                positive = (*branch.positive, id)
                branches.append(_Branch(level, caught, paid, frozenset(ran), absent, positive))
            if not own and leaves_covered:
                absent = absent.union(leaves_covered)
    if left:
        yield paid, list(left.values())


def expected_cost(
    kb: KnowledgeBase, orders: Orders, scenarios: Scenarios, situation: Situation
) -> float:
    """The cost that is expected from a situation on."""
    total = sum(
        cost * sum(weight for _, weight in ending)
        for cost, ending in endings(kb, orders, scenarios, situation)
    )
    return total / scenarios.total if total else 0.0
