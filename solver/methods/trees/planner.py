"""Make an `adaptive` plan for perfect tests."""

from ....kb.tree import TOP
from ...clock import SearchClock, WorkClock
from ...evaluation import Figures
from ...model.problem import Problem, levels_obstacle
from ...model.state import State
from ...plan import Plan, Replanned
from ...policies.decision_tree import END, DecisionNode, DecisionTree
from ...policies.orders import Orders, orders_of
from ..levels.planner import plan_levels
from .ambiguity_groups import ambiguity_groups
from .dependency_matrix import DependencyMatrix, matrix_in, prior_matrix
from .greedy import Branch, Move, greedy, grow, in_order, remaining, shortlisted
from .improve import best_tree

# A technician waits for a new plan. A small problem gets time for a proof, any other an instant.
_SMALL, _SEARCHED = 40, 300
_SECONDS_FOR_PROOF, _INSTANT = 1.0, 0.03


def plan_adaptive(problem: Problem, clock: SearchClock, levels: Plan | None = None) -> Plan:
    """The cheapest tree found in the time. Pass the `levels` plan if it is already known."""
    kb, table = problem.kb, prior_matrix(problem.kb)

    def from_levels() -> Branch | None:
        if levels_obstacle(kb):
            return None
        plan = levels or plan_levels(Problem(kb, "levels"), clock.share(0.95))
        return tree_of_orders(table, orders_of(plan.policy))

    root, bound = best_tree(table, clock, from_levels)
    unclear = sum(weight for alike in ambiguity_groups(kb) for _, weight in alike)
    figures = Figures(remaining(root), p_inconclusive=unclear / table.weight)
    return Plan.of(problem, to_policy(table, root), figures, bound)


def replanning_clock(table: DependencyMatrix) -> WorkClock:
    """Return the clock that limits a search for a new plan during a session."""
    return WorkClock(_SECONDS_FOR_PROOF if len(table.rows) <= _SMALL else _INSTANT)


def replan_adaptive(plan: Plan, state: State) -> Replanned:
    """Make a new decision tree from this state.

    A skipped test is used only if no other can help.
    """
    table, proven = matrix_in(state), False
    if len(table.rows) > _SEARCHED:
        root = greedy(shortlisted(table))
    elif table.postponed is None:
        root, bound = best_tree(table, replanning_clock(table))
        proven = bound == remaining(root) and not state.given_up
    else:
        first = best_tree(table.without(table.postponed), replanning_clock(table))[0]
        root = completed(table, first)
    return Replanned(to_policy(table, root, len(state.history)), proven)


def completed(table: DependencyMatrix, root: Branch | None) -> Branch | None:
    """Complete a tree that was built without some tests.

    Branches that end too soon grow greedily.
    """
    return grow(table, root, _followed)


def _followed(table: DependencyMatrix, branch: Branch | None) -> Branch | Move[Branch | None]:
    if branch:
        return branch.test, branch.negative, branch.positive
    rest = greedy(table)
    assert rest  # the table has not ended
    return rest


def tree_of_orders(table: DependencyMatrix, orders: Orders) -> Branch | None:
    """Convert `levels` orders to a tree that leaves out tests whose result is known.

    No case costs more than under the orders. Each group's test is followed by the tests below it.
    """
    number = {id: place for place, id in enumerate(table.ids)}
    order, pending = [], list(reversed(orders[TOP]))
    while pending:
        order.append(number[id := pending.pop()])
        pending += reversed(orders.get(id, ()))
    return in_order(table, order)


def to_policy(table: DependencyMatrix, root: Branch | None, since: int = 0) -> DecisionTree:
    """Convert a search's tree to a `DecisionTree`, whose tests are named by id."""
    branches, nodes = [root] if root else [], []
    for branch in branches:
        places = []
        for child in (branch.negative, branch.positive):
            places.append(len(branches) if child else END)
            branches += [child] if child else []
        onward = (branch.chance, 1 - branch.chance), (places[1], places[0])
        nodes.append(DecisionNode(table.ids[branch.test], branch.price, branch.remaining, *onward))
    return DecisionTree(tuple(nodes), since)
