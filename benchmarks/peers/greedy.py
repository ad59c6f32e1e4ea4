"""Next, the allowed test with the lowest cost ÷ weight that it would be the first to find."""

import math

from .instance import Answer, Instance


def solve(instance: Instance, seconds: float = math.inf) -> Answer:
    """It does not search, so it ignores the limit."""
    found_by, alive = instance.found_by(), dict(enumerate(instance.scenarios))
    gains = [sum(alive[s][1] for s in found) for found in found_by]
    left, order = set(range(len(gains))), []

    def ratio(test: int) -> tuple[float, int]:
        return instance.costs[test] / gains[test] if gains[test] > 0 else math.inf, test

    while alive:
        best = min((test for test in left if left.isdisjoint(instance.after[test])), key=ratio)
        left.remove(best)
        order.append(best)
        for tests, weight in (alive.pop(s) for s in found_by[best] if s in alive):
            for test in tests:
                gains[test] -= weight
    return Answer(instance.completed(order))


def weighted_cost(instance: Instance, order: list[int]) -> float:
    """The cost of an order times the sum of the weights, as the peers' models count it."""
    paid, spent = {}, 0.0
    for test in order:
        paid[test] = spent = spent + instance.costs[test]
    return sum(weight * min(paid[test] for test in tests) for tests, weight in instance.scenarios)
