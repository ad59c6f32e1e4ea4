"""The solver's entry point: check the options, and make the plan for a case and its limits."""

import math
from dataclasses import replace
from importlib import import_module

from ...kb.case import Case, Facts, case_of, for_case
from ...kb.errors import KnowledgeError, RuleoutError, quoted, suggestion
from ...kb.model import KnowledgeBase
from ..clock import SearchClock
from ..evaluation import evaluate
from ..model.problem import Problem, default_strategy, levels_obstacle
from ..model.state import State
from ..plan import Plan, PlanOptions
from .method_table import SHARE_FOR_CHEAPEST, cheapest_plan, plan_within_budget
from .plan_cache import PlanCache
from .symptoms import Search, seconds_for_case, symptom_savings

TIME_LIMIT = 10.0
STRATEGIES = ("levels", "adaptive", "repair")
NO_STAGED_REPAIRS = (
    "Stages cannot plan repairs yet. To put only the tests in stages, choose the strategy "
    "'levels' or 'adaptive'."
)

_CASE_PLANS = PlanCache[Plan](64)


class OptionError(RuleoutError, ValueError):
    """Raised for an unknown strategy, an invalid limit, or options that cannot be combined."""


def plan(
    kb: KnowledgeBase,
    strategy: str | None = None,
    time_limit: float = TIME_LIMIT,
    *,
    deadline: float | None = None,
    max_stages: int | None = None,
    benches: int | None = None,
    budget: float | None = None,
    facts: Facts | None = None,
    complaint: str | None = None,
    text_model: str | None = None,
) -> Plan:
    """Find the cheapest plan. If `time_limit` seconds run out, return the best plan so far.

    With a `deadline` in minutes or `max_stages`, each level, or under `adaptive` the whole
    diagnosis, runs in stages of at most `benches` tests at once, within those limits. With a
    `budget`, the plan is the one with the best chance of costing no more than that.

    `facts` answer symptoms by their ids, and a `complaint` is free text, read with `text_model` if
    there is one. The plan is then the one for the weights of that case. A list gives a symptom
    several answers.

    The same input gives the same plan, unless the time runs out. Raises a `RuleoutError` if an
    option is invalid, or if the knowledge base cannot be planned with these options.

    >>> import ruleout
    >>> ruleout.plan(ruleout.example("vacuum")).optimal
    True
    """
    case = case_of(kb, facts, complaint, text_model)
    options = PlanOptions(strategy, deadline, max_stages, benches, budget, case)
    return search(kb, options, SearchClock(time_limit))


def search(
    kb: KnowledgeBase, options: PlanOptions, clock: SearchClock, cheapest: Plan | None = None
) -> Plan:
    """Like `plan`, but with a clock through which the caller can watch or stop the search.

    `cheapest` is the plan for the same strategy without limits, if the caller has it already.
    """
    check_options(options, clock.seconds)
    with clock.paused():  # loading numpy could otherwise use up a short time limit
        import_module("numpy")
    if not options.case and (not kb.symptoms or (cheapest and options.budget is None)):
        return _search(kb, options, clock, cheapest)
    weighted = for_case(kb, options.case, options.floor(kb))
    found = _search(weighted, options, clock, None if options.case else cheapest)
    return _with_case(found, kb, options, clock)


def search_again(first: Plan, case: Case, clock: SearchClock, by: Search | None = None) -> Plan:
    """Plan again for other symptoms or another complaint, keeping the options of the `first` plan.

    If no new stages are found within the limits, those of `first` are kept: they meet the limits
    for any weights. `by` replaces `search`, for example to run it in another process.
    """
    kb, options = first.plain_kb, first.options._replace(strategy=first.strategy, case=case)
    try:
        return (by or search)(kb, options, clock)
    except RuleoutError:
        if not options.staged:
            raise
    found = _in_same_stages(first, for_case(kb, case, options.floor(kb)), clock)
    return _with_case(found, kb, options, clock)


def case_plan(first: Plan, case: Case, seconds: float) -> Plan:
    """`search_again` with a cache, which all sessions that began with the `first` plan share."""
    if case == first.options.case:
        return first
    seconds = seconds_for_case(first, seconds)
    return _CASE_PLANS.get(first, case, lambda: search_again(first, case, SearchClock(seconds)))


