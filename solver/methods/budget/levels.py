"""The `levels` orders that are most likely to finish within a budget."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations, product, takewhile
from math import factorial, fsum, prod

from ....kb.model import KnowledgeBase, Overlap, Procedure
from ....kb.tree import TOP
from ...clock import SearchClock, WorkClock
from ...evaluation import Figures
from ...model.problem import Problem
from ...model.state import State
from ...plan import Plan
from ...policies.orders import LevelOrders, Orders, orders_of
from ...policies.policy import Policy
from ..levels.layout import Layout
from ..levels.planner import dearest_chains
from ..levels.search import Context
from .hierarchy import HierarchySearch
from .planner import Budget, likelier_to_fit

_ALL_ORDERS = 5040
_POLISHING = 600_000  # scenarios walked, so that the result does not depend on the clock
_NOISE = 1e-12
_WORK_IN_SESSION = 0.002  # seconds on a `WorkClock`, which allows about 2,000 tries


class _Best:
    """Keeps the best orders seen so far: the likeliest to fit the budget, and then the cheapest."""

    def __init__(self, cheapest: Plan, room: float) -> None:
        self._start, self._room, self.prior = cheapest.start, room, cheapest.start.problem.prior
        self.orders, self.chance, self.cost = orders_of(cheapest.policy), -1.0, 0.0
        self.offer(self.orders)

    def offer(self, orders: Orders) -> bool:
        endings = LevelOrders(orders).endings(self._start)
        chance, cost = endings.within(self._room), endings.mean
        if better := chance > self.chance + _NOISE or (
            chance >= self.chance * (1 - 1e-15) and cost < self.cost * (1 - _NOISE)
        ):
            self.orders, self.chance, self.cost = orders, chance, cost
        return better


def plan_for_budget(cheapest: Plan, budget: Budget, clock: SearchClock) -> tuple[Plan, float]:
    """Call `levels_within_budget`. This adapter has the signature that the method table needs."""
    return levels_within_budget(cheapest, budget.room, clock)


def levels_within_budget(cheapest: Plan, room: float, clock: SearchClock) -> tuple[Plan, float]:
    """The plan most likely to cost at most `room`, and an upper bound on any plan's chance."""
    kb, tree, best = cheapest.kb, cheapest.kb.tree, _Best(cheapest, room)
    layout, bound = Layout(kb, best.prior), _reachable(cheapest, room)
    usual, across = best.orders, layout.reaches_across()
    first_guess = [SearchClock(0)] if len(tree.levels) > 1 else []
    for share in () if across else (*first_guess, clock.share(0.8)):
        if best.chance < bound - _NOISE:
            prefix = HierarchySearch(layout, usual, share).solve(Context(TOP), room)
            best.offer(prefix.orders(TOP, usual))
            bound = min(bound, (prefix.bound + _no_fault_weight(cheapest, room)) / best.prior.total)
    if best.orders is usual and best.chance >= bound - _NOISE:
        return cheapest, bound
    if not _try_all(best, clock, _ALL_ORDERS if across else _ALL_ORDERS // 7):
        _polish(best, layout, clock)
    else:
        bound = best.chance
    orders = best.orders if across else _as_run(cheapest, best.orders)
    return Plan.of(cheapest.start.problem, LevelOrders(orders), Figures(best.cost), 0.0), bound


def replan_for_budget(plan: Plan, state: State, usual: Policy, room: float) -> Policy:
    """New orders if they are likelier than `usual` to fit the rest of the budget, else `usual`."""
    other = _new_orders(state, usual, room) if isinstance(usual, LevelOrders) else None
    return likelier_to_fit(usual, other, state, room)


def _new_orders(state: State, usual: LevelOrders, room: float) -> LevelOrders | None:
    """Plan the remaining tests of the open level for the remaining budget.

    Returns None if they cannot be planned as a knowledge base of their own.
    """
    if (rest := _residual(state)) is None:
        return None
    named = {level or state.level: level for level in rest.tree.levels}
    kept = {
        n: tuple(id for id in usual.orders[name] if id in rest.tree.causes)
        for name, n in named.items()
    }
    if any(len(kept[level]) != len(members) for level, members in rest.tree.levels.items()):
        return None
    start = Plan.of(Problem(rest, "levels"), LevelOrders(kept), Figures(0.0), 0.0)
    found = orders_of(levels_within_budget(start, room, WorkClock(_WORK_IN_SESSION))[0].policy)
    changed = {
        name: tuple(dict.fromkeys(found[n] + usual.orders[name])) for name, n in named.items()
    }
    return LevelOrders({**usual.orders, **changed})


def _residual(state: State) -> KnowledgeBase | None:
    """A knowledge base of what is left to test on the open level. None if it has no weight.

    Settled and skipped tests are left out. Prerequisites from elsewhere become plain steps.
    """
    tree, scenarios = state.problem.tree, state.working_scenarios
    out = state.postponed.union(state.given_up, state.results)
    leaves = (tree.covers(state.level) if state.level else tree.weights.keys()) - state.absent
    leaves = {id for id in leaves if out.isdisjoint((id, *_groups_below(state, id)))}
    ids = {id for leaf in leaves for id in (leaf, *_groups_below(state, leaf))}
    weights: dict[tuple[str, ...], float] = {}
    for present, weight in scenarios:
        left = tuple(id for id in present if id in leaves)
        weights[left] = weights.get(left, 0.0) + weight

    def needs(id: str) -> tuple[str, ...]:
        return tuple(need for need in tree.needs.get(id, ()) if need not in state.done)

    steps = {need for id in ids for need in tree.prerequisites(id, state.done)} - ids
    causes = tuple(
        replace(
            cause,
            parent=level if (level := tree.level_of[id]) in ids else None,
            after=needs(id),
            without=(),
            weight=weights.get((id,)),
        )
        for id, cause in tree.causes.items()
        if id in ids
    )
    if not any(weight for present, weight in weights.items() if present):
        return None
    return KnowledgeBase(
        name="",
        no_fault=weights.get((), 0.0),
        causes=causes,
        overlaps=tuple(Overlap(causes=s, weight=w) for s, w in weights.items() if len(s) > 1),
        tests=tuple(Procedure(id=id, cost=tree.costs[id], after=needs(id)) for id in sorted(steps)),
    )


def _groups_below(state: State, leaf: str) -> Iterator[str]:
    """The groups between a leaf and the open level."""
    return takewhile(lambda id: id != state.level, state.problem.tree.groups_above(leaf))


def _no_fault_weight(cheapest: Plan, room: float) -> float:
    """The weight of "nothing is wrong" if the whole top level fits the budget, and else 0."""
    kb = cheapest.kb
    top = kb.tree.with_prerequisites(kb.tree.levels[TOP]) if kb.tree.stateful else cheapest.order
    return kb.no_fault * (fsum(kb.tree.costs[id] for id in top) <= room)


def _reachable(cheapest: Plan, room: float) -> float:
    """Return an upper bound on the chance of finishing within `room`.

    A case with a fault counts only if the test for one of its causes fits the budget, together with
    that test's costliest chain of prerequisites.
    """
    prior, chain = cheapest.start.problem.prior, dearest_chains(cheapest.start.problem)
    faults = fsum(w for leaves, w in prior if any(chain[leaf] <= room for leaf in leaves))
    return (faults + _no_fault_weight(cheapest, room)) / prior.total


def _try_all(best: _Best, clock: SearchClock, most: int) -> bool:
    """Exhaustive search, if there are at most `most` orders. Returns whether it finished."""
    levels = dict(best.orders)
    if sum(map(len, levels.values())) > 40:
        return False
    if prod(factorial(len(order)) for order in levels.values()) > most:
        return False
    for orders in product(*map(permutations, levels.values())):
        if not clock.left:
            return False
        best.offer(dict(zip(levels, orders, strict=True)))
    return True


def _polish(best: _Best, layout: Layout, clock: SearchClock) -> None:
    """Move or swap tests while that raises the chance, or keeps it and lowers the cost."""
    size = len(layout.tree.nodes) + sum(len(leaves) for leaves, _ in best.prior.overlaps)
    tries, improving = _POLISHING // (size + 20), size < 2000
    while improving:
        improving = False
        for level in list(best.orders):
            for order in _neighbours(best, level):
                if (tries := tries - 1) < 0 or not clock.left:
                    return
                improving |= best.offer({**best.orders, level: order})


def _neighbours(best: _Best, level: str) -> Iterator[tuple[str, ...]]:
    """Yield the orders that one swap or insertion makes from the current best, nearest first."""
    count = len(best.orders[level])
    for gap in range(1, count):
        for first in range(count - gap):
            for kind in range(3 if gap > 1 else 1):
                order = best.orders[level]
                a, *between, b = order[first : first + gap + 1]
                middle = ((b, *between, a), (b, a, *between), (*between, b, a))[kind]
                yield (*order[:first], *middle, *order[first + gap + 1 :])


def _as_run(cheapest: Plan, orders: Orders) -> Orders:
    """Reorder each level so that prerequisites come first, as a session would run them anyway."""
    tree = cheapest.kb.tree
    return {
        level: tuple(id for id in tree.with_prerequisites(order) if tree.level_of.get(id) == level)
        for level, order in orders.items()
    }
