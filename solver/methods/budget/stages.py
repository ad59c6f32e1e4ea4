"""The stages that are most likely to finish within a budget."""

from ...clock import SearchClock
from ...evaluation import evaluate
from ...plan import Plan
from ...policies.policy import Endings
from ...policies.stages import Stages
from ..staging.improve import improved
from ..staging.level import limits_of
from .planner import Budget


def plan_for_budget(cheapest: Plan, budget: Budget, clock: SearchClock) -> tuple[Plan, float]:
    """Improve the chance of a staged plan by local search. This proves no bound below 1."""
    start, policy, options = cheapest.start, cheapest.policy, cheapest.options
    assert isinstance(policy, Stages)

    def score(endings: Endings) -> tuple[float, float]:
        return -endings.within(budget.room), endings.mean

    limits = limits_of(options.deadline, options.max_stages, options.benches)
    if (best := improved(policy, start, limits, score, clock)) is policy:
        return cheapest, 1.0
    return Plan.of(start.problem, best, evaluate(best, start), 0.0), 1.0
