"""Improve an order by iterated local search.

It moves one job at a time to its best place until no move lowers the cost. The result is not proven
optimal.
"""

import random

import numpy as np

from ...clock import SearchClock
from .arrays import Arrays, Floats, Ints

_CHOICES = 40  # a kick is one of this many least harmful moves


def improved_order(arrays: Arrays, start: list[int], kicks: int, clock: SearchClock) -> list[int]:
    """Improve an order by local search with `kicks` random moves, which are seeded."""
    rng = random.Random(kicks)
    best = _descend(arrays, _Order(arrays, np.array(start)), clock)
    for _ in range(kicks):
        if not clock.left:
            break
        harm = np.where(best.forward, best.moves, np.inf)
        # One choice for each job, at a random place, or nearly all kicks would be near the end.
        place = int(rng.random() ** 2 * len(harm))
        jobs = np.argsort(harm[place], kind="stable")[:_CHOICES]
        if not len(jobs := jobs[np.isfinite(harm[place, jobs])]):
            continue
        job = int(jobs[int(rng.random() ** 2 * len(jobs))])
        trial = _descend(arrays, best.moved(job, place), clock, fixed=job)
        trial = _descend(arrays, trial, clock)
        if trial.cost < best.cost:
            best = trial
    return [int(job) for job in best.jobs]


def _descend(
    arrays: Arrays, order: "_Order", clock: SearchClock, fixed: int | None = None
) -> "_Order":
    while clock.left:
        clock.spend(1.5e-4 + 1e-8 * len(order.moves) * (3 * arrays.size + len(arrays.shared)))
        moves = order.moves if fixed is None else np.where(order.ids == fixed, np.inf, order.moves)
        place, job = np.unravel_index(moves.argmin(), moves.shape)
        if moves[place, job] >= -arrays.tolerance(order.cost):
            break
        order = order.moved(int(job), int(place))
    return order


class _Order:
    """An order with its cost. `moves[place, job]` is what moving that job there would add."""

    def __init__(self, arrays: Arrays, jobs: Ints) -> None:
        self._arrays, self.ids = arrays, np.arange(arrays.size)
        finds = arrays.found_by[jobs]
        first = np.zeros(arrays.size)
        np.add.at(first, finds.argmax(axis=0), arrays.shared)
        gains = first + arrays.alone[jobs]
        # What finds nothing and holds nothing back goes to the end, and those places are left out.
        useful = (gains > 0) | arrays.awaited[jobs]
        self.jobs: Ints = np.concatenate([jobs[useful], jobs[~useful]])
        gains, costs = gains[useful][:, None], arrays.costs[jobs[useful]][:, None]
        self.cost = float(gains[:, 0] @ costs.cumsum())

        length = len(gains)
        position = np.empty(arrays.size, dtype=np.intp)
        position[self.jobs] = self.ids
        finders = np.zeros((length + 1, len(arrays.shared)), dtype=np.float32)
        np.cumsum(finds[useful], axis=0, out=finders[1:])
        places = np.arange(length + 1)[:, None]
        own = arrays.own(position < places, finders)
        # As in the beam search, a move is a sum of swaps with the jobs in between.
        self.forward = position > places[:-1]
        swap = arrays.costs * gains - costs * own[:-1]
        back = (swap * self.forward)[::-1].cumsum(axis=0)[::-1]
        later = (arrays.costs * (own[1:] - own[:-1]) - swap) * (position < places[:-1])
        self.moves: Floats = back + later.cumsum(axis=0)
        if arrays.barrier is not None:
            earliest = np.where(arrays.barrier, position, -1).max(axis=1)
            latest = np.where(arrays.barrier.T, position, arrays.size).min(axis=1)
            self.moves[(places[:-1] <= earliest) | (places[:-1] >= latest)] = np.inf

    def moved(self, job: int, place: int) -> "_Order":
        return _Order(self._arrays, np.insert(self.jobs[self.jobs != job], place, job))
