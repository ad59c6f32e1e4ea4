"""The Held-Karp algorithm: an optimal order by dynamic programming over all subsets of the jobs."""

from collections.abc import Iterable, Iterator
from functools import cache

import numpy as np

from ...clock import OutOfTime, SearchClock
from ..arrays import Floats, Ints
from ..bitsets import mask_of
from .instance import Instance, Onward


def all_subsets(
    instance: Instance, onward: Onward | None = None, clock: SearchClock | None = None
) -> list[int]:
    """An optimal order of about ten jobs at most. The clock is charged, but never stops this."""
    size = len(instance)
    if clock:
        clock.spend(2e-5 + (5e-7 if onward else 2e-7) * (size << size))
    return _held_karp(instance, _small_layers(size), onward)


def tabulated_order(instance: Instance, clock: SearchClock) -> list[int] | None:
    """An optimal order of more jobs, or None if time runs out. Each job doubles the time needed."""
    size = len(instance)

    def batches() -> Iterator[Ints]:
        for masks in _layers(size):
            for batch in np.array_split(masks, size):
                clock.spend(1e-5 + 6e-9 * len(masks))
                if not clock.left:
                    raise OutOfTime
                yield batch

    clock.spend(5e-8 * 2**size)
    try:
        return _held_karp(instance, batches())
    except OutOfTime:
        return None


def unfound_weights(instance: Instance) -> Floats:
    """For each bit mask of jobs still to run, the weight not yet found (a zeta transform)."""
    sums = np.zeros(1 << len(instance))
    sums[1 << np.arange(len(instance))] = instance.alone
    for jobs, weight in instance.shared:
        sums[mask_of(jobs)] += weight
    for bit in range(len(instance)):
        halves = sums.reshape(-1, 2, 1 << bit)
        halves[:, 1] += halves[:, 0]
    return sums


def _layers(size: int) -> Iterator[Ints]:
    """The bit masks of all sets of one job, then those of two jobs, and so on."""
    counts = np.bitwise_count(np.arange(1 << size, dtype=np.uint32))
    return (np.flatnonzero(counts == count) for count in range(1, size + 1))


@cache
def _small_layers(size: int) -> list[Ints]:
    return list(_layers(size))


def _held_karp(
    instance: Instance, batches: Iterable[Ints], onward: Onward | None = None
) -> list[int]:
    """An optimal order. Of equally cheap orders, it is the one with the low numbers first.

    `batches` holds every set of jobs that can be left, as a bit mask, after all of its subsets.
    """
    unfound = unfound_weights(instance)
    best, first = np.full(len(unfound), np.inf), np.zeros(len(unfound), dtype=np.int8)
    best[0] = 0.0
    # These arrays have a row for each job, and `costs` below has a column for each set.
    jobs, job_costs = 1 << np.arange(len(instance))[:, None], np.array(instance.costs)[:, None]
    needs = np.array([[mask_of(n)] for n in instance.needs]) if any(instance.needs) else None
    extra = _onward_costs(instance, onward) if onward else None
    for left in batches:
        # For a job that is not in the set, this reads a larger set, whose cost is still infinite.
        costs = best.take(left ^ jobs)
        costs += job_costs * unfound.take(left)
        if extra is not None:
            costs += extra[:, left]
        if needs is not None:
            np.putmask(costs, left & needs != 0, np.inf)
        best[left], first[left] = costs.min(0), costs.argmin(0)
    order, rest = [], len(unfound) - 1
    while rest:
        order.append(int(first[rest]))
        rest ^= 1 << order[-1]
    return order


def _onward_costs(instance: Instance, onward: Onward) -> Floats:
    """Tabulate the extra cost that each job causes on the levels below it, if it runs next.

    The table has a row for each job, and a column for each set of jobs still to run.
    """
    costs, names = np.zeros((len(instance), 1 << len(instance))), instance.names
    touched = [
        (j, mask_of(instance.needs[j]), jobs) for j, jobs in enumerate(instance.touch) if jobs
    ]
    for left in range(1 << len(instance)):
        for job, needs, others in touched:
            if left >> job & 1 and not left & needs:
                done = tuple(names[other] for other in others if not left >> other & 1)
                costs[job, left] = onward(names[job], done)
    return costs
