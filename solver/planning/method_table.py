"""The table of methods: which search plans which kind of problem.

A new method is a module in `solver/methods/` and a row in `METHODS`.
"""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from typing import Any, NamedTuple

from ...kb.model import KnowledgeBase
from ..clock import SearchClock
from ..methods.belief_space.policy import InformationPolicy, RuleOfThumb
from ..methods.budget.planner import Budget, BudgetSearch, best_for_budget
from ..model.problem import Problem
from ..model.state import State
from ..plan import Plan, Replanned
from ..policies.decision_tree import DecisionNode, DecisionTree
from ..policies.orders import LevelOrders
from ..policies.policy import Policy
from ..policies.stages import Stages


class Method(NamedTuple):
    """A row of `METHODS`: which problems a method suits, and its search functions.

    If a function is None, the next row that suits the problem is used for that task.
    """

    suits: Callable[[Problem], bool]
    # Finds the cheapest plan that the time allows.
    plan: Callable[[Problem, SearchClock], Plan]
    # Finds a policy for a session that has left its plan, or returns None to pass that task on.
    # It may only use a `WorkClock`, so that every process gets the same policy.
    replan: Callable[[Plan, State], Replanned | None] | None = None
    # Turns the cheapest plan into the one with the best chance of keeping to a budget.
    plan_for_budget: BudgetSearch | None = None
    # The same in a session. It gets the policy from `replan`, and the cost that is left to spend.
    replan_for_budget: Callable[[Plan, State, Policy, float], Policy] | None = None
    # The policy classes in its plans, so that a stored plan can be read again.
    policies: tuple[type[Policy], ...] = ()


def lazy(path: str, *last: object) -> Callable[..., Any]:
    """The function at this path in `solver/methods/`, imported on its first call.

    The methods need numpy, which a session that only follows a stored plan should not have to load.
    `last` is added to the arguments of each call.
    """
    module, _, name = f"..methods.{path}".rpartition(".")
    return lambda *args: getattr(import_module(module, __package__), name)(*args, *last)


def _plan_by_beliefs(problem: Problem, clock: SearchClock) -> Plan:
    """Plan by a search over beliefs. Where possible, the tree for `_relaxed` is its first guess."""
    tree, bounding = problem.tree, _relaxing_bounds(problem)
    nodes: tuple[DecisionNode, ...] = ()
    bound = 0.0
    has_own_tests = len(tree.untested) < len(tree.weights)
    if not problem.yes_or_no and (bounding or (has_own_tests and not tree.imperfect)):
        simple = cheapest_plan(_relaxed(problem.kb), clock.share(0.08))
        nodes = simple.policy.nodes if isinstance(simple.policy, DecisionTree) else ()
        bound = simple.lower_bound * bounding
    found: Plan = lazy("belief_space.planner.plan_by_beliefs")(problem, clock, nodes, bound)
    return found


def _beliefs_for_budget(cheapest: Plan, budget: Budget, clock: SearchClock) -> tuple[Plan, float]:
    """Plan for a budget by a search over beliefs.

    The plan for `_relaxed` is its first guess, if that plan's bound is valid here.
    """
    problem, simple = cheapest.start.problem, None
    if not problem.yes_or_no and _relaxing_bounds(problem) and not cheapest.start.verdict:
        share = clock.share(0.4)
        simple = cheapest_plan(_relaxed(cheapest.kb), share.share(SHARE_FOR_CHEAPEST))
        simple = plan_within_budget(simple, budget.room, share)
    plan, bound = lazy("budget.beliefs.plan_for_budget")(cheapest, budget, clock, simple)
    return plan, bound


def _relaxed(kb: KnowledgeBase) -> Problem:
    """A simpler problem: no repairs, no `without`, and no tests with several answers."""
    tests = (replace(test, without=(), answers=()) for test in kb.tests)
    causes = (replace(cause, without=()) for cause in kb.causes)
    return Problem(replace(kb, causes=tuple(causes), tests=tuple(tests), symptoms=()), "adaptive")


def _relaxing_bounds(problem: Problem) -> bool:
    """Whether bounds for the `_relaxed` problem are valid here, because it only drops `without`."""
    return not (problem.repairing or problem.tree.answers)


SHARE_FOR_CHEAPEST = 0.3
"""With a budget, the share of the time that goes into finding the cheapest plan first."""

# The first row that suits a problem plans it. The last row suits all and leaves no task out.
METHODS = (
    Method(
        suits=lambda problem: problem.strategy == "levels",
        plan=lazy("levels.planner.plan_levels", lazy("exact_orders.exact_orders")),
        replan=lazy("levels.planner.replan_levels", lazy("exact_orders.exact_orders")),
        plan_for_budget=lazy("budget.levels.plan_for_budget"),
        replan_for_budget=lazy("budget.levels.replan_for_budget"),
        policies=(LevelOrders,),
    ),
    Method(
        suits=lambda problem: problem.tree.imperfect or not problem.yes_or_no,
        plan=_plan_by_beliefs,
        replan=lazy("belief_space.planner.replan_by_beliefs"),
        plan_for_budget=_beliefs_for_budget,
        replan_for_budget=lazy("budget.beliefs.replan_for_budget"),
        policies=(DecisionTree, RuleOfThumb, InformationPolicy),
    ),
    Method(
        suits=lambda problem: True,
        plan=lazy("trees.planner.plan_adaptive"),
        replan=lazy("trees.planner.replan_adaptive"),
        plan_for_budget=lazy("budget.trees.plan_for_budget"),
        replan_for_budget=lazy("budget.trees.replan_for_budget"),
        policies=(DecisionTree,),
    ),
)


def methods_for(problem: Problem) -> list[Method]:
    """The rows that suit a problem, in the order in which they are tried."""
    return [method for method in METHODS if method.suits(problem)]


def cheapest_plan(problem: Problem, clock: SearchClock) -> Plan:
    """The plan with the lowest expected cost that the problem's method finds in the time."""
    return methods_for(problem)[0].plan(problem, clock)


def plan_within_budget(cheapest: Plan, limit: float, clock: SearchClock) -> Plan:
    """The plan most likely to cost `limit` or less. That is `cheapest`, unless one beats it."""
    if isinstance(cheapest.policy, Stages):
        return best_for_budget(cheapest, limit, clock, lazy("budget.stages.plan_for_budget"))
    searches = (method.plan_for_budget for method in methods_for(cheapest.start.problem))
    return best_for_budget(cheapest, limit, clock, next(filter(None, searches)))
