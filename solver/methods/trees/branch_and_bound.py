"""The cheapest tree, by depth-first branch and bound over the AND/OR graph, with memoization."""

import math
from collections.abc import Iterator
from typing import cast

from ...clock import OutOfTime, SearchClock
from ..bitsets import bits
from .dependency_matrix import DependencyMatrix
from .greedy import Branch, Move, by_information, grow
from .huffman_bound import HuffmanBounds
from .line import best_line

MOST_CLASSES = 300
"""A larger cell is not searched: no proof is in reach, and the recursion would be too deep."""

_MOST_MEMORY = 2_500_000
_BETTER = 1 - 1e-11  # a tree must beat another by more than rounding does

State = tuple[int, int]
"""The classes that fit, and the jobs that are done as far as that still matters."""
_At = State | Iterator[int]  # while the tree is read out: a state, or the rest of a line


class BranchAndBound:
    """A branch-and-bound search that can be resumed: each call reuses what earlier ones found.

    Its work is counted in cells and states, so that a slower machine finds the same tree.
    """

    _clock: SearchClock  # that of the latest call of `search`

    def __init__(self, matrix: DependencyMatrix) -> None:
        self._matrix = matrix
        self._cells = cells = HuffmanBounds(matrix)
        self._ordered = any(cells.needs)
        self._at_least: dict[State, float] = {}
        self._solved: dict[State, tuple[float, int | list[int]]] = {}
        self._work = self._most_work = 0
        self._charged = 0  # the part of `cells.work` that the clock knows of
        self._root = cells.all, 0

    @property
    def bound(self) -> float:
        """A lower bound on the expected cost of any tree."""
        return self._bound(self._root) / self._matrix.weight

    @property
    def full(self) -> bool:
        """Whether the search has reached its memory limit."""
        return len(self._cells.known) + len(self._at_least) + len(self._solved) > _MOST_MEMORY

    def search(self, known: float, work: int, clock: SearchClock) -> bool:
        """Find the best tree, or prove that none costs less than `known`.

        Returns False if `work` or the time ran out. The cost limit rises in steps, so that a search
        that is cut short has still raised the bound.
        """
        self._clock = clock
        clock.spend(1e-4 + 1e-5 * (len(self._cells.masks) + len(self._matrix.rows)))
        self._most_work = self._work + len(self._cells.known) + work
        tests, target = list(range(len(self._cells.masks))), known * self._matrix.weight * _BETTER
        try:
            bound = self._bound(self._root)
            step = (target - bound) / 16 if target < math.inf else bound / 50
            while self._root not in self._solved and bound < target:
                limit = min(target, bound + step) if bound + step > bound else target
                bound = self._solve(self._root, tests, limit)
                step *= 1.3
        except OutOfTime:
            return False
        return True

    def tree(self) -> Branch | None:
        """The best tree, if a search has found one."""
        if self._root not in self._solved:
            return None
        return grow(self._matrix, cast(_At, self._root), self._choose)

    def _choose(self, matrix: DependencyMatrix, at: _At) -> Move[_At]:
        cells = self._cells
        if isinstance(at, tuple):
            if at not in self._solved:  # only unseen scenarios are left, so any choice is free
                return int(by_information(matrix)[0]), (0, 0), (0, 0)
            choice = self._solved[at][1]
            if isinstance(choice, int):
                no, yes = self._children(at, choice, list(range(len(cells.masks))))
                return cells.jobs[choice], no, yes
            at = iter(choice)
        return cells.jobs[next(at)], at, at  # on a line, one of the two sides has ended

    def _bound(self, state: State) -> float:
        if state in self._solved:
            return self._solved[state][0]
        if (bound := self._at_least.get(state)) is None:
            bound = self._cells(state[0]).bound
            if self._ordered:
                bound += self._cells.steps_bound(*state)
        return bound

    def _children(self, state: State, test: int, tests: list[int]) -> tuple[State, State]:
        cell, done = state
        masks, needs = self._cells.masks, self._cells.needs
        yes = cell & masks[test]
        if not self._ordered:
            return (cell ^ yes, 0), (yes, 0)
        done |= needs[test] | 1 << test
        states = []
        for part in (cell ^ yes, yes):
            matters = 0
            for other in tests:
                if needs[other] and 0 != masks[other] & part != part:
                    matters |= needs[other]
            states.append((part, done & matters))
        return states[0], states[1]

    def _solve(self, state: State, tests: list[int], limit: float) -> float:
        """Return the least cost from a state if that is below `limit`.

        Otherwise return a lower bound that is at least `limit`.
        """
        cells, cell = self._cells, state[0]
        figures = cells(cell)
        if not figures.tests:
            return 0.0
        if (bound := self._bound(state)) >= limit or state in self._solved:
            return bound
        tests = [test for test in tests if 0 != cells.masks[test] & cell != cell]
        if not cell & ~cells.plain and cells.narrow(cell) and self._solve_line(state, tests):
            return self._solved[state][0]
        self._work += 1
        if self._work + len(cells.known) > self._most_work or cell.bit_count() > MOST_CLASSES:
            raise OutOfTime
        options, least = self._options(state, tests, limit)
        best, choice = limit, None
        for estimate, test, paid, large, small in options:
            if estimate < best:
                estimate = self._try(paid, large, small, tests, best)
            if estimate < best:
                best, choice = estimate * _BETTER, (estimate, test)
            least = min(least, estimate)
        if choice:
            self._solved[state] = choice
            return choice[0]
        self._at_least[state] = least
        return least

    def _try(
        self, paid: float, large: State, small: State, tests: list[int], limit: float
    ) -> float:
        """Like `_solve`, but with the first test already chosen.

        The smaller of its two branches is solved first, to prune sooner.
        """
        other = self._bound(large)
        allowed = limit - paid - other
        if (first := self._solve(small, tests, allowed)) >= allowed:
            return max(limit, paid + first + other)
        allowed = limit - paid - first
        if (second := self._solve(large, tests, allowed)) >= allowed:
            return max(limit, paid + first + second)
        return paid + first + second

    def _options(
        self, state: State, tests: list[int], limit: float
    ) -> tuple[list[tuple[float, int, float, State, State]], float]:
        """List the tests worth trying in a state, most promising first.

        Also returns a lower bound for the tests that were left out because they cost too much.

        A test that splits the cell as a cheaper one does is left out, if that one needs nothing
        and nothing needs this one: any tree is no dearer with the two swapped.
        """
        cells, (cell, done) = self._cells, state
        weight, _, bound, slack = cells(cell)
        telling = awaited = 0
        if self._ordered:
            for test in tests:
                telling |= 1 << test
                awaited |= cells.needs[test]
        each = 2e-6 + self._ordered * (4e-6 + 1e-7 * len(tests))
        options, seen, beyond = [], set(), math.inf
        for test in tests:
            self._clock.spend(each + 5e-7 * (cells.work - self._charged))
            self._charged = cells.work
            if not self._clock.left:
                raise OutOfTime
            paid, unmet = cells.costs[test] * weight, cells.needs[test] & ~done
            if bound - slack + paid >= limit:
                beyond = bound - slack + paid
                break
            yes = cell & cells.masks[test]
            split = min(yes, cell ^ yes)
            if unmet & telling or (split in seen and not awaited >> test & 1):
                continue
            if unmet:
                paid += weight * sum(cells.costs[job] for job in bits(unmet))
            else:
                seen.add(split)
            large, small = self._children(state, test, tests)
            if large[0].bit_count() < small[0].bit_count():
                large, small = small, large
            estimate = paid + self._bound(large) + self._bound(small)
            options.append((estimate, test, paid, large, small))
        return sorted(options), beyond

    def _solve_line(self, state: State, tests: list[int]) -> bool:
        """Solve a state in which each test separates just one class of scenarios from the rest.

        Returns False, and solves nothing, if some test has an unmet prerequisite.
        """
        cells, (cell, done) = self._cells, state
        if self._ordered and any(cells.needs[test] & ~done for test in tests):
            return False
        own: dict[int, int] = {}
        for test in tests:
            yes = cell & cells.masks[test]
            own.setdefault((cell ^ yes if yes & (yes - 1) else yes).bit_length() - 1, test)
        members = list(bits(cell))[::-1]
        self._clock.spend(3e-6 * len(members))
        cost, order = best_line(
            [cells.weights[number] for number in members],
            [cells.costs[own[number]] if number in own else math.inf for number in members],
        )
        self._solved[state] = cost, [own[members[place]] for place in order]
        return True
