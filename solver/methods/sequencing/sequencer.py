"""Decompose an instance, and solve each part with the simplest exact method that applies."""

from ...clock import OutOfTime, SearchClock
from .dominance import undominated
from .forests import chain_blocks, forest_orders
from .groups import overlap_groups
from .instance import Instance, Onward, Solution, density
from .search import Search
from .sidney import in_series, sidney_blocks
from .subset_dp import all_subsets

MOST_JOBS = 10  # a part with at most this many goes straight to the Held-Karp algorithm
_MOST_AT_ONCE = 300  # a larger precedence graph waits until every part has some plan
_DEEPEST = 20


class Sequencer:
    """Orders the jobs of instances. Raise `effort` and call `solve` again to search further.

    At effort 0 nothing is searched, so there is a plan for every part before any gets more time.
    """

    def __init__(self, clock: SearchClock) -> None:
        self.clock = clock
        self.effort = 0
        self._searches: dict[Instance, Search] = {}
        self._orders: dict[Instance, list[int]] = {}
        self._blocks: dict[Instance, list[list[int]]] = {}
        self._depth = 0

    def solve(self, instance: Instance, onward: Onward | None = None) -> Solution:
        """The best order found. The parts are independent, so their gaps add up."""
        self.clock.spend(2e-5 + 5e-6 * instance.entries)
        if not (instance.shared or onward) and all(len(needs) < 2 for needs in instance.needs):
            return Solution(next(forest_orders(instance, instance.alone)) if len(instance) else [])
        useful = undominated(instance) if instance.shared else range(len(instance))
        if len(useful) < len(instance):
            order, gap = self._solve_useful(instance.part(useful), onward)
            preferred = [*(useful[job] for job in order), *range(len(instance))]
            return Solution(instance.feasible(preferred), gap)
        return self._solve_useful(instance, onward)

    def _solve_useful(self, instance: Instance, onward: Onward | None) -> Solution:
        overlapping, free, gap = self._split_off_blocks(instance)
        blocks = [[job] for job in overlapping] + free
        order: list[int] = []
        for jobs, part in overlap_groups(_with_blocks(instance, overlapping, free), self.clock):
            solution = self._solve_whole(part, onward) if part else Solution([0])
            order += (job for place in solution.order for job in blocks[jobs[place]])
            gap += solution.gap
        return Solution(instance.feasible(order), gap)

    def _solve_whole(self, instance: Instance, onward: Onward | None) -> Solution:
        onward = onward if any(instance.touch) else None
        if len(instance) <= (MOST_JOBS if self.clock.left else 3):
            if onward or instance not in self._orders:
                self._orders[instance] = all_subsets(instance, onward, self.clock)
            return Solution(self._orders[instance])
        self.clock.spend(4e-6 * instance.entries)
        if onward:  # its costs belong to one call, so this search is not kept
            search = Search(instance, onward)
        elif instance in self._searches:
            search = self._searches[instance]
        elif self._depth < _DEEPEST and len(runs := in_series(instance)) > 1:
            return self._solve_in_turn(instance, runs)
        else:
            search = self._searches[instance] = Search(instance, None)
        search.improve(self.effort, self.clock)
        return search.solution

    def _solve_in_turn(self, instance: Instance, runs: list[list[int]]) -> Solution:
        """Solve each run of jobs by itself. The precedence fixes the order of the runs."""
        order: dict[int, None] = {}
        gap = 0.0
        self._depth += 1
        for jobs in runs:
            solution = self.solve(instance.part(jobs, order)) if jobs[1:] else Solution([0])
            order.update(dict.fromkeys(jobs[place] for place in solution.order))
            gap += solution.gap
        self._depth -= 1
        return Solution(list(order), gap)

    def _split_off_blocks(self, instance: Instance) -> tuple[list[int], list[list[int]], float]:
        """Separate the jobs that have overlaps from those that have none.

        Returns the former, the latter as blocks by falling density, and how far the blocks may be
        from their least cost.

        A cluster without overlaps finds the same weight wherever it stands. So whatever the order
        of the other jobs, Sidney's theorem applies: it can be solved alone and cut into blocks
        that stay together. Blocks of equal density can follow each other directly, and are joined.
        """
        overlapping: list[int] = []
        free: dict[float, list[int]] = {}
        gap = 0.0
        for jobs in instance.clusters(overlaps=True):
            if any(instance.finds[job] or instance.touch[job] for job in jobs):
                overlapping += jobs
                continue
            runs, more = self._free_blocks(instance.part(jobs)) if jobs[1:] else ([[0]], 0.0)
            gap += more
            if runs is None:
                overlapping += jobs
            for run in runs or ():
                block = [jobs[place] for place in run]
                free.setdefault(density(*instance.totals(block)), []).extend(block)
        return sorted(overlapping), [free[rate] for rate in sorted(free, reverse=True)], gap

    def _free_blocks(self, cluster: Instance) -> tuple[list[list[int]] | None, float]:
        """The blocks of a cluster without overlaps, and their gap. None if that takes too long."""
        for order in forest_orders(cluster, cluster.alone):
            if cluster.feasible(order) == order:
                return chain_blocks(cluster, order), 0.0
        if cluster not in self._blocks:
            if not self.effort and len(cluster) > _MOST_AT_ONCE:
                return None, 0.0
            try:
                self._blocks[cluster] = sidney_blocks(cluster, self.clock)
            except OutOfTime:
                return None, 0.0
        blocks, gap = [], 0.0
        for jobs in self._blocks[cluster]:
            solution = self._solve_whole(cluster.part(jobs), None) if jobs[1:] else Solution([0])
            blocks.append([jobs[place] for place in solution.order])
            gap += solution.gap
        return blocks, gap


def _with_blocks(instance: Instance, overlapping: list[int], free: list[list[int]]) -> Instance:
    """An instance of the overlapping jobs, followed by one merged job for each free block."""
    if not free:
        return instance
    rest, none = instance.part(overlapping), ((),) * len(free)
    weights, costs = zip(*map(instance.totals, free), strict=True)
    return Instance(
        rest.costs + costs,
        rest.alone + weights,
        rest.shared,
        rest.needs + none,
        rest.touch + none,
        rest.names + tuple(instance.names[block[0]] for block in free),
    )
