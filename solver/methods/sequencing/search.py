"""The anytime search for a part of a level that cannot be split further or solved directly."""

from ...clock import SearchClock
from ..arrays import one_thread
from .arrays import Arrays
from .beam import Beam
from .dual_bound import DualBound, simple_prices
from .greedy import quick_bound, quick_orders
from .insertion import improved_order
from .instance import Instance, Onward, Solution
from .subset_dp import all_subsets, tabulated_order

_MOST_MATRIX_CELLS = 6_000_000
_MOST_LAYER_CELLS = 8_000_000
_FEW_JOBS = 22  # dominance, or else a table of all subsets, proves these without prices
_WINDOW = 8
_NEAR = 0.06
_FAR = 0.005  # with a gap above this, the beam is too unsure to find the best order by itself


class Search:
    """Holds the best order and bound so far, and improves them with each rise in effort."""

    def __init__(self, instance: Instance, onward: Onward | None) -> None:
        self._instance, self._onward = instance, onward
        self._cost, self._order = min((instance.cost(o, onward), o) for o in quick_orders(instance))
        self._bound = quick_bound(instance)
        self._effort = self._width = 0
        self._prices: DualBound | None = None

    @property
    def solution(self) -> Solution:
        """The best order so far, and its gap to the lower bound."""
        return Solution(self._order, max(0.0, self._cost - self._bound))

    def improve(self, effort: int, clock: SearchClock) -> None:
        """Search at this effort. Each step makes the beam four times as wide, if memory allows."""
        if effort <= self._effort or not clock.left or not self.solution.gap:
            return
        self._effort, size = effort, len(self._instance)
        if size <= _FEW_JOBS and effort > 1 and not self._onward:
            if order := tabulated_order(self._instance, clock):
                self._offer(order)
                self._bound = self._cost
            return
        width = 1024 * 4**effort if size <= _FEW_JOBS else 8 * 4**effort
        if self.solution.gap < _NEAR * self._cost and size <= 2 * _FEW_JOBS and effort > 2:
            width *= 16  # a proof is near, and narrower beams would only repeat its work
        width = min(width, _MOST_LAYER_CELLS // size)
        if size > 4 * _FEW_JOBS and not self._onward:
            self._polish(clock)
        cells = size * (size + len(self._instance.shared) + sum(map(len, self._instance.needs)))
        if width > self._width and cells <= _MOST_MATRIX_CELLS and clock.left:
            self._width = width
            self._run_beam(width, clock, solve_prices=size > _FEW_JOBS or effort > 1)

    def _run_beam(self, width: int, clock: SearchClock, solve_prices: bool) -> None:
        instance, size = self._instance, len(self._instance)
        # The matrices are small, so more threads only wait for each other, and badly under load.
        with one_thread():
            clock.spend(1e-3 + 2e-8 * len(instance) * instance.entries)
            arrays = Arrays(instance)
            if solve_prices and not self._prices:
                from .relaxation import solved_prices  # it loads highspy

                self._prices = solved_prices(instance, arrays, self._order, clock)
            prices = self._prices or simple_prices(arrays)
            beam = Beam(instance, arrays, prices, self._onward, self._cost)
            beam.run(width, clock)
            if beam.best is not None:
                self._offer(instance.feasible([*beam.best, *self._order]))
            self._bound = max(self._bound, min(self._cost, beam.bound))
            far = self.solution.gap > _FAR * self._cost and (
                size > 2 * _FEW_JOBS or self._effort != 2
            )
            if far and solve_prices and not self._onward:
                kicks = min(max(width, len(instance) // 2), len(instance) * 4)
                self._offer(improved_order(arrays, self._order, kicks, clock.share(0.35)))

    def _polish(self, clock: SearchClock) -> None:
        """Reorder each short window of the order optimally. This works at any size."""
        instance, order = self._instance, list(self._order)
        earlier: set[int] = set()
        for start in range(0, len(order), _WINDOW // 2):
            if not clock.left:
                break
            jobs = sorted(order[start : start + _WINDOW])
            if any((part := instance.part(jobs, earlier)).full):
                best = all_subsets(part, None, clock)
                order[start : start + _WINDOW] = [jobs[job] for job in best]
            earlier.update(order[start : start + _WINDOW // 2])
        self._offer(order)

    def _offer(self, order: list[int]) -> None:
        if (cost := self._instance.cost(order, self._onward)) < self._cost:
            self._cost, self._order = cost, order
