"""Decision trees, and greedy heuristics that build one quickly."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ...clock import SearchClock
from .dependency_matrix import DependencyMatrix, Floats, Ints
from .line import best_line

Hint = TypeVar("Hint")

_LONG_LINE = 50
WIDE_TESTS = 120


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Branch:
    """A tree node: a test, the subtree for each result (None at an end) and the expected cost."""

    test: int
    price: float
    chance: float
    negative: "Branch | None"
    positive: "Branch | None"
    remaining: float


Move = tuple[int, Hint, Hint]
"""A test, and the hints that `grow` passes back to `choose` after a negative and a positive."""


def remaining(branch: Branch | None) -> float:
    """The expected cost of a tree."""
    return branch.remaining if branch else 0.0


def grow(
    matrix: DependencyMatrix,
    hint: Hint,
    choose: Callable[[DependencyMatrix, Hint], Branch | Move[Hint]],
) -> Branch | None:
    """Build a tree without recursion. `choose` gives a test or a whole subtree for each matrix.

    A long chain of tests that each detect one scenario is built directly, since its best order is
    known and choosing one test at a time is slow.
    """
    pending: list[tuple[DependencyMatrix, Hint] | tuple[int, float, float]] = [(matrix, hint)]
    built: list[Branch | None] = []
    while pending:
        task = pending.pop()
        if len(task) == 3:
            test, price, chance = task
            positive, negative = built.pop(), built.pop()
            cost = price + chance * remaining(positive) + (1 - chance) * remaining(negative)
            built.append(Branch(test, price, chance, negative, positive, cost))
            continue
        matrix, hint = task
        if matrix.ended:
            built.append(None)
            continue
        matrix = matrix if matrix.weight else matrix.levelled()
        move = _line(matrix) or choose(matrix, hint)
        if isinstance(move, Branch):
            built.append(move)
            continue
        no, yes = matrix.split(move[0])
        chance = yes.weight / (no.weight + yes.weight)
        pending.append((move[0], float(matrix.prices[move[0]]), chance))
        pending += (yes, move[2]), (no, move[1])
    return built[0]


def _line(matrix: DependencyMatrix) -> Branch | None:
    """Return the best tree directly if it is one long chain, and otherwise None.

    That needs many scenarios, no overlaps, and tests that each detect one scenario.
    """
    if len(matrix.rows) < _LONG_LINE or matrix.counts.max(where=matrix.telling, initial=0) > 1:
        return None
    rows = matrix.rows.tolist()
    if matrix.telling[matrix.waiting].any() or len(matrix.ready) < len(rows) - 1:
        return None
    if any(len(matrix.present[row]) > 1 for row in reversed(rows)):
        return None
    tests = matrix.ready[np.argsort(-matrix.costs[matrix.ready], kind="stable")]
    shown = matrix.hit_rows[matrix.hit_tests.searchsorted(tests)]
    own = dict(zip(shown.tolist(), tests.tolist(), strict=True))  # the cheapest comes last
    if len(own) < len(rows) - 1:
        return None
    weights = matrix.weights[rows].tolist()
    costs = [float(matrix.costs[own[row]]) if row in own else math.inf for row in rows]
    order = best_line(weights, costs)[1]
    (last,) = set(range(len(rows))).difference(order)
    branch, left = None, weights[last]
    for count, place in enumerate(reversed(order), 2):
        left += weights[place]
        chance = weights[place] / left if left else 1 / count
        cost = costs[place] + (1 - chance) * remaining(branch)
        branch = Branch(own[rows[place]], costs[place], chance, branch, None, cost)
    return branch


def shortlisted(matrix: DependencyMatrix) -> DependencyMatrix:
    """Drop all but the best of the wide tests, which make a tree slow to grow.

    A test is wide if it is positive in over a tenth of the rows. The matrix is returned unchanged
    if the tests that are kept would tell fewer rows apart.
    """
    wide = matrix.counts * 10 > len(matrix.rows)
    wide[matrix.awaited] = wide[matrix.waiting] = False
    if wide.sum() <= WIDE_TESTS:
        return matrix
    if matrix.postponed is not None:  # they must not be needed sooner than in the whole matrix
        short = shortlisted(replace(matrix.without(matrix.postponed), postponed=None))
    else:
        ranked = by_information(matrix if matrix.weight else matrix.levelled(), len(matrix.ids))
        wide[ranked[wide[ranked]][:WIDE_TESTS]] = False
        short = matrix.without(wide)
    classes = short.classes()
    return short if classes == len(matrix.rows) or classes == matrix.classes() else matrix


def by_information(matrix: DependencyMatrix, most: int = 1) -> Ints:
    """Return the tests with the most information per cost, best first.

    Ties keep the file's order.
    """
    ready = matrix.ready
    bits = np.ones(1)  # between two rows, all tell the same
    if len(matrix.rows) > 2:
        weights = np.bincount(
            matrix.hit_tests, matrix.weights.take(matrix.hit_rows), len(matrix.ids)
        )
        chance = weights.take(ready) / matrix.weight
        if np.abs(chance - 0.5).min() > 0.5 - 1e-12:  # only unseen rows are left to part
            chance = matrix.counts[ready] / len(matrix.rows)
        bits = entropy(chance)
    scores = bits / (matrix.prices.take(ready) + 1e-300)
    if most > 1:
        return ready[np.argsort(-scores, kind="stable")[:most]]
    first = (scores >= scores.max() * (1 - 1e-11)).argmax()  # rounding errors break no ties
    return ready[first : first + 1]


def entropy(chance: Floats) -> Floats:
    """The information in a result of this chance, in nats."""
    yes, no = np.maximum(chance, 1e-30), np.maximum(1 - chance, 1e-30)
    nats: Floats = -(yes * np.log(yes) + no * np.log(no))
    return nats


def step_seconds(matrix: DependencyMatrix) -> float:
    """The estimated time that it takes to choose a test in a matrix and split the matrix by it."""
    return 7e-5 + 1e-8 * (len(matrix.hit_rows) + len(matrix.ids) + 2 * len(matrix.waiting))


def greedy(
    matrix: DependencyMatrix, first: int | None = None, clock: SearchClock | None = None
) -> Branch | None:
    """The greedy tree: most information gain per cost at each node, after `first` if given."""

    def choose(matrix: DependencyMatrix, test: int | None) -> Branch | Move[int | None]:
        if clock:
            clock.spend(step_seconds(matrix))
        test = int(by_information(matrix)[0]) if test is None else test
        if len(matrix.rows) > 2:
            return test, None, None
        price, row = (
            float(matrix.prices[test]),
            matrix.hit_rows[matrix.hit_tests.searchsorted(test)],
        )
        return Branch(test, price, float(matrix.weights[row]) / matrix.weight, None, None, price)

    return grow(matrix, first, choose)


def in_order(matrix: DependencyMatrix, order: Sequence[int]) -> Branch | None:
    """Build the tree that runs tests in this order, leaving out those whose result is known."""
    ranks = np.full(len(matrix.ids), len(order))
    ranks[list(order)] = np.arange(len(order))
    used = ranks < len(order)
    used[matrix.awaited] = True
    matrix = matrix.without(~used)  # the tree may be deep, so it carries no other tests along

    def choose(matrix: DependencyMatrix, _: None) -> Move[None]:
        telling = np.flatnonzero(matrix.telling)
        wanted = telling[ranks[telling].argmin()]
        needs = matrix.awaited[matrix.waiting == wanted]
        first = needs[matrix.telling[needs]]  # listed in an order in which they can be done
        return int(first[0] if len(first) else wanted), None, None

    return grow(matrix, None, choose)
