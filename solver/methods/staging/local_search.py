"""Improve a staging by iterated local search. It is seeded, and has no part in any proof."""

import random

import numpy as np

from ...clock import SearchClock
from ..sequencing.arrays import Floats, Ints
from .task import ROUNDING, Limits, Stages, Task

_PATIENCE = 600


class LocalSearch:
    """Moves one job at a time, to another stage or a new one, and then perturbs whole stages."""

    def __init__(self, task: Task, limits: Limits) -> None:
        self._task, self._limits, instance = task, limits, task.instance
        self._costs, self._minutes = np.array(instance.costs), np.array(task.minutes, float)
        scenarios = [((job,), w) for job, w in enumerate(instance.alone)] + list(instance.shared)
        self._weights = np.array([weight for _, weight in scenarios])
        # Two pairs of parallel arrays: scenarios with their finders, and jobs with their needs.
        pairs = [(number, job) for number, (jobs, _) in enumerate(scenarios) for job in jobs]
        self._scenario, self._finder = np.array(pairs).T
        self._starts = self._scenario.searchsorted(np.arange(len(scenarios)))
        needs = [(job, need) for job, needs in enumerate(instance.needs) for need in needs]
        self._waiting, self._awaited = np.array(needs, np.intp).reshape(-1, 2).T
        self._scale = self._costs.sum() or 1.0
        self._random = random.Random(0)

    def improve(self, starts: list[Stages], clock: SearchClock) -> Stages:
        """The best staging found. At least one of the starts must keep the limits."""
        task, limits = self._task, self._limits
        best = min((stages for stages in starts if task.keeps(stages, limits)), key=task.cost)
        current, idle, pending = best, 0, list(starts)
        least = cost = task.cost(best)
        while clock.left and idle < _PATIENCE:
            tried = self._descend(pending.pop() if pending else self._perturbed(current), clock)
            idle += 1
            # A slightly dearer one is taken too, which leads out of a dead end.
            if task.keeps(tried, limits) and (now := task.cost(tried)) < max(cost, least * 1.004):
                current, cost = tried, now
                if now < least / ROUNDING:
                    best, least, idle = tried, now, 0
        return best

    def _perturbed(self, stages: Stages) -> Stages:
        rng, minutes = self._random, self._task.minutes
        stages = [list(stage) for stage in stages]
        for _ in range(rng.randint(1, 3)):
            at, other, kind = rng.randrange(len(stages)), rng.randrange(len(stages)), rng.random()
            stage, cut = stages[at], minutes[rng.choice(stages[at])]
            if kind < 0.25:  # its long jobs go elsewhere, which makes it shorter
                moved = [job for job in stage if minutes[job] >= cut]
            elif kind < 0.5:  # some jobs get a stage of their own
                moved = [job for job in stage if minutes[job] <= cut and rng.random() < 0.5]
                stages.insert(other := rng.randint(0, at), [])
            elif kind < 0.7:
                moved, other = stage[:], min(at + 1, len(stages) - 1)
            elif kind < 0.8:
                stages[at], stages[other], moved = stages[other], stage, []
            else:
                moved = [rng.choice(stage)]
                stage.append(stages[other].pop(rng.randrange(len(stages[other]))))
            for job in moved:
                if job in stage:
                    stage.remove(job)
                    stages[other].append(job)
            stages = [stage for stage in stages if stage]
        return stages

    def _descend(self, stages: Stages, clock: SearchClock) -> Stages:
        places = np.zeros(len(self._task), np.intp)
        for at, stage in enumerate(stages):
            places[stage] = at
        for job, needs in enumerate(self._task.instance.needs if len(self._waiting) else ()):
            places[job] = max([places[job], *(places[need] + 1 for need in needs)])
        while clock.left:
            # Stages get the odd places, so that each even one stands for a new stage.
            places = 2 * np.unique(places, return_inverse=True)[1] + 1
            values = self._values(places)
            clock.spend(3e-4 + 1e-7 * (values.size + len(self._finder)))
            gains = values[np.arange(len(places)), places] - values.min(1)
            job = gains.argmax()
            if gains[job] <= 1e-9 * self._scale:
                break
            places[job] = values[job].argmin()
        return [np.flatnonzero(places == at).tolist() for at in np.unique(places)]

    def _values(self, places: Ints) -> Floats:
        """Return a score for moving each job to each place.

        Lower is better. The score is the expected cost, up to a constant, plus penalties for
        breaking limits.
        """
        size, width, limits = len(places), places.max() + 2, self._limits
        at, own = np.arange(width), places[:, None] == np.arange(width)
        # For each scenario and finder: the first place at which another job finds it.
        where = places[self._finder]
        first = np.minimum.reduceat(where, self._starts)
        is_first = where == first[self._scenario]
        second = np.minimum.reduceat(np.where(is_first, width, where), self._starts)
        sole = is_first & (np.add.reduceat(is_first, self._starts, dtype=int) == 1)[self._scenario]
        other = np.where(sole, second[self._scenario], first[self._scenario])
        cells, weights = self._finder * (width + 1) + other, self._weights[self._scenario]
        mine = np.bincount(cells, weights, size * (width + 1)).reshape(size, -1)
        # Without the job: the weight that each place is first to find, and all paid up to there.
        found = np.bincount(first, self._weights, width) + mine[:, :-1] * (at > places[:, None])
        found -= own * (mine[:, ::-1].cumsum(1)[:, ::-1][:, 1:])
        paid = (np.bincount(places, self._costs, width) - own * self._costs[:, None]).cumsum(1)
        values: Floats = self._costs[:, None] * (1 - found.cumsum(1) + found)
        earlier = mine[:, :-1] * paid
        values += earlier.cumsum(1) + paid * (mine.sum(1, keepdims=True) - mine[:, :-1].cumsum(1))

        counts = np.bincount(places, minlength=width) - own
        lengths = own * self._minutes[:, None]
        ranked = np.sort(lengths, 0)[-2:]
        lengths = np.where(own & (lengths == ranked[-1]), ranked[0], ranked[-1])
        minutes = lengths.sum(1, keepdims=True) + (self._minutes[:, None] - lengths).clip(0)
        over = (minutes / ((limits.deadline or 1e-9) * ROUNDING) - 1).clip(0) * 10
        over += ((counts > 0).sum(1, keepdims=True) + (counts == 0) - limits.stages).clip(0)
        over += counts >= limits.benches
        values += 100 * self._scale * over
        if len(self._waiting):
            low, high = np.full(size, -1), np.full(size, width)
            np.maximum.at(low, self._waiting, places[self._awaited])
            np.minimum.at(high, self._awaited, places[self._waiting])
            values[(at <= low[:, None]) | (at >= high[:, None])] = np.inf
        return values
