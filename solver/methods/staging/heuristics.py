"""Quick heuristics that put jobs in stages, and lower bounds on duration, stages and cost."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np

from ...clock import SearchClock
from .task import ROUNDING, Limits, Stages, Task

_GRID = 700
_MOST_BOUNDED_STAGES = 40


def list_schedules(task: Task, benches: float) -> Iterator[Stages]:
    """Yield stagings made by list scheduling. Some aim to be quick, and some to have few stages."""
    size, instance = len(task), task.instance
    for urgency in (task.minutes, task.tails(task.minutes), task.tails([1] * size)):
        order = instance.feasible(sorted(range(size), key=lambda job: -urgency[job]))
        stages = task.together(order, benches)
        yield stages
        yield _shortened(task, stages, benches)


def _shortened(task: Task, stages: Stages, benches: float) -> Stages:
    """Shorten a staging by moving each job as late as it can go without lengthening a stage."""
    stages = [list(stage) for stage in stages]
    place = {job: at for at, stage in enumerate(stages) for job in stage}
    lengths = [max(task.minutes[job] for job in stage) for stage in stages]
    for job in sorted(place, key=lambda job: -place[job]):
        last = min((place[other] for other in task.followers[job]), default=len(stages)) - 1
        for at in range(last, place[job], -1):
            if lengths[at] >= task.minutes[job] and len(stages[at]) < benches:
                left = stages[place[job]]
                left.remove(job)
                lengths[place[job]] = max((task.minutes[other] for other in left), default=-1)
                stages[at].append(job)
                place[job] = at
                break
    return [stage for stage in stages if stage]


def least_minutes(task: Task, benches: float) -> float:
    """A lower bound on the duration: the critical path, or the longest jobs batched together."""
    longest_first = sorted(task.minutes, reverse=True)
    return max(*task.tails(task.minutes), sum(longest_first[:: int(min(benches, len(task)))]))


def least_stages(task: Task, benches: float) -> int:
    """A lower bound on the number of stages, from the longest chain and from the benches."""
    return math.ceil(max(*task.tails([1] * len(task)), len(task) / benches))


def cuts(task: Task, order: Sequence[int], limits: Limits, clock: SearchClock) -> Iterator[Stages]:
    """Cut this order into stages in several ways, by bisection on Lagrange multipliers."""
    scale = sum(task.instance.costs) or 1.0
    per_minute = 1 / (min(limits.deadline, sum(task.minutes)) or 1) * math.isfinite(limits.deadline)
    per_stage = 1 / limits.stages
    low, high = scale * 1e-6, scale * 1e3
    for _ in range(14):
        clock.spend(2e-5 * len(order))
        price = math.sqrt(low * high)
        stages = _cut(task, order, limits.benches, price * per_minute, price * per_stage)
        yield stages
        low, high = (low, price) if task.keeps(stages, limits) else (price, high)
        if not clock.left:
            return


def _cut(
    task: Task, order: Sequence[int], benches: float, per_minute: float, per_stage: float
) -> Stages:
    place = {job: at for at, job in enumerate(order)}
    paid = np.array([0, *accumulate(task.instance.costs[job] for job in order)])
    unfound = 1 - np.array([0, *accumulate(task.instance.gains(order))])
    minutes = np.array([task.minutes[job] for job in order])
    least, starts, first = np.zeros(len(order) + 1), [0], 0
    for end, job in enumerate(order, 1):
        needed = (place[need] + 1 for need in task.instance.needs[job])
        first = int(max(first, end - benches, *needed))
        lengths = np.maximum.accumulate(minutes[first:end][::-1])[::-1]
        values = least[first:end] + unfound[first:end] * (paid[end] - paid[first:end])
        values += per_minute * lengths + per_stage
        starts.append(first + int(values.argmin()))
        least[end] = values.min()
    stages, end = [], len(order)
    while end:
        stages.append(list(order[starts[end] : end]))
        end = starts[end]
    return stages[::-1]


def few_stages_bound(task: Task, limits: Limits) -> float:
    """A lower bound on the cost of any staging within the limits.

    A deadline allows only so many stages: one holds the longest job, and the others at best the
    shortest ones. No jobs of a given cost find more than if each weight were found at the best
    density of its jobs, in falling order. So let stages end at any cost, and use that curve. On a
    grid, a stage starts at its cell's low end, yet with the weight found at the high end.
    """
    instance, total = task.instance, sum(task.instance.costs)
    slack = limits.deadline * ROUNDING - max(task.minutes)
    most = min(limits.stages, 1 + sum(t <= slack for t in accumulate(sorted(task.minutes)[:-1])))
    if most > _MOST_BOUNDED_STAGES or not total:
        return 0.0
    pieces = [(rate, weight) for rate, weight, _ in instance.by_density()]
    spent = [0.0, *accumulate(weight / rate for rate, weight in pieces)]
    grid = np.linspace(0, total, _GRID + 1)
    found = np.interp(grid + total / _GRID, spent, [0.0, *accumulate(w for _, w in pieces)])
    ahead = grid[None, :] - grid[:, None]
    stage = np.where(ahead >= 0, (1 - found).clip(0)[:, None] * ahead, np.inf)
    least = grid  # the first stage is always paid
    for _ in range(int(most) - 1):
        least = (least[:, None] + stage).min(0)
    return float(least[-1])
