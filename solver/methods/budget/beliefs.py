"""The policy that is most likely to fit a budget, found by a search over beliefs."""

from ...clock import SearchClock, WorkClock
from ...evaluation import Figures, endings
from ...model.state import State
from ...plan import Plan
from ...policies.decision_tree import DecisionTree
from ...policies.policy import Policy
from ..belief_space.budget import tree_within_budget
from ..belief_space.planner import guided
from ..belief_space.space import StateSpace
from .planner import CHANCE_NOISE, Budget

_SECONDS_IN_SESSION = 0.2


def plan_for_budget(
    cheapest: Plan, budget: Budget, clock: SearchClock, relaxed: Plan | None = None
) -> tuple[Plan, float]:
    """Return the plan most likely to fit the budget, and an upper bound on any plan's chance.

    The `relaxed` plan is tried first. If it is not proven best, all states are searched.

    `relaxed` is a plan for the same budget that ignores `without`. Taking steps back only adds
    costs, so the bound on its chance holds here too.
    """
    start, room, best, chance, bound = cheapest.start, budget.room, cheapest, budget.chance, 1.0
    if start.verdict:
        return cheapest, bound

    def offer(policy: Policy, figures: Figures) -> None:
        nonlocal best, chance
        if (gain := endings(policy, start).within(room)) > chance + CHANCE_NOISE:
            best, chance = Plan.of(start.problem, policy, figures, 0.0), gain

    space = StateSpace(start)
    if relaxed:
        bound = relaxed.budget.bound if relaxed.budget else bound
        nodes = relaxed.policy.nodes if isinstance(relaxed.policy, DecisionTree) else ()
        if found := guided(space, nodes, "efficient", clock.share(0.3)):
            offer(*found)
    unproven = chance < bound - CHANCE_NOISE
    if unproven and (exact := tree_within_budget(space, room, clock.share(0.9))):
        offer(DecisionTree(exact[0]), exact[1])
        bound = chance
    return best, bound


def replan_for_budget(plan: Plan, state: State, usual: Policy, room: float) -> Policy:
    """The best tree for the rest of the budget if a short search finds it, else `usual`."""
    found = tree_within_budget(StateSpace(state), room, WorkClock(_SECONDS_IN_SESSION))
    return DecisionTree(found[0], len(state.history)) if found else usual
