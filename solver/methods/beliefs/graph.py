"""The graph of the states that some moves reach, and backward induction over it.

With every move in every state, the result is proven cheapest. With a choice of moves it is the
cheapest among those, and so never dearer than any rule whose moves are all among them.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...clock import SearchClock
from ...evaluation import Figures
from ...policies.decision_tree import END, DecisionNode
from ..arrays import Flags, Floats, Ints
from .space import States, StateSpace

_MOST_BYTES = 120_000_000  # in the states
_MOST_MOVES = 6_000_000
_BATCH_BYTES = 2_000_000

Choice = Callable[[States, Floats], Flags]
"""The moves to try in some states, given about how likely each is to be reached."""


class Edges(NamedTuple):
    """Moves, sorted by the state that they are made in, with a column for each result."""

    source: Ints
    move: Ints
    price: Floats
    chance: Floats
    child: Ints  # END where it ends, or cannot happen
    faults: Floats


class Graph:
    """A breadth-first search from the start, which is state 0. No state can follow from itself.

    If time or memory runs out, it is not `complete`, and `tips` are the states not yet expanded.
    With `one_machine`, the machine's state is ignored, and with it the prices.
    """

    def __init__(
        self,
        space: StateSpace,
        clock: SearchClock,
        choice: Choice | None = None,
        one_machine: bool = False,
    ) -> None:
        self.space, self.edges, self.layers = space, list[Edges](), list[States]()
        self._number, self._one_machine = {space.start.keys()[0]: 0}, one_machine
        self.tips, self.expanded, reach, moves, growth = space.start, 0, np.ones(1), 0, 1.0
        while count := len(self.tips.beliefs):
            if (
                len(self._number) + count * growth
            ) * space.width > _MOST_BYTES or moves > _MOST_MOVES:
                break
            found: list[tuple[States, Floats]] = []
            batch = max(
                1, int(_BATCH_BYTES / space.width / max(growth, moves / max(1, self.expanded)))
            )
            size = len(self._number), len(self.edges)
            for at in range(0, count, batch):
                if not clock.left or len(self._number) * space.width > _MOST_BYTES:
                    del self.edges[size[1] :]
                    self.size = size[0]
                    return
                states, chances = self.tips.take(slice(at, at + batch)), reach[at : at + batch]
                tried = choice(states, chances) if choice else space.ready(states)
                found.append(self._expand(states, self.expanded + at, tried, chances))
                clock.spend(space.seconds(self.edges[-1].child.size))
                moves += len(self.edges[-1].move)
            self.layers += [self.tips] * one_machine
            self.expanded += count
            self.tips, reach = (
                States.joined([s for s, _ in found]),
                np.concatenate([r for _, r in found]),
            )
            growth = len(reach) / count / 2
        self.size = len(self._number)
        self._number.clear()

    @property
    def complete(self) -> bool:
        """Whether every state that was reached has been expanded."""
        return not len(self.tips.beliefs)

    def _expand(
        self, states: States, first: int, tried: Flags, reach: Floats
    ) -> tuple[States, Floats]:
        space, (rows, moves) = self.space, np.nonzero(tried)
        steps, machines = space.machine.route_of(states.machine[rows], moves)
        branches = space.branches(states, rows, moves, machines * (not self._one_machine))
        known, number, keys = len(self._number), self._number, branches.states.keys()
        ids = np.array([number.setdefault(key, len(number)) for key in keys], np.intp)
        shape = len(rows), space.arrays.results.shape[1]
        chance, child = np.zeros(shape), np.full(shape, END, np.int32)
        chance[branches.source, branches.result] = branches.chance
        child[branches.source[branches.on], branches.result[branches.on]] = ids
        weighed = (branches.faults * branches.chance[:, None]).T
        faults = np.stack([np.bincount(branches.source, f, len(rows)) for f in weighed], axis=1)
        price = space.arrays.costs[moves] + steps
        self.edges.append(Edges(rows + first, moves, price, chance, child, faults))  # type: ignore[arg-type]
        new = np.flatnonzero(ids >= known)
        reached = (reach[rows[branches.source]] * branches.chance)[branches.on][new]
        likeliest = np.zeros(len(number) - known)
        np.maximum.at(likeliest, ids[new] - known, reached)
        return branches.states.take(new[np.unique(ids[new], return_index=True)[1]]), likeliest

    def values(self, tips: Floats | float = 0.0) -> Floats:
        """The least expected cost from each state, if the tips cost this much. Index END gives 0.

        Most moves lead to a later state, so a few passes from last to first settle every value.
        """
        values, changed = np.zeros(self.size + 1), True
        values[self.expanded : self.size] = tips
        starts = [np.flatnonzero(np.diff(edges.source, prepend=-1)) for edges in self.edges]
        while changed:
            changed = False
            for edges, first in zip(reversed(self.edges), reversed(starts), strict=True):
                least = np.minimum.reduceat(_totals(edges, values), first)
                changed = changed or bool((values[edges.source[first]] != least).any())
                values[edges.source[first]] = least
        return values

    def all_edges(self) -> Edges:
        """The edges in one table."""
        return Edges(*map(np.concatenate, zip(*self.edges, strict=True)))

    def best(self, compare: bool) -> tuple[tuple[DecisionNode, ...], Figures]:
        """The cheapest tree of a complete graph. With `compare`, its nodes name an alternative."""
        values, edges = self.values(), self.all_edges()
        totals = _totals(edges, values)
        # Of equally cheap moves the retest is taken, and else the first in the file.
        good = np.flatnonzero(totals <= values[edges.source] * (1 + 1e-12))
        good = good[np.argsort(edges.move[good] != self.space.retest, kind="stable")]
        chosen = good[np.unique(edges.source[good], return_index=True)[1]]
        starts = edges.source.searchsorted(np.arange(self.size + 1))

        def decide(state: int) -> Step:
            edge, own = chosen[state], slice(starts[state], starts[state + 1])
            other = (
                alternative(
                    self.space, edges.move[edge], edges.move[own], totals[own] - totals[edge]
                )
                if compare
                else None
            )
            return step_of(edges, edge, edges.child[edge].tolist(), other)

        return tree_of(self.space, 0, decide)


def _totals(edges: Edges, values: Floats) -> Floats:
    totals: Floats = edges.price + np.einsum("ij,ij->i", edges.chance, values[edges.child])
    return totals


def alternative(
    space: StateSpace, move: int, moves: Ints, more: Floats
) -> tuple[str, float] | None:
    """Under `repair`: the best test in place of a repair, or else the best repair, and its loss."""
    arrays = space.arrays
    others = (arrays.is_test if arrays.is_repair[move] else arrays.is_repair)[moves]
    if not space.repairing or move == space.retest or not others.any():
        return None
    best = np.flatnonzero(others)[more[others].argmin()]
    return arrays.ids[moves[best]], max(0.0, float(more[best]))


class Step(NamedTuple):
    """A node of a tree before it is numbered. A child that is END has ended, or cannot happen."""

    move: int
    price: float
    chances: list[float]
    children: list[Any]
    faults: list[float]
    alternative: tuple[str, float] | None


def step_of(edges: Edges, edge: int, children: list[Any], other: tuple[str, float] | None) -> Step:
    """The step that makes an edge's move."""
    move, price = int(edges.move[edge]), float(edges.price[edge])
    return Step(
        move, price, edges.chance[edge].tolist(), children, edges.faults[edge].tolist(), other
    )