def _in_same_stages(first: Plan, kb: KnowledgeBase, clock: SearchClock) -> Plan:
    """A plan with the stages of `first`, priced for the weights of `kb`."""
    start = State(Problem(kb, first.strategy, first.policy.most_runs))
    found = Plan.of(start.problem, first.policy, evaluate(first.policy, start), 0.0)
    return _within_limits(found, first.options._replace(case=Case()), clock)


def _with_case(found: Plan, kb: KnowledgeBase, options: PlanOptions, clock: SearchClock) -> Plan:
    """Record the case in a plan, and add what asking each unanswered symptom would save."""
    found = replace(
        found,
        options=found.options._replace(case=options.case, floored=options.floored),
        source=kb if options.case else None,
    )

    def for_answer(weighted: KnowledgeBase, options: PlanOptions, clock: SearchClock) -> Plan:
        try:
            return _search(weighted, options, clock)
        except RuleoutError:
            if not options.staged:
                raise
        return _in_same_stages(found, weighted, clock)

    return replace(found, symptom_savings=symptom_savings(found, for_answer, clock))


def _search(
    kb: KnowledgeBase, options: PlanOptions, clock: SearchClock, cheapest: Plan | None = None
) -> Plan:
    if (
        options.staged
        and options.strategy is None
        and not (kb.tree.repairs or kb.tree.answers or levels_obstacle(kb))
    ):
        options = options._replace(strategy="levels")
    problem = Problem(kb, strategy_for(kb, options.strategy))
    share = clock if options.budget is None else clock.share(SHARE_FOR_CHEAPEST)
    if options.staged:
        return _within_limits(_staged(problem, options, share), options, clock)
    return _within_limits(cheapest or cheapest_plan(problem, share), options, clock)


def _within_limits(found: Plan, options: PlanOptions, clock: SearchClock) -> Plan:
    """Record the limits in a plan. With a budget, first search for the plan likeliest to fit."""
    limits = options._replace(strategy=None)
    if options.staged:
        found = replace(found, options=limits)
    if options.budget is None:
        return found
    return replace(plan_within_budget(found, options.budget, clock), options=limits)


def _staged(problem: Problem, options: PlanOptions, clock: SearchClock) -> Plan:
    # Staging needs numpy.
    from ..methods.staging.adaptive import plan_adaptive_stages
    from ..methods.staging.level import limits_of
    from ..methods.staging.planner import plan_stages

    if problem.repairing:
        raise OptionError(NO_STAGED_REPAIRS)
    limits = limits_of(options.deadline, options.max_stages, options.benches)
    if problem.strategy == "levels":
        return plan_stages(problem, limits, clock)
    return plan_adaptive_stages(cheapest_plan(problem, clock.share(0.4)), limits, clock)


def check_options(options: PlanOptions, seconds: float) -> None:
    """Raise `OptionError` if the time limit or the budget is invalid."""
    if math.isnan(seconds) or seconds < 0:
        raise OptionError(f"The time limit must be 0 seconds or more, not {seconds:g}.")
    if (budget := options.budget) is not None and not 0 <= budget < math.inf:
        raise OptionError(f"The budget must be a cost of 0 or more, not {budget:g}.")


def strategy_for(kb: KnowledgeBase, strategy: str | None) -> str:
    """The strategy that was asked for, or the knowledge base's default if that is None.

    Raises `OptionError` for an unknown name, and `KnowledgeError` if the strategy cannot be used
    with this knowledge base.
    """
    if strategy is None:
        strategy = default_strategy(kb)
    if strategy not in STRATEGIES:
        raise OptionError(
            f"The strategy must be levels, adaptive or repair, not {quoted(strategy)}."
            + suggestion(str(strategy), STRATEGIES)
        )
    if strategy == "levels" and (obstacle := levels_obstacle(kb)):
        raise KnowledgeError(kb.name, f"strategy 'levels' cannot work: {obstacle} Use 'adaptive'.")
    if strategy == "repair" and not kb.tree.repairs:
        raise KnowledgeError(
            kb.name, "strategy 'repair' needs 'repairs', or a leaf with 'fix_cost'."
        )
    return strategy
