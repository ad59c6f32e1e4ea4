"""Greedy orders and a lower bound, in near-linear time."""

import heapq
from collections.abc import Iterator

from .forests import forest_orders
from .instance import Instance, density


def greedy(instance: Instance) -> list[int]:
    """Lazy greedy: the job with the most new weight per cost comes next. Needs are ignored."""
    left = [weight for _, weight in instance.shared]
    heap = [(-rate, job) for job, rate in enumerate(map(density, instance.full, instance.costs))]
    heapq.heapify(heap)
    order = []
    while heap:
        # Densities only fall, so a job that is still on top when brought up to date is the best.
        _, job = heapq.heappop(heap)
        gain = instance.alone[job] + sum(left[place] for place in instance.finds[job])
        entry = (-density(gain, instance.costs[job]), job)
        if heap and entry > heap[0]:
            heapq.heappush(heap, entry)
            continue
        order.append(job)
        for place in instance.finds[job]:
            left[place] = 0.0
    return order


def quick_orders(instance: Instance) -> Iterator[list[int]]:
    """A few quick orders that meet the precedence. The caller takes the cheapest."""
    order = greedy(instance)
    yield instance.feasible(order)
    if any(instance.needs):
        gains = dict(zip(order, instance.gains(order), strict=True))
        for preferred in forest_orders(instance, [gains[job] for job in range(len(instance))]):
            yield instance.feasible(preferred)


def quick_bound(instance: Instance) -> float:
    """A lower bound on the cost of any order, in near-linear time.

    No job finds weight faster than its full density. So let each weight be found alone, at the
    best density of the jobs that find it, in falling order: that is done no later than in any
    real order. A real job yields its result at its end, not evenly, which adds half its cost.
    """
    if not instance.shared:
        return max(map(instance.cost, forest_orders(instance, instance.alone)))
    paid = total = 0.0
    for rate, weight, cheapest in instance.by_density():
        time = weight / rate if rate else 0.0
        total += weight * (paid + (time + cheapest) / 2)
        paid += time
    return total
