"""Choose the policy that a session follows.

This is the plan's own until the session leaves the plan, and a new one after that.

The same events must lead to the same next step in any process. So a new policy is always made for
the state in which the plan was left, however much later it is asked for, and its search is limited
by counted work and never by the time of day.
"""

from bisect import bisect_left

from ..methods.trees.own_tests import OwnTests
from ..model.scenarios import Scenarios
from ..model.state import State
from ..plan import Plan, Replanned
from ..policies.distribution import rounding
from ..policies.orders import LevelOrders
from ..policies.policy import Decision, Endings, Policy
from ..policies.stages import Stages
from .method_table import methods_for
from .plan_cache import PlanCache

_REPLANS = PlanCache[Replanned](64)


def replan(plan: Plan, state: State) -> Replanned:
    """A new policy for a session that has left its plan. It depends only on the two arguments."""
    if state.reopened and not isinstance(plan.policy, LevelOrders):
        return Replanned(OwnTests.by_ratio(state), False)
    if isinstance(plan.policy, Stages):  # the stages stay, since they are known to keep the limits
        return Replanned(plan.policy, False)
    methods = methods_for(state.problem)
    usual = next(filter(None, (method.replan(plan, state) for method in methods if method.replan)))
    if plan.options.budget is None:
        return usual
    room = plan.options.budget * (1 + rounding(plan.kb)) - state.spent
    if room < 0 or state.reopened:
        return Replanned(usual.policy, False)
    for_budget = next(filter(None, (method.replan_for_budget for method in methods)))
    return Replanned(for_budget(plan, state, usual.policy, room), False)


class SessionPolicy(Policy):
    """A plan's policy, replaced by a new one wherever a session has left the plan.

    It has a decision for every state without a verdict. Making one is cheap: the new policies are
    cached for the `Plan` object, and shared by all sessions and threads that use that object.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    def in_force(self, state: State) -> Replanned:
        """The policy that decides in this state.

        A new policy is made where the session left the plan. Another is made where a policy has no
        decision, or where the weights that it was made for were replaced. Those two happen only
        after results that the policy took to be impossible.
        """
        since = max(state.left_plan_at or 0, state.further_fault_since)
        while True:
            start = state if since == len(state.history) else state.earlier(since)
            current = self._made_for(start)
            if state.running or start is state or _holds(current.policy, start, state):
                return current
            since += 1 + _first_failure(current.policy, start, state)

    def _made_for(self, state: State) -> Replanned:
        if not state.history:
            return Replanned(self._plan.policy, self._plan.optimal)
        if state.running or state.target or state.repeating:  # the cache goes by the history alone
            state = state.earlier(len(state.history))
        return _REPLANS.get(self._plan, state.history, lambda: replan(self._plan, state))

    def decide(self, state: State) -> Decision | None:
        return self.in_force(state).policy.decide(state)

    def position(self, state: State) -> int:
        if state.verdict or state.repeating:  # no policy is asked, and none may exist
            return 0
        return self.in_force(state).policy.position(state)

    def endings(self, state: State, truth: Scenarios | None = None) -> Endings | None:
        if state.verdict or state.repeating:
            return None
        return self.in_force(state).policy.endings(state, truth)

    def remaining(self, state: State, truth: Scenarios | None = None) -> float | None:
        if not state.history and truth is None:
            return self._plan.expected_cost
        return self.in_force(state).policy.remaining(state, truth)


def _holds(policy: Policy, start: State, state: State) -> bool:
    # Once a step is taken back, a move may come to wait for one that was given up.
    if state.skips and state.problem.tree.reverts and not state.given_up <= start.given_up:
        return False
    return state.fallbacks == start.fallbacks and policy.reaches(state)


def _first_failure(policy: Policy, start: State, state: State) -> int:
    """The number of moves after `start` for which the policy was still valid, by bisection."""
    lengths = range(len(start.history) + 1, len(state.history))
    return bisect_left(lengths, True, key=lambda n: not _holds(policy, start, state.earlier(n)))
