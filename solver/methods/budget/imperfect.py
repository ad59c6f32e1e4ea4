"""The policy that is most likely to finish within a budget, for tests that can be wrong."""

from ...clock import SearchClock
from ...evaluation import endings
from ...model.state import State
from ...plan import Plan
from ...policies.decision_tree import DecisionTree
from ...policies.policy import Policy
from ..imperfect.backward_induction import backward_induction
from ..imperfect.belief_arrays import BeliefArrays
from ..imperfect.planner import replan_imperfect
from .planner import Budget


def plan_for_budget(cheapest: Plan, budget: Budget, clock: SearchClock) -> tuple[Plan, float]:
    """Backward induction over all states. If there are too many, the cheapest plan is kept."""
    figures, nodes = backward_induction(BeliefArrays(cheapest.start), clock, budget.room)
    if nodes is None:
        return cheapest, 1.0
    policy = DecisionTree(nodes)
    plan = Plan.of(cheapest.start.problem, policy, figures, 0.0)
    chance = endings(policy, plan.start).within(budget.room)
    return cheapest if policy == cheapest.policy else plan, chance


def replan_for_budget(plan: Plan, state: State, usual: Policy, room: float) -> Policy:
    """The best policy for the rest of the budget if a short search finds it, else a greedy one."""
    return replan_imperfect(plan, state, room).policy
