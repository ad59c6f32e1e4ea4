"""A pruning rule: a job cannot come next if another is sure to find more weight per cost."""

import numpy as np

from .arrays import Arrays, Flags, Floats
from .instance import Instance

_ROUNDS = 4
_MOST_FINDERS = 4
_MARGIN = 1e-9


class Floors:
    """Computes each job's floor: the least density that it can have in an optimal order.

    Why it is safe: say v comes next although t, which could be run now, has a higher floor. The
    run from v up to t is at least as dense as that floor, or t would gain by moving before it.
    Then the run without v, and with t, is denser than v, so v gains by moving behind it. That
    move is open to every v that nothing waits for.

    The first floor is the density of t's weight alone. Where any two neighbours may swap, it can
    be raised. Densities then never rise along an optimal order, so each job before t is at least
    as dense as t's floor when it runs, and so also now. A weight whose other finders are all less
    dense than that is sure to be left for t. This is repeated for each job by itself: the floors
    of other jobs play no part, since they do not limit how early those can run.
    """

    def __init__(self, instance: Instance, arrays: Arrays) -> None:
        self._arrays = arrays
        self._free = arrays.costs == 0
        self._per_cost = np.divide(1, arrays.costs, out=np.zeros(arrays.size), where=~self._free)
        self._touched = np.array([bool(others) for others in instance.touch])
        # One entry for each finder of each weight. Leaving widely shared weights out only
        # lowers the floors.
        entries = [
            (place, job, [other for other in jobs if other != job])
            for place, (jobs, _) in enumerate(instance.shared)
            if len(jobs) <= _MOST_FINDERS and arrays.barrier is None
            for job in jobs
            if arrays.alone[job]
        ]
        entries.sort(key=lambda entry: entry[1])
        self._jobs = np.array([job for _, job, _ in entries], dtype=np.intp)
        self._weights = arrays.shared[[place for place, _, _ in entries]]
        padded = [(others * _MOST_FINDERS)[: _MOST_FINDERS - 1] for _, _, others in entries]
        self._rivals = np.array(padded, dtype=np.intp).reshape(-1, _MOST_FINDERS - 1).T
        self._owners, self._starts = np.unique(self._jobs, return_index=True)

    def dense_enough(self, done: Flags, ready: Flags, own: Floats) -> Flags:
        """For each prefix of the order, the jobs that the floor rule allows to come next."""
        arrays = self._arrays
        # A job that is done has taken its weights, as one of endless density would.
        now = np.where(done | self._free, np.inf, own * self._per_cost * (1 + _MARGIN))
        per_cost = self._per_cost * (ready & ~self._touched)
        floors = arrays.alone * per_cost
        if len(self._jobs):
            rival = np.maximum.reduce([now[:, rivals] for rivals in self._rivals])
            owners = self._owners
            for _ in range(_ROUNDS):
                sure = (rival < floors[:, self._jobs]) * self._weights
                kept = np.add.reduceat(sure, self._starts, axis=1)
                floors[:, owners] = (arrays.alone[owners] + kept) * per_cost[:, owners]
        enough: Flags = now >= floors.max(axis=1, keepdims=True)
        return enough | arrays.awaited
