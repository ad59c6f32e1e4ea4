"""Split a precedence graph: in series, and by Sidney's decomposition."""

from collections.abc import Sequence
from itertools import pairwise

from ...clock import OutOfTime, SearchClock
from .instance import Instance

_MOST_FOR_SERIES = 20_000  # it keeps a bit for each pair of jobs


def in_series(instance: Instance) -> list[list[int]]:
    """Split the jobs into consecutive parts that the prerequisites force to run in turn.

    Every job of a part needs, directly or not, every job of all the earlier parts.
    """
    size = len(instance)
    if size > _MOST_FOR_SERIES or not any(instance.needs):
        return [list(range(size))]
    ancestors: list[int] = []
    for needs in instance.needs:
        mask = 0
        for need in needs:
            mask |= ancestors[need] | 1 << need
        ancestors.append(mask)
    cuts, reach = [size], size  # all from `job` on need every job below `reach`
    for job in reversed(range(size)):
        reach = min(reach, (~ancestors[job] & ancestors[job] + 1).bit_length() - 1)
        if reach == job:
            cuts.append(job)
    return [list(range(start, end)) for start, end in pairwise(reversed(cuts))]


def sidney_blocks(instance: Instance, clock: SearchClock) -> list[list[int]]:
    """Split jobs without overlaps into blocks that an optimal order runs one after another.

    Sidney (1975): some optimal order starts with a densest set that holds all that it needs.
    Taking the mean density off every job and finding the heaviest such set splits off all blocks
    denser than the mean. The numbers are made whole, so that the split is exact.
    """
    weights, costs = _whole(instance.alone), _whole(instance.costs)
    blocks, pending = [], [list(range(len(instance)))]
    while pending:
        jobs = pending.pop()
        weight, cost = sum(weights[j] for j in jobs), sum(costs[j] for j in jobs)
        profit = {job: weights[job] * cost - costs[job] * weight for job in jobs}
        denser = _Closure(profit, instance.needs).heaviest(clock)
        if denser:
            pending += [[j for j in jobs if j not in denser], sorted(denser)]
        else:
            blocks.append(jobs)
    return blocks


def _whole(values: Sequence[float]) -> list[int]:
    ratios = [value.as_integer_ratio() for value in values]
    scale = max(below for _, below in ratios)  # all are powers of two
    return [above * (scale // below) for above, below in ratios]


class _Closure:
    """The maximum-weight closure, as a minimum cut (Picard's reduction, with Dinic's algorithm).

    Profit flows from a job to those it needs, without limit, to pay for their losses. What can
    still be reached from an unspent profit is the set.
    """

    def __init__(self, profit: dict[int, int], needs: Sequence[Sequence[int]]) -> None:
        self._profit = profit
        self._needs = {job: [need for need in needs[job] if need in profit] for job in profit}
        self._received: dict[int, dict[int, int]] = {job: {} for job in profit}

    def heaviest(self, clock: SearchClock) -> set[int]:
        while True:
            sources = [job for job, profit in self._profit.items() if profit > 0]
            clock.spend(5e-6 * len(self._profit))
            onward = self._layers(sources)
            if all(self._profit[job] >= 0 for job in onward):
                return set(onward)
            for source in sources:
                if not clock.left:
                    raise OutOfTime
                self._drain(source, onward)

    def _layers(self, sources: list[int]) -> dict[int, list[int]]:
        """For each job that flow can reach, the next ones on a shortest path from the sources."""
        depth, queue, onward = dict.fromkeys(sources, 0), list(sources), {}
        for job in queue:
            near = [*self._needs[job], *self._received[job]]
            for other in near:
                if other not in depth:
                    depth[other] = depth[job] + 1
                    queue.append(other)
            onward[job] = [other for other in near if depth[other] > depth[job]]
        return onward

    def _drain(self, source: int, onward: dict[int, list[int]]) -> None:
        path = [source]
        while path and self._profit[source] > 0:
            job = path[-1]
            if self._profit[job] < 0:
                self._push(path)
                path = [source]
            elif not onward[job]:
                path.pop()
                if path:
                    onward[path[-1]].pop()
            elif (other := onward[job][-1]) in self._received[job] or other < job:
                path.append(other)
            else:
                onward[job].pop()

    def _push(self, path: list[int]) -> None:
        # A job's needs have lower numbers, so a step upwards sends received flow back.
        steps = list(pairwise(path))
        back = (self._received[job][other] for job, other in steps if other > job)
        amount = min(self._profit[path[0]], -self._profit[path[-1]], *back)
        self._profit[path[0]] -= amount
        self._profit[path[-1]] += amount
        for job, other in steps:
            if other < job:
                self._received[other][job] = self._received[other].get(job, 0) + amount
            elif self._received[job][other] > amount:
                self._received[job][other] -= amount
            else:
                del self._received[job][other]