def tree_of(
    space: StateSpace, root: Any, decide: Callable[[Any], Step]
) -> tuple[tuple[DecisionNode, ...], Figures]:
    """The nodes that these decisions reach, each before its children, and their figures."""
    steps, figures, pending = dict[Any, Step](), dict[Any, list[float]](), [root]
    while pending:
        if (key := pending[-1]) not in steps:
            steps[key] = decide(key)
            pending += (
                child for child in steps[key].children if child != END and child not in steps
            )
        elif pending.pop() not in figures:
            step = steps[key]
            ways = [
                (p, figures[c])
                for p, c in zip(step.chances, step.children, strict=False)
                if c != END
            ]
            own = step.price, *step.faults
            figures[key] = [own[n] + sum(p * then[n] for p, then in ways) for n in range(3)]
    number = {key: at for at, key in enumerate(reversed(figures))} | {END: END}
    nodes = []
    for key in reversed(figures):
        step, move = steps[key], space.arrays.moves[steps[key].move]
        count = len(move.results)
        onward = tuple(step.chances[:count]), tuple(number[c] for c in step.children[:count])
        nodes.append(DecisionNode(move.id, step.price, figures[key][0], *onward, step.alternative))
    return tuple(nodes), Figures(*figures[root])  # type: ignore[arg-type]
