"""Quick estimates of what the repairs will cost if no further test is run."""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from .worth import Worth


class Repairs(NamedTuple):
    """The cost of each repair in each state. A repair that cannot be done costs infinity.

    `left` flags those that can still help. `trying` is the cost with the retest, and `testing` that
    of a test for exactly what the repair fixes. `escalating` has one cost for each state.
    """

    left: Flags
    trying: Floats
    testing: Floats
    escalating: Floats

    def take(self, which: Ints) -> "Repairs":
        """Select the rows of some states."""
        return Repairs._make(column[which] for column in self)


def by_sorting(worth: Worth, weights: Floats, repairs: Repairs) -> Floats:
    """For each state, the expected cost of repairing in a fixed order of chance per cost.

    A row of `weights` need not sum to 1, and its cost is scaled by its sum.
    """
    total, gains = weights.sum(1, keepdims=True), worth.shares(weights, repairs.left)
    used = np.flatnonzero(gains.any(0))
    gains, trying, testing = gains[:, used], repairs.trying[:, used], repairs.testing[:, used]
    by_test = testing < trying * (1 - gains / (total + 1e-300))
    costs = np.where(by_test, testing, trying) * (gains > 0)
    order = np.argsort(-gains / (costs + 1e-100), axis=1, kind="stable")
    order += np.arange(len(order))[:, None] * len(used)
    gains, costs, mending = (
        gains.take(order),
        costs.take(order),
        (by_test * gains * trying).take(order),
    )
    left = (total - np.cumsum(gains, 1)).clip(0)
    paid = costs * (left + gains) + mending
    if np.isinf(repairs.escalating).all():
        whole: Floats = paid.sum(1)
        return whole
    price = np.minimum(repairs.escalating, 1e100)[:, None]
    stopping = np.minimum(
        (np.cumsum(paid, 1) + price * left).min(1, initial=np.inf), (price * total)[:, 0]
    )
    least: Floats = np.where(np.isinf(repairs.escalating), paid.sum(1), stopping)
    return least


def by_running(worth: Worth, weights: Floats, repairs: Repairs) -> Floats:
    """Like `by_sorting`, but choose the best repair anew after each one that fails."""
    left, paid, rows = repairs.left.copy(), np.zeros(len(weights)), np.arange(len(weights))
    price = np.minimum(repairs.escalating, 1e100)
    stopping = price * weights.sum(1)
    while len(rows):
        gains = worth.progress(weights) * left[rows]
        best, going = (gains / (repairs.trying[rows] + 1e-100)).argmax(1), gains.any(1)
        rows, best, weights = rows[going], best[going], weights[going]
        paid[rows] += weights.sum(1) * repairs.trying[rows, best]
        weights = weights * worth.fails[best]
        left[rows, best] = False
        stopping[rows] = np.minimum(stopping[rows], paid[rows] + price[rows] * weights.sum(1))
    return np.where(np.isinf(repairs.escalating), paid, stopping)
