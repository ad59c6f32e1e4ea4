"""An instance as numpy arrays, in whole numbers where that is possible."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .instance import Instance, Jobs

Floats = NDArray[np.float64]
Counts = NDArray[np.float32]
Flags = NDArray[np.bool_]
Ints = NDArray[np.intp]


class Arrays:
    """An instance's costs and weights as arrays. The objective is `scale` times the instance's.

    If costs and weights are decimals that scale to whole numbers, every sum and product is exact
    and so are ties. Otherwise a difference under `tolerance`, which is well above any rounding
    error, is ignored.
    """

    def __init__(self, instance: Instance) -> None:
        self.size = len(instance)
        costs = np.array(instance.costs)
        weights = np.array([*instance.alone, *(weight for _, weight in instance.shared)])
        per_cost, per_weight = _whole_scale(costs), _whole_scale(weights)
        extent = float(costs.sum() * weights.sum())
        self.exact = 0 < extent * per_cost * per_weight < 2**50 and not any(instance.touch)
        self.scale = per_cost * per_weight if self.exact else 1.0
        if self.exact:
            costs, weights = np.round(costs * per_cost), np.round(weights * per_weight)
        self.costs: Floats = costs
        self.alone: Floats = weights[: self.size]
        self.shared: Floats = weights[self.size :]
        # cover[s, j]: job j finds shared weight s.
        self.cover = _matrix([jobs for jobs, _ in instance.shared], self.size)
        self.found_by: Counts = np.ascontiguousarray(self.cover.T, dtype=np.float32)
        # Single precision is twice as fast, and exact for whole sums up to 2**24.
        single = self.exact and self.shared.sum() < 2**24
        self._weighted_cover = (self.cover * self.shared[:, None]).astype("f4" if single else "f8")
        self.needs = (
            _matrix(instance.needs, self.size).astype("f4") if any(instance.needs) else None
        )
        # barrier[t, u]: t cannot move from behind u to before it, or not for free.
        links = [(*a, *b) for a, b in zip(instance.needs, instance.touch, strict=True)]
        self.barrier: Flags | None = _matrix(links, self.size) > 0 if any(links) else None
        self.awaited: Flags = np.isin(np.arange(self.size), [job for jobs in links for job in jobs])

    def own(self, done: Flags, finders: Counts) -> Floats:
        """Return, for each row of `done` and each job, the weight that only that job finds.

        For a job that is not done, this is the weight that it would find if it ran next.

        `finders` counts, for each shared weight, the done jobs that find it.
        """
        cover = self._weighted_cover
        once, never = ((finders == count).astype(cover.dtype) @ cover for count in (1, 0))
        own: Floats = np.where(done, once, never) + self.alone
        return own

    def tolerance(self, cost: float) -> float:
        """Return the smallest difference that is not rounding, for costs of about this size."""
        return 0.25 if self.exact else cost * 1e-13 * self.size


def _whole_scale(values: Floats) -> float:
    """The least power of ten that makes all values whole numbers, or 0 if 10**6 is not enough."""
    for digits in range(7):
        scaled = values * 10**digits
        if (np.abs(scaled - np.round(scaled)) <= scaled * 1e-14).all():
            return float(10**digits)
    return 0.0


def _matrix(rows: Sequence[Jobs], width: int) -> Floats:
    matrix = np.zeros((len(rows), width))
    for row, columns in enumerate(rows):
        matrix[row, list(columns)] = 1.0
    return matrix
