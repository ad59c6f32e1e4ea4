"""Every cost that a session can end with if it follows a plan, and how likely each is."""

from dataclasses import replace

from ..evaluation import endings
from ..plan import Plan
from ..planning.replanning import SessionPolicy
from ..policies.distribution import Distribution
from ..policies.policy import Endings

__all__ = ["Distribution", "distribution"]


def distribution(plan: Plan) -> Distribution:
    """The distribution of a plan's cost. Its worst case also covers scenarios of weight 0."""
    kb, prior, policy = plan.kb, plan.start.problem.prior, SessionPolicy(plan)
    found, exact = endings(policy, plan.start)
    unseen, worst = not all(weight for _, weight in prior), 0.0
    if unseen and not kb.tree.imperfect:
        every = endings(policy, plan.start, prior.levelled())
        worst, exact = max(cost for cost, weight in every.costs if weight), exact and every.exact
    spread = Distribution.of(Endings(found, exact), kb, worst)
    # With error rates, a plan has no branch for results that only an unseen cause can give.
    return replace(spread, worst_proven=False) if unseen and kb.tree.imperfect else spread
