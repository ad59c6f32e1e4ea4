"""The tree with the best chance of finishing within a cost, over the graph of all states."""

import math
from functools import cache

from ...clock import OutOfTime, SearchClock
from ...evaluation import Figures
from ...policies.decision_tree import END, DecisionNode
from .graph import Graph, Step, step_of, tree_of
from .space import StateSpace

_DEEPEST = 200  # the search recurses once for each move on a path


def tree_within_budget(
    space: StateSpace, room: float, clock: SearchClock
) -> tuple[tuple[DecisionNode, ...], Figures] | None:
    """Dynamic programming over a state and what has been paid. None if that takes too long.

    Of moves with the same chance the cheaper is taken. Once over the budget, that is the cheapest.
    """
    if (
        space.start.left.sum(dtype=int) > _DEEPEST
        or not (graph := Graph(space, clock.share(0.5))).complete
    ):
        return None
    edges, values = graph.all_edges(), graph.values()
    starts = edges.source.searchsorted(range(graph.size + 1)).tolist()

    @cache
    def moves_of(state: int) -> list[tuple[int, float, list[tuple[float, int]]]]:
        own = range(starts[state], starts[state + 1])
        ways = (zip(edges.chance[e].tolist(), edges.child[e].tolist(), strict=True) for e in own)
        return [(e, float(edges.price[e]), list(w)) for e, w in zip(own, ways, strict=True)]

    def after(paid: float, price: float) -> float:
        return total if (total := float(f"{paid + price:.13g}")) <= room else math.inf

    @cache
    def best(state: int, paid: float) -> tuple[float, float, int]:
        """The chance of going over the budget, the expected cost, and the edge to take."""
        clock.spend(5e-6 * (starts[state + 1] - starts[state]))
        if not clock.left:
            raise OutOfTime
        options = []
        for edge, price, ways in moves_of(state):
            over, cost, then = 0.0, price, after(paid, price)
            for chance, child in ways:
                if child == END or then > room:
                    over, cost = over + chance * (then > room), cost + chance * values[child]
                else:
                    onward = best(child, then)
                    over, cost = over + chance * onward[0], cost + chance * onward[1]
            options.append((over, cost, edge))
        return min(options, key=lambda option: (round(option[0], 13), option[1]))

    def decide(key: tuple[int, float]) -> Step:
        then = after(key[1], float(edges.price[edge := best(*key)[2]]))
        return step_of(
            edges, edge, [END if c == END else (c, then) for c in edges.child[edge].tolist()], None
        )

    try:
        return tree_of(space, (0, 0.0), decide)
    except OutOfTime:
        return None
