"""Choose the most valuable tests within a budget, as a 0/1 knapsack problem.

This applies only if no two tests find the same case and no test has a prerequisite.
"""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

from ...clock import SearchClock
from ..sequencing.instance import density

_MOST_STATES = 200_000

_Chosen = tuple[int, "_Chosen"] | None


class Choice(NamedTuple):
    """The chosen jobs, the weight that they find, and an upper bound for any choice."""

    jobs: list[int]
    value: float
    bound: float


class DantzigBound:
    """Dantzig's upper bound: the best value if one job may be taken in part."""

    def __init__(self, costs: Sequence[float], values: Sequence[float], capacity: float) -> None:
        useful = (job for job, gain in enumerate(values) if gain and costs[job] <= capacity)
        self.jobs = sorted(useful, key=lambda job: -density(values[job], costs[job]))
        self._paid = [0.0, *accumulate(costs[job] for job in self.jobs)]
        self._values = [0.0, *accumulate(values[job] for job in self.jobs)]

    def bound(self, capacity: float, start: int = 0) -> float:
        """An upper bound on the value that fits in `capacity`, using only `jobs[start:]`."""
        paid, value, reach = self._paid, self._values, self._paid[start] + capacity
        end = bisect_right(paid, reach) - 1
        if end == len(self.jobs):
            return value[end] - value[start]
        part = (reach - paid[end]) / (paid[end + 1] - paid[end])
        return value[end] - value[start] + part * (value[end + 1] - value[end])


def least_step(weights: Iterable[float]) -> float:
    """Return the smallest improvement that one solution can have over another, for pruning.

    That is nearly 1 if all weights are whole numbers, and otherwise just the rounding error.
    """
    weights = list(weights)
    noise = 1e-12 * sum(weights)
    return max(noise, 0.999 - noise) if all(weight % 1 == 0 for weight in weights) else noise


def best_knapsack(
    costs: Sequence[float], values: Sequence[float], capacity: float, clock: SearchClock
) -> Choice:
    """The most valuable jobs within the capacity, by the Nemhauser-Ullmann dynamic programme.

    It decides on one job after another. A partial choice is dropped if another costs no more and
    is worth no less, as all that follows is open to both, or if its bound does not beat the best
    so far. If time or memory runs out, the bound of the result is above its value.
    """
    dantzig, step = DantzigBound(costs, values, capacity), least_step(values)
    clock.spend(2e-6 * len(costs))
    best, left = 0.0, capacity
    chosen: _Chosen = None
    for job in dantzig.jobs:
        if costs[job] <= left:
            best, left, chosen = best + values[job], left - costs[job], (job, chosen)
    states: list[tuple[float, float, _Chosen]] = [(capacity, 0.0, None)]
    for place, job in enumerate(dantzig.jobs):
        if not clock.left or not 0 < len(states) <= _MOST_STATES:
            bound = max((value + dantzig.bound(r, place) for r, value, _ in states), default=0.0)
            return Choice(_listed(chosen), best, bound if bound > best + step else best)
        cost, gain = costs[job], values[job]
        both = states + [(r - cost, value + gain, (job, t)) for r, value, t in states if r >= cost]
        clock.spend(1e-6 * len(both))
        both.sort(key=lambda state: state[:2], reverse=True)
        states, highest = [], -1.0
        for left, value, jobs_so_far in both:
            if value > highest:
                highest = value
                if value > best:
                    best, chosen = value, jobs_so_far
                if value + dantzig.bound(left, place + 1) > best + step:
                    states.append((left, value, jobs_so_far))
    return Choice(_listed(chosen), best, best)


def _listed(jobs_so_far: _Chosen) -> list[int]:
    jobs = []
    while jobs_so_far:
        job, jobs_so_far = jobs_so_far
        jobs.append(job)
    return jobs[::-1]
