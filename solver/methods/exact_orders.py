"""Optimal `levels` orders when steps may have to be taken back, from the search over beliefs."""

from ..clock import SearchClock
from ..model.state import State
from ..policies.decision_tree import END
from ..policies.orders import Orders
from .belief_space.planner import solve_exactly
from .belief_space.space import StateSpace

_MOST_EXACT = 200  # moves


def exact_orders(state: State, orders: Orders, clock: SearchClock) -> tuple[Orders | None, float]:
    """The cheapest orders, or None if time runs out, and a lower bound on their cost.

    Tests that are never reached keep the order that they have in `orders`.
    """
    tree = state.problem.tree
    if len(tree.costs) > _MOST_EXACT or len(state.working_scenarios) > 10 * _MOST_EXACT:
        return None, 0.0
    found, bound = solve_exactly(StateSpace(state), clock)
    if found is None:
        return None, bound
    nodes, changed, pending = found[0], dict(orders), [(state.level, 0)]
    while pending:
        level, at = pending.pop()
        first = []
        while at != END:
            node = nodes[at]
            first += [node.test] * (node.test in tree.level_of)
            pending += [(node.test, node.children[0])] * (node.test in tree.levels)
            at = node.children[-1]
        changed[level] = tuple(dict.fromkeys((*first, *orders[level])))
    return changed, bound
