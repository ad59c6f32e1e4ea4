"""The figures that explain a `levels` plan, and the costs of simpler strategies to compare."""

from collections.abc import Iterator
from dataclasses import dataclass

from ...kb.errors import KnowledgeError
from ...kb.model import KnowledgeBase
from ...kb.tree import TOP
from ..clock import SearchClock, WorkClock
from ..methods.belief_space.planner import guided
from ..methods.belief_space.space import StateSpace
from ..methods.levels.layout import Layout
from ..methods.levels.search import Context, Level, LevelSearch
from ..methods.sequencing.groups import overlap_groups
from ..methods.trees.planner import plan_adaptive
from ..methods.trees.size import too_large
from ..model.problem import Problem, levels_obstacle
from ..model.state import State
from ..plan import Plan, PlanOptions
from ..planning.method_table import cheapest_plan
from ..planning.planner import search as search_plan
from ..policies.orders import LevelOrders, negative_path, orders_of

_MOST_COMPARED = 2000
_SECONDS_DIAGNOSING = 0.3


@dataclass(frozen=True)
class Row:
    """A test or step in a level's table.

    `chance` is the probability that it is the first positive, given that the level is opened.
    """

    id: str
    cost: float
    chance: float
    ratio: float | None
    overlap_group: int | None


@dataclass(frozen=True)
class LevelTable:
    """One level in the plan's order, and the probability that it is opened."""

    level: str
    reached: float
    rows: list[Row]


def level_tables(plan: Plan) -> Iterator[LevelTable]:
    """The top level, then each group's level in the order in which the plan comes to it."""
    tree, prior = plan.kb.tree, plan.start.problem.prior
    search = LevelSearch(Layout(plan.kb, prior), SearchClock(0))
    pending = [(Context(TOP), prior.total, frozenset[str]())]
    while pending:
        context, weight, in_force = pending.pop()
        layout, order = search.layout, orders_of(plan.policy)[context.level]
        finds = layout.overlaps_found(context.level)
        groups = _overlap_groups(Level(search, context, list(order))) if finds else {}
        ruled_out, done = set(context.ruled_out), {*context.done, *in_force}
        rows, below = [], []
        for id in negative_path(tree, order, set(done)):
            fresh = [number for number in finds.get(id, ()) if number not in ruled_out]
            own = tree.level_of.get(id) == context.level
            gain = own * layout.alone.get(id, 0.0) + sum(layout.overlap_weights[n] for n in fresh)
            if own and id in tree.levels:
                steps = frozenset(done.intersection(tree.revert_of))
                below.append((search.entry(id, ruled_out, done), gain, steps))
            ruled_out.update(fresh)
            tree.mark_done(id, done)
            cost, chance = tree.moves[id], gain / weight if weight else 0.0
            rows.append(Row(id, cost, chance, cost / chance if chance else None, groups.get(id)))
        yield LevelTable(context.level, weight / prior.total, rows)
        pending += reversed(below)


def _overlap_groups(level: Level) -> dict[str, int]:
    groups = (jobs for jobs, _ in overlap_groups(level.instance, SearchClock(1.0)))
    return {level.ids[job]: number for number, jobs in enumerate(groups, 1) for job in jobs}


def cost_of_everything(kb: KnowledgeBase) -> float:
    """Return the cost of running every test, including the steps and reverts that they need.

    The tests that need the fewest steps in force are run first.
    """
    tree = kb.tree
    tests = [id for id in tree.costs if tree.kinds[id] != "preparation"]
    if not tree.stateful:
        run = set(tree.with_prerequisites(tests))
        return sum(cost for id, cost in tree.costs.items() if id in run)
    paid, done = 0.0, set[str]()
    tests.sort(key=lambda id: len(tree.revert_of.keys() & tree.prerequisites(id, ())))
    for test in tests:
        for id in () if test in done else tree.route(test, done):
            paid += tree.moves[id]
            tree.mark_done(id, done)
    return paid


def cost_diagnosing_first(plan: Plan) -> float | None:
    """The expected cost of a job if repairs begin only when no test can narrow the cause down.

    None if that policy has too many branches to price quickly.
    """
    if plan.start.verdict:
        return 0.0
    found = guided(StateSpace(plan.start), (), "diagnose first", WorkClock(_SECONDS_DIAGNOSING))
    return found.figures.expected_cost if found else None


def cost_in_file_order(kb: KnowledgeBase) -> float | None:
    """The expected cost of running each level as the file lists it, if `levels` can work."""
    if levels_obstacle(kb):
        return None
    orders = {level: tuple(ids) for level, ids in kb.tree.levels.items()}
    return LevelOrders(orders).endings(State(Problem(kb, "levels"))).mean


def other_strategy(plan: Plan, seconds: float) -> Plan | None:
    """A quick plan to compare with: `levels` for an `adaptive` plan, and otherwise `adaptive`.

    None if the knowledge base is large, or cannot be planned with both strategies.
    """
    kb = plan.kb
    if levels_obstacle(kb) or len(kb.causes) + len(kb.overlaps) > _MOST_COMPARED or too_large(kb):
        return None
    if plan.strategy == "adaptive":
        return cheapest_plan(Problem(kb, "levels"), SearchClock(seconds))
    if not Problem(kb, "adaptive").yes_or_no:
        try:
            return search_plan(kb, PlanOptions("adaptive"), SearchClock(seconds))
        except KnowledgeError:  # it is too large for that strategy
            return None
    return plan_adaptive(Problem(kb, "adaptive"), SearchClock(seconds), plan)
