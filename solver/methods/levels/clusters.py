"""A greedy order for strategy `levels` when steps may have to be taken back."""

from itertools import accumulate, islice

from ...model.state import State
from ...policies.orders import LevelOrders, Orders
from .layout import Layout

_MOST_CONDITIONS, _LOOK = 40, 100


def clustered(state: State, orders: Orders) -> LevelOrders:
    """Order tests greedily, keeping together those that need the same steps in force.

    These are the cost clusters of Langseth and Jensen. Each cluster keeps its own order. In each
    round, the first few tests of one cluster come next: those that find the most weight per cost,
    counting the steps and reverts that they need. Skipped tests stay last.
    """
    tree, weights = state.problem.tree, Layout(state.problem.kb, state.working_scenarios).alone
    changed, pending = dict(orders), [(state.level, set(state.done))]
    while pending:
        level, done = pending.pop()
        clusters: dict[object, list[str]] = {}
        for id in reversed(orders[level]):
            if weights.get(id) and id not in state.postponed:
                clusters.setdefault((tree.needs.get(id), tree.excludes.get(id)), []).append(id)
        order: list[str] = []
        while 0 < len(clusters) <= _MOST_CONDITIONS:
            starts: list[tuple[float, int, object]] = []
            for key, ids in clusters.items():
                steps = sum(tree.moves[step] for step in tree.route(ids[-1], done)[:-1])
                head = list(islice(reversed(ids), _LOOK))
                sums = zip(
                    accumulate(weights[id] for id in head),
                    accumulate(tree.costs[id] for id in head),
                    strict=True,
                )
                starts += (
                    (w / (steps + cost + 1e-100), n, key) for n, (w, cost) in enumerate(sums, 1)
                )
            _, count, key = max(starts, key=lambda start: start[:2])
            for _ in range(count):
                order.append(id := clusters[key].pop())
                for step in tree.route(id, done):
                    if step in tree.needed_by or step in tree.reverts:
                        tree.mark_done(step, done)
                pending += [(id, set(done))] if id in tree.levels else []
            if not clusters[key]:
                del clusters[key]
        changed[level] = tuple(dict.fromkeys((*order, *orders[level])))
    return LevelOrders(changed)
