"""The method of Epprecht, Brasil and Santos Jr.: overlap groups, and enumeration inside them.

The split into groups does not hold under `after`, so there all feasible orders are enumerated.
Enumeration starts from the greedy order, so that running out of time still leaves a good one.
"""

import math
import sys
import time
from collections.abc import Iterator

from . import greedy
from .instance import Answer, Instance, Scenario

Group = tuple[list[int], list[Scenario]]


def solve(instance: Instance, seconds: float) -> Answer:
    deadline = time.perf_counter() + seconds
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 2 * len(instance.ids) + 100))
    whole = (list(range(len(instance.ids))), instance.scenarios)
    groups = [whole] if any(instance.after) else list(split(instance.costs, *whole))
    # The smallest first, so that a hopeless group does not take the time of the others.
    by_size = sorted(range(len(groups)), key=lambda g: len(groups[g][0]))
    answers = {g: enumerate_orders(part(instance, *groups[g]), deadline) for g in by_size}
    order = [tests[i] for g, (tests, _) in enumerate(groups) for i in answers[g].order]
    return Answer(order, all(answer.proven for answer in answers.values()))


def split(costs: list[float], tests: list[int], scenarios: list[Scenario]) -> Iterator[Group]:
    """The overlap groups in their order, each tightened and split until it splits no more."""
    alone, most = dict.fromkeys(tests, 0.0), dict.fromkeys(tests, 0.0)
    for positive, weight in scenarios:
        for test in positive:
            most[test] += weight
            alone[test] += weight if len(positive) == 1 else 0.0

    def ratio(test: int, weights: dict[int, float]) -> float:
        return costs[test] / weights[test] if weights[test] else math.inf

    chains: list[list[int]] = []
    reach = -math.inf
    for low, high, test in sorted((ratio(t, most), ratio(t, alone), t) for t in tests):
        if low >= reach:
            chains.append([])
        chains[-1].append(test)
        reach = max(reach, high)
    if len(chains) == 1:
        yield tests, scenarios
        return
    for chain in chains:
        # Later groups cannot come first, and earlier ones are known to be negative.
        members = frozenset(chain)
        yield from split(costs, chain, [(s & members, w) for s, w in scenarios if s & members])
        scenarios = [(s, w) for s, w in scenarios if s.isdisjoint(members)]


def part(instance: Instance, tests: list[int], scenarios: list[Scenario]) -> Instance:
    """A group as an instance of its own. Scenarios outside it pay the same under any order."""
    number = {test: i for i, test in enumerate(tests)}
    return Instance(
        ids=[instance.ids[test] for test in tests],
        costs=[instance.costs[test] for test in tests],
        after=[frozenset(number[need] for need in instance.after[test]) for test in tests],
        scenarios=[(frozenset(number[test] for test in s), w) for s, w in scenarios],
    )


def enumerate_orders(group: Instance, deadline: float) -> Answer:
    """Price every feasible order, without pruning. Orders share the work on a common prefix."""
    best = greedy.solve(group).order
    lowest, prefix = greedy.weighted_cost(group, best), []

    def extend(left: list[int], alive: list[Scenario], cost: float) -> bool:
        nonlocal best, lowest
        if not left:
            if cost < lowest:
                best, lowest = prefix.copy(), cost
            return True
        if len(left) > 1 and time.perf_counter() > deadline:
            return False
        weight = sum(w for _, w in alive)
        for i, test in enumerate(left):
            if group.after[test] and not group.after[test].isdisjoint(left):
                continue
            prefix.append(test)
            survivors = [scenario for scenario in alive if test not in scenario[0]]
            if not extend(left[:i] + left[i + 1 :], survivors, cost + group.costs[test] * weight):
                return False
            prefix.pop()
        return True

    finished = extend(best, group.scenarios, 0.0)
    return Answer(best, finished)
