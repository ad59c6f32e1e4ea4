"""What a user's own order costs: `a,b,c+d`, where `+` joins tests that run at the same time."""

from collections.abc import Iterable
from dataclasses import replace

from ...kb.errors import RuleoutError, quoted, suggestion
from ...kb.model import KnowledgeBase
from ...kb.tree import TOP, Tree
from ..clock import SearchClock
from ..evaluation import Figures, expected_cost
from ..methods.levels.layout import Layout
from ..methods.trees.dependency_matrix import prior_matrix
from ..methods.trees.greedy import in_order, remaining
from ..methods.trees.planner import to_policy
from ..model.problem import Problem, levels_obstacle
from ..model.scenarios import Scenarios
from ..model.state import State
from ..plan import Plan
from ..planning.method_table import cheapest_plan
from ..policies.orders import LevelOrders, orders_of
from ..policies.policy import Endings, Policy
from ..policies.stages import LevelStages
from .given_sequence import Turn, plan_in_turn, with_retests

Given = list[tuple[str, ...]]
_STEPS, _REPEATED = ("preparation", "revert"), ("revert", "retest")


class OrderError(RuleoutError, ValueError):
    """Raised for an order that cannot be followed or priced."""

    def __init__(self, reason: str) -> None:
        super().__init__(f"The order given {reason}")


class _WalkedStages(LevelStages):
    """`LevelStages` that the general evaluator prices, so that the cost includes needed reverts."""

    def endings(self, state: State, truth: Scenarios | None = None) -> Endings | None:
        return None


def given_plan(best: Plan, text: str) -> Plan:
    """The plan that follows a user's order. Levels that it does not name get their best order.

    Raises `OrderError` if the order is incomplete, or breaks a condition.
    """
    kb, tree = best.kb, best.kb.tree
    stages = _parse(tree, text)
    named = [id for stage in stages for id in stage]
    if best.strategy != "repair" and (jobs := set(named) - Problem(kb, "levels").costs.keys()):
        raise OrderError(f"names {quoted(min(jobs))}, which belongs to strategy 'repair'.")
    _check_precedence(tree, stages)
    # Whether the order itself takes a step back, or does one again.
    undoing = len(set(named)) < len(named) or not tree.reverts.keys().isdisjoint(named)
    joined = len(named) > len(stages)
    if best.strategy == "repair":
        return _as_job(Problem(kb, "repair"), stages)
    if levels_obstacle(kb) or any(tree.kinds[id] == "extra" for id in named):
        if (problem := Problem(kb, "adaptive")).yes_or_no and not undoing:
            return _as_tree(kb, stages)
        _require(filter(tree.covers, tree.costs), stages)
        return _in_turn(problem, {TOP: _turns(tree, stages)})
    problem, schedule = Problem(kb, "levels"), _by_level(tree, stages)
    base = best if orders_of(best.policy) else cheapest_plan(problem, SearchClock(1.0))
    orders = orders_of(base.policy)
    policy: Policy
    whole = {level: tuple(schedule.get(level) or zip(ids)) for level, ids in orders.items()}
    stepped = any(tree.kinds[id] in _STEPS for id in named)
    if undoing or (tree.stateful and stepped and not joined):
        return _in_turn(problem, {level: _turns(tree, given) for level, given in whole.items()})
    if (joined or not tree.stateful) and not Layout(kb, problem.prior).reaches_across():
        _check_without(tree, schedule.values())
        policy = (_WalkedStages if tree.stateful else LevelStages)(whole)
    elif joined:
        raise OrderError("cannot join tests with '+', as an 'after' names a test on another level.")
    else:
        mine = {lv: tuple(i for (i,) in ids if i in tree.level_of) for lv, ids in schedule.items()}
        policy = LevelOrders({**orders, **mine})
    plan = Plan.of(
        problem, policy, Figures(expected_cost(policy, State(problem))), base.lower_bound
    )
    return replace(plan, optimal=False)


def _parse(tree: Tree, text: str) -> Given:
    stages: Given = []
    seen: set[str] = set()
    steps = {id for id in tree.costs if tree.kinds[id] == "preparation"} if tree.repairs else set()
    for part in _split(tree, text, ","):
        stages.append(tuple(_split(tree, part, "+")))
        for id in stages[-1]:
            if not id:
                raise OrderError(
                    "has an empty place where an id should be. Write it like this: a,b,c+d."
                )
            if id not in tree.moves:
                what = "test or repair" if tree.repairs else "test"
                raise OrderError(
                    f"names {quoted(id)}, which is not a {what}.{suggestion(id, tree.moves)}"
                )
            if id in seen and id not in tree.revert_of and tree.kinds[id] not in _REPEATED:
                raise OrderError(f"names {quoted(id)} twice.")
            seen.add(id)
            if tree.kinds[id] == "repair":  # after which a test may show something else
                seen.difference_update(tree.costs.keys() - steps)
    return stages


