"""Overlap groups: split a level into parts that can be ordered independently."""

from collections.abc import Iterator

from ...clock import SearchClock
from .instance import Instance, density


def overlap_groups(
    instance: Instance, clock: SearchClock | None = None
) -> Iterator[tuple[list[int], Instance | None]]:
    """Split the jobs into groups, so that an optimal order runs one group after another.

    Each comes with its own instance, or None if it is a single job.

    Why it is safe: of two neighbours, the one that is denser at that point may go first. A job's
    density always lies between that of its weight alone and that of all its weight. So if every
    job on one side is at its worst as dense as any on the other at its best, swapping neighbours
    sorts the sides apart at no loss. Jobs that `needs` or `touch` ties together stay on one side,
    so no swap is forbidden or changes a lower level. Inside a group, earlier groups are known
    negative and later ones cannot come first, which tightens the intervals, and the split is
    repeated until it gains nothing or the time is up.
    """
    pending: list[tuple[list[int], Instance | None]] = []
    if len(instance):
        pending.append((list(range(len(instance))), instance))
    while pending:
        jobs, part = pending.pop()
        tighten = part is instance or clock is None or clock.left
        if part and clock:
            clock.spend(3e-6 * part.entries)
        groups = _split(part) if part and tighten else []
        if part is None or len(groups) < 2:
            yield jobs, part if len(jobs) > 1 else None
            continue
        earlier: set[int] = set()
        pieces = []
        for group in groups:
            piece = part.part(group, earlier) if len(group) > 1 else None
            pieces.append(([jobs[job] for job in group], piece))
            earlier.update(group)
        pending += reversed(pieces)


def _split(instance: Instance) -> list[list[int]]:
    worst = list(map(density, instance.alone, instance.costs))
    best = list(map(density, instance.full, instance.costs))
    intervals = [
        (max(best[job] for job in jobs), min(worst[job] for job in jobs), jobs)
        for jobs in instance.clusters(overlaps=False)
    ]
    groups: list[list[int]] = []
    reach = 0.0  # the lowest density in the group so far
    for high, low, jobs in sorted(intervals, key=lambda interval: (-interval[0], -interval[1])):
        if not groups or high <= reach:
            groups.append([])
            reach = low
        groups[-1] += jobs
        reach = min(reach, low)
    return [sorted(group) for group in groups]
