"""The decision tree that is most likely to finish within a cost limit, for perfect tests."""

import math
from bisect import bisect_right
from itertools import accumulate

from ...clock import OutOfTime, SearchClock, WorkClock
from ...evaluation import Figures
from ...model.problem import Problem, levels_obstacle
from ...model.state import State
from ...plan import Plan
from ...policies.decision_tree import DecisionTree
from ...policies.orders import orders_of
from ...policies.policy import Policy
from ..bitsets import bits, mask_of
from ..levels.planner import plan_levels
from ..trees.dependency_matrix import DependencyMatrix, matrix_in, prior_matrix
from ..trees.greedy import Branch, Move, greedy, grow, remaining
from ..trees.improve import best_tree
from ..trees.planner import completed, to_policy, tree_of_orders
from .levels import levels_within_budget
from .planner import Budget, chance_within, likelier_to_fit

_SEARCHED = 400  # scenarios; the search recurses once for each test on a path
_MOST_STATES = 1_000_000
_NOISE = 1e-12
_WORK_IN_SESSION = 0.005  # seconds on a `WorkClock`, which allows about 5,000 states

_Node = tuple[int, int, float]
"""As bits, the rows that fit and the needed jobs that are done; then the cost that is left."""


def plan_for_budget(cheapest: Plan, budget: Budget, clock: SearchClock) -> tuple[Plan, float]:
    """The plan most likely to keep to the budget, and an upper bound on any plan's chance."""
    kb, matrix = cheapest.kb, prior_matrix(cheapest.kb)
    limit, room, chance = budget
    best, bound = cheapest, _few_endings(matrix, room)

    def offer(root: Branch | None) -> None:
        nonlocal best, chance
        figures = Figures(cost := remaining(root), p_inconclusive=cheapest.p_inconclusive)
        plan = Plan.of(cheapest.start.problem, to_policy(matrix, root), figures, 0.0)
        gain = chance_within(plan, limit) - chance
        if gain > _NOISE or (gain > -1e-15 and cost < best.expected_cost * (1 - _NOISE)):
            best, chance = plan, chance + gain

    if chance < bound - _NOISE and len(matrix.rows) <= _SEARCHED:
        search, finishing, proven = _widening(matrix, room, clock.share(0.6))
        if search and finishing > chance + _NOISE:
            offer(search.tree(clock.share(0.5)))
        bound = finishing if proven else bound
    if chance < bound - _NOISE and clock.left and not levels_obstacle(kb):
        offer(_from_levels(cheapest, room, clock))
    return best, bound


def replan_for_budget(plan: Plan, state: State, usual: Policy, room: float) -> Policy:
    """A new tree if it is more likely than `usual` to fit the rest of the budget, else `usual`."""
    return likelier_to_fit(usual, _new_tree(state, room), state, room)


def _new_tree(state: State, room: float) -> DecisionTree | None:
    """A tree for what is left of a budget, if a short search finds one. Skipped tests come last."""
    matrix = matrix_in(state)
    if len(matrix.rows) > _SEARCHED or not matrix.weight:
        return None
    open = matrix if matrix.postponed is None else matrix.without(matrix.postponed)
    if (search := _widening(open, room, WorkClock(_WORK_IN_SESSION))[0]) is None:
        return None
    return to_policy(matrix, completed(matrix, search.tree(WorkClock(0))), len(state.history))


def _widening(
    matrix: DependencyMatrix, room: float, clock: SearchClock
) -> tuple["_Search | None", float, bool]:
    """Iterative widening: search again and again, with more candidate tests in each state.

    Returns the widest search that finished, its chance, and whether it tried every test.
    """
    finished, finishing, width = None, 0.0, 1
    try:
        while not finished or finished.narrowed:
            search = _Search(matrix, room, width, clock)
            finishing, finished = search.finishing(search.start) / matrix.weight, search
            width = width + 1 if width < 4 else width * 3
    except OutOfTime:
        return finished, finishing, False
    return finished, finishing, True


def _from_levels(cheapest: Plan, room: float, clock: SearchClock) -> Branch | None:
    """The best `levels` orders for the budget as a tree, leaving out tests with known results."""
    levels = plan_levels(Problem(cheapest.kb, "levels"), clock.share(0.2))
    levels, _ = levels_within_budget(levels, room, clock.share(0.5))
    return tree_of_orders(prior_matrix(cheapest.kb), orders_of(levels.policy))


def _few_endings(matrix: DependencyMatrix, room: float) -> float:
    """Return an upper bound on the chance of finishing within `room`, by counting endings.

    If a path has at most k tests, a tree has at most 2**k endings. Also, a positive result that
    leaves the all-negative path leads to no more endings than the scenarios that its test detects.
    Apart from overlaps, one ending holds only scenarios that give the same results in every test.
    """
    depth = bisect_right(list(accumulate(sorted(matrix.costs[matrix.telling].tolist()))), room)
    endings = min(2 ** min(depth, 30), 1 + depth * int(matrix.counts.max(initial=0)))
    results: list[list[int]] = [[] for _ in matrix.present]
    for test, row in zip(matrix.hit_tests.tolist(), matrix.hit_rows.tolist(), strict=True):
        results[row].append(test)
    alike: dict[tuple[int, ...], float] = {}
    for leaves, weight, tests in zip(matrix.present, matrix.weights.tolist(), results, strict=True):
        if len(leaves) < 2:
            alike[tuple(tests)] = alike.get(tuple(tests), 0.0) + weight
    return 1 - math.fsum(sorted(alike.values(), reverse=True)[endings:]) / matrix.weight


