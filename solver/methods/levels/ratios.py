"""The ratio rule, for a level whose causes exclude each other and need nothing first.

Swapping two neighbours that are out of order always gains, so sorting is optimal. Tests never
seen positive go last, the cheapest first, and ties keep the file's order.
"""

from collections.abc import Set
from itertools import accumulate
from operator import mul

import numpy as np

from ..sequencing.instance import density

_MANY = 5000  # tests; from this number on, sorting with numpy is quicker


def by_ratio(
    ids: list[str], weights: list[float], costs: list[float], leave_out: Set[str]
) -> tuple[float, tuple[str, ...]]:
    """Sort tests by weight per cost. Return the sum of weight times cost paid, and the order."""
    if len(ids) >= _MANY and not leave_out:
        return _in_arrays(ids, weights, costs)
    rates = [density(w, c) if w else -1 - c for w, c in zip(weights, costs, strict=True)]
    ranking = sorted(range(len(ids)), key=rates.__getitem__, reverse=True)
    if leave_out:
        ranking = [place for place in ranking if ids[place] not in leave_out]
    paid = accumulate(map(costs.__getitem__, ranking))
    total = sum(map(mul, map(weights.__getitem__, ranking), paid))
    return total, tuple(map(ids.__getitem__, ranking))


def _in_arrays(
    ids: list[str], weights: list[float], costs: list[float]
) -> tuple[float, tuple[str, ...]]:
    weight, cost = np.array(weights), np.array(costs)
    with np.errstate(all="ignore"):
        rates = np.where(weight > 0, weight / cost, -1 - cost)
    ranking = np.argsort(-rates, kind="stable")
    total = float((weight[ranking] * np.cumsum(cost[ranking])).sum())
    return total, tuple(np.array(ids, dtype=object)[ranking].tolist())
