"""Decision trees, and the quick ways to grow one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from .table import Floats, Ints, Table

Hint = TypeVar("Hint")


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Branch:
    """A test, what follows each result, and the cost that is expected from here. None ends."""

    test: int
    price: float
    chance: float
    negative: "Branch | None"
    positive: "Branch | None"
    remaining: float


Move = tuple[int, Hint, Hint]
"""A test, and what the chooser wants to be told again after a negative and after a positive."""


def remaining(branch: Branch | None) -> float:
    """The expected cost of a tree."""
    return branch.remaining if branch else 0.0


def grow(
    table: Table, hint: Hint, choose: Callable[[Table, Hint], Branch | Move[Hint]]
) -> Branch | None:
    """The tree that `choose` makes, a test or a whole subtree at a time. Any depth will do."""
    pending: list[tuple[Table, Hint] | tuple[int, float, float]] = [(table, hint)]
    built: list[Branch | None] = []
    while pending:
        task = pending.pop()
        if len(task) == 3:
            test, price, chance = task
            positive, negative = built.pop(), built.pop()
            cost = price + chance * remaining(positive) + (1 - chance) * remaining(negative)
            built.append(Branch(test, price, chance, negative, positive, cost))
            continue
        table, hint = task
        if table.ended:
            built.append(None)
            continue
        table = table if table.weight else table.levelled()
        move = choose(table, hint)
        if isinstance(move, Branch):
            built.append(move)
            continue
        no, yes = table.split(move[0])
        pending.append(
            (move[0], float(table.prices[move[0]]), yes.weight / (no.weight + yes.weight))
        )
        pending += (yes, move[2]), (no, move[1])
    return built[0]


def by_information(table: Table, most: int = 1) -> Ints:
    """The tests that tell the most for their price, best first. Ties keep the file's order."""
    ready = table.ready
    bits = np.ones(1)  # between two rows, all tell the same
    if len(table.rows) > 2:
        weights = np.bincount(table.hit_tests, table.weights.take(table.hit_rows), len(table.ids))
        chance = weights.take(ready) / table.weight
        if np.abs(chance - 0.5).min() > 0.5 - 1e-12:  # only unseen rows are left to part
            chance = table.counts[ready] / len(table.rows)
        bits = entropy(chance)
    scores = bits / (table.prices.take(ready) + 1e-300)
    if most > 1:
        return ready[np.argsort(-scores, kind="stable")[:most]]
    first = (scores >= scores.max() * (1 - 1e-11)).argmax()  # rounding errors break no ties
    return ready[first : first + 1]


def entropy(chance: Floats) -> Floats:
    """The information in a result of this chance, in nats."""
    yes, no = np.maximum(chance, 1e-30), np.maximum(1 - chance, 1e-30)
    nats: Floats = -(yes * np.log(yes) + no * np.log(no))
    return nats


def greedy(table: Table, first: int | None = None) -> Branch | None:
    """The tree of always taking the most information for the price, after `first` if given."""

    def choose(table: Table, test: int | None) -> Branch | Move[int | None]:
        test = int(by_information(table)[0]) if test is None else test
        if len(table.rows) > 2:
            return test, None, None
        price, row = float(table.prices[test]), table.hit_rows[table.hit_tests.searchsorted(test)]
        return Branch(test, price, float(table.weights[row]) / table.weight, None, None, price)

    return grow(table, first, choose)


def in_order(table: Table, order: Sequence[int]) -> Branch | None:
    """The tree of always taking the first test of an order whose result is not known yet."""
    ranks = np.full(len(table.ids), len(order))
    ranks[list(order)] = np.arange(len(order))
    used = ranks < len(order)
    used[table.awaited] = True
    hits = used[table.hit_tests]  # the tree may be deep, so it carries no other tests along
    table = replace(table, hit_tests=table.hit_tests[hits], hit_rows=table.hit_rows[hits])

    def choose(table: Table, _: None) -> Move[None]:
        telling = np.flatnonzero(table.telling)
        wanted = telling[ranks[telling].argmin()]
        needs = table.awaited[table.waiting == wanted]
        first = needs[table.telling[needs]]  # listed in an order in which they can be done
        return int(first[0] if len(first) else wanted), None, None

    return grow(table, None, choose)
