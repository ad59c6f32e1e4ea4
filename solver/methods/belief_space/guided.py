"""Build and price a whole tree, from the moves of a given tree and then those of a rule."""

from collections.abc import Callable, Sequence

import numpy as np

from ...clock import SearchClock
from ...evaluation import Figures
from ...policies.decision_tree import END, DecisionNode
from ..arrays import Ints
from .graph import Step, tree_of
from .space import States, StateSpace

MOST_NODES = 20_000


def follow(
    space: StateSpace,
    guide: Sequence[DecisionNode],
    rule: Callable[[States], Ints],
    clock: SearchClock,
) -> tuple[tuple[DecisionNode, ...], Figures] | None:
    """Return the tree and its exact figures, or None if time runs out or it has too many nodes.

    The guide may come from a simpler problem, so its prices and chances are ignored. If its move
    waits for a gate, the gate comes first. Where the guide ends or its move is useless, `rule`
    takes over.
    """
    arrays, steps = space.arrays, list[Step]()
    guided = np.array([*(arrays.number[node.test] for node in guide), END], np.intp)
    states, places = space.start, np.array([0 if guide else END])
    number = {(states.keys()[0], places[0]): 0}
    while len(places):
        if not clock.left or len(number) > MOST_NODES:
            return None
        rows, ready, moves = np.arange(len(places)), space.ready(states), guided[places]
        places = np.where(ready[rows, moves] | states.wanted[rows, moves], places, END)
        if len(free := np.flatnonzero(places == END)):
            moves[free] = rule(states.take(free))
        moves = space.first_gates(states, moves)
        prices, machines = space.price_of(states, rows, moves)
        branches, first = space.branches(states, rows, moves, machines), len(steps)
        clock.spend(space.seconds(len(branches.source)) + 1e-5 * len(rows))
        for move, price, place in zip(
            moves.tolist(), prices.tolist(), places.tolist(), strict=True
        ):
            count = len(arrays.moves[move].results)
            other = guide[place].alternative if place != END and guided[place] == move else None
            steps.append(Step(move, price, [0.0] * count, [END] * count, [0.0, 0.0], other))
        keys, new, onward = iter(enumerate(branches.states.keys())), [], []
        columns = branches.source, branches.result, branches.chance, branches.on, branches.faults
        for row, result, chance, on, faults in zip(*(c.tolist() for c in columns), strict=True):
            step, place = steps[first + row], places[row]
            step.chances[result] = chance
            step.faults[:] = (
                total + chance * fault for total, fault in zip(step.faults, faults, strict=True)
            )
            if on:
                at, key = next(keys)
                place = (
                    guide[place].children[result]
                    if place != END and guided[place] == step.move
                    else place
                )
                if (key, place) not in number:
                    number[key, place] = len(number)
                    new.append(at)
                    onward.append(place)
                step.children[result] = number[key, place]
        states, places = branches.states.take(np.array(new, np.intp)), np.array(onward, np.intp)
    return tree_of(space, 0, steps.__getitem__)
