"""The part of planning for a budget that is the same for every method."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from ...clock import SearchClock
from ...evaluation import endings
from ...model.state import State
from ...plan import BudgetFigures, Plan
from ...policies.distribution import Distribution, rounding
from ...policies.policy import Policy

CHANCE_NOISE = 2e-12
"""Two chances that differ by no more than this count as equal."""


class Budget(NamedTuple):
    """A cost limit, with the figures that every budget search needs."""

    limit: float
    room: float  # the limit plus a margin for the rounding of sums
    chance: float  # the cheapest plan's chance of keeping to the limit


BudgetSearch = Callable[[Plan, Budget, SearchClock], tuple[Plan, float]]
"""Takes the cheapest plan. Returns the plan with the best chance that was found, which may be the
same object, and an upper bound on the chance of any plan."""


def chance_within(plan: Plan, limit: float) -> float:
    """The chance that a diagnosis which follows the plan costs `limit` or less."""
    return Distribution.of(endings(plan.policy, plan.start), plan.kb).within(limit)


def best_for_budget(cheapest: Plan, limit: float, clock: SearchClock, search: BudgetSearch) -> Plan:
    """Run `search`, and return its plan with the `budget` figures filled in.

    A case finishes when its diagnosis ends, with a cause or without one. The plan's own `optimal`
    and `lower_bound` are about expected cost, as for any plan.
    """
    began, before = clock.now(), chance_within(cheapest, limit)
    clock.reserve(2 * (clock.now() - began))  # time to price the result
    budget = Budget(limit, limit * (1 + rounding(cheapest.kb)), before)
    plan, bound = search(cheapest, budget, clock)
    chance = before
    if plan is not cheapest:
        cost, chance = plan.expected_cost, chance_within(plan, limit)
        optimal = cheapest.optimal and cost <= cheapest.expected_cost * (1 + 1e-13)
        least = cost if optimal else min(cost, cheapest.lower_bound)
        plan = replace(plan, optimal=optimal, lower_bound=least)
    bound = min(1.0, bound) if bound > chance + CHANCE_NOISE else chance
    usual = cheapest.expected_cost, before, cheapest.optimal
    return replace(plan, budget=BudgetFigures(limit, chance, bound, *usual))


def likelier_to_fit(usual: Policy, other: Policy | None, state: State, room: float) -> Policy:
    """Return `other` if it is more likely than `usual` to finish within `room`, else `usual`."""
    if other is None:
        return usual
    chance, usual_chance = (endings(policy, state).within(room) for policy in (other, usual))
    return other if chance > usual_chance + CHANCE_NOISE else usual
