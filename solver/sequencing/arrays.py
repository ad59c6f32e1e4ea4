"""A problem as numpy arrays, in whole numbers where that is possible."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .problem import Jobs, Problem

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Ints = NDArray[np.intp]


class Arrays:
    """Costs and weights are scaled: a cost here is `scale` times the problem's.

    If they are decimals that scale to whole numbers, every sum and product is exact and so are
    ties. Otherwise a difference under `tolerance`, which is well above any rounding error, counts
    for nothing.
    """

    def __init__(self, problem: Problem) -> None:
        self.size = len(problem)
        costs = np.array(problem.costs)
        weights = np.array([*problem.alone, *(weight for _, weight in problem.shared)])
        per_cost, per_weight = _whole_scale(costs), _whole_scale(weights)
        extent = float(costs.sum() * weights.sum())
        self.exact = 0 < extent * per_cost * per_weight < 2**50 and not any(problem.touch)
        self.scale = per_cost * per_weight if self.exact else 1.0
        if self.exact:
            costs, weights = np.round(costs * per_cost), np.round(weights * per_weight)
        self.costs: Floats = costs
        self.alone: Floats = weights[: self.size]
        self.shared: Floats = weights[self.size :]
        # cover[s, j]: job j finds shared weight s.
        self.cover = _matrix([jobs for jobs, _ in problem.shared], self.size)
        self.weighted_cover: Floats = self.cover * self.shared[:, None]
        self.needs = _matrix(problem.needs, self.size) if any(problem.needs) else None
        # barrier[t, u]: t cannot move from behind u to before it, or not for free.
        links = [(*a, *b) for a, b in zip(problem.needs, problem.touch, strict=True)]
        self.barrier: Flags | None = _matrix(links, self.size) > 0 if any(links) else None

    def tolerance(self, cost: float) -> float:
        """The least difference that counts between orders that cost about this much."""
        return 0.25 if self.exact else cost * 1e-13 * self.size


def _whole_scale(values: Floats) -> float:
    """The least power of ten that makes these whole, or 0."""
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
