"""A lower bound on the remaining cost of a partial order, from linear programming duality."""

from functools import cached_property

import numpy as np

from .arrays import Arrays, Floats, Ints

_EVERY = 6  # `bound_after` uses every sixth rate
_MOST_CELLS = 4_000_000


class DualBound:
    """A lower bound from straight lines under the curve of unfound weight against cost paid.

    For a rate r, give each weight a price of at most itself, so that no job finds more than r in
    price for each unit of its cost. Then after paying x, at least (sum of prices - r x) is still
    unfound. An order's cost is the area under that curve, plus half a job's cost for each weight,
    as a result comes at the job's end. The prices stay valid for whatever is left after any
    prefix, so one set serves the whole search.
    """

    def __init__(self, arrays: Arrays, rates: Floats, on_jobs: Floats, on_shared: Floats) -> None:
        # One column for each rate, falling, and a last one for the half costs.
        cheapest = np.where(arrays.cover > 0, arrays.costs, np.inf).min(axis=1, initial=np.inf)
        halves = np.concatenate([arrays.alone * arrays.costs, arrays.shared * cheapest]) / 2
        prices = np.vstack([on_jobs, on_shared]).T
        self._all = np.vstack([prices, halves]), -np.diff(rates, append=0.0)[:, None]
        few = slice(_EVERY // 2, None, _EVERY) if len(rates) > 2 * _EVERY else slice(None)
        self._few = np.vstack([prices[few], halves]), -np.diff(rates[few], append=0.0)[:, None]
        self._size, self._cover = arrays.size, arrays.cover

    def bound(self, open: Floats) -> Floats:
        """A lower bound on the remaining cost for each 0/1 row of jobs left and weights unfound."""
        prices, steps = self._all
        return _area(prices @ open.T, steps)

    def bound_after(self, open: Floats, rows: Ints, jobs: Ints) -> Floats:
        """Like `bound`, for the states in `rows` after each has run its job from `jobs`.

        Only a few of the lines are used. The bound is a little lower, and many times as quick,
        because no row is built for each new state.
        """
        prices, steps = self._few
        sums = (prices @ open.T)[:, rows] - prices[:, jobs]
        if self._cover.size * len(prices) > _MOST_CELLS:
            found = open[rows, self._size :] * self._cover.T[jobs]
            return _area(sums - prices[:, self._size :] @ found.T, steps)
        found = (open[:, self._size :] @ self._found).reshape(-1, len(prices))
        return _area(sums - found.take(rows * self._size + jobs, axis=0).T, steps)

    @cached_property
    def _found(self) -> Floats:
        """A table of the price that a job removes when it finds a shared weight.

        It has a row for each shared weight, and a column for each pair of a job and a rate.
        """
        on_shared = self._few[0][:, self._size :].T
        found: Floats = self._cover[:, :, None] * on_shared[:, None]
        return found.reshape(len(on_shared), self._size * len(self._few[0]))


def _area(sums: Floats, steps: Floats) -> Floats:
    """The area under the lines. `sums` has a row for each rate, so that memory is contiguous."""
    drops = sums[:-1].copy()
    drops[:-1] -= sums[1:-1]
    # Use each line until it meets the next. Any rising choice of these points is valid.
    ends = drops / steps
    np.maximum(ends[0], 0.0, out=ends[0])
    for rate in range(1, len(ends)):
        np.maximum(ends[rate], ends[rate - 1], out=ends[rate])
    # The area, as a sum of one trapezium for each line less the line after it.
    area = np.einsum("ij,ij->j", ends, drops - ends * (steps / 2))
    bound: Floats = (np.maximum(area, 0.0) + sums[-1]) * (1 - 1e-12)
    return bound


def simple_prices(arrays: Arrays) -> DualBound:
    """Build a `DualBound` quickly, without solving a linear programme.

    The price of a weight is that weight times min(1, rate / density), using the highest density
    among the jobs that find it.
    """
    full = arrays.alone + arrays.shared @ arrays.cover
    useful = (full > 0) & (arrays.costs > 0)
    pace = np.divide(arrays.costs, full, out=np.zeros(arrays.size), where=useful)
    densities = 1 / pace[useful] if useful.any() else np.ones(1)
    rates = np.unique(np.quantile(densities, np.linspace(0, 1, 16), method="nearest"))[::-1]
    fastest = np.where(arrays.cover > 0, pace, np.inf).min(axis=1, initial=np.inf)
    return DualBound(
        arrays,
        rates,
        arrays.alone[:, None] * np.minimum(1.0, np.outer(pace, rates)),
        arrays.shared[:, None] * np.minimum(1.0, np.outer(fastest, rates)),
    )
