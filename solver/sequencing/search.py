"""The anytime search for one part that no rule splits or solves."""

from typing import TYPE_CHECKING

from ..budget import Budget
from .greedy import quick_bound, quick_orders
from .problem import Onward, Problem, Solution

if TYPE_CHECKING:
    from .prices import Prices

_MOST_MATRIX_CELLS = 6_000_000
_MOST_LAYER_CELLS = 12_000_000


class Search:
    """Holds the best order and bound so far, and improves them with each rise in effort."""

    def __init__(self, problem: Problem, onward: Onward | None) -> None:
        self._problem, self._onward = problem, onward
        self._cost, self._order = min((problem.cost(o, onward), o) for o in quick_orders(problem))
        self._bound = quick_bound(problem)
        self._width = 0
        self._prices: Prices | None = None

    @property
    def solution(self) -> Solution:
        """The best so far."""
        return Solution(self._order, max(0.0, self._cost - self._bound))

    def improve(self, effort: int, budget: Budget) -> None:
        """Search a beam four times as wide as at the effort before."""
        problem = self._problem
        width = min(64 * 4**effort, _MOST_LAYER_CELLS // len(problem))
        if not (effort and budget.left and self.solution.gap and width > self._width):
            return
        if len(problem) * (len(problem) + len(problem.shared)) > _MOST_MATRIX_CELLS:
            return
        from .arrays import Arrays
        from .beam import Beam
        from .prices import simple_prices

        arrays = Arrays(problem)
        self._width, self._prices = width, self._prices or simple_prices(arrays)
        beam = Beam(problem, arrays, self._prices, self._onward, self._cost)
        beam.run(width, budget)
        if beam.best is not None:
            self._offer(problem.feasible([*beam.best, *self._order]))
        self._bound = max(self._bound, min(self._cost, beam.bound))

    def _offer(self, order: list[int]) -> None:
        if (cost := self._problem.cost(order, self._onward)) < self._cost:
            self._cost, self._order = cost, order
