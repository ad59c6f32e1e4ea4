"""The best tree when each test separates one scenario from all the others: a single chain."""

import math
from collections.abc import Sequence

from ..sequencing.instance import density


def best_line(weights: Sequence[float], costs: Sequence[float]) -> tuple[float, list[int]]:
    """Order one test for each scenario. Return the sum of weight times cost, and the order.

    One scenario needs no test, as it is found by elimination. If a scenario has no test, which is
    given as an infinite cost, it must be that one. That scenario pays for all the other tests in
    any order, so the ratio rule orders those. Prefix sums then price every choice at once.
    """
    order = sorted(range(len(weights)), key=lambda i: -density(weights[i], costs[i]))
    untested = [i for i in order if costs[i] == math.inf]
    order = [i for i in order if costs[i] < math.inf]
    paid, total, spent = 0.0, 0.0, []
    for i in order:
        spent.append(paid := paid + costs[i])
        total += weights[i] * paid
    if untested:
        return total + weights[untested[0]] * paid, order
    later, changes = 0.0, {}
    for i, before in zip(reversed(order), reversed(spent), strict=True):
        changes[i] = weights[i] * (paid - costs[i] - before) - costs[i] * later
        later += weights[i]
    last = min(changes, key=changes.__getitem__)
    # Priced afresh, since a difference loses all its digits if that test is very dear.
    return best_line(weights, [math.inf if i == last else c for i, c in enumerate(costs)])
