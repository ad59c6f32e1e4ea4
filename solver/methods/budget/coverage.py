"""Budgeted maximum coverage: which tests to run if they share cases or need each other first.

Branch and bound with a Lagrangian relaxation. It drops two rules and puts a price on breaking them:
a case counts once however many chosen tests find it, and a job comes with what it needs. What is
left is a knapsack. Any prices give a valid bound, and subgradient steps look for low ones.
"""

from collections.abc import Iterable, Sequence
from graphlib import TopologicalSorter
from heapq import heapify, heappop, heappush
from typing import NamedTuple

import numpy as np

from ...clock import SearchClock
from ..arrays import Flags, Floats, Ints
from ..sequencing.instance import density
from .knapsack import Choice, least_step

_FIRST_STEPS, _LATER_STEPS = 300, 12
_MOST_WASTED = 200_000  # jobs looked at in vain for one guess; long chains of needs get there


class _Node(NamedTuple):
    """A branch-and-bound node: all `taken` jobs are chosen, and only `free` ones may be added."""

    bound: float
    taken: Flags
    free: Flags
    case_prices: Floats
    need_prices: Floats


class Coverage:
    """A budgeted maximum coverage problem.

    Each job has a cost and a list of jobs that it needs. Each case is given as the jobs that find
    it, and its weight.
    """

    def __init__(
        self,
        costs: Sequence[float],
        needs: Sequence[Sequence[int]],
        cases: Sequence[tuple[Sequence[int], float]],
        capacity: float,
    ) -> None:
        self._costs, self._needs, self._capacity = costs, needs, capacity
        self._weights = [weight for _, weight in cases]
        self._finds: list[list[int]] = [[] for _ in costs]
        for case, (jobs, _) in enumerate(cases):
            for job in jobs:
                self._finds[job].append(case)
        self._cost_array, self._weight_array = np.array(costs, float), np.array(self._weights)
        self._hit_jobs, self._hit_cases = _pairs(self._finds)
        self._waiting, self._awaited = _pairs(needs)
        self._chain = _dearest_chains(costs, needs)
        self._step = least_step(self._weights)
        self._best: tuple[float, list[int]] = 0.0, []

    def solve(self, clock: SearchClock) -> Choice:
        """Return the best set of jobs that branch and bound finds before the clock runs out."""
        self._fill(self._by_gain(clock))
        none = np.zeros(len(self._costs), bool)
        free = np.array(self._chain) <= self._capacity
        prices = self._weight_array, np.zeros(len(self._waiting))
        stack, steps = [_Node(sum(self._weights), none, free, *prices)], _FIRST_STEPS
        while stack and (steps == _FIRST_STEPS or clock.left):
            if self._promising((node := stack.pop()).bound):
                stack += self._branch(node, steps, clock)
            steps = _LATER_STEPS
        value, jobs = self._best
        bound = max((node.bound for node in stack if self._promising(node.bound)), default=value)
        return Choice(jobs, value, bound)

    def _promising(self, bound: float) -> bool:
        return bound > self._best[0] + self._step

    def _branch(self, node: _Node, steps: int, clock: SearchClock) -> list[_Node]:
        """Split a node on its most valuable job: one child leaves that job out, and one takes it.

        Returns [] if the node cannot beat the best solution so far.
        """
        capacity = self._capacity - self._cost_array[node.taken].sum()
        if capacity < 0:
            return []
        free = node.free & (self._cost_array <= capacity)
        while (stuck := free[self._waiting] & ~(free | node.taken)[self._awaited]).any():
            free[self._waiting[stuck]] = False
        node, ranking, values = self._tighten(node._replace(free=free), capacity, steps, clock)
        if self._promising(node.bound):
            self._fill([*np.flatnonzero(node.taken).tolist(), *ranking.tolist()])
        if not self._promising(node.bound) or not free.any():
            return []
        fitting = ranking[: 1 + np.searchsorted(self._cost_array[ranking].cumsum(), capacity)]
        job = int(fitting[values[fitting].argmax()] if len(fitting) else free.argmax())
        others, taken = free.copy(), node.taken.copy()
        others[job] = False
        taken[list(self._with_needs(job, set()))] = True
        return [node._replace(free=others), node._replace(taken=taken, free=free & ~taken)]

    def _tighten(
        self, node: _Node, capacity: float, steps: int, clock: SearchClock
    ) -> tuple[_Node, Ints, Floats]:
        """Lower a node's upper bound by subgradient steps.

        Returns the updated node, its useful jobs by falling value per cost, and the value of every
        job.
        """
        costs, jobs, cases = self._cost_array, self._hit_jobs, self._hit_cases
        size, count = len(costs), len(self._weights)
        found = np.bincount(cases, node.taken[jobs], count) > 0
        weights = self._weight_array * (~found & (np.bincount(cases, node.free[jobs], count) > 0))
        ceiling = self._weight_array[found].sum() + weights.sum()
        live = node.free[self._waiting] & node.free[self._awaited]
        prices, need_prices = np.minimum(node.case_prices, weights), node.need_prices * live
        lowest, step_size, stalled = np.inf, 1.0, 0
        clock.spend(1e-4 + 4e-6 * size)
        for _ in range(steps):
            clock.spend(7e-5 + 2e-8 * (size + count + len(jobs) + len(live)))
            values = (
                np.bincount(jobs, prices[cases], size)
                + np.bincount(self._awaited, need_prices, size)
                - np.bincount(self._waiting, need_prices, size)
            )
            useful = np.flatnonzero(node.free & (values > 0))
            ranking = useful[np.argsort(costs[useful] / values[useful], kind="stable")]
            paid, parts = costs[ranking].cumsum(), np.zeros(size)
            parts[ranking[: (end := np.searchsorted(paid, capacity, "right"))]] = 1
            if end < len(ranking):
                spare = capacity - (paid[end - 1] if end else 0)
                parts[ranking[end]] = spare / costs[ranking[end]]
            bound = float(ceiling - prices.sum() + values @ parts)
            if bound < lowest:
                lowest, kept, stalled = bound, (prices, need_prices, ranking, values), 0
            elif (stalled := stalled + 1) % 4 == 0:
                step_size *= 0.6
            case_slope = np.bincount(cases, parts[jobs], count) - 1
            case_slope *= np.where(case_slope > 0, prices > 0, prices < weights)
            need_slope = (parts[self._waiting] - parts[self._awaited]) * live
            need_slope *= (need_slope > 0) | (need_prices > 0)
            norm = case_slope @ case_slope + need_slope @ need_slope
            if norm < 1e-18 or step_size < 1e-3 or not self._promising(lowest) or not clock.left:
                break
            length = step_size * (bound - self._best[0]) / norm
            prices = (prices - length * case_slope).clip(0, weights)
            need_prices = (need_prices + length * need_slope).clip(0)
        bound = min(node.bound, lowest, float(ceiling))
        return _Node(bound, node.taken, node.free, *kept[:2]), *kept[2:]

    def _with_needs(self, job: int, taken: set[int]) -> set[int]:
        more, pending = set(), [job]
        while pending:
            if (job := pending.pop()) not in taken and job not in more:
                more.add(job)
                pending += self._needs[job]
        return more

    def _offer(self, job: int, taken: set[int], found: set[int]) -> tuple[set[int], float, float]:
        """Return what taking a job and its prerequisites adds: the jobs, their cost and weight."""
        more = self._with_needs(job, taken)
        fresh = {case for other in more for case in self._finds[other]} - found
        return more, sum(self._costs[j] for j in more), sum(self._weights[c] for c in fresh)

    def _fill(self, jobs: Iterable[int]) -> None:
        """Take each job that fits and adds weight, and keep the result if it is the best yet."""
        taken: set[int] = set()
        found: set[int] = set()
        capacity, value, wasted = self._capacity, 0.0, 0
        for job in jobs:
            if self._costs[job] <= capacity and self._chain[job] <= self._capacity:
                more, price, gain = self._offer(job, taken, found)
                if gain and price <= capacity:
                    taken |= more
                    found.update(*(self._finds[other] for other in more))
                    capacity, value = capacity - price, value + gain
                elif (wasted := wasted + len(more)) > _MOST_WASTED:
                    break
        if value > self._best[0]:
            self._best = value, sorted(taken)

    def _by_gain(self, clock: SearchClock) -> list[int]:
        """The jobs in greedy order of new weight per cost. On timeout, old ratios are used."""
        taken: set[int] = set()
        found: set[int] = set()
        capacity, order = self._capacity, []
        heap = [
            (-density(sum(self._weights[case] for case in cases), self._costs[job]), job)
            for job, cases in enumerate(self._finds)
            if self._chain[job] <= capacity
        ]
        heapify(heap)
        while heap and clock.left:
            more, price, gain = self._offer(job := heappop(heap)[1], taken, found)
            clock.spend(4e-6 * len(more))
            if not gain or price > capacity:
                continue
            if heap and -density(gain, price) > heap[0][0]:
                heappush(heap, (-density(gain, price), job))
                continue
            order.append(job)
            taken |= more
            found.update(*(self._finds[other] for other in more))
            capacity -= price
        return order + [job for _, job in sorted(heap)]


def _dearest_chains(costs: Sequence[float], needs: Sequence[Sequence[int]]) -> list[float]:
    """Return each job's cost plus that of its dearest chain of prerequisites.

    A job for which this exceeds the budget can be left out at once.
    """
    chain = list(costs)
    for job in TopologicalSorter({j: n for j, n in enumerate(needs) if n}).static_order():
        chain[job] += max((chain[need] for need in needs[job]), default=0)
    return chain


def _pairs(lists: Sequence[Sequence[int]]) -> tuple[Ints, Ints]:
    """Flatten lists into two parallel arrays: the index of the list, and the member."""
    owners = np.repeat(np.arange(len(lists)), [len(members) for members in lists])
    return owners, np.array([member for members in lists for member in members], np.intp)
