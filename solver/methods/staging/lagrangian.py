"""A lower bound for large stagings, by Lagrangian relaxation and subgradient ascent.

A staging costs each weight what has been paid when the stage that finds it ends. Give each weight a
price t in place of the rule that it is found exactly once. A stage that ends at x then earns
weight times (t - x) wherever that is positive, and may hold any jobs that fit its cost and length,
in fractions, and whether or not they were run before. Whatever the prices, no staging costs less
than the sum of weight times t, less the most that a sequence of such stages can earn.

That is a longest path over the cost paid, the minutes used and the stages used. Costs and minutes
are rounded down to grids, and precedence and benches are ignored, which only lowers the bound.
"""

import math
from itertools import accumulate

import numpy as np

from ...clock import SearchClock
from ..arrays import Floats, one_thread
from .task import ROUNDING, Limits, Stages, Task

_CELLS = 90  # of the cost
_MOST_TRANSITIONS = 1500
_MOST_JOBS, _MOST_ROUNDS = 400, 400


def lagrangian_bound(task: Task, limits: Limits, best: Stages, clock: SearchClock) -> float:
    """A lower bound on any staging's cost. The prices start from the `best` staging known."""
    instance = task.instance
    if len(task) > _MOST_JOBS or not sum(instance.costs) or not (grid := _resources(task, limits)):
        return 0.0
    relaxation = _Relaxation(task, *grid)
    ends = accumulate(sum(instance.costs[job] for job in stage) for stage in best)
    paid = {job: end for stage, end in zip(best, ends, strict=True) for job in stage}
    prices = np.array([min(paid[job] for job in jobs) for jobs in relaxation.finders])
    weights, target = relaxation.weights, task.cost(best)
    bound, centre, direction, pace = -math.inf, prices, np.zeros(len(prices)), 0.5
    with one_thread():
        for turn in range(_MOST_ROUNDS):
            clock.spend(0.02)
            if not clock.left or pace < 1e-3:
                break
            value, times_found = relaxation.solve(prices)
            # The volume algorithm: step from the best prices, along a running mean of subgradients.
            direction += ((1 - times_found).clip(-1) - direction) * max(0.3, 1 / (turn + 1))
            pace *= 1.15 if value > bound else 0.93
            if value > bound:
                bound, centre = value, prices
            step = pace * (target - bound) / max(float(weights @ direction**2), 1e-12)
            prices = centre + min(step, target / 2) * direction
    return max(0.0, bound * (1 - 1e-9))


def _resources(task: Task, limits: Limits) -> tuple[list[int], int, int] | None:
    """Round minutes to whole grid units.

    Returns the jobs' lengths, the deadline and the most stages (0 for no limit), or None if even
    the coarsest grid is too large.
    """
    for units in (120, 80, 60, 40, 30, 20, 10, 5, 1):
        timed = 0 < limits.deadline < math.inf
        unit = (
            max(task.minutes) / max(1, round(max(task.minutes) * units / limits.deadline))
            if timed
            else 0
        )
        lengths = [int(minutes / unit * ROUNDING) if unit else 0 for minutes in task.minutes]
        deadline = int(limits.deadline * ROUNDING**2 / unit) if unit else 0
        slack = limits.deadline * ROUNDING - max(task.minutes)
        most = min(
            limits.stages, 1 + sum(t <= slack for t in accumulate(sorted(task.minutes)[:-1]))
        )
        stages = int(most) if most == limits.stages or not min(lengths) else 0
        if (deadline + 1) * max(stages, 1) * len(set(lengths)) <= _MOST_TRANSITIONS:
            return lengths, deadline, stages
    return None


