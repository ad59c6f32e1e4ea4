"""The decision tree with the best chance of finishing within a budget."""

from typing import NamedTuple

import numpy as np

from ...clock import SearchClock
from ...evaluation import Figures
from ...policies.decision_tree import END, DecisionNode
from ..arrays import Flags, Floats, Ints
from .counted_graph import full_graph
from .graph import TIE, Edges, Step, step_of, tree_of
from .space import StateSpace

_MOST_MOVES = 12_000_000  # in all layers


class _Layer(NamedTuple):
    """All moves from the positions at one depth. A position is a state and the amount paid."""

    source: Ints  # the position in which the move is made
    edge: Ints  # the move's row among the graph's edges
    over: Flags  # whether the move goes over the budget
    child: Ints  # for each result, the position in the next layer, or END if it ends or is over


def tree_within_budget(
    space: StateSpace, room: float, clock: SearchClock
) -> tuple[tuple[DecisionNode, ...], Figures] | None:
    """Find the tree that is likeliest to cost `room` or less. None if time or memory runs out.

    This is backward induction over pairs of a state and the amount paid. Of two moves with the same
    chance, the cheaper is taken. Once the budget is exceeded, the cheapest tree takes over.
    """
    if not (graph := full_graph(space, clock.share(0.8))).complete:
        return None
    edges, values = graph.all_edges(), graph.values()
    if (layers := _layers(edges, room, clock)) is None:
        return None
    chosen, cheapest = _best_moves(edges, values, layers), graph.cheapest_edges(values)

    def decide(key: int | tuple[int, int]) -> Step:
        """The key is a depth and a position, or only a state once the budget is exceeded."""
        if isinstance(key, int):
            return step_of(cheapest, key, cheapest.child[key].tolist(), None)
        depth, position = key
        layer, move = layers[depth], chosen[depth][position]
        edge = int(layer.edge[move])
        if layer.over[move]:
            return step_of(edges, edge, edges.child[edge].tolist(), None)
        children = [END if at == END else (depth + 1, at) for at in layer.child[move].tolist()]
        return step_of(edges, edge, children, None)

    return tree_of(space, (0, 0), decide)


def _layers(edges: Edges, room: float, clock: SearchClock) -> list[_Layer] | None:
    """List all moves from positions within the budget, in layers.

    Returns None if time runs out or there are too many moves.
    """
    starts = edges.source.searchsorted(np.arange(edges.source[-1] + 2))
    layers, states, paid, total = list[_Layer](), np.zeros(1, np.intp), np.zeros(1), 0
    while len(states):
        counts = starts[states + 1] - starts[states]
        total += (moves := int(counts.sum()))
        if total > _MOST_MOVES or clock.left <= 4e-7 * moves:
            return None
        clock.spend(1e-4 + 4e-7 * moves)
        source = np.repeat(np.arange(len(states)), counts)
        edge = np.arange(moves) + (starts[states] - (np.cumsum(counts) - counts))[source]
        paid, child = paid[source] + edges.price[edge], edges.child[edge]
        over = paid > room
        # Amounts that differ only by rounding, in about the fourteenth digit, count as one.
        amounts, amount = np.unique((paid.view(np.int64) + 128) >> 8, return_inverse=True)
        rows, results = np.nonzero((child != END) & ~over[:, None])
        reached = child[rows, results].astype(np.intp)
        keys = reached * len(amounts) + amount[rows]
        _, first, positions = np.unique(keys, return_index=True, return_inverse=True)
        child[over], child[rows, results] = END, positions
        layers.append(_Layer(source, edge, over, child))
        states, paid = reached[first], paid[rows[first]]
    return layers


def _best_moves(edges: Edges, values: Floats, layers: list[_Layer]) -> list[Ints]:
    """Work back from the last layer, and return the best move of each position in each layer."""
    chosen, least_costs = list[Ints](), edges.totals(values)
    risks, costs = np.zeros(1), np.zeros(1)  # of each position in the next layer, and 0 for END
    for source, edge, over, child in reversed(layers):
        chance, first = edges.chance[edge], np.flatnonzero(np.diff(source, prepend=-1))
        risk = np.where(over, 1.0, np.einsum("ij,ij->i", chance, risks[child]))
        cost = edges.price[edge] + np.einsum("ij,ij->i", chance, costs[child])
        cost[over] = least_costs[edge[over]]
        cost[risk > np.minimum.reduceat(risk, first)[source] * (1 + TIE)] = np.inf
        good = np.flatnonzero(cost <= np.minimum.reduceat(cost, first)[source] * (1 + TIE))
        chosen.append(best := good[np.diff(source[good], prepend=-1) > 0])
        risks, costs = np.append(risk[best], 0.0), np.append(cost[best], 0.0)
    return chosen[::-1]
