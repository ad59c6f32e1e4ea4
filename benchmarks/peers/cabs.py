"""didppy's complete anytime beam search, on a dynamic programme over the tests that are left.

The greedy cost is its primal bound, and the greedy order its answer if it finds no cheaper one.
"""

import time

import didppy as dp

from . import greedy
from .instance import Answer, Instance

MOST_FOR_PAIRS = 200
"""Tests. Beyond this, the dual bound's sum over pairs is too slow to work out at each state."""


def solve(instance: Instance, seconds: float) -> Answer:
    deadline = time.perf_counter() + seconds
    start = greedy.solve(instance).order
    solution = dp.CABS(
        build(instance),
        primal_bound=greedy.weighted_cost(instance, start),
        time_limit=max(deadline - time.perf_counter(), 1e-3),
        quiet=True,
    ).search()
    order = [int(transition.name) for transition in solution.transitions] or start
    # "Infeasible" means that no order is below the primal bound.
    return Answer(instance.completed(order), solution.is_optimal or solution.is_infeasible)


def build(instance: Instance) -> dp.Model:
    """A test costs its price times the weight of the scenarios that are not found yet."""
    costs, scenarios = instance.costs, instance.scenarios
    model = dp.Model(float_cost=True)
    test_type = model.add_object_type(number=len(costs))
    scenario_type = model.add_object_type(number=len(scenarios))
    left = model.add_set_var(object_type=test_type, target=list(range(len(costs))))
    alive = model.add_set_var(object_type=scenario_type, target=list(range(len(scenarios))))
    weights = model.add_float_table([weight for _, weight in scenarios])
    unfound = model.add_float_state_fun(weights[alive])
    model.add_base_case([alive.is_empty()])

    needed = set().union(*instance.after)
    for test, numbers in enumerate(instance.found_by()):
        found = model.create_set_const(object_type=scenario_type, value=numbers)
        conditions = [left.contains(test), *(~left.contains(t) for t in instance.after[test])]
        if test not in needed:  # then it is of use only while it can find something
            conditions.append(~(alive & found).is_empty())
        model.add_transition(
            dp.Transition(
                name=str(test),
                cost=costs[test] * unfound + dp.FloatExpr.state_cost(),
                preconditions=conditions,
                effects=[(left, left.remove(test)), (alive, alive - found)],
            )
        )

    # Each scenario pays at least for the cheapest test that finds it.
    bound = model.add_float_table([w * min(costs[t] for t in s) for s, w in scenarios])[alive]
    alone = [0.0] * len(costs)
    for tests, weight in scenarios:
        if len(tests) == 1:
            alone[min(tests)] += weight
    if any(alone) and len(costs) <= MOST_FOR_PAIRS:
        # Of any two causes that occur alone, one also pays for the test of the other.
        tests = range(len(costs))
        pairs = [
            [min(costs[i] * alone[j], costs[j] * alone[i]) if i < j else 0.0 for j in tests]
            for i in tests
        ]
        bound = bound + model.add_float_table(pairs)[left, left]
    model.add_dual_bound(bound)
    return model
