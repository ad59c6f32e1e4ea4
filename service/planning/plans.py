"""A plan for a knowledge base, stored or new, and the figures that it is compared with."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ...kb.model import KnowledgeBase
from ...solver.analysis import explain
from ...solver.analysis.given_order import given_plan
from ...solver.analysis.holdout import cost_on
from ...solver.clock import Progress, SearchClock
from ...solver.methods.staging.minutes import minutes_in_all
from ...solver.model.scenarios import Scenarios
from ...solver.plan import Plan, PlanOptions
from ...solver.planning import planner as planning
from ..access.workspace import Workspace
from ..knowledge.catalog import Found

Planner = Callable[[KnowledgeBase], Plan]
"""Plans a knowledge base with the caller's options and time limit. It may be called many times."""

_SECONDS_TO_COMPARE, _QUICK_SECONDS = 1.0, 0.05


def clock_for(
    seconds: float | None, watcher: Callable[[Progress], None] | None = None
) -> SearchClock:
    """Return a search clock for a time limit, or the default one for None.

    Raises OptionError if the limit is not valid.
    """
    seconds = planning.TIME_LIMIT if seconds is None else seconds
    planning.check_options(PlanOptions(), seconds)
    return SearchClock(seconds, watcher)


def quick_plan(kb: KnowledgeBase) -> Plan:
    """Plan without symptoms in a very short time, for comparing many knowledge bases."""
    return planning.search(replace(kb, symptoms=()), PlanOptions(), SearchClock(_QUICK_SECONDS))


def plan_for(workspace: Workspace, found: Found, options: PlanOptions, clock: SearchClock) -> Plan:
    """Plan a knowledge base. The database is used only for a stored version, to reuse its plan."""
    if found.version is None:
        return planning.search(found.kb, options, clock)
    return reusable_plan(workspace, found.kb, options, clock)


def reusable_plan(
    workspace: Workspace, kb: KnowledgeBase, options: PlanOptions, clock: SearchClock
) -> Plan:
    """Plan through the store, which runs the search and keeps the plan if `kb` is stored."""
    return workspace.store("see_sessions").plan_with(kb, options, clock)


@dataclass(frozen=True)
class Comparison:
    """The costs of alternatives to a plan. The `given` figures are for the user's own order.

    The minutes are the duration of the plan and of that order if every result is negative. A plan
    with repairs is compared only with diagnosing first and then repairing.
    """

    cost_of_everything: float | None
    cost_diagnosing_first: float | None
    cost_in_file_order: float | None
    other_strategy: Plan | None
    given_cost: float | None
    given_by_case: dict[str, float]
    minutes: float | None
    given_minutes: float | None


def compare(plan: Plan, order: str | None, time_limit: float) -> Comparison:
    """Price the alternatives to a plan, in a small share of `time_limit`.

    A plan in stages is not compared with the other strategy, whose plan would ignore the limits.
    """
    given = None if order is None else given_plan(plan, order)
    seconds = min(_SECONDS_TO_COMPARE, 0.05 * time_limit)
    repairing = plan.strategy == "repair"
    return Comparison(
        None if repairing else explain.cost_of_everything(plan.kb),
        explain.cost_diagnosing_first(plan) if repairing else None,
        None if repairing else explain.cost_in_file_order(plan.kb),
        None if repairing or plan.options.staged else explain.other_strategy(plan, seconds),
        given.expected_cost if given else None,
        costs_by_case(given) if given else {},
        minutes_in_all(plan) if given and not repairing else None,
        minutes_in_all(given) if given and not repairing else None,
    )


def chance_of_no_fault(kb: KnowledgeBase) -> float:
    """The share of cases in which nothing is wrong."""
    return kb.no_fault and kb.no_fault / Scenarios.prior(kb).total


def costs_by_case(plan: Plan) -> dict[str, float]:
    """Return the expected cost when there is a fault, and when there is none.

    The result is empty unless both can occur and the plan's figures are exact. It is always empty
    for strategy `repair`, in which every case has a fault.
    """
    if not (plan.kb.no_fault and plan.exact) or plan.strategy == "repair":
        return {}
    sound = cost_on(plan, {frozenset(): 1.0})
    return split_cost(plan.expected_cost, sound, chance_of_no_fault(plan.kb))


def split_cost(overall: float, sound: float, chance_sound: float) -> dict[str, float]:
    """Split an expected cost into that with a fault and that without. Empty unless both occur."""
    if not 0 < chance_sound < 1:
        return {}
    faulty = (overall - chance_sound * sound) / (1 - chance_sound)
    return {"cost_faulty": max(0.0, faulty), "cost_sound": sound}
