"""Array types and operations that several methods share."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

Ints = NDArray[np.intp]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_SMALL = 200_000  # cells; up to this size, a dense product is quicker

TAIL = 0.1
"""Once less than this probability is left in a simulation, `resampled` keeps fewer states."""


class SparseProduct:
    """Multiplies row vectors by a fixed matrix, using sparse sums for its nearly empty columns."""

    def __init__(self, matrix: Flags | Floats) -> None:
        counts = np.count_nonzero(matrix, axis=0)
        few = (counts > 0) & (counts * 100 <= len(matrix)) & (matrix.size > _SMALL)
        self._few, self._many = np.flatnonzero(few), np.flatnonzero(~few)
        self._dense = matrix.take(self._many, 1).astype(float)
        columns, self._rows = (sparse := matrix.take(self._few, 1).T).nonzero()
        self._entries = None if matrix.dtype == bool else sparse[columns, self._rows]
        self._starts = columns.searchsorted(np.arange(len(self._few)))

    def __call__(self, values: Floats) -> Floats:
        dense: Floats = values @ self._dense
        if not len(self._few):
            return dense
        sums, terms = (
            np.empty((len(values), len(self._few) + len(self._many))),
            values.take(self._rows, 1),
        )
        sums[:, self._many] = dense
        terms = terms if self._entries is None else terms * self._entries
        sums[:, self._few] = np.add.reduceat(terms, self._starts, 1)
        return sums


def one_thread() -> AbstractContextManager[object]:
    """Limit numpy to one thread. The matrices here are small, so more threads only slow them."""
    limit: AbstractContextManager[object] = _thread_pools().limit(limits=1, user_api="blas")
    return limit


@cache
def _thread_pools() -> Any:
    return ThreadpoolController()


def resampled(mass: Floats, most: int, random: np.random.Generator) -> tuple[Flags, Floats]:
    """Systematic resampling: which states to keep, about `most` of them, and their new masses.

    Light states are dropped at random and the others made heavier to match, so that each figure
    is still right on average.
    """
    least = max(mass.sum(), TAIL) / most
    tickets = np.cumsum(np.minimum(1, mass / least)) + random.random()
    return np.diff(np.floor(tickets), prepend=0) > 0, np.maximum(mass, least)
