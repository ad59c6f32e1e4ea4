"""The quickest staging of a level of any size, by branch and bound over its chains of needs.

A job is *chained* if it needs another or another needs it. Only those are searched. Any other job
is *free*: it fits in any stage that has room, so its best place follows from the chained stages.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from ...clock import OutOfTime, SearchClock
from .heuristics import least_minutes, list_schedules
from .task import ROUNDING, Limits, Stages, Task


def closest_staging(task: Task, limits: Limits, clock: SearchClock) -> tuple[Stages, bool]:
    """A staging within the limits, or else the closest found, and whether it is proven closest.

    List scheduling is tried first, and branch and bound only if that misses the limits.
    """
    found = list_schedules(task, limits.benches)
    best = min(found, key=lambda s: (max(len(s), limits.stages), task.duration(s)))
    if task.keeps(best, limits):
        return best, False
    if len(best) > limits.stages:  # with a minute for each job, the quickest has the fewest
        counted = replace(task, minutes=[1.0] * len(task))
        as_minutes = Limits(limits.stages, benches=limits.benches)
        best, proven = shortest_staging(counted, as_minutes, best, clock)
        if len(best) > limits.stages:
            return best, proven
    return shortest_staging(task, limits, best, clock)


def shortest_staging(
    task: Task, limits: Limits, best: Stages, clock: SearchClock
) -> tuple[Stages, bool]:
    """Return the quickest staging found, and whether it is proven quickest.

    It meets the limits on stages and benches.

    The search starts from the `best` staging known within those limits, and stops at the first
    that meets the deadline.

    A partial staging is dropped if its longest remaining chain cannot beat the best so far or
    needs too many stages, or if an equal one (see `key`) took no longer.
    """
    chained = {job for job in range(len(task)) if task.instance.needs[job] or task.followers[job]}
    free = sorted((j for j in range(len(task)) if j not in chained), key=lambda j: -task.minutes[j])
    tails, depths = task.tails(task.minutes), task.tails([1] * len(task))
    enough = max(limits.deadline, least_minutes(task, limits.benches)) * ROUNDING
    least = task.duration(best)
    seen: dict[object, float] = {}
    stack: list[Iterator[Stages]] = [iter([[]])]
    while stack and least > enough:
        if (stages := next(stack[-1], None)) is None:
            stack.pop()
            continue
        clock.spend(1e-5 + 5e-7 * len(chained))
        if not clock.left:
            return best, False
        left = frozenset(chained.difference(*stages))
        lengths = [max(task.minutes[job] for job in stage) for stage in stages]
        elapsed = math.fsum(lengths)
        # All that the rest depends on: the jobs left, and the room that the free ones will find.
        room: object = max(lengths, default=0)
        if free and limits.benches < len(task):
            room = tuple(sorted(zip(lengths, map(len, stages), strict=True)))
        key = left, room, len(stages) * math.isfinite(limits.stages)
        if (
            (elapsed + max((tails[job] for job in left), default=0)) * ROUNDING >= least
            or len(stages) + max((depths[job] for job in left), default=0) > limits.stages
            or seen.get(key, math.inf) <= elapsed
        ):
            continue
        seen[key] = elapsed
        if left:
            ready = [job for job in sorted(left) if left.isdisjoint(task.instance.needs[job])]
            ready.sort(key=lambda job: -tails[job])
            stack.append(_extended(task, stages, ready, limits.benches))
            continue
        try:
            whole = _with_free(task, stages, free, limits, clock)
        except OutOfTime:
            return best, False
        if whole and task.duration(whole) < least:
            best, least = whole, task.duration(whole)
    return best, not stack or least <= least_minutes(task, limits.benches) * ROUNDING


def _extended(task: Task, stages: Stages, ready: list[int], benches: float) -> Iterator[Stages]:
    """Yield `stages` with one more stage, for each choice of that stage that is worth trying.

    With benches for all, a stage takes every ready job that does not make it longer: that delays
    nothing and takes no other job's place.
    """
    if benches >= len(task):
        for length in dict.fromkeys(task.minutes[job] for job in ready):
            yield [*stages, [job for job in ready if task.minutes[job] <= length]]
        return
    for count in range(int(min(benches, len(ready))), 0, -1):
        for stage in combinations(ready, count):
            yield [*stages, list(stage)]


def _with_free(
    task: Task, stages: Stages, free: list[int], limits: Limits, clock: SearchClock
) -> Stages | None:
    """The quickest way to add the free jobs, given longest first. None if they do not fit.

    Swapping two free jobs shows that the longest stage may take the longest ones, and so on. So
    only the order in which stages are filled is open, and dynamic programming over the stages
    that still have room finds it. A stage that the next job does not lengthen is filled first,
    as that costs nothing and leaves shorter jobs for the others.
    """
    size = int(min(limits.benches, len(task)))
    lengths = [max(task.minutes[job] for job in stage) for stage in stages]
    # By the stages with room: the minutes added, the jobs placed, and the stages so far.
    layer = {tuple(at for at, s in enumerate(stages) if len(s) < size): (0.0, 0, stages)}
    best, least = None, math.inf
    while layer:
        clock.spend(len(layer) * (5e-6 + 1e-6 * len(stages)))
        if not clock.left:
            raise OutOfTime
        before, layer = layer, {}
        for spare, (added, placed, filled) in before.items():
            if placed >= len(free):
                if added < least:
                    best, least = filled, added
                continue
            longest = task.minutes[free[placed]]
            choices = [at for at in spare if lengths[at] >= longest][:1]
            for at in choices or [*spare, *[len(filled)] * (len(filled) < limits.stages)]:
                stage, length = (filled[at], lengths[at]) if at in spare else ([], 0.0)
                rest, end = tuple(o for o in spare if o != at), placed + size - len(stage)
                total = added + max(0.0, longest - length)
                if rest not in layer or total < layer[rest][0]:
                    more = [*filled[:at], stage + free[placed:end], *filled[at + 1 :]]
                    layer[rest] = total, end, more
    return best
