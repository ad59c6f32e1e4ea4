"""The plan with the best chance of finishing within a cost limit."""

from dataclasses import replace

from ...analysis.distribution import distribution, rounding
from ...clock import SearchClock, WorkClock
from ...evaluation import Figures, endings, evaluate
from ...model.state import State
from ...plan import BudgetFigures, Plan, PlanOptions
from ...planning.replanning import Replanned
from ...policies.decision_tree import DecisionTree
from ...policies.orders import LevelOrders
from ...policies.policy import Policy
from ...policies.stages import Stages
from .levels import levels_within_budget, replan_orders

_NOISE = 2e-12
_SECONDS_IN_SESSION = 0.2


def plan_within_budget(cheapest: Plan, limit: float, clock: SearchClock) -> Plan:
    """Start from the cheapest plan, which is kept unless another has a better chance.

    A case finishes when its diagnosis ends, with a cause or without one. The plan's own `optimal`
    and `lower_bound` are about expected cost, as for any plan.
    """
    began, before = clock.now(), distribution(cheapest)
    clock.reserve(2 * (clock.now() - began))  # to price the result
    room = limit * (1 + before.rounding)
    if isinstance(cheapest.policy, Stages):
        plan, bound = _stages_within_budget(cheapest, cheapest.policy, room, clock), 1.0
    elif cheapest.strategy == "levels":
        plan, bound = levels_within_budget(cheapest, room, clock)
    elif not cheapest.start.problem.yes_or_no:
        plan, bound = _job_within_budget(cheapest, before.within(limit), room, clock)
    elif cheapest.kb.tree.imperfect:
        plan, bound = _imperfect_within_budget(cheapest, room, clock)
    else:
        from .trees import tree_within_budget

        plan, bound = tree_within_budget(cheapest, limit, room, clock)
    chance = before.within(limit)
    if plan is not cheapest:
        cost, chance = plan.expected_cost, distribution(plan).within(limit)
        optimal = cheapest.optimal and cost <= cheapest.expected_cost * (1 + 1e-13)
        least = cost if optimal else min(cost, cheapest.lower_bound)
        plan = replace(plan, optimal=optimal, lower_bound=least)
    bound = min(1.0, bound) if bound > chance + _NOISE else chance
    usual = cheapest.expected_cost, before.within(limit), cheapest.optimal
    return replace(plan, budget=BudgetFigures(limit, chance, bound, *usual))


def _stages_within_budget(cheapest: Plan, policy: Stages, room: float, clock: SearchClock) -> Plan:
    from ..staging.improve import improved
    from ..staging.level import limits_of

    start, limits = cheapest.start, limits_of(*cheapest.options[1:4])
    best = improved(policy, start, limits, lambda ends: (-ends.within(room), ends.mean), clock)
    return cheapest if best is policy else Plan.of(start.problem, best, evaluate(best, start), 0.0)


def _imperfect_within_budget(cheapest: Plan, room: float, clock: SearchClock) -> tuple[Plan, float]:
    """The proven best policy if there is room for all its states. If not, the cheapest stays."""
    from ..imperfect.backward_induction import backward_induction
    from ..imperfect.belief_arrays import BeliefArrays

    figures, nodes = backward_induction(BeliefArrays(cheapest.start), clock, room)
    if nodes is None:
        return cheapest, 1.0
    policy = DecisionTree(nodes)
    plan = Plan.of(cheapest.start.problem, policy, figures, 0.0)
    return cheapest if policy == cheapest.policy else plan, endings(policy, plan.start).within(room)


def _job_within_budget(
    cheapest: Plan, chance: float, room: float, clock: SearchClock
) -> tuple[Plan, float]:
    """With repairs, `without` or several answers: by a simpler problem, or else over all states.

    If only `without` is new, no plan has a better chance than the best one that ignores it.
    """
    from ...planning.planner import relaxed, search
    from ..beliefs.budget import tree_within_budget
    from ..beliefs.planner import guided
    from ..beliefs.space import StateSpace

    start, tree, best, bound = cheapest.start, cheapest.kb.tree, cheapest, 1.0
    if start.verdict:
        return cheapest, bound

    def offer(policy: Policy, figures: Figures) -> None:
        nonlocal best, chance
        if (gain := endings(policy, start).within(room)) > chance + _NOISE:
            best, chance = Plan.of(start.problem, policy, figures, 0.0), gain

    space = StateSpace(start)
    if not (start.problem.repairing or tree.answers):
        simple = search(
            relaxed(cheapest.kb), PlanOptions("adaptive", budget=room), clock.share(0.4)
        )
        bound = simple.budget.bound if simple.budget else bound
        nodes = simple.policy.nodes if isinstance(simple.policy, DecisionTree) else ()
        if found := guided(space, nodes, "efficient", clock.share(0.3)):
            offer(*found)
    if chance < bound - _NOISE and (exact := tree_within_budget(space, room, clock.share(0.9))):
        offer(DecisionTree(exact[0]), exact[1])
        bound = chance
    return best, bound


def replan_within_budget(plan: Plan, state: State, usual: Policy, limit: float) -> Replanned:
    """The better, for what is left of the budget, of the `usual` new policy and a new search."""
    room = limit * (1 + rounding(plan.kb)) - state.spent
    if room < 0 or state.reopened:
        return Replanned(usual, False)
    if plan.strategy != "levels" and not state.problem.yes_or_no:
        from ..beliefs.budget import tree_within_budget
        from ..beliefs.space import StateSpace

        found = tree_within_budget(StateSpace(state), room, WorkClock(_SECONDS_IN_SESSION))
        return Replanned(DecisionTree(found[0], len(state.history)) if found else usual, False)
    if plan.kb.tree.imperfect:
        from ..imperfect.planner import replan_imperfect

        return replan_imperfect(plan, state, room)
    if isinstance(usual, LevelOrders):
        other: Policy | None = replan_orders(state, usual, room)
    else:
        from .trees import replan_tree_within_budget

        other = replan_tree_within_budget(state, room)
    better = (
        other and endings(other, state).within(room) > endings(usual, state).within(room) + _NOISE
    )
    return Replanned(other if other and better else usual, False)