class _Search:
    """Tries the `width` most informative tests that fit in each state, and remembers states."""

    def __init__(
        self, matrix: DependencyMatrix, room: float, width: int, clock: SearchClock
    ) -> None:
        self._matrix, self._width, self._clock = matrix, width, clock
        self._costs, self._weights = matrix.costs.tolist(), matrix.weights.tolist()
        self._hits = [0] * len(matrix.ids)
        for test, row in zip(matrix.hit_tests.tolist(), matrix.hit_rows.tolist(), strict=True):
            self._hits[test] |= 1 << row
        self._needs: list[list[int]] = [[] for _ in matrix.ids]
        self._needed = 0
        for test, need in zip(matrix.waiting.tolist(), matrix.awaited.tolist(), strict=True):
            self._needs[test].append(need)
            self._needed |= 1 << need
        self._holding: dict[str, int] = {}
        for row, leaves in enumerate(matrix.present):
            for leaf in leaves:
                self._holding[leaf] = self._holding.get(leaf, 0) | 1 << row
        self._weighed: dict[int, float] = {0: 0.0}
        self._known: dict[_Node, tuple[float, int | None]] = {}
        self.start: _Node = (1 << len(matrix.present)) - 1, 0, room
        self.narrowed = False

    def finishing(self, state: _Node) -> float:
        """The most weight that can finish within the budget, by memoized depth-first search.

        A test's heavier branch is skipped if even its total weight cannot beat the best so far.
        """
        if state in self._known:
            return self._known[state][0]
        if not self._clock.left or len(self._known) + len(self._weighed) > _MOST_STATES:
            raise OutOfTime
        whole = self._weight(state[0])
        if not whole or self._ended(state[0]):
            return whole
        best, choice = 0.0, None
        for test in self._candidates(state):
            light, heavy = sorted(self._sides(state, test), key=lambda side: self._weight(side[0]))
            finishing = self.finishing(light)
            if (
                finishing + self._weight(heavy[0]) > best
                and (finishing := finishing + self.finishing(heavy)) > best
            ):
                best, choice = finishing, test
                if best >= whole * (1 - 1e-15):
                    break
        self._known[state] = best, choice
        return best

    def tree(self, clock: SearchClock) -> Branch | None:
        """The tree that was found. A cheaper subtree is used wherever that is as likely to fit."""

        def choose(matrix: DependencyMatrix, state: _Node) -> Branch | Move[_Node]:
            finishing, test = self._known.get(state, (0.0, None))
            if test is None or clock.left:
                cheap = best_tree(matrix, clock.share(0.1))[0] if clock.left else greedy(matrix)
                assert cheap  # the matrix has not ended
                if test is None or _within(cheap, state[2]) * matrix.weight >= finishing * (
                    1 - 1e-14
                ):
                    return cheap
            return test, *self._sides(state, test)

        return grow(self._matrix, self.start, choose)

    def _weight(self, rows: int) -> float:
        if rows not in self._weighed:
            self._weighed[rows] = sum(self._weights[row] for row in bits(rows))
        return self._weighed[rows]

    def _ended(self, rows: int) -> bool:
        leaves = self._matrix.present[rows.bit_length() - 1]
        return any(not rows & ~self._holding[leaf] for leaf in leaves) or not any(
            0 != rows & hits != rows for hits in self._hits
        )

    def _candidates(self, state: _Node) -> list[int]:
        """The most informative tests that fit the budget and whose result is not known yet."""
        rows, done, room = state
        telling = [0 != rows & hits != rows for hits in self._hits]
        scored = []
        for test, needs in enumerate(self._needs):
            if not telling[test] or any(telling[need] for need in needs):
                continue
            if (price := self._price(test, done)) <= room:
                share = min(max(self._weight(rows & self._hits[test]) / self._weight(rows), 0), 1)
                nats = -sum(part * math.log(part) for part in (share, 1 - share) if part)
                scored.append((-(nats + 1e-9) / (price + 1e-300), test))
        self.narrowed |= len(scored) > self._width
        return [test for _, test in sorted(scored)[: self._width]]

    def _price(self, test: int, done: int) -> float:
        price: float = self._costs[test]
        return price + sum(self._costs[need] for need in self._needs[test] if not done >> need & 1)

    def _sides(self, state: _Node, test: int) -> tuple[_Node, _Node]:
        rows, done, room = state
        room -= self._price(test, done)
        done |= mask_of((test, *self._needs[test])) & self._needed
        return (rows & ~self._hits[test], done, room), (rows & self._hits[test], done, room)


def _within(branch: Branch | None, room: float) -> float:
    if branch is None or branch.price > room:
        return float(branch is None)
    room -= branch.price
    negative, positive = _within(branch.negative, room), _within(branch.positive, room)
    return negative + branch.chance * (positive - negative)
