"""Make an `adaptive` plan for tests that can be wrong."""

import math

from ...clock import SearchClock
from ...model.problem import Problem
from ...model.state import State
from ...plan import Plan, Replanned
from ...policies.decision_tree import DecisionTree
from ..trees.planner import replanning_clock
from .backward_induction import backward_induction
from .belief_arrays import BeliefArrays
from .policy import InformationPolicy
from .simulation import greedy_figures


def plan_imperfect(problem: Problem, clock: SearchClock) -> Plan:
    """The proven best policy if there is room for all its states, else the greedy one."""
    model = BeliefArrays(State(problem))
    best, nodes = backward_induction(model, clock.share(0.6))
    if nodes is not None:
        return Plan.of(problem, DecisionTree(nodes), best, best.expected_cost)
    return Plan.of(problem, InformationPolicy(), greedy_figures(model, clock), best.expected_cost)


def replan_imperfect(plan: Plan, state: State, budget: float = math.inf) -> Replanned:
    """The best policy if the plan was one and the search is quick, else the greedy one."""
    if isinstance(plan.policy, DecisionTree):
        model = BeliefArrays(state)
        if nodes := backward_induction(model, replanning_clock(model.table), budget).nodes:
            proven = not state.skips and budget == math.inf
            return Replanned(DecisionTree(nodes, len(state.history)), proven)
    return Replanned(InformationPolicy(state.postponed), False)
