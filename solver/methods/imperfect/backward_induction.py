"""The cheapest policy, by backward induction over every state that can be reached.

Errors are independent, so only the number of positives and negatives of each test matters, not
their order. States with the same counts are one.
"""

import math
from typing import NamedTuple

import numpy as np

from ...clock import SearchClock
from ...evaluation import Figures
from ...policies.decision_tree import END, DecisionNode
from ..trees.dependency_matrix import Flags, Floats, Ints
from .belief_arrays import BeliefArrays

_MOST_CELLS = 25_000_000  # in the arrays of one layer
_MOST_MOVES = 12_000_000  # in all layers


class Solution(NamedTuple):
    """The best policy's figures and nodes. If `nodes` is None, the cost is only a lower bound."""

    figures: Figures
    nodes: tuple[DecisionNode, ...] | None


class _Layer(NamedTuple):
    """The states after so many results, and side by side, every move from those that go on."""

    wrong: Floats
    inconclusive: Flags
    over: Flags  # whether more than the budget has been paid
    source: Ints
    test: Ints
    price: Floats
    chance: Floats
    targets: Ints  # in the next layer: a row for the negatives, and one for the positives


def backward_induction(
    model: BeliefArrays, clock: SearchClock, budget: float = math.inf
) -> Solution:
    """The proven best policy. If time or memory runs out first, a lower bound.

    For the bound, a state in the last layer that was reached pays only for its cheapest test.
    With a `budget`, the chance of keeping to it counts first, and the cost only breaks ties.
    """
    repeats = model.repeats.tolist()
    radixes = [r * (r + 1) + 1 for r in repeats]
    keyed = math.prod(radixes) < 2**63
    places = np.cumprod([keyed, *radixes], dtype=np.int64)[:-1]
    steps = np.stack([places, places * (model.repeats.astype(np.int64) + 1)])
    states, keys, paid = model.start, np.zeros(1, np.int64), np.zeros(1)
    layers: list[_Layer] = []
    moves, pace = 0, 0.0
    while True:
        started, top, options = clock.now(), model.top(states), model.options(states)
        sure = top >= model.threshold
        source, test = np.nonzero(options.ready & ~sure[:, None])
        price, chance = options.prices[source, test], options.present[source, test]
        wrong, inconclusive = (1 - top).clip(0) * sure, ~sure & ~options.ready.any(1)
        chance, over = model.chance(chance, test), paid > budget
        layer = _Layer(
            wrong, inconclusive, over, source, test, price, chance, np.zeros((2, 0), int)
        )
        moves += len(source)
        width = states.beliefs.shape[1] + 4 * len(repeats)
        per_state = 1e-8 * width + 5e-11 * model.size  # the estimated seconds
        clock.spend(3e-4 + per_state * len(top) + 1e-7 * len(source))
        if not len(source):
            return _induce(model, [*layers, layer], whole=True)
        if moves > _MOST_MOVES or (not keyed and len(source) * model.size > 40 * _MOST_CELLS):
            break
        if not clock.left or pace * len(source) > clock.left:
            break
        reached = (keys[source] + steps[:, test]).ravel() if keyed else np.arange(2 * len(source))
        keys, first, targets = np.unique(reached, return_index=True, return_inverse=True)
        if len(keys) * width > _MOST_CELLS:
            break
        move = first % len(source)
        states = model.after(states.take(source[move]), test[move], first >= len(source))
        paid = paid[source[move]] + price[move]
        layers.append(layer._replace(targets=targets.reshape(2, -1)))
        pace = 3 * (clock.now() - started) / len(source) if len(source) > 10_000 else per_state
    return _induce(model, [*layers, layer], whole=False)


def _induce(model: BeliefArrays, layers: list[_Layer], whole: bool) -> Solution:
    """Work back from the last layer. Of equally cheap tests, the first in the file is taken."""
    figures = np.zeros((4, 0))  # for each state below: cost, wrong, inconclusive, over the budget
    chosen: list[tuple[Ints, Floats]] = []
    for layer in reversed(layers):
        moves = np.zeros((4, len(layer.source)))
        if layer.targets.size:
            no, yes = layer.targets
            moves = figures[:, no] * (1 - layer.chance) + figures[:, yes] * layer.chance
        moves[0] += layer.price
        good = np.arange(len(layer.source))
        for values in (moves[3], moves[0]) if moves[3].any() else (moves[0],):
            least, source, value = (
                np.full(len(layer.wrong), np.inf),
                layer.source[good],
                values[good],
            )
            np.minimum.at(least, source, value)
            good = good[value <= least[source] * (1 + 1e-12)]
        going, first = np.unique(layer.source[good], return_index=True)
        best = np.full(len(least), END)
        best[going] = good[first]
        figures = np.stack([np.zeros(len(least)), layer.wrong, layer.inconclusive, layer.over])
        figures[:, going] = moves[:, best[going]]
        chosen.append((best, figures[0]))
    cost, wrong, inconclusive = figures[:3, 0].tolist()
    nodes = _nodes(model, layers, chosen[::-1]) if whole else None
    return Solution(Figures(cost, wrong, inconclusive), nodes)


def _nodes(
    model: BeliefArrays, layers: list[_Layer], chosen: list[tuple[Ints, Floats]]
) -> tuple[DecisionNode, ...]:
    """The states that the best moves lead to, numbered layer by layer."""
    nodes: list[DecisionNode] = []
    states = np.flatnonzero(chosen[0][0] != END)
    for layer, (best, costs), (onward, _) in zip(layers, chosen, chosen[1:], strict=False):
        moves = best[states]
        targets = layer.targets[:, moves]
        following = np.unique(targets[onward[targets] != END])
        numbers = len(nodes) + len(states) + following.searchsorted(targets)
        numbers[onward[targets] == END] = END
        ids = (model.ids[test] for test in layer.test[moves])
        chances = ((chance, 1 - chance) for chance in layer.chance[moves].tolist())
        prices, children = layer.price[moves].tolist(), map(tuple, numbers[::-1].T.tolist())
        nodes += map(DecisionNode, ids, prices, costs[states].tolist(), chances, children)
        states = following
    return tuple(nodes)
