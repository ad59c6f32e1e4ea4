"""Make a `levels` plan, and new orders for a session that has left one."""

from collections.abc import Callable
from itertools import filterfalse, permutations

from ....kb.tree import TOP
from ...clock import SearchClock, WorkClock
from ...evaluation import Figures
from ...model.problem import Problem
from ...model.scenarios import Scenarios
from ...model.state import State
from ...plan import Plan, Replanned
from ...policies.orders import LevelOrders, Orders
from .clusters import clustered
from .layout import Layout
from .search import Context, LevelSearch

# A technician waits for a new plan. On a level of up to _PROVABLE tests, in a knowledge base of
# modest size, a proof is quick and worth it. Any other search gets only an instant.
_PROVABLE, _MODEST = 20, 1000
_SECONDS_FOR_PROOF, _SECONDS_WITH_REVERTS, _INSTANT = 2.0, 0.2, 0.02


ExactOrders = Callable[[State, Orders, SearchClock], tuple[Orders | None, float]]
"""The type of `methods.exact_orders`. It builds on later methods, so the caller passes it in."""


def plan_levels(
    problem: Problem, clock: SearchClock, exact_orders: ExactOrders | None = None
) -> Plan:
    """Return the cheapest `levels` plan found in the time.

    If steps can be taken back, only the `exact_orders` search may be able to prove it cheapest.
    """
    tree, prior = problem.tree, problem.prior
    layout = Layout(problem.kb, prior)
    across = layout.reaches_across()
    # When nothing is wrong, the whole top level is paid for in any order.
    top = tree.with_prerequisites(tree.levels[TOP]) if prior.nothing else []
    fixed = prior.nothing * sum(tree.costs[id] for id in top)
    for solved in LevelSearch(layout, clock.share(0.15) if tree.stateful else clock).rounds(
        Context(TOP)
    ):
        cost = (fixed + solved.cost) / prior.total
        bound = max(0.0, cost - solved.gap / prior.total)
        if not across and not tree.stateful:
            clock.report(cost, bound)
    orders = solved.orders(TOP)
    if across:
        # The search ignored the results of prerequisites on other levels, so it proves nothing.
        orders, cost = _improved(State(problem), layout, orders, clock)
        chains = dearest_chains(problem)
        least = (w * min((chains[leaf] for leaf in leaves), default=0) for leaves, w in prior)
        bound = sum(least) / prior.total
    if tree.stateful:
        policy, cost, bound = _with_reverts(
            State(problem), layout, orders, bound, clock, exact_orders
        )
        return Plan.of(problem, policy, Figures(cost), bound)
    return Plan.of(problem, LevelOrders(orders), Figures(cost), bound)


def _with_reverts(
    state: State,
    layout: Layout,
    orders: Orders,
    bound: float,
    clock: SearchClock,
    exact_orders: ExactOrders | None,
) -> tuple[LevelOrders, float, float]:
    """Improve orders that were planned without regard to `without`.

    Returns the orders, their cost and a lower bound. The given `bound` stays valid, since taking
    steps back and doing them again can only add cost.
    """

    def priced(policy: LevelOrders) -> tuple[float, LevelOrders]:
        return policy.endings(state).mean, policy

    cost, best = priced(LevelOrders(orders))
    if cost > bound * (1 + 1e-12):
        found = [(cost, best), priced(clustered(state, orders))]
        exact = None
        if exact_orders and not state.skips and not layout.reaches_across():
            exact, least = exact_orders(state, orders, clock.share(0.9))
            bound = max(bound, least)
            found += [priced(LevelOrders(exact))] if exact else []
        cost, best = min(found, key=lambda pair: pair[0])
        if not exact and not state.history:
            orders, cost = _improved(state, layout, dict(best.orders), clock)
            best = LevelOrders(orders)
    return best, cost, cost if cost <= bound * (1 + 1e-12) else bound


def replan_levels(plan: Plan, state: State, exact_orders: ExactOrders) -> Replanned | None:
    """Replan a `levels` session.

    Returns the cheaper of a new search's orders and the plan's own. Skipped tests go last in both.

    Returns None for a plan that does not consist of orders.
    """
    if not isinstance(plan.policy, LevelOrders):
        return None
    old = plan.policy.orders
    tree, level, held = plan.kb.tree, state.level, state.postponed | state.given_up
    settled = state.absent.intersection(tree.levels[level]).union(
        id for id in tree.level_groups[level] if tree.all_in(id, state.absent)
    )
    small = len(tree.levels[level]) - len(settled) <= _PROVABLE and len(tree.nodes) <= _MODEST
    search = LevelSearch(
        layout := Layout(plan.kb, state.working_scenarios),
        WorkClock(_SECONDS_FOR_PROOF if small else _INSTANT),
        leave_out=held.union(state.results, state.fixed, settled),
        done=state.done,
        keep=frozenset() if state.fixed else _independent(state.problem) - {level},
    )
    *_, solved = search.rounds(search.entry(level, done=state.done))

    def with_postponed(changed: Orders) -> LevelOrders:
        orders = {**old, **changed}
        for name in {tree.level_of[id] for id in held if id in tree.level_of}:
            now = filterfalse(held.__contains__, orders[name])
            orders[name] = (*now, *filter(state.postponed.__contains__, old[name]))
        return LevelOrders(orders)

    best = with_postponed(solved.orders(level))
    if tree.stateful:
        clock = WorkClock(_SECONDS_WITH_REVERTS)
        best, cost, bound = _with_reverts(state, layout, best.orders, 0.0, clock, exact_orders)
        return Replanned(best, cost == bound and not held and not state.fixed)
    if solved.gap:
        best = min(with_postponed({}), best, key=lambda policy: policy.endings(state).mean)
    return Replanned(best, plan.optimal and not solved.gap and not held)


def _independent(problem: Problem) -> frozenset[str]:
    """The levels whose best order does not depend on what was done on the levels above."""
    tree = problem.tree
    if not tree.needs and not problem.prior.overlaps:
        return frozenset(tree.levels)
    layout = Layout(problem.kb, Scenarios({}, problem.prior.overlaps, 0.0))
    return frozenset(tree.levels).difference(layout.crossing, layout.wanted)


def _improved(
    start: State, layout: Layout, orders: dict[str, tuple[str, ...]], clock: SearchClock
) -> tuple[dict[str, tuple[str, ...]], float]:
    """Local search: move one test at a time for as long as the exact expected cost falls."""
    best, improving = LevelOrders(orders).endings(start).mean, True
    while improving:
        improving = False
        for level in orders:
            for source, target in permutations(range(sum(map(layout.seen, orders[level]))), 2):
                if not clock.left:
                    return orders, best
                order = list(orders[level])
                order.insert(target, order.pop(source))
                cost = LevelOrders(orders | {level: tuple(order)}).endings(start).mean
                if cost < best * (1 - 1e-12):
                    orders[level], best, improving = tuple(order), cost, True
    return orders, best


def dearest_chains(problem: Problem) -> dict[str, float]:
    """Return a lower bound on the cost of finding each leaf.

    The bound is the cost of its test plus that of its costliest chain of prerequisites.
    """
    tree = problem.tree
    chain: dict[str, float] = {}
    for leaf in tree.weights:
        for id in [*tree.prerequisites(leaf, chain), leaf]:
            chain[id] = tree.costs[id] + max((chain[n] for n in tree.needs.get(id, ())), default=0)
    return chain