class _Relaxation:
    def __init__(self, task: Task, lengths: list[int], deadline: int, stages: int) -> None:
        instance = task.instance
        found = [((job,), w) for job, w in enumerate(instance.alone) if w] + list(instance.shared)
        self.finders, self.weights = [jobs for jobs, _ in found], np.array([w for _, w in found])
        self._cover = np.zeros((len(found), len(task)))
        for row, jobs in enumerate(self.finders):
            self._cover[row, list(jobs)] = 1
        self._costs, self._deadline, self._stages = np.array(instance.costs), deadline, stages
        self._sure = task.never * self._costs.sum()
        self._lengths = sorted(set(lengths))
        self._fits = np.array(lengths) <= np.array(self._lengths)[:, None]
        # A stage from one cell to another costs at most from the low end to the high end.
        edges = self._costs.sum() * ROUNDING * np.linspace(0, 1, _CELLS + 1)
        self._ends, cells = edges[:-1], np.arange(_CELLS)
        self._room = edges[1:]  # by the number of cells that a stage moves on
        self._moved = cells[:, None] - cells[None, :]

    def solve(self, prices: Floats) -> tuple[float, Floats]:
        """Solve the relaxation for one set of Lagrange multipliers, `prices`.

        Returns the lower bound, and how many times the relaxed solution finds each weight. The
        caller uses those counts as a subgradient.
        """
        margins = (prices - self._ends[:, None]).clip(0)
        profits = (margins * self.weights) @ self._cover
        order = np.argsort(-profits / (self._costs + 1e-200), axis=1)
        earned = np.empty((len(self._lengths), _CELLS, _CELLS))
        for at, fits in enumerate(self._fits):
            spent = np.cumsum((self._costs * fits)[order], axis=1)
            gained = np.cumsum(np.take_along_axis(profits * fits, order, 1), axis=1)
            earned[at] = _curves(spent, gained, self._room)
        arcs = np.take_along_axis(earned, np.broadcast_to(self._moved.clip(0), earned.shape), 2)
        arcs[:, self._moved < 0] = -np.inf
        values = self._longest(arcs)
        times = np.zeros(len(prices))
        stage, used, end = np.unravel_index(values.argmax(), values.shape)
        total = float(values[stage, used, end])
        while values[stage, used, end] > 0:
            stage -= self._stages > 0
            usable = [length for length in self._lengths if length <= used]
            before = (
                np.array([values[stage, used - length] for length in usable])
                + arcs[: len(usable), end]
            )
            kind, start = np.unravel_index(before.argmax(), before.shape)
            jobs = order[end][self._fits[kind][order[end]]]
            left = self._room[end - start] - np.cumsum(self._costs[jobs]) + self._costs[jobs]
            shares = (left / (self._costs[jobs] + 1e-200)).clip(0, 1)
            times += self._cover[:, jobs] @ shares * (margins[end] > 0)
            used, end = used - usable[kind], start
        return float(self.weights @ prices) - total + self._sure, times

    def _longest(self, arcs: Floats) -> Floats:
        """Return the longest-path table: the best profit by stages, time and cost used."""
        values = np.full((self._stages + 1, self._deadline + 1, _CELLS), -np.inf)
        values[0, 0, 0] = 0
        for stage in range(max(1, self._stages)):
            for used in np.arange(self._deadline + 1):
                if np.isfinite(here := values[stage, used]).any():
                    count = np.searchsorted(self._lengths, self._deadline - used, "right")
                    there = stage + (self._stages > 0), used + np.array(self._lengths[:count], int)
                    values[there] = np.maximum(values[there], (arcs[:count] + here).max(2))
        return values


def _curves(spent: Floats, gained: Floats, room: Floats) -> Floats:
    """For each row, the fractional knapsack's value at each capacity, in one interpolation."""
    shift = 2 * (room[-1] + 1) * np.arange(len(spent))[:, None]
    zeros = np.zeros((len(spent), 1))
    xs = np.hstack([zeros, spent, zeros + room[-1] + 1]) + shift
    ys = np.hstack([zeros, gained, gained[:, -1:]])
    values: Floats = np.interp((room + shift).ravel(), xs.ravel(), ys.ravel())
    return values.reshape(len(spent), -1)
