"""The best staging of one level under limits, and the trade-off between minutes and cost."""

import math
from functools import cached_property
from typing import NamedTuple

from ...clock import SearchClock, WorkClock
from ..sequencing.sequencer import Sequencer
from . import heuristics
from .lagrangian import lagrangian_bound
from .local_search import LocalSearch
from .shortest import closest_staging
from .subset_dp import MOST_JOBS, Subsets
from .task import ROUNDING, Limits, Stages, Task

_FIRST_POINTS = 10
_MOST_EFFORT = 9
BEFORE_REFUSING = 3.0
"""Seconds of work to spend before limits are refused as too tight, whatever the time limit."""


class Staged(NamedTuple):
    """A staging with its figures. It is proven cheapest if `bound` equals `cost`."""

    stages: Stages
    cost: float
    minutes: float
    bound: float


class Stager:
    """Puts the jobs of one task in stages. Its tables are reused for every deadline."""

    def __init__(self, task: Task, benches: float, clock: SearchClock) -> None:
        self.task, self._benches, self._clock = task, benches, clock
        self.exact = len(task) <= MOST_JOBS

    @cached_property
    def _subsets(self) -> Subsets:
        subsets = Subsets(self.task, self._benches)
        self._clock.spend(5 * subsets.pass_seconds)
        return subsets

    @cached_property
    def one_by_one(self) -> tuple[list[int], float]:
        """The cheapest order found with one test at a time, and a lower bound.

        The bound holds for every staging too.
        """
        task, sequencer = self.task, Sequencer(self._clock.share(0.3))
        order, gap = sequencer.solve(task.instance)
        while gap and sequencer.clock.left and sequencer.effort < _MOST_EFFORT:
            sequencer.effort += 1
            order, gap = sequencer.solve(task.instance)
        return order, task.cost([[job] for job in order]) - gap

    def closest(self, limits: Limits, clock: SearchClock | None = None) -> tuple[Stages, bool]:
        """A staging within the limits, or else the closest found, and whether it is proven closest.

        The closest has the fewest stages if there are too many, and is otherwise the quickest.
        """
        if self.exact:
            return self._subsets.shortest(limits.stages), True
        limits = limits._replace(benches=self._benches)
        return closest_staging(self.task, limits, clock or WorkClock(BEFORE_REFUSING))

    def cheapest(self, limits: Limits, start: Stages, clock: SearchClock) -> Staged:
        """The best staging found, from a `start` that keeps the limits."""
        task = self.task
        order, bound = self.one_by_one
        best = [[job] for job in order]
        if not task.keeps(best, limits):
            if self.exact:
                best, least = self._subsets.cheapest(limits, start, clock)
            else:
                least = heuristics.few_stages_bound(task, limits)
                cuts = list(heuristics.cuts(task, order, limits, clock))
                fitting = [stages for stages in cuts if task.keeps(stages, limits)]
                starts = [start, *fitting[-2:], cuts[-1]]
                best = LocalSearch(task, limits).improve(starts, clock.share(0.5))
                least = max(least, lagrangian_bound(task, limits, best, clock))
            bound = max(bound, least)
        best = self._joined(best)
        cost = task.cost(best)
        bound = cost if bound * (1 + 1e-11) >= cost else bound
        return Staged(best, cost, task.duration(best), bound)

    def _joined(self, stages: Stages) -> Stages:
        """Merge each stage into the one before it wherever that adds no cost. This saves time."""
        instance, joined = self.task.instance, stages[:1]
        order = [job for stage in stages for job in stage]
        gains = dict(zip(order, instance.gains(order), strict=True))
        for stage in stages[1:]:
            last = set(joined[-1])
            free = not any(gains[job] for job in last) or not any(instance.costs[j] for j in stage)
            ready = all(last.isdisjoint(instance.needs[job]) for job in stage)
            if free and ready and len(last) + len(stage) <= self._benches:
                joined[-1] = joined[-1] + stage
            else:
                joined.append(stage)
        return joined

    def trade_off(self) -> tuple[list[Staged], bool]:
        """List stagings from the quickest to the cheapest, each cheaper than all quicker ones.

        Also returns whether the list is proven complete. Evenly spread deadlines are tried first,
        and then the gaps between them.
        """
        clock = self._clock
        start, quickest = self.closest(Limits(0, benches=self._benches), clock.share(0.1))
        slowest = self.cheapest(Limits(benches=self._benches), start, clock)
        least = self.task.duration(start)
        asked = [(math.inf, slowest)]

        def ask(deadline: float, share: float) -> None:
            fitting = [staged.stages for _, staged in asked if staged.minutes <= deadline]
            best = min([start, *fitting], key=self.task.cost)
            limits = Limits(deadline, benches=self._benches)
            asked.append((deadline, self.cheapest(limits, best, clock.share(share))))

        for step in range(_FIRST_POINTS):
            if clock.left or not step:
                deadline = least + (slowest.minutes - least) * (step / _FIRST_POINTS) ** 2
                ask(deadline, (1 + 2 * self.exact) / (_FIRST_POINTS + 2 * self.exact - step))
        while True:
            points = _frontier([staged for _, staged in asked])
            below = (staged.minutes / ROUNDING**3 for staged in points[1:])
            gaps = [d for d in below if not any(s.minutes <= d <= limit for limit, s in asked)]
            if not gaps or not self.exact or not clock.left:
                return points, quickest and not gaps and all(s.bound == s.cost for _, s in asked)
            ask(gaps[0], 1)

    def first_in_order(self, count: int) -> Stages:
        """Run the first `count` tests of the best order one by one, and then the rest together."""
        order = self.one_by_one[0]
        return [[job] for job in order[:count]] + self.task.together(order[count:], self._benches)


def _frontier(found: list[Staged]) -> list[Staged]:
    points: list[Staged] = []
    for staged in sorted(found, key=lambda staged: (staged.minutes, staged.cost, -staged.bound)):
        if not points or staged.cost * (1 + 1e-11) < points[-1].cost:
            points.append(staged)
    return points
