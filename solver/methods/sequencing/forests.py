"""Optimal orders by Horn's algorithm, for jobs without overlaps whose needs form a forest."""

import heapq
from collections.abc import Iterable, Iterator, Sequence

from .instance import Instance, density


def horn(costs: Sequence[float], weights: Sequence[float], parents: Sequence[int]) -> list[int]:
    """The optimal order when each job needs at most one other, its parent (-1 for none).

    Why it is optimal: the densest job can be moved forward past anything but its parent at no
    loss, so it follows its parent at once and the two act as one job.
    """
    size = len(costs)
    cost, weight = [*costs, 0.0], [*weights, 0.0]  # the last stands for "already placed"
    leader, last, following = list(range(size + 1)), list(range(size + 1)), [-1] * (size + 1)
    heap = [(-density(weight[job], cost[job]), job, job) for job in range(size)]
    heapq.heapify(heap)
    while heap:
        _, job, seen_last = heapq.heappop(heap)
        if leader[job] != job or last[job] != seen_last:
            continue
        head = parents[job] % (size + 1)
        while leader[head] != head:
            leader[head] = head = leader[leader[head]]
        leader[job], following[last[head]], last[head] = head, job, last[job]
        if head < size:
            cost[head] += cost[job]
            weight[head] += weight[job]
            heapq.heappush(heap, (-density(weight[head], cost[head]), head, last[head]))
    order = [following[size]]
    while len(order) < size:
        order.append(following[order[-1]])
    return order


def forest_orders(instance: Instance, weights: Sequence[float]) -> Iterator[list[int]]:
    """Yield two orders, each optimal for `weights` if only some prerequisites are kept.

    The kept prerequisites form a forest, so Horn's algorithm applies.

    Dropping precedence cannot raise the optimum, so each one's cost is a lower bound, and one
    that happens to meet all precedence is optimal. The first keeps one need of each job. The
    second keeps one job that needs it: run backwards, with cost and weight swapped, that is the
    same instance.
    """
    yield horn(instance.costs, weights, [max(needs, default=-1) for needs in instance.needs])
    waiting = [-1] * len(instance)
    for job in reversed(range(len(instance))):
        for need in instance.needs[job]:
            waiting[need] = job
    yield horn(weights, instance.costs, waiting)[::-1]


def chain_blocks(instance: Instance, order: Iterable[int]) -> list[list[int]]:
    """Cut an order into runs of falling weight per cost. The jobs must have no overlaps.

    If the order is optimal, then among unrelated jobs each run stays together and takes its place
    by the ratio rule (Sidney's theorem).
    """
    jobs = list(order)
    runs: list[tuple[int, float, float]] = []  # start, weight, cost
    for start, job in enumerate(jobs):
        weight, cost = instance.alone[job], instance.costs[job]
        while runs and density(weight, cost) >= density(*runs[-1][1:]):
            start, more_weight, more_cost = runs.pop()
            weight, cost = weight + more_weight, cost + more_cost
        runs.append((start, weight, cost))
    starts = [run[0] for run in runs]
    return [jobs[a:b] for a, b in zip(starts, [*starts[1:], len(jobs)], strict=True)]