def _split(tree: Tree, text: str, mark: str) -> list[str]:
    """Split the text at each `mark`, except where the mark is part of an id."""
    pieces, parts = text.split(mark), []
    most = 1 + max(id.count(mark) for id in tree.moves)
    while pieces:
        joins = (n for n in range(most, 1, -1) if mark.join(pieces[:n]).strip() in tree.moves)
        count = next(joins, 1)
        parts.append(mark.join(pieces[:count]).strip())
        del pieces[:count]
    return parts


def _check_precedence(tree: Tree, stages: Given) -> None:
    place = {id: number for number, stage in reversed(list(enumerate(stages))) for id in stage}
    for id, number in place.items():
        for need in tree.prerequisites(id, ()):
            rival = need not in tree.level_of or tree.level_of[need] == tree.level_of.get(id)
            if rival and place.get(need, -1) >= number:
                raise OrderError(f"must have {quoted(need)} before {quoted(id)}, which needs it.")


def _check_without(tree: Tree, schedules: Iterable[Given]) -> None:
    """Raise `OrderError` if a test comes after a step that its `without` names.

    That step would have to be taken back first, which an order with stages cannot do.
    """
    for stages in schedules if tree.stateful else ():
        done: set[str] = set()
        for stage in stages:
            moves = tree.with_prerequisites(stage, done)
            done.update(moves)
            for id in moves:
                if barred := done.intersection(tree.excludes.get(id, ())):
                    raise OrderError(
                        f"cannot join tests with '+' and also take {quoted(min(barred))} back "
                        f"for {quoted(id)}, whose 'without' names it."
                    )


def _turns(tree: Tree, stages: Iterable[tuple[str, ...]]) -> list[Turn]:
    """Split an order into turns.

    A turn is a test or repair, with the steps and reverts before it.
    """
    turns: list[Turn] = [()]
    for stage in stages:
        if stage[1:]:
            raise OrderError(
                "cannot join tests with '+' if there are repairs, reverts or extra tests."
            )
        turns[-1] += stage
        if tree.kinds[stage[0]] not in _STEPS:
            turns.append(())
    if rest := turns.pop():
        raise OrderError(f"ends with the step {quoted(rest[-1])}, which no later test needs.")
    return turns


def _as_job(problem: Problem, stages: Given) -> Plan:
    """Compute the cost of a user's order under strategy `repair`.

    The order must name every repair, unless the job can be escalated.
    """
    if not problem.kb.escalate:
        _require(problem.tree.repairs, stages)
    return _in_turn(problem, {TOP: list(with_retests(problem, _turns(problem.tree, stages)))})


def _in_turn(problem: Problem, turns: dict[str, list[Turn]]) -> Plan:
    if plan := plan_in_turn(problem, turns):
        return replace(plan, optimal=False)
    raise OrderError("has too many possible outcomes to compute its cost.")


def _by_level(tree: Tree, stages: Given) -> dict[str, Given]:
    """Group an order's stages by level. A preparation step goes to the level of the next test."""
    schedule: dict[str, Given] = {}
    steps: Given = []
    for stage in stages:
        steps.append(stage)
        levels = {tree.level_of[id] for id in stage if id in tree.level_of}
        if len(levels) > 1:
            raise OrderError(f"joins tests of different levels in {quoted('+'.join(stage))}.")
        if levels:
            schedule.setdefault(levels.pop(), []).extend(steps)
            steps = []
    if steps:
        raise OrderError(f"ends with the step {quoted(steps[-1][0])}, which no later test needs.")
    for level, given in schedule.items():
        _require(tree.levels[level], given)
    return schedule


def _require(ids: Iterable[str], stages: Given) -> None:
    named = {id for stage in stages for id in stage}
    if missing := [quoted(id) for id in ids if id not in named]:
        more = f" and {len(missing) - 8} more" if missing[8:] else ""
        raise OrderError(f"leaves out {', '.join(missing[:8])}{more}.")


def _as_tree(kb: KnowledgeBase, stages: Given) -> Plan:
    """Price an order with extra tests, as a tree that leaves out tests whose result is known."""
    if kb.tree.imperfect or any(stage[1:] for stage in stages):
        raise OrderError(
            "has a cost that cannot be computed. Orders are not supported for tests with error "
            "rates, or for '+' together with extra tests."
        )
    _require([id for id in kb.tree.costs if kb.tree.covers(id)], stages)
    matrix = prior_matrix(kb)
    number = {id: place for place, id in enumerate(matrix.ids)}
    root = in_order(matrix, [number[id] for (id,) in stages])
    return Plan.of(Problem(kb, "adaptive"), to_policy(matrix, root), Figures(remaining(root)), 0.0)
