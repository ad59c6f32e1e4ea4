"""Plan tests that run at the same time: within limits, or as a trade-off of cost and time."""

from dataclasses import dataclass

from ...kb.case import for_case
from ...kb.model import KnowledgeBase
from ...kb.tree import TOP
from ...solver.clock import SearchClock
from ...solver.methods.staging.level import StagedLevel, Staging, limits_of
from ...solver.methods.staging.minutes import minutes_in_all, minutes_of
from ...solver.model.problem import levels_obstacle
from ...solver.plan import Plan, PlanOptions
from ...solver.planning.planner import NO_STAGED_REPAIRS, OptionError, search, strategy_for
from .plans import chance_of_no_fault, costs_by_case, split_cost


@dataclass(frozen=True)
class Stagings:
    """Ways to group one level's tests into stages, in which they run at the same time.

    `best` is the cheapest within the limits. Without a limit, `trade_off` lists the cheapest
    staging for each duration, and `complete` says whether that list is proven to miss none.
    `first_in_order[k]` runs k tests one by one and then the rest together. `minutes` has each
    test's duration, if known. A case without a fault has the chance `chance_sound` and costs
    `cost_sound`. If a level cannot be staged alone, the figures are those of the whole `plan`.
    """

    best: Staging
    trade_off: list[Staging]
    complete: bool
    first_in_order: dict[int, Staging]
    minutes: dict[str, float | None]
    chance_sound: float
    cost_sound: float
    plan: Plan | None = None

    @property
    def timed(self) -> bool:
        """Whether every test has a duration. Otherwise stages are counted."""
        return None not in self.minutes.values()

    def costs_by_case(self, staging: Staging) -> dict[str, float]:
        """Return a staging's expected cost with a fault and without one.

        Empty unless both can occur.
        """
        return split_cost(staging.expected_cost, self.cost_sound, self.chance_sound)


def stagings(
    kb: KnowledgeBase, options: PlanOptions, clock: SearchClock, level: str = TOP
) -> Stagings:
    """Find stagings for the top level, or for the group `level`. Raises OptionError."""
    if strategy_for(kb, options.strategy) == "repair":
        raise OptionError(NO_STAGED_REPAIRS)
    limits = limits_of(options.deadline, options.max_stages, options.benches)
    limited = options.deadline is not None or options.max_stages is not None
    by_level = options.strategy in (None, "levels") and options.budget is None
    adaptive = options.strategy is None and (kb.tree.answers or levels_obstacle(kb))
    if not by_level or (limited and not level and adaptive):
        if level or not limited:
            raise OptionError(
                "With a budget or strategy 'adaptive', stages are planned for the whole diagnosis "
                "and need a limit. Give a deadline or a number of stages, and do not name a level."
            )
        return _of_plan(search(kb, options, clock))
    kb = for_case(kb, options.case, options.floor(kb))
    staged = StagedLevel(kb, level, limits.benches, clock)
    minutes = {id: minutes_of(kb, id) for id in staged.ids}
    sound = staged.task.never, sum(kb.tree.costs[id] for id in staged.ids)
    if not limited:
        points, complete = staged.trade_off()
        return Stagings(points[-1], points, complete, staged.compromises(), minutes, *sound)
    return Stagings(staged.cheapest(limits), [], False, {}, minutes, *sound)


def _of_plan(plan: Plan) -> Stagings:
    """Describe a plan's stages as `Stagings`, for the path on which every result is negative."""
    best = Staging(
        stages=plan.stages,
        expected_cost=plan.expected_cost,
        lower_bound=plan.lower_bound,
        optimal=plan.optimal,
        minutes=minutes_in_all(plan),
    )
    minutes = {id: minutes_of(plan.kb, id) for id in plan.order}
    cases = costs_by_case(plan)
    sound = (chance_of_no_fault(plan.kb), cases["cost_sound"]) if cases else (0.0, 0.0)
    return Stagings(best, [], False, {}, minutes, *sound, plan)
